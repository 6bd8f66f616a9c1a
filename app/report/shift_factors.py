"""Shift factors: how much of one more MW from each zone would load a limit.

Lines with a reactance share a transfer as the DC power flow does. A line without one, and a zone's tie to its
flow-based region, count as lines of one vast reactance. So they carry only what no meshed grid can, and where several
of them are in parallel they share it. Whichever way they did, the limits' parts of a price would have the same sum.
"""

from functools import cached_property, lru_cache

import numpy as np
from scipy import sparse

from app.market.auction import Auction
from app.market.audit.common import Bools, Floats, Ints
from app.market.audit.power_flow import PowerFlow
from app.market.network import Network
from app.report.limits import Limit

# As a multiple of the largest real one.
_VAST_REACTANCE = 1e9
_POWER_FLOWS_KEPT = 32

# A line by its id, or a tie by the ids of its region and its zone.
Link = str | tuple[str, str]


class _ShiftingFlow(PowerFlow):
    def shift_factors(self, weights: Floats) -> Floats:
        """For each node, the weighted sum of the flows when it sends 1 MW to the first node of its island."""
        return np.asarray(self._zone_angles @ self._factors.solve(self._flow_per_angle.T @ weights, trans="T"))


class GridState:
    """The network with the lines that are in service in a period. Its nodes are the zones, and then the regions."""

    def __init__(self, network: Network, period: int) -> None:
        self._network, self._outages = network, dict(network.outages)
        self._node = {zone: node for node, zone in enumerate(network.zones)}
        self._node_count = len(network.zones) + len(network.flow_based)
        lines = [line for line in network.lines if line.in_service is None or line.in_service[period]]
        ends: dict[Link, tuple[int, int]] = {
            line.id: (self._node[line.from_zone], self._node[line.to_zone]) for line in lines
        }
        for node, region in enumerate(network.flow_based, len(network.zones)):
            ends |= {(region.id, zone): (self._node[zone], node) for zone in region.zones}
        real: dict[Link, float] = {line.id: line.reactance for line in lines if line.reactance is not None}
        vast = _VAST_REACTANCE * max(map(abs, real.values()), default=1.0)
        self._place = {link: place for place, link in enumerate(ends)}
        self._ends = np.array(list(ends.values()), dtype=np.int64).reshape(-1, 2)
        self._reactances = np.array([real.get(link, vast) for link in ends])
        self._after = lru_cache(_POWER_FLOWS_KEPT)(self._power_flow)

    @cached_property
    def islands(self) -> Ints:
        """A number for each zone, shared by those that are joined."""
        links = sparse.coo_array((np.ones(len(self._ends)), tuple(self._ends.T)), (self._node_count,) * 2)
        return np.asarray(sparse.csgraph.connected_components(links, directed=False)[1][: len(self._node)])

    def shift_factors(self, limit: Limit, period: int) -> Floats:
        """For each zone, in the limit's forward direction. Only their differences within an island mean anything."""
        if limit.kind in ("zone_limit", "zone_ramp"):
            return np.where(np.arange(len(self._node)) == self._node[limit.id], 1.0, 0.0)
        weights = self._by_link(self._limited_flows(limit, period))
        if not weights.any():
            return np.zeros(len(self._node))
        flow, is_left = self._after(limit.contingency)
        return flow.shift_factors(weights[is_left])[: len(self._node)]

    def _power_flow(self, contingency: str | None) -> tuple[_ShiftingFlow, Bools]:
        """That of the links that are left, and which they are. Outage factors would lose a bus coupler to rounding."""
        tripped = [] if contingency is None else self._outages[contingency]
        is_left = self._by_link(dict.fromkeys(tripped, 1.0)) == 0
        return _ShiftingFlow(self._ends[is_left], self._reactances[is_left], self._node_count), is_left

    def _limited_flows(self, limit: Limit, period: int) -> dict[Link, float]:
        """What the limit is on, as a weighted sum of flows."""
        if limit.kind == "flow_based":
            region = next(region for region in self._network.flow_based if region.id == limit.region)
            ptdf = next(
                each.ptdf for each in region.constraints if each.id == limit.id and each.period in (None, period + 1)
            )
            return {(region.id, zone): factor for zone, factor in ptdf.items()}
        if limit.kind in ("line_set", "line_set_ramp"):
            line_set = next(each for each in self._network.line_sets if each.id == limit.id)
            return dict(line_set.lines.items())
        return {limit.id: 1.0}

    def _by_link(self, values: dict[Link, float]) -> Floats:
        """Lines that are out of service are passed over."""
        column = np.zeros(len(self._place))
        for link, value in values.items():
            if link in self._place:
                column[self._place[link]] = value
        return column


def grid_states(auction: Auction) -> list[GridState]:
    """One for each period. Periods with the same lines in service share theirs."""
    switched = [line.in_service for line in auction.network.lines if line.in_service is not None]
    patterns = [tuple(flags[period] for flags in switched) for period in range(auction.periods)]
    states = {pattern: GridState(auction.network, patterns.index(pattern)) for pattern in set(patterns)}
    return [states[pattern] for pattern in patterns]
