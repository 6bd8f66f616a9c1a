"""The load that may go unserved, at the power balance penalty."""

from app.formats.imports.draft import Draft
from app.formats.imports.ucjl.horizon import Horizon, key_of, plain
from app.formats.imports.ucjl.schema import Instance
from app.market.errors import Fault, pointer


def read_shortage(instance: Instance, horizon: Horizon, draft: Draft) -> None:
    """Where the penalty is negative, all load must be served."""
    penalties = horizon.each_period(instance.parameters, "balance_penalty", "Parameters")
    prices = {period: penalty / horizon.hours for period, penalty in enumerate(penalties, 1) if penalty >= 0}
    path = "Parameters", key_of(instance.parameters, "balance_penalty")
    if len(prices) == horizon.periods:
        draft.request["unserved_price"] = plain(list(prices.values()))
        draft.origins["/unserved_price"] = Fault(pointer(*path), "")
    elif prices:
        _offer_each_load(instance, prices, horizon, draft)


def _offer_each_load(instance: Instance, prices: dict[int, float], horizon: Horizon, draft: Draft) -> None:
    """An auction's `unserved_price` holds in every period, while a curve may stand in just these."""
    for name, bus in instance.buses.items():
        draft.count_steps(len(prices), "Buses", name)
        load = horizon.each_period(bus, "load", "Buses", name)
        steps = [{"period": t, "mw": load[t - 1], "price": price} for t, price in prices.items() if load[t - 1] > 0]
        if steps:
            zone = name if instance.lines else None
            order = {"type": "curve", "id": f"unserved-{name}", "zone": zone, "side": "sell", "steps": steps}
            draft.add_order(order, "Buses", name)
            draft.warn("load may go unserved only in some periods, so there these orders supply it", str(order["id"]))
