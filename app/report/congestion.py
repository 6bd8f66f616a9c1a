"""The network's limits that the cleared flows are at, or that some rule puts a price on."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from app.market.fields import in_period
from app.market.results import Results, RuleResult
from app.report.limits import Limit, capacity

_AT_LIMIT_MW = 1e-3

_Flags = NDArray[np.bool_]


@dataclass
class Congestion:
    full: set[int] = field(default_factory=set)
    """The periods in which the cleared flow is at the limit. They are not known for a ramp or a contingency."""
    priced: set[int] = field(default_factory=set)
    """Those in which some rule gives it a shadow price."""
    shadow_prices: dict[str, float] = field(default_factory=dict)
    """The largest, by rule."""

    @property
    def periods(self) -> set[int]:
        return self.full | self.priced


def congestion(results: Results, rules: Sequence[RuleResult]) -> dict[Limit, Congestion]:
    """The highest shadow price comes first, and among equals the most often full."""
    found: dict[Limit, Congestion] = defaultdict(Congestion)
    for limit, is_full in _full(results):
        if is_full.any():
            found[limit].full.update((np.flatnonzero(is_full) + 1).tolist())
    for pricing in (rule.pricing for rule in rules):
        for shadow in pricing.shadow_prices or ():
            entry = found[Limit.of(shadow)]
            entry.priced.add(shadow.period)
            entry.shadow_prices[pricing.rule] = max(entry.shadow_prices.get(pricing.rule, 0.0), abs(shadow.price))

    def rank(limit: Limit) -> tuple[float, int]:
        return -max(found[limit].shadow_prices.values(), default=0), -len(found[limit].full)

    return {limit: found[limit] for limit in sorted(found, key=rank)}


def _full(results: Results) -> Iterator[tuple[Limit, _Flags]]:
    """For each limit, whether the cleared flow is at it in each period."""
    network, allocation = results.auction.network, results.allocation
    for is_reverse in (False, True):
        for line, cleared in zip(network.lines, allocation.lines, strict=True):
            is_full = _is_at(cleared.flow_mw, capacity(line, is_reverse), is_reverse)
            yield Limit("line", line.id, is_reverse), is_full & np.array(line.in_service or True)
        for line_set, summed in zip(network.line_sets, allocation.line_sets, strict=True):
            is_full = _is_at(summed.flow_mw, capacity(line_set, is_reverse), is_reverse)
            yield Limit("line_set", line_set.id, is_reverse), is_full
        for limit in network.zone_limits:
            most = limit.import_mw if is_reverse else limit.export_mw
            is_full = _is_at(allocation.net_export_mw[limit.zone], most, is_reverse)
            yield Limit("zone_limit", limit.zone, is_reverse), is_full
    yield from _full_constraints(results)


def _is_at(flow_mw: list[float], most_mw: float | list[float] | None, is_reverse: bool) -> _Flags:
    flow = -np.array(flow_mw) if is_reverse else np.array(flow_mw)
    return np.asarray(flow >= np.array(np.inf if most_mw is None else most_mw) - _AT_LIMIT_MW)


def _full_constraints(results: Results) -> Iterator[tuple[Limit, _Flags]]:
    auction = results.auction
    for region in auction.network.flow_based:
        positions = results.allocation.net_position_mw[region.id]
        for constraint in region.constraints:
            is_full = np.zeros(auction.periods, dtype=bool)
            for at in range(auction.periods) if constraint.period is None else [constraint.period - 1]:
                loading = sum(factor * positions[zone][at] for zone, factor in constraint.ptdf.items())
                is_full[at] = loading >= in_period(constraint.ram_mw, at) - _AT_LIMIT_MW
            yield Limit("flow_based", constraint.id, region=region.id), is_full
