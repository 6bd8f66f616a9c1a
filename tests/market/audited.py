"""Allocations made by hand, put before the validator."""

from app.market.audit import violations
from app.market.parsing import parse_auction
from app.market.results import Allocation


def audit(request, orders, **figures):
    """The violations of an allocation whose totals are right unless `figures` says otherwise."""
    auction = parse_auction(request)
    sides = {order["id"]: order.get("side", "sell") for order in request["orders"]}
    supply, demand = (sum(o["cost"] for o in orders if sides.get(o["id"]) == side) for side in ("sell", "buy"))
    welfare = -supply - demand - figures.get("network_cost", 0) - figures.get("shortage_cost", 0)
    totals = {
        "welfare": welfare,
        "welfare_bound": welfare,
        "gap": 0,
        "status": "within_gap",
        "supply_cost": supply,
        "demand_value": -demand,
        "network_cost": 0,
        "lines": [],
        "net_export_mw": {"system": [0] * auction.periods},
    }
    return violations(auction, Allocation(orders=orders, **totals | figures))


def load(name, mw, **more):
    return {"type": "load", "id": name, "mw": mw, **more}, {"id": name, "injection_mw": [-x for x in mw], "cost": 0}


def alone(order, schedule, terms=None, **figures):
    """Audit one order against a load that takes whatever it injects."""
    demand, served = load("load", schedule["injection_mw"])
    request = {"periods": len(demand["mw"]), "orders": [{"id": "x", **order}, demand], **(terms or {})}
    return audit(request, [{"id": "x", **schedule}, served], **figures)


def assert_only(found, message):
    assert found == [] if message is None else len(found) == 1 and message in found[0], found
