"""A FERC day as an operator would have it: hourly limits and costs, outages, and four reserves with offers."""

import math
import random
from itertools import pairwise

from benchmarks.paper.days import Request

_ZONES = ("west", "centre", "east")
# Of a unit's maximum, at the hottest hour; and of its costs, either way over the day.
_MOST_DERATE, _MOST_FUEL_SWING = 0.05, 0.10
_HOTTEST_HOUR = 15
_OUTAGE_CHANCE, _OFFER_CHANCE = 0.03, 0.7
# Each reserve's terms, its share of the load of its zones, the minutes of ramp that a unit offers, and the
# highest price of an offer.
_RESERVES: list[tuple[Request, float, int, float]] = [
    ({"id": "regulation-up", "within_ramp": True}, 0.01, 5, 12.0),
    ({"id": "regulation-down", "direction": "down"}, 0.01, 5, 8.0),
    ({"id": "spinning-west", "zones": ["west"], "within_ramp": True}, 0.025, 10, 5.0),
    ({"id": "operating-east", "zones": ["centre", "east"]}, 0.04, 30, 3.0),
]
_SHORTFALL_PRICE = 850.0


def varied_day(day: Request, seed: int = 0) -> Request:
    """The units are dealt over three zones, which share the load equally and are joined by ample lines."""
    draw, periods = random.Random(seed), day["periods"]
    (load,) = (order for order in day["orders"] if order["type"] == "load")
    zone_mw = [mw / len(_ZONES) for mw in load["mw"]]
    orders = [{**load, "id": f"{load['id']}-{zone}", "zone": zone, "mw": zone_mw} for zone in _ZONES]
    for order in day["orders"]:
        placed = {**order, "zone": draw.choice(_ZONES)}
        if order["type"] == "unit":
            orders.append(
                placed | _hourly(order, periods, draw) | _outage(order, periods, draw) | _offers(placed, draw)
            )
        elif order is not load:
            orders.append(placed)
    reserves = [
        {
            **terms,
            "mw": [round(share * mw * len(terms.get("zones", _ZONES)), 1) for mw in zone_mw],
            "shortfall_price": _SHORTFALL_PRICE,
        }
        for terms, share, _, _ in _RESERVES
    ]
    lines = [
        {"id": f"{one}-{other}", "from": one, "to": other, "capacity_mw": max(zone_mw)}
        for one, other in pairwise(_ZONES)
    ]
    network = {"zones": list(_ZONES), "lines": lines}
    return {**day, "name": f"{day.get('name')}, varied", "network": network, "orders": orders, "reserves": reserves}


def _daily_wave(periods: int, peak_hour: float) -> list[float]:
    """From -1 to 1."""
    return [math.cos(2 * math.pi * (hour - peak_hour) / 24) for hour in range(periods)]


def _hourly(unit: Request, periods: int, draw: random.Random) -> Request:
    """The afternoon's heat lowers its maximum, and its fuel's price swings through the day."""
    derate, swing = draw.uniform(0, _MOST_DERATE), draw.uniform(0, _MOST_FUEL_SWING)
    max_mw = [unit["max_mw"] * (1 - derate * max(0.0, heat)) for heat in _daily_wave(periods, _HOTTEST_HOUR)]
    fuel = [1 + swing * wave for wave in _daily_wave(periods, draw.uniform(8, 20))]
    return {
        "max_mw": [
            max(unit["min_mw"], round(mw, 2)) if mw < unit["max_mw"] - 0.01 else unit["max_mw"] for mw in max_mw
        ],
        "cost_curve": [
            {"mw": point["mw"], "cost_per_h": [point["cost_per_h"] * factor for factor in fuel]}
            for point in unit["cost_curve"]
        ],
    }


def _outage(unit: Request, periods: int, draw: random.Random) -> Request:
    """Only a unit that begins off gets one, since it can always keep to it."""
    if unit["initial"]["on"] or unit.get("must_run") or draw.random() >= _OUTAGE_CHANCE:
        return {}
    first, last = sorted(draw.choices(range(periods), k=2))
    return {"fixed_on": [False if first <= period <= last else None for period in range(periods)]}


def _offers(unit: Request, draw: random.Random) -> Request:
    offers = [
        {
            "reserve": terms["id"],
            "price": round(draw.uniform(0, highest_price), 2),
            "max_mw": round(unit["ramp_up_mw_per_h"] * minutes / 60, 2),
        }
        for terms, _, minutes, highest_price in _RESERVES
        if unit["zone"] in terms.get("zones", _ZONES) and draw.random() < _OFFER_CHANCE
    ]
    return {"reserve_offers": offers}
