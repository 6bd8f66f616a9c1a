"""Cooling a population of commitments, with an effort that is fixed by the market's size and never by the clock."""

import numpy as np

from app.engine.agents.curves import Curves
from app.engine.agents.units.group import Units
from app.engine.clearing.annealing.library import Library, library_of
from app.engine.clearing.annealing.walk import Proposals, walk
from app.engine.economy import Economy
from app.engine.linear.arrays import Bools, Floats, Ints, sum_by
from app.engine.linear.program import joined
from app.engine.linear.steps import SortedSteps
from app.engine.runtime.budget import Budget

# Independent searches, the same number whatever the threads.
_LANES = 2
# The most is for 24 periods. A step costs more on a longer horizon, so it gets fewer.
_STEPS_PER_SCHEDULE, _MOST_STEPS = 250, 1_500_000
# A short search, repeated while it halves the loss, finds the scale of money that the long one works at.
_SCOUTING_SHARE = 0.04
_STAGES, _POPULATION, _SURVIVORS = 20, 32, 2
# As shares of the least total loss found: the first and last temperatures, and the loss that halves a
# schedule's chance of being tried.
_HOT, _COLD, _HALVING_LOSS = 0.08, 0.012, 0.02
_PROPOSALS = 30_000


def applies_to(economy: Economy) -> bool:
    """Its valuation knows one merit order in each period: units, curves and unserved load, in one zone."""
    groups = {type(group) for group in economy.order_groups}
    return economy.products.count == economy.products.periods and groups - {Curves} == {Units}


def anneal(
    economy: Economy, prices: Floats, mean: Floats, flip_costs: Floats, budget: Budget, soft: Budget
) -> list[Bools]:
    """Commitments worth dispatching, the most promising first, from the hull's prices and mean switches.

    The cooling is cut short when `soft` ends.
    """
    (units,) = (group for group in economy.order_groups if isinstance(group, Units))
    others = SortedSteps(joined([group.program for group in economy.groups if group is not units]))
    library = library_of(units, others, economy.demand, prices, flip_costs, budget)
    distance = np.abs(library.on - mean.reshape(units.count, -1)[library.owner]).sum(axis=1)
    start = np.lexsort((distance.round(6), library.owner))[np.searchsorted(library.owner, units.agent)]
    if len(library.owner) == units.count:
        return [library.on[start].ravel()]
    steps = min(_MOST_STEPS * 24 // max(24, economy.products.periods), _STEPS_PER_SCHEDULE * len(library.owner))

    scale, found = np.inf, [(float(np.mean(library.loss)), start)]
    while 0 < found[-1][0] < scale / 2:
        scale = found[-1][0]
        found.append(_cool(library, start, scale, int(_SCOUTING_SHARE * steps), _LANES + len(found), soft))
    found = found[1:]
    scale = min((loss for loss, _ in found), default=0.0)
    if scale > 0:
        found += budget.map(lambda lane: _cool(library, start, scale, steps, lane, soft), range(_LANES))
    ranked = [library.on[state].ravel() for _, state in sorted(found, key=lambda each: each[0])]
    return list({on.tobytes(): on for on in ranked}.values())[:_LANES]


def _cool(library: Library, start: Ints, scale: float, steps: int, lane: int, budget: Budget) -> tuple[float, Ints]:
    """Each stage is cooler than the last and keeps fewer of the states. Returns the best, with its loss."""
    tried, seed = _proposals(library, scale), np.random.default_rng(lane).integers(2**62, size=1)
    sizes = np.geomspace(_POPULATION, _SURVIVORS, _STAGES).round().astype(int)
    states, each = np.tile(start, (_POPULATION, 1)), 1 + steps // int(sizes.sum())
    for temperature, size in zip(scale * np.geomspace(_HOT, _COLD, _STAGES), sizes, strict=True):
        if not budget.seconds_left:
            break
        states = states[:size]
        states = states[np.argsort(walk(library, tried, states, each, temperature, seed), kind="stable")]
    losses = walk(library, tried, states, 2 * each, 0.0, seed)
    return float(losses.min()), states[losses.argmin()]


def _proposals(library: Library, scale: float) -> Proposals:
    """Cheap and large changes are tried most, and a return to the best response as often as all the others."""
    owner, units = library.owner, int(library.owner[-1]) + 1
    best = np.searchsorted(owner, np.arange(units))
    size = np.abs(library.change[:, 0])[library.row].sum(axis=1, dtype=float)
    weight = np.sqrt(size + size.mean() / 50) / (np.maximum(library.loss, 0) + _HALVING_LOSS * scale)
    weight /= np.bincount(owner)[owner] ** 0.65
    weight[best] = 0

    def repeated(weights: Floats, count: int) -> Ints:
        weights = weights.copy() if weights.any() else weight.copy()
        weights[best] = sum_by(owner, weights, units)
        edges = np.cumsum(weights)
        return np.asarray(np.searchsorted(edges, (np.arange(count) + 0.5) * edges[-1] / count))

    count = max(_PROPOSALS, 3 * len(owner))
    return Proposals(
        repeated(weight, count), np.array([repeated(weight * (row > 0), count // 8) for row in library.row.T])
    )
