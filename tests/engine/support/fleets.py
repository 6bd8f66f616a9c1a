"""Random units facing random prices."""

from app.engine.economy import Economy
from app.market.parsing import parse_auction
from tests.engine.support.choices import Horizon, is_reserve
from tests.engine.support.drawing import Draw
from tests.engine.support.reference import Reference
from tests.engine.support.three_binary import three_binary


def drawn_fleet(seed, periods, size, feasible=True):
    """The engine's group, the reference, and prices in the order of the engine's products. With `feasible`, every
    unit has a schedule."""
    draw, zones = Draw(seed, periods), ["A", "B"]
    request = {"periods": draw.periods, "period_minutes": draw.minutes, "network": {"zones": zones}, "orders": []}
    request |= draw.some(0.35, spinning_reserve_mw=0) | {"reserves": draw.reserves(zones, [0, 1, 2, 3, 4, 6])}
    while len(orders := request["orders"]) < size:
        if orders and draw.chance(0.15):
            unit = orders[-1]
        else:
            unit = draw.unit() | {"zone": draw.choice(zones)}
            unit |= draw.reserve_offers(unit["zone"], request["reserves"])
        unit = unit | {"id": f"unit-{len(orders)}"}
        if not feasible or three_binary(unit, Horizon(request), whole=True).minimum(0) == 0:
            orders.append(unit)
    reference = Reference(request)
    prices = {key: draw.number(-10, 40) if is_reserve(key[0]) else draw.number(-30, 140) for key in reference.demand}
    return Economy(parse_auction(request)).order_groups[0], reference, {key: float(p) for key, p in prices.items()}
