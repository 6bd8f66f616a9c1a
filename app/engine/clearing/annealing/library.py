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

from app.engine.agents.curves import Curves
from app.engine.agents.units.alternatives import narrow_to_ramps, near_best, ramp_variants, reachable
from app.engine.agents.units.commitment import schedule_costs
from app.engine.agents.units.fleet import Fleet
from app.engine.agents.units.group import Units
from app.engine.linear.arrays import Bools, Floats, Ints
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


def library_of(
    units: Units, curves: list[Curves], demand: Floats, prices: Floats, flip_costs: Floats, budget: Budget
) -> Library:
    fleet, hours = units.fleet, units.products.hours
    pay = units.pay(prices)[0]
    typical = max(float(np.median(np.abs(pay[0]))), float(np.abs(pay[0]).mean()) / 4) or 1.0
    reach = typical * np.geomspace(_NEAREST, _FURTHEST, _CENTRE)
    grid = pay[0][:, None] + np.concatenate([-reach[::-1], [0.0], reach])

    cheapest_flips = np.sort(flip_costs.reshape(units.count, -1).min(axis=1)[units.twin == units.agent])
    most_loss = min(
        cheapest_flips[:_UNITS_WITH_A_CHOICE][-1], typical * float((fleet.min_mw + fleet.span).max(axis=1).sum())
    )
    step = max(_SHIFT_STEP * float((fleet.min_mw + fleet.span).max(axis=1).mean()), 1e-3 * float(fleet.span.max()))

    def schedules(some: Ints) -> tuple[Ints, Bools, Floats]:
        budget.check()
        owner, on, output = _schedules(fleet.take(some), pay[some], most_loss, step, _SHIFT_RATE * typical)
        return some[owner], on, output

    pieces = np.array_split(units.agent, min(units.count, 1 + pay.size // _PIECE))
    owner, on, output = (np.concatenate(part) for part in zip(*budget.map(schedules, pieces), strict=True))
    low, high = reachable(fleet, owner, on)
    narrow_to_ramps(fleet, owner, on, output, low, high)

    imbalance = grid * demand[:, None] / hours
    for group in curves:
        net_cost = group.step_cost[:, None] - group.sign[:, None] * grid[group.period]
        np.add.at(imbalance, group.period, net_cost * np.where(net_cost > 0, group.min_mw[:, None], group.mw[:, None]))
    # The cost of starts, and of running at the minimum, which the ranges do not change.
    loss = schedule_costs(fleet, owner, on, np.zeros(on.shape))
    loss -= loss[np.searchsorted(owner, owner)]
    row, change = _tabulate(fleet, owner, on, low, high, grid, imbalance)
    loss += change[row, _CENTRE].sum(axis=1)
    change, imbalance = change - change[:, [_CENTRE]], imbalance - imbalance[:, [_CENTRE]]

    # A schedule that is no better than the best response at any prices on the grid is of no use.
    useful = (np.diff(owner, prepend=-1) > 0) | (loss + change.min(axis=1)[row].sum(axis=1) < -1e-9 * typical)
    differs, periods = row[useful] > 0, np.arange(on.shape[1])
    spans = np.where(differs, periods, len(periods)).min(axis=1), np.where(differs, periods + 1, 0).max(axis=1)
    return Library(owner[useful], on[useful], loss[useful], row[useful], *spans, change.astype(np.float32), imbalance)


def _schedules(
    fleet: Fleet, pay: Floats, most_loss: float, step: float, most_rate: float
) -> tuple[Ints, Bools, Floats]:
    owner, on, output = near_best(fleet, pay, np.zeros((0, fleet.periods)), most_loss, _COMMITMENTS_EACH)
    leading = np.flatnonzero(np.arange(len(owner)) - np.searchsorted(owner, owner) < _VARIED_COMMITMENTS)
    net_cost = schedule_costs(fleet, owner, on, output) - (pay[owner] * (output + on * fleet.min_mw[owner])).sum(1)
    spare_loss = _SHIFT_LOSS_SHARE * most_loss - (net_cost - net_cost[np.searchsorted(owner, owner)])[leading]
    limits = (spare_loss, most_rate, _DISPATCHES_EACH)
    source, moved = ramp_variants(fleet, owner[leading], on[leading], output[leading], pay, step, limits)
    rows = np.concatenate([np.arange(len(owner)), leading[source]])
    order = np.argsort(rows, kind="stable")
    return owner[rows[order]], on[rows[order]], np.concatenate([output, moved])[order]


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
            while not (
                on[twin, t] == on[schedule, t]
                and abs(low[twin, t] - low[schedule, t]) + abs(high[twin, t] - high[schedule, t]) < 1e-6
            ):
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
