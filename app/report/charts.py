"""The data that each rule's charts are drawn from. Its size does not grow with the number of agents or of zones."""

from collections.abc import Iterable, Sequence
from statistics import median
from typing import Any

import numpy as np

from app.market.price_parts import PriceParts
from app.market.results import LEAST_COUNTED_LOC, OrderSchedule, PreferredSchedule, Results, RuleResult, Settlement
from app.report.figures import rounded
from app.report.reserves import ShownReserve, reserve_prices
from app.report.zones import zone_chart

Json = dict[str, Any]

LOSERS_SHOWN = 6
_MOST_RANKS = 300
# A rule starts hidden in the price chart when its prices reach this many times as far as the other rules' do.
_WILD_FACTOR = 4
_ALWAYS_SHOWN = ("ip", "chp", "elmp", "sdac")


def rule_charts(
    results: Results,
    rules: Sequence[RuleResult],
    parts: Sequence[PriceParts],
    zones: Sequence[int],
    reserves: Sequence[ShownReserve],
) -> list[Json]:
    """`parts` are those of each rule, and `zones` and `reserves` the ones that the page shows."""
    reaches = [float(np.abs(each.price).max()) for each in parts]
    return [
        {
            "name": rule.pricing.rule,
            "converged": rule.pricing.converged,
            "wild": rule.pricing.rule not in _ALWAYS_SHOWN and _is_wild(reaches[at], reaches[:at] + reaches[at + 1 :]),
            **zone_chart(results.auction.network.zones, zones, parts[at]),
            "reserves": [rounded(reserve_prices(rule.pricing, reserve.id)) for reserve in reserves],
            "ranked": _ranked(rule),
            "losers": [_loser(results, rule, agent) for agent in losers(rule)[:LOSERS_SHOWN]],
        }
        for at, rule in enumerate(rules)
    ]


def losers(rule: RuleResult) -> list[Settlement]:
    return sorted((agent for agent in rule.agents if agent.loc >= LEAST_COUNTED_LOC), key=lambda agent: -agent.loc)


def _is_wild(reach: float, others: list[float]) -> bool:
    return bool(others) and reach > _WILD_FACTOR * median(others) > 0


def _ranked(rule: RuleResult) -> Json:
    """The network and the agent `shortage`, which have no orders, are left out."""
    agents = [agent for agent in losers(rule) if agent.orders]
    ranks = list(range(1, len(agents) + 1))
    if len(agents) > _MOST_RANKS:
        ranks = sorted({round(rank) for rank in np.geomspace(1, len(agents), _MOST_RANKS)})
    shown = [agents[rank - 1] for rank in ranks]
    return {"ranks": ranks, "ids": [agent.id for agent in shown], "loc": rounded(agent.loc for agent in shown)}


def _loser(results: Results, rule: RuleResult, agent: Settlement) -> Json:
    """The cleared and the preferred schedule, with the price that the agent answers to. A family's are summed."""
    preferred = next((schedule for schedule in rule.preferred if schedule.id == agent.id), None)
    if preferred is None:
        return {}
    if not agent.orders:
        return _widest_difference(results, rule, preferred)
    auction, names = results.auction, set(agent.orders)
    own = [at for at, order in enumerate(auction.orders) if order.id in names]
    first, schedules = auction.orders[own[0]], [results.allocation.orders[at] for at in own]
    if first.type == "curve" and first.reserve is not None:
        price = rule.pricing.reserve_prices[first.reserve]
    else:
        price = rule.pricing.prices[auction.zone_of(first)]
    return {
        "price": rounded(price),
        "cleared": _summed(schedule.injection_mw for schedule in schedules),
        "preferred": _summed(schedule.injection_mw for schedule in preferred.orders),
        "clearedReserve": _reserve(schedules),
        "preferredReserve": _reserve(preferred.orders),
    }


def _widest_difference(results: Results, rule: RuleResult, preferred: PreferredSchedule) -> Json:
    """For the network or the agent `shortage`: the zone or reserve in which the two schedules differ most."""
    allocation, pricing = results.allocation, rule.pricing
    if preferred.net_export_mw is not None:
        subjects = [("net export of", allocation.net_export_mw, preferred.net_export_mw, pricing.prices)]
    else:
        missed = preferred.reserve_shortfall_mw or {}
        subjects = [
            ("unserved load in", allocation.unserved_mw, preferred.unserved_mw or {}, pricing.prices),
            ("missed reserve", allocation.reserve_shortfall_mw, missed, pricing.reserve_prices),
        ]
    nothing = [0.0] * results.auction.periods
    candidates = [
        (f"{subject} {name}", cleared.get(name, nothing), chosen.get(name, nothing), prices[name])
        for subject, cleared, chosen, prices in subjects
        for name in chosen | cleared
    ]
    subject, *series = max(candidates, key=lambda each: float(np.abs(np.subtract(each[1], each[2])).sum()))
    return {"subject": subject, **dict(zip(("cleared", "preferred", "price"), map(rounded, series), strict=True))}


def _summed(series: Iterable[list[float]]) -> list[float]:
    return rounded(map(sum, zip(*series, strict=True)))


def _reserve(schedules: Sequence[OrderSchedule]) -> list[float]:
    """Of every kind together."""
    spinning = [schedule.reserve_mw for schedule in schedules if schedule.reserve_mw]
    return _summed(spinning + [held for schedule in schedules for held in (schedule.reserves_mw or {}).values()])
