"""Short ways to write the orders of a market that is worked by hand."""


def load(mw, name="demand", **more):
    return {"type": "load", "id": name, "mw": mw, **more}


def curve(name, side, mw, price, periods=1, **more):
    steps = [{"period": period + 1, "mw": mw, "price": price} for period in range(periods)]
    return {"type": "curve", "id": name, "side": side, "steps": steps, **more}


def block(name, mw, price, side="sell", **more):
    return {"type": "block", "id": name, "side": side, "mw": mw, "price": price, **more}


def unit(name, min_mw, max_mw, marginal_cost, **more):
    return {"type": "unit", "id": name, "min_mw": min_mw, "max_mw": max_mw, "marginal_cost": marginal_cost, **more}


def store(name, mw, capacity_mwh, **more):
    return {"type": "storage", "id": name, "charge_mw": mw, "discharge_mw": mw, "capacity_mwh": capacity_mwh, **more}


def standing(name, side, mw, price, **more):
    return {"type": "curve", "id": name, "side": side, "steps": [{"mw": mw, "price": price}], **more}


def line(ends, capacity_mw=None, **more):
    """Named after its two zones, a letter each."""
    capacity = {} if capacity_mw is None else {"capacity_mw": capacity_mw}
    return {"id": ends, "from": ends[0], "to": ends[1], **capacity, **more}


def grid(*orders, zones, lines, periods=1, **network):
    return market(*orders, periods=periods) | {"network": {"zones": list(zones), "lines": lines, **network}}


def market(*orders, periods=1, zones=None, lines=(), flow_based=(), **more):
    network = {"network": {"zones": list(zones), "lines": [*lines], "flow_based": [*flow_based]}} if zones else {}
    return {"periods": periods, "orders": list(orders), "options": {"mip_gap": 0}, **network, **more}
