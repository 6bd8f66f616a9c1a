"""Warnings about the network."""

from collections import defaultdict
from collections.abc import Iterator

from app.market.auction import Auction
from app.market.fields import side_by_side
from app.market.network import Line, Network
from app.market.topology import Loops, topologies
from app.market.warnings.sentences import warning, when


def network_warnings(auction: Auction) -> Iterator[str]:
    network = auction.network
    yield from warning(
        "a contingency would split the network, and is left out", _splitting_contingencies(network, auction.periods)
    )
    yield from warning(
        "a line with a reactance and a capacity of 0 holds its ends at one angle, which blocks the paths beside it too",
        [repr(line.id) for line in network.lines if _is_shut_but_tied(line)],
        "for an outage, set in_service to false",
    )
    has_outages = bool(network.outages)
    if network.contingencies == "all" and not has_outages:
        yield 'contingencies is "all", but no line has a reactance, so there are none'
    yield from warning(
        "emergency_mw has no effect without a reactance and contingencies",
        [
            repr(line.id)
            for line in network.lines
            if line.emergency_mw is not None and (line.reactance is None or not has_outages)
        ],
    )
    yield from warning("no line or region reaches a zone, so it clears alone", _unreached_zones(auction))


def _splitting_contingencies(network: Network, periods: int) -> list[str]:
    listed = network.listed_contingencies
    if not listed:
        return []
    most_at_once = max(len(contingency.lines) for contingency in listed)
    splits_in: dict[str, list[int]] = defaultdict(list)
    for positions, indices in topologies(network.lines, periods):
        loops = Loops([network.lines[position] for position in positions], most_at_once)
        for contingency in listed:
            if loops.is_split_by(contingency.lines):
                splits_in[contingency.id] += [index + 1 for index in indices]
    return [
        repr(name) if len(found) == periods else f"{name!r} ({when(sorted(found))})"
        for name, found in splits_in.items()
    ]


def _is_shut_but_tied(line: Line) -> bool:
    if line.reactance is None or line.capacity_mw is None:
        return False
    reverse = line.capacity_mw if line.reverse_capacity_mw is None else line.reverse_capacity_mw
    in_service = 1.0 if line.in_service is None else [float(flag) for flag in line.in_service]
    return any(limits == (0, 0, 1) for _, limits in side_by_side(line.capacity_mw, reverse, in_service))


def _unreached_zones(auction: Auction) -> list[str]:
    """Those with orders. Where nothing is joined at all, the zones are plainly meant to stand apart."""
    network = auction.network
    reached = {zone for line in network.lines for zone in (line.from_zone, line.to_zone)}
    reached.update(zone for region in network.flow_based for zone in region.zones)
    if not reached:
        return []
    used = {auction.zone_of(order) for order in auction.orders}
    return [repr(zone) for zone in network.zones if zone in used and zone not in reached]
