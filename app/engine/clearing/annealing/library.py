"""The schedules that the annealing chooses among, in a form that makes a choice cheap to value.

A schedule comes with a range of output in each period that is safe whatever the other periods do. The cost of
balancing a period is then a merit order's, which by duality is the largest, over prices, of

    price · load + Σ over units (least cost less revenue within the unit's range).

With the prices on a small grid around the hull's, each term is a short row of numbers, and changing a
unit's schedule adds a few rows and takes a few away.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from app.engine.agents.units.alternatives import narrow_to_ramps, near_best, ramp_variants, reachable
from app.engine.agents.units.commitment import schedule_costs
from app.engine.agents.units.fleet import Fleet, places
from app.engine.agents.units.group import Units
from app.engine.linear.arrays import Bools, Floats, Ints
from app.engine.linear.steps import SortedSteps
from app.engine.runtime.budget import Budget
from app.engine.runtime.kernels import inner_kernel, kernel

LEVELS = 33
_CENTRE = LEVELS // 2
# The grid's nearest and furthest levels, as shares of the typical price.
_NEAREST, _FURTHEST = 1e-3, 16.0
# The loss that an alternative may have is what lets this many distinct units have one.
_UNITS_WITH_A_CHOICE = 260
_COMMITMENTS_EACH = 128
# Only a unit's best few commitments get other dispatches. A step is a share of the mean unit's size.
_VARIED_COMMITMENTS, _DISPATCHES_EACH, _SHIFT_STEP = 4, 48, 0.06
# Those may lose this share of what a commitment may, and this share of the typical price for each MW moved.
_SHIFT_LOSS_SHARE, _SHIFT_RATE = 0.3, 0.08
# Units times periods in one piece of the work of finding schedules.
_PIECE = 4000
_SAME_RANGE_MW = 1e-6


class Library(NamedTuple):
    """Money is counted from the units' best responses at the hull prices, so that it is lost opportunity."""

    owner: Ints
    """Of each schedule. A unit's first is its best response."""
    on: Bools
    loss: Floats
    """Its lost opportunity at the hull prices."""
    row: NDArray[np.int32]
    """By period, its row of `change`; row 0 is for no change."""
    first_period: Ints
    end_period: Ints
    """Outside these, it is the same as the best response."""
    change: NDArray[np.float32]
    """By price level."""
    imbalance: Floats
    """By period and price level, when every unit follows its best response."""


class _Candidates(NamedTuple):
    """Schedules, with a unit's next to each other and its best response first. Outputs are above the minimum."""

    owner: Ints
    on: Bools
    output: Floats


def library_of(
    units: Units, steps: SortedSteps, demand: Floats, prices: Floats, flip_costs: Floats, budget: Budget
) -> Library:
    """`steps` are those of the convex agents."""
    fleet, hours = units.fleet, units.products.hours
    pay = prices * hours
    typical = max(float(np.median(np.abs(pay))), float(np.abs(pay).mean()) / 4) or 1.0
    reach = typical * np.geomspace(_NEAREST, _FURTHEST, _CENTRE)
    grid = pay[:, None] + np.concatenate([-reach[::-1], [0.0], reach])

    owner, on, output = _candidates(units, pay, flip_costs, typical, budget)
    low, high = reachable(fleet, owner, on)
    narrow_to_ramps(fleet, owner, on, output, low, high)
    imbalance = _without_units(steps, demand, grid / hours)
    row, change = _tabulate(fleet, owner, on, low, high, grid, imbalance)

    # The cost of starts and stops, and of running at the minimum, which the ranges do not change.
    fixed_cost = schedule_costs(fleet, owner, on, np.zeros(on.shape))
    loss = _above_best(fixed_cost, owner) + change[row, _CENTRE].sum(axis=1)
    change -= change[:, [_CENTRE]]
    imbalance -= imbalance[:, [_CENTRE]]

    # A schedule that is no better than the best response at any prices on the grid is of no use.
    least_loss = loss + change.min(axis=1)[row].sum(axis=1)
    useful = (places(owner) == 0) | (least_loss < -1e-9 * typical)
    differs, period = row[useful] > 0, np.arange(fleet.periods)
    return Library(
        owner=owner[useful],
        on=on[useful],
        loss=loss[useful],
        row=row[useful],
        first_period=np.where(differs, period, fleet.periods).min(axis=1),
        end_period=np.where(differs, period + 1, 0).max(axis=1),
        change=change.astype(np.float32),
        imbalance=imbalance,
    )


def _above_best(cost: Floats, owner: Ints) -> Floats:
    """How far each schedule's cost lies above that of its unit's first."""
    best_response = np.searchsorted(owner, owner)
    return cost - cost[best_response]


def _without_units(steps: SortedSteps, demand: Floats, prices: Floats) -> Floats:
    """By period and price level: the bill for what the steps leave to supply, less what they can earn."""
    terms = prices * (demand - steps.least_supply)[:, None]
    margin = np.maximum(0.0, prices[steps.product] - steps.price[:, None])
    np.subtract.at(terms, steps.product, margin * steps.volume[:, None])
    return terms


def _candidates(units: Units, pay: Floats, flip_costs: Floats, typical: float, budget: Budget) -> _Candidates:
    fleet, is_distinct = units.fleet, units.twin == units.agent
    size_mw = (fleet.min_mw + fleet.span).max(axis=1)
    cheapest_flip = flip_costs.reshape(units.count, -1).min(axis=1)
    last_with_a_choice = np.sort(cheapest_flip[is_distinct])[:_UNITS_WITH_A_CHOICE][-1]
    most_loss = min(last_with_a_choice, typical * float(size_mw.sum()))
    step_mw = max(_SHIFT_STEP * float(size_mw.mean()), 1e-3 * float(fleet.span.max()))

    def of_some(some: Ints) -> _Candidates:
        budget.check()
        own_pay = np.tile(pay, (len(some), 1))
        found = _near_best_schedules(fleet.take(some), own_pay, most_loss, step_mw, _SHIFT_RATE * typical)
        return found._replace(owner=some[found.owner])

    piece_count = min(units.count, 1 + fleet.span.size // _PIECE)
    pieces = budget.map(of_some, np.array_split(units.agent, piece_count))
    return _Candidates._make(np.concatenate(arrays) for arrays in zip(*pieces, strict=True))


def _near_best_schedules(fleet: Fleet, pay: Floats, most_loss: float, step_mw: float, most_rate: float) -> _Candidates:
    """Each unit's best commitments, each followed by any other dispatches of it."""
    owner, on, output = near_best(fleet, pay, most_loss, _COMMITMENTS_EACH)
    revenue = (pay[owner] * (output + on * fleet.min_mw[owner])).sum(axis=1)
    loss = _above_best(schedule_costs(fleet, owner, on, output) - revenue, owner)

    leading = np.flatnonzero(places(owner) < _VARIED_COMMITMENTS)
    spare_loss = _SHIFT_LOSS_SHARE * most_loss - loss[leading]
    limits = (spare_loss, most_rate, _DISPATCHES_EACH)
    source, shifted = ramp_variants(fleet, owner[leading], on[leading], output[leading], pay, step_mw, limits)

    commitment = np.append(np.arange(len(owner)), leading[source])
    order = np.argsort(commitment, kind="stable")
    return _Candidates(owner[commitment[order]], on[commitment[order]], np.vstack([output, shifted])[order])


@inner_kernel
def _add_net_costs(
    fleet: Fleet, unit: int, t: int, low: float, high: float, levels: Floats, sign: float, into: Floats
) -> None:
    """A running unit's least cost less revenue within a range, at each price level, but for its no-load cost."""
    for level in range(LEVELS):
        into[level] -= sign * levels[level] * fleet.min_mw[unit, t]
    for piece in range(fleet.width.shape[2]):
        width = fleet.width[unit, t, piece]
        if width > 0:
            least, most = min(max(low, 0.0), width), min(max(high, 0.0), width)
            for level in range(LEVELS):
                net_cost = fleet.slope[unit, t, piece] - levels[level]
                into[level] += sign * net_cost * (least if net_cost > 0 else most)
            low, high = low - width, high - width


@inner_kernel
def _same_range(on: Bools, low: Floats, high: Floats, one: int, other: int, t: int) -> bool:
    apart_mw = abs(low[one, t] - low[other, t]) + abs(high[one, t] - high[other, t])
    return bool(on[one, t] == on[other, t] and apart_mw < _SAME_RANGE_MW)


@kernel
def _tabulate(
    fleet: Fleet, owner: Ints, on: Bools, low: Floats, high: Floats, grid: Floats, imbalance: Floats
) -> tuple[NDArray[np.int32], Floats]:
    """Give each distinct range of a unit and period one row, and add the best responses to `imbalance`."""
    row, cells, best = np.zeros(on.shape, dtype=np.int32), [(0, 0, 0)], 0
    for schedule, unit in enumerate(owner):
        best = best if owner[best] == unit else schedule
        for t in range(on.shape[1]):
            if schedule == best and on[best, t]:
                _add_net_costs(fleet, unit, t, low[best, t], high[best, t], grid[t], 1.0, imbalance[t])
            twin = best
            while not _same_range(on, low, high, twin, schedule, t):
                twin += 1
            row[schedule, t] = row[twin, t]
            if twin == schedule != best:
                row[schedule, t] = len(cells)
                cells.append((schedule, best, t))
    change = np.zeros((len(cells), LEVELS))
    for index in range(1, len(cells)):
        schedule, best, t = cells[index]
        for each, sign in ((schedule, 1.0), (best, -1.0)):
            if on[each, t]:
                _add_net_costs(fleet, owner[each], t, low[each, t], high[each, t], grid[t], sign, change[index])
    return row, change
