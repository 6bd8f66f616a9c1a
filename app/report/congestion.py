"""The network's limits that the cleared flows are at, or that some rule puts a price on."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from app.market.fields import in_period
from app.market.network import Line, LineSet
from app.market.results import Results, RuleResult

_AT_LIMIT_MW = 1e-3
_WHERE = {
    "line": "{ends}",
    "line_ramp": "{ends}, ramp",
    "flow_based": "flow-based, {region}",
    "line_set": "set of lines",
    "line_set_ramp": "set of lines, ramp",
    "zone_limit": "zone's net export",
    "zone_ramp": "zone's net export, ramp",
}

_Series = float | list[float] | None
_Flags = NDArray[np.bool_]


class Limit(NamedTuple):
    """As a shadow price names it."""

    kind: str
    id: str
    region: str | None = None
    contingency: str | None = None


@dataclass
class Congestion:
    full: set[int] = field(default_factory=set)
    """The periods in which the cleared flow is at the limit. They are not known for a ramp or a contingency."""
    priced: set[int] = field(default_factory=set)
    """Those in which some rule gives it a shadow price."""
    shadow_prices: dict[str, float] = field(default_factory=dict)
    """The largest in size, by rule."""

    @property
    def periods(self) -> set[int]:
        return self.full | self.priced


def congestion(results: Results, rules: Sequence[RuleResult]) -> list[tuple[Limit, str, Congestion]]:
    """Each limit with where it is. The highest shadow price comes first, and among equals the most often full."""
    found: dict[Limit, Congestion] = defaultdict(Congestion)
    for limit, is_full in _full(results):
        if is_full.any():
            found[limit].full.update((np.flatnonzero(is_full) + 1).tolist())
    for pricing in (rule.pricing for rule in rules):
        for shadow in pricing.shadow_prices or ():
            entry = found[Limit(shadow.kind, shadow.id, shadow.region, shadow.contingency)]
            entry.priced.add(shadow.period)
            entry.shadow_prices[pricing.rule] = max(entry.shadow_prices.get(pricing.rule, 0.0), abs(shadow.price))

    def rank(limit: Limit) -> tuple[float, int]:
        return -max(found[limit].shadow_prices.values(), default=0), -len(found[limit].full)

    ends = {line.id: f"{line.from_zone} to {line.to_zone}" for line in results.auction.network.lines}
    return [
        (limit, _WHERE[limit.kind].format(ends=ends.get(limit.id), region=limit.region), found[limit])
        for limit in sorted(found, key=rank)
    ]


def _full(results: Results) -> Iterator[tuple[Limit, _Flags]]:
    """For each limit, whether the cleared flow is at it in each period."""
    network, allocation = results.auction.network, results.allocation
    for line, cleared in zip(network.lines, allocation.lines, strict=True):
        is_full = _at_capacity(line, cleared.flow_mw)
        yield Limit("line", line.id), is_full if line.in_service is None else is_full & np.array(line.in_service)
    for line_set, summed in zip(network.line_sets, allocation.line_sets, strict=True):
        yield Limit("line_set", line_set.id), _at_capacity(line_set, summed.flow_mw)
    for limit in network.zone_limits:
        exports = allocation.net_export_mw[limit.zone]
        yield Limit("zone_limit", limit.zone), _at_either(exports, limit.export_mw, limit.import_mw)
    yield from _full_constraints(results)


def _at_capacity(limited: Line | LineSet, flow_mw: list[float]) -> _Flags:
    reverse = limited.capacity_mw if limited.reverse_capacity_mw is None else limited.reverse_capacity_mw
    return _at_either(flow_mw, limited.capacity_mw, reverse)


def _at_either(flow_mw: list[float], forward: _Series, reverse: _Series) -> _Flags:
    is_full = np.zeros(len(flow_mw), dtype=bool)
    for direction, most in ((1, forward), (-1, reverse)):
        if most is not None:
            is_full |= direction * np.array(flow_mw) >= np.array(most) - _AT_LIMIT_MW
    return is_full


def _full_constraints(results: Results) -> Iterator[tuple[Limit, _Flags]]:
    auction = results.auction
    for region in auction.network.flow_based:
        positions = results.allocation.net_position_mw[region.id]
        for constraint in region.constraints:
            is_full = np.zeros(auction.periods, dtype=bool)
            for at in range(auction.periods) if constraint.period is None else [constraint.period - 1]:
                loading = sum(factor * positions[zone][at] for zone, factor in constraint.ptdf.items())
                is_full[at] = loading >= in_period(constraint.ram_mw, at) - _AT_LIMIT_MW
            yield Limit("flow_based", constraint.id, region.id), is_full
