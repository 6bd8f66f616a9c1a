"""Negative reactances that cancel the others around a loop, so that injections do not settle the flows.

Take the same grid with every reactance positive, and send a MW between the ends of each negative line. The true
grid cancels exactly when the matrix of what those lines then carry has an eigenvalue of a half. Tripping lines
only raises the eigenvalues. In a physical grid all are above a half, so no contingency needs to be looked at.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np

from app.market.auction import Auction
from app.market.audit.common import Floats
from app.market.audit.power_flow import PowerFlow
from app.market.errors import Fault, pointer
from app.market.network import Line
from app.market.topology import Loops, topologies

# Loops whose reactances sum to less than this share of their size carry flows a million times those sent.
_CANCELLED = 1e-6
# To keep a request quick: the most negative lines, states of the grid, and contingencies in a state that are studied.
_MOST_NEGATIVE, _MOST_STATES, _MOST_CONTINGENCIES = 500, 300, 100


@dataclass(frozen=True)
class _Study:
    cancelled: list[Line]
    """The negative lines of a loop that cancels."""
    is_physical: bool
    nearness: Floats
    """For each line, the most that it carries of a MW sent along a negative one."""


def cancelling_faults(auction: Auction) -> Iterator[Fault]:
    lines = auction.network.lines
    for when, study in islice(_studies(auction), _MOST_STATES):
        if study.cancelled:
            named = ", ".join(f"{line.reactance:g} of line {line.id!r}" for line in study.cancelled[:5])
            detail = f"{when}the reactance {named} cancels the others around a loop, so the flows are not determined"
            where = pointer("network", "lines", lines.index(study.cancelled[0]), "reactance")
            yield Fault(where, f"{detail}: a loop's reactances must sum to over {_CANCELLED:g} of their size")
            return


def _studies(auction: Auction) -> Iterator[tuple[str, _Study]]:
    """Of each state of the grid, and where need be after the contingencies nearest to its negative lines."""
    network = auction.network
    states, zones = topologies(network.lines, auction.periods), {zone: n for n, zone in enumerate(network.zones)}
    for positions, periods in states:
        live, when = [network.lines[n] for n in positions], f"in period {periods[0] + 1} " if len(states) > 1 else ""
        intact = _study(live, zones)
        yield when, intact
        if intact.is_physical or not (outages := network.outages):
            continue
        nearness = dict(zip((line.id for line in live), intact.nearness.tolist(), strict=True))
        outages.sort(key=lambda outage: -max(nearness.get(name, 0.0) for name in outage[1]))
        loops = Loops(live, max(len(tripped) for _, tripped in outages))
        for name, tripped in outages[:_MOST_CONTINGENCIES]:
            if not loops.is_split_by(tripped):
                left = [line for line in live if line.id not in tripped]
                yield f"{when}after contingency {name!r} ", _study(left, zones)


def _study(lines: Sequence[Line], zones: dict[str, int]) -> _Study:
    reactance = np.array([line.reactance for line in lines], dtype=float)
    # Only ratios matter, so the rarer sign counts as negative.
    negative = min(np.flatnonzero(reactance < 0), np.flatnonzero(reactance > 0), key=len)
    if not 0 < len(negative) <= _MOST_NEGATIVE:
        return _Study([], True, reactance)
    ends = np.array([(zones[line.from_zone], zones[line.to_zone]) for line in lines])
    carried = PowerFlow(ends, np.abs(reactance), len(zones)).transfer_factors(np.arange(len(lines)), negative)
    own = carried[negative]
    # The geometric mean with its transpose has the same eigenvalues, and is symmetric.
    values, vectors = np.linalg.eigh(np.sign(own) * np.sqrt(np.abs(own * own.T)))
    part = np.abs(vectors[:, np.abs(2 * values - 1) < _CANCELLED]).max(axis=1, initial=0.0)
    cancelled = [lines[index] for index in negative[part > 0.1 * part.max()].tolist()]
    return _Study(cancelled, bool(values.min() > 0.5), np.abs(carried).max(axis=1))
