"""Markets with one kind of number made extreme, each beside a tame market that has the same answer.

A stretch takes a random request and a size. It edits the request into the tame market, and returns the extreme one.
Where the request has nothing to stretch, the two are equal.
"""

import math
from copy import deepcopy
from dataclasses import dataclass

from tests.engine.support.reference import Reference
from tests.engine.support.solved import RULES

MONEY = {"cost", "cost_per_h", "no_load_cost_per_h", "startup_cost", "shutdown_cost", "fixed_cost"}
MONEY |= {"network_cost", "shortage_cost"}
PRICES = {"price", "marginal_cost", "tariff", "price_floor", "price_cap", "overflow_price"}
PRICES |= {"charge_cost", "discharge_cost", "unserved_price", "shortfall_price"}
DURATIONS = {"period_minutes", "min_up_h", "min_down_h", "hours", "hours_off"}
# More than any random market trades, and dearer than anything that it pays.
AMPLE_MW, PROHIBITIVE = 1500, 2e4


@dataclass(frozen=True)
class Scale:
    """How many times larger the extreme market's prices, MW and hours are."""

    price: float = 1
    mw: float = 1
    hours: float = 1

    @property
    def money(self):
        return self.price * self.mw * self.hours

    @property
    def inverse(self):
        return Scale(1 / self.price, 1 / self.mw, 1 / self.hours)

    def of(self, part, field=""):
        if isinstance(part, dict):
            return {name: self.of(value, field if field.endswith("_mw") else name) for name, value in part.items()}
        if isinstance(part, list):
            return [self.of(value, field) for value in part]
        if field == "loss_per_h":
            return 1 - (1 - part) ** (1 / self.hours)
        factor = self.money if field in MONEY else self.price if field in PRICES else self.mw if "mw" in field else 1
        factor *= self.hours ** ((field in DURATIONS or field.endswith("mwh")) - field.endswith("_per_h"))
        return part if factor == 1 else part * factor


@dataclass(frozen=True)
class Extreme:
    request: dict
    scale: Scale = Scale()
    rules: tuple = RULES
    """Those under which the two markets have the same best prices."""
    same_sets: bool = True
    """False when an agent could earn far more in the extreme market, at prices that tempt it."""


def _in_other_units(request, scale):
    # The ε of aic is a fixed number of MW.
    return Extreme(scale.of(request), scale, tuple(rule for rule in RULES if rule != "aic" or scale.mw == 1))


def prices(request, size):
    return _in_other_units(request, Scale(price=size))


def volumes(request, size):
    return _in_other_units(request, Scale(mw=size))


def money(request, size):
    return _in_other_units(request, Scale(price=size, mw=size))


def periods(request, size):
    for order in request["orders"]:
        order.pop("loss_per_h", None)
    return _in_other_units(request, Scale(hours=size))


def _lines(request):
    return request["network"].get("lines", [])


def _of_type(request, *kinds):
    return [order for order in request["orders"] if order["type"] in kinds]


def _both(request, edit, tame, size, **traits):
    """The same edit, with a tame number and with the extreme one."""
    for limit in ("price_floor", "price_cap"):
        request.pop(limit, None)
    extreme = deepcopy(request)
    edit(request, tame)
    edit(extreme, size)
    return Extreme(extreme, **traits)


def reactances(request, size):
    def edit(market, factor):
        for line in (line for line in _lines(market) if "reactance" in line):
            line["reactance"] *= factor

    return _both(request, edit, 1, size)


def bus_coupler(request, size):
    def edit(market, reactance):
        for line in [line for line in _lines(market) if "reactance" in line][:1]:
            line["reactance"] = reactance

    return _both(request, edit, 0, size)


def weak_line(request, size):
    """Beside a line of ordinary reactance it carries nothing."""

    def edit(market, reactance):
        for line in [line for line in _lines(market) if "reactance" in line][:1] if reactance else []:
            twin = {name: line[name] for name in ("from", "to", "in_service") if name in line}
            _lines(market).append(twin | {"id": "weak", "reactance": reactance, "capacity_mw": 1})

    request["network"].pop("contingencies", None)
    return _both(request, edit, None, size)


def factors(request, size):
    def edit(market, times):
        regions = market["network"].get("flow_based", [])
        for limit in (limit for region in regions for limit in region["constraints"]):
            limit |= Scale(mw=times).of(limit) | {"ptdf": Scale(mw=times).of(limit["ptdf"], "_mw")}
        for line_set in market["network"].get("line_sets", []):
            line_set.pop("overflow_price", None)
            line_set |= Scale(mw=times).of(line_set) | {"lines": Scale(mw=times).of(line_set["lines"], "_mw")}

    return _both(request, edit, 1, size)


def _standing(name, zone, side, mw, price, **more):
    return {"type": "curve", "id": name, "zone": zone, "side": side, "steps": [{"mw": mw, "price": price}], **more}


def _without_free_rein(request):
    """Nothing is left that the market's volume would hold back."""
    request["network"].pop("flow_based", None)
    for part in _lines(request) + request["network"].get("line_sets", []):
        part.pop("overflow_price", None)
        part.pop("loss", None)
    request["orders"] = [order for order in request["orders"] if not order["id"].startswith(("buy-", "sell-"))]


def boundless_offers(request, size):
    def edit(market, mw):
        for zone in market["network"]["zones"]:
            market["orders"] += [_standing(f"buy-{zone}", zone, "buy", mw, -40)]
            market["orders"] += [_standing(f"sell-{zone}", zone, "sell", mw, 200)]

    _without_free_rein(request)
    for line in _lines(request)[::2]:
        line.pop("capacity_mw", None)
        line.pop("reverse_capacity_mw", None)
    return _both(request, edit, AMPLE_MW, size, same_sets=False)


def _boundless(order, **traits):
    def stretch(request, size):
        def edit(market, mw):
            market["orders"].append({"id": "vast", "zone": "A", **order(mw)})
            if len(market["orders"]) % 2:
                market["orders"].append(_standing("sink", "A", "buy", mw, -40))

        _without_free_rein(request)
        for zone in request["network"]["zones"]:
            request["orders"] += [_standing(f"buy-{zone}", zone, "buy", 60, -40)]
            request["orders"] += [_standing(f"sell-{zone}", zone, "sell", 60, 200)]
        return _both(request, edit, AMPLE_MW, size, same_sets=False, **traits)

    return stretch


# The larger such an order is, the thinner a relaxation spreads its fixed costs.
_COMMITTED = ("ip", "mmwp", "mmwp_min_norm")
boundless_free_unit = _boundless(lambda mw: {"type": "unit", "max_mw": mw, "marginal_cost": 70})
boundless_unit = _boundless(
    lambda mw: {"type": "unit", "min_mw": 5, "max_mw": mw, "marginal_cost": 60, "startup_cost": 300}, rules=_COMMITTED
)
boundless_scalable = _boundless(
    lambda mw: _standing("vast", "A", "sell", mw, 60, fixed_cost=300) | {"type": "scalable"}, rules=_COMMITTED
)
boundless_block = _boundless(lambda mw: {"type": "block", "side": "sell", "mw": mw, "price": 60}, rules=_COMMITTED)
boundless_divisible_block = _boundless(
    lambda mw: {"type": "block", "side": "sell", "mw": mw, "price": 60, "min_acceptance": 0}
)
boundless_store = _boundless(lambda mw: {"type": "storage", "charge_mw": mw, "discharge_mw": mw, "capacity_mwh": mw})


dear_block = _boundless(lambda mw: {"type": "block", "side": "sell", "mw": mw, "price": 1e5})
dear_offer = _boundless(lambda mw: _standing("vast", "A", "sell", mw, mw))
dear_unit = _boundless(lambda mw: {"type": "unit", "min_mw": 5, "max_mw": mw, "marginal_cost": mw}, rules=_COMMITTED)


def boundless_limits(request, size):
    def edit(market, mw):
        for line in _lines(market)[::2]:
            line |= dict.fromkeys(["capacity_mw", "reverse_capacity_mw", "emergency_mw", "ramp_mw_per_h"], mw)
        for unit in _of_type(market, "unit"):
            unit |= dict.fromkeys(["ramp_up_mw_per_h", "startup_mw"], mw)
        for limit in market["network"].get("zone_limits", []):
            limit["export_mw"] = mw

    _without_free_rein(request)
    for zone in request["network"]["zones"]:
        request["orders"] += [_standing(f"buy-{zone}", zone, "buy", 60, -40)]
        request["orders"] += [_standing(f"sell-{zone}", zone, "sell", 60, 200)]
    return _both(request, edit, 10 * AMPLE_MW, size, same_sets=False)


def penalties(request, size):
    """Prices that are there to forbid something."""

    def edit(market, price):
        market["unserved_price"] = price
        market["orders"].append(_standing("last resort", "A", "sell", 50, price))
        market["orders"].append(_standing("dump", "A", "buy", 50, -price))
        market["orders"].append({"type": "block", "id": "dear", "zone": "A", "side": "sell", "mw": 40, "price": price})
        for line in _lines(market):
            line["overflow_price"] = price

    request.pop("unserved_price", None)
    for line in _lines(request):
        line.pop("overflow_price", None)
    is_needed = Reference(request).welfare == -math.inf
    return Extreme(request) if is_needed else _both(request, edit, PROHIBITIVE, size, same_sets=False)


def start_up_cost(request, size):
    def edit(market, cost):
        unit = {"type": "unit", "id": "mothballed", "zone": "A", "min_mw": 5, "max_mw": 50, "startup_cost": cost}
        market["orders"].append(unit)

    return _both(request, edit, 100 * PROHIBITIVE, size)


def _negligible(edit):
    def stretch(request, size):
        # However little an agent trades, a price that is high enough makes up its shortfall.
        return _both(request, edit, 0, size, rules=tuple(rule for rule in RULES if size < 1e-8 or "mmwp" not in rule))

    return stretch


@_negligible
def tiny_volumes(market, mw):
    market["orders"] += [
        _standing("trickle", "A", "sell", mw, 5),
        {"type": "block", "id": "crumb", "zone": "A", "side": "buy", "mw": mw, "price": 150},
        {"type": "unit", "id": "toy", "zone": "A", "min_mw": mw, "max_mw": 2 * mw, "marginal_cost": 5},
        {"type": "unit", "id": "idling", "zone": "A", "min_mw": mw, "max_mw": 20, "no_load_cost_per_h": 500},
        {"type": "load", "id": "lamp", "zone": "A", "mw": mw},
    ]


@_negligible
def tiny_limits(market, mw):
    for order in _of_type(market, "unit", "scalable")[::2]:
        order["ramp_up_mw_per_h"] = mw
    for line in _lines(market)[:1]:
        line |= {"capacity_mw": mw, "reverse_capacity_mw": 20}
    for line in _lines(market)[1:2]:
        line["ramp_mw_per_h"] = mw


@_negligible
def tiny_shares(market, share):
    for block in _of_type(market, "block")[::2]:
        block["min_acceptance"] = share
    for store in _of_type(market, "storage"):
        store["loss_per_h"] = share
    for line in (line for line in _lines(market) if "tariff" in line):
        line["loss"] = share
    for line_set in market["network"].get("line_sets", []):
        if any(line_set["lines"].values()):
            line_set["lines"].setdefault(_lines(market)[0]["id"], share)
    for region in market["network"].get("flow_based", []):
        for limit in (limit for limit in region["constraints"] if any(limit["ptdf"].values())):
            limit["ptdf"] = {zone: limit["ptdf"].get(zone) or share for zone in region["zones"]}


@_negligible
def tiny_prices(market, price):
    market["orders"].append(_standing("wind", "A", "sell", 30, price))
    for unit in _of_type(market, "unit"):
        unit["startup_cost"] = price
    for line in _lines(market)[::2]:
        line["tariff"] = price


def _sieve(market, **terms):
    store = {"type": "storage", "id": "sieve", "zone": "A", "charge_mw": 20, "discharge_mw": 20, "capacity_mwh": 40}
    market["orders"].append(store | {"initial_mwh": 1, "final_mwh": 0} | terms)


@_negligible
def charge_efficiency(market, share):
    _sieve(market, charge_efficiency=share)


@_negligible
def discharge_efficiency(market, share):
    _sieve(market, **{"discharge_efficiency": share} if share else {"discharge_mw": 0, "capacity_mwh": 1e4})


@_negligible
def line_loss(market, arriving):
    for line in _lines(market)[:1]:
        line["loss"] = 1 - arriving
