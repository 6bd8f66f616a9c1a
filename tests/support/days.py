"""Days for a study, small enough to work by hand.

`base` sells up to 100 MW at 10. `peaker` runs from 50 to 100 MW at 30, and costs 1,000 to start. At a load from 100 to
150 MW the peaker runs at 50 MW, for 2,500. The `ip` price is then 10, and the `chp` price is 30 + 1,000 / 100 = 40.

| Load | Cost  | ip: bill | make-whole | LOC   | chp: bill | make-whole | LOC           |
| 120  | 3,200 | 1,200    | 2,000      | 2,000 | 4,800     | 500        | 500 + 30 x 30 |
| 140  | 3,400 | 1,400    | 2,000      | 2,000 | 5,600     | 500        | 500 + 10 x 30 |
"""

from uuid import uuid4

INFEASIBLE_MW = 500


def day(load_mw, **changes):
    orders = [
        {"type": "curve", "id": "base", "side": "sell", "steps": [{"mw": 100, "price": 10}]},
        {"type": "unit", "id": "peaker", "min_mw": 50, "max_mw": 100, "marginal_cost": 30, "startup_cost": 1000},
        {"type": "load", "id": "demand", "mw": load_mw},
    ]
    return {"periods": 1, "orders": orders, "rules": ["ip", "chp"]} | changes


def labelled_day(load_mw, **changes):
    """The same, with both plants of one participant and the load of another."""
    request = day(load_mw, **changes)
    base, peaker, demand = request["orders"]
    base |= {"participant": "Power", "tags": {"technology": "wind"}}
    peaker |= {"participant": "Power", "tags": {"technology": "gas"}}
    demand |= {"participant": "=Détail"}
    return request


def unique(label):
    """The tests share a service."""
    return f"{label} {uuid4().hex[:8]}"
