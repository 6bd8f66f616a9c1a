"""Random units facing random prices."""

from app.engine.economy import Economy
from app.market.parsing import parse_auction
from tests.engine.support.choices import RESERVE, choice_of
from tests.engine.support.drawing import Draw
from tests.engine.support.reference import Reference


def drawn_fleet(seed, periods, size):
    """The engine's kind, the reference, and prices in the order of the engine's products."""
    draw = Draw(seed, periods)
    request = {"periods": draw.periods, "period_minutes": draw.minutes, "network": {"zones": ["A", "B"]}, "orders": []}
    request |= draw.some(0.5, spinning_reserve_mw=0)
    horizon, always_on = Reference(request), (True,) * draw.periods
    while len(orders := request["orders"]) < size:
        unit = orders[-1] if orders and draw.chance(0.15) else draw.unit()
        unit = unit | {"id": f"unit-{len(orders)}", "zone": draw.choice("AB")}
        if not unit.get("must_run") or choice_of([unit], {unit["id"]: always_on}, horizon) is not None:
            orders.append(unit)
    prices = {key: draw.number(-10, 40) if key[0] == RESERVE else draw.number(-30, 140) for key in horizon.demand}
    return Economy(parse_auction(request)).order_groups[0], Reference(request), {k: float(p) for k, p in prices.items()}
