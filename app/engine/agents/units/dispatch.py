"""The least net cost of a unit over a run of periods in which it is on.

The cost of reaching each output in a period is a convex piecewise-linear function, held as a `curve`: an
array whose row 0 has its breakpoints and row 1 the slope after each, with a count of segments and the value
at the first breakpoint beside it. `_advance` carries that function one period forward.
"""

from typing import NamedTuple

import numpy as np

from app.engine.agents.units.fleet import REACH, Fleet
from app.engine.agents.units.holding import Layers, Limits, best_before, carry, hold, new_layers, stack_layers
from app.engine.linear.arrays import Floats, Ints
from app.engine.runtime.kernels import inner_kernel, kernel

# MW. Breakpoints that are closer than this differ by rounding alone.
_SAME_BREAKPOINT = REACH / 100


class Runs(NamedTuple):
    """The work on one unit at one set of prices."""

    cost: Floats
    """By start + 1 and last period; row 0 is for the run carried over from before period 1."""
    curves: Floats
    """One for each period, and three to work in."""
    sizes: Ints
    values: Floats
    layers: Layers


@kernel
def new_runs(fleet: Fleet) -> Runs:
    """A period adds to a curve at most the unit's own breakpoints, two for the ramps and three for each offer."""
    _, periods, segments = fleet.width.shape
    most_breakpoints = (periods + 1) * (segments + 3 + 3 * fleet.offer_mw.shape[2])
    cost, curves = np.zeros((periods + 1, periods)), np.empty((periods + 3, 2, most_breakpoints))
    return Runs(cost, curves, np.zeros(periods, np.int64), np.zeros(periods), new_layers(fleet))


@inner_kernel
def _lowest(curve: Floats, size: int, value: float, cap: float) -> tuple[float, float]:
    """The least value at an output up to `cap`, and that output."""
    if curve[0, 0] > cap + REACH:
        return np.inf, curve[0, 0]
    output = curve[0, 0]
    for piece in range(size):
        if curve[1, piece] >= 0 or output >= cap:
            break
        end = min(curve[0, piece + 1], cap)
        value, output = value + curve[1, piece] * (end - output), end
    return value, output


@inner_kernel
def _advance(
    fleet: Fleet,
    unit: int,
    t: int,
    pay: float,
    runs: Runs,
    curve: Floats,
    size: int,
    value: float,
    limits: Limits,
    into: Floats,
) -> tuple[int, float]:
    """Cut the curve at its minimum, move the left part by the down ramp and the right part by the up ramp,
    clip it to [0, cap], and add the period's cost less its revenue. Where reserves pay, `carry` does the moving.

    Returns the new curve's size and first value, which is infinite when no output is within reach.
    """
    cap, up, down = limits
    first = max(curve[0, 0] - down, 0.0)
    into[0, 0] = first
    if first > min(cap, curve[0, size] + up) + REACH:
        return 0, np.inf
    layers = runs.layers.table[t, : runs.layers.depth[t]]
    if len(layers):
        size, value = carry(curve, size, value, layers, limits, runs.curves[-1])
        curve, up, down = runs.curves[-1], 0.0, 0.0
    cut = 0
    while cut < size and curve[1, cut] < 0:
        cut += 1

    # The unit's own cost at `first`, which lies in the cost segment `own`.
    width, own_slope = fleet.width[unit, t], fleet.slope[unit, t]
    own, own_end, last_own = 0, width[0], len(width) - 1
    value += fleet.base_cost[unit, t] - pay * fleet.min_mw[unit, t] - pay * first
    while own_end <= first and own < last_own and width[own + 1] > 0:
        value += own_slope[own] * width[own]
        own += 1
        own_end += width[own]
    value += own_slope[own] * (first - own_end + width[own])

    count, left = 0, curve[0, 0] - down
    for piece in range(size + 1):
        if piece < cut:
            slope, right = curve[1, piece], curve[0, piece + 1] - down
        else:
            slope, right = (0.0 if piece == cut else curve[1, piece - 1]), curve[0, piece] + up
        if left < first:
            value += slope * (min(right, first) - left)
        left, right = right, min(right, cap)
        while into[0, count] < right:
            more = own < last_own and width[own + 1] > 0
            into[1, count] = slope + own_slope[own] - pay
            into[0, count + 1] = min(right, own_end) if more else right
            count += 1
            if more and own_end <= right:
                own += 1
                own_end += width[own]
    return count, value


@inner_kernel
def _same(curve: Floats, other: Floats, size: int) -> bool:
    for piece in range(size):
        if curve[1, piece] != other[1, piece] or abs(curve[0, piece] - other[0, piece]) > _SAME_BREAKPOINT:
            return False
    return bool(abs(curve[0, size] - other[0, size]) <= _SAME_BREAKPOINT)


@inner_kernel
def _output_before(fleet: Fleet, unit: int, row: int) -> float:
    """What the first period of a run ramps from. Where no ramp applies, any output will do."""
    return float(fleet.output_before[unit]) if row == 0 and not np.isnan(fleet.output_before[unit]) else 0.0


@inner_kernel
def _limits(fleet: Fleet, unit: int, row: int, t: int, ends: bool) -> Limits:
    """In period t of the run in this row, which goes on or `ends` there."""
    span, starts = fleet.span[unit, t], t == row - 1
    cap = fleet.start_limit[unit, t] if starts else span
    if ends and t < fleet.span.shape[1] - 1:
        cap = min(cap, fleet.stop_limit[unit, t])
    if not fleet.may_run[unit, t]:
        cap = -np.inf
    if starts or (t == 0 and np.isnan(fleet.output_before[unit])):
        return Limits(cap, span, span)
    return Limits(cap, fleet.rise[unit, t], fleet.fall[unit, t])


@inner_kernel
def run_costs(fleet: Fleet, unit: int, pay: Floats, reserve_pay: Floats, runs: Runs) -> None:
    """Fill `runs.cost` for every run that is long enough. It is infinite for one that has no dispatch.

    A curve forgets where its run began. Once it has the shape that the previous start's had in the same
    period, the two differ by a constant from there on.
    """
    cost, curves, sizes, values, layers = runs
    periods, before_run, fresh = len(pay), curves[-3], curves[-2]
    stack_layers(fleet, unit, reserve_pay, layers)
    for t in range(periods):
        sizes[t] = -1
    for row in range(0 if fleet.was_on[unit] else 1, periods + 1):
        before_run[0, 0] = _output_before(fleet, unit, row)
        curve, size, value = before_run, 0, 0.0
        for t in range(max(row - 1, 0), periods):
            going_on, ending = _limits(fleet, unit, row, t, False), _limits(fleet, unit, row, t, True)
            # A shut-down limit caps the reserves too, so the last period of a run then has a curve of its own.
            may_end = row == 0 or t - row + 2 >= fleet.min_up[unit]
            ends_apart = layers.depth[t] > 0 and ending.cap < going_on.cap and may_end
            if ends_apart:
                count, first = _advance(fleet, unit, t, pay[t], runs, curve, size, value, ending, fresh)
                cost[row, t] = _lowest(fresh, count, first, ending.cap)[0]
            size, value = _advance(fleet, unit, t, pay[t], runs, curve, size, value, going_on, fresh)
            if value == np.inf:
                for later in range(t, periods):
                    cost[row, later], sizes[later] = np.inf, -1
                break
            if not ends_apart:
                cost[row, t] = _lowest(fresh, size, value, ending.cap)[0]
            curve = curves[t]
            if size == sizes[t] and _same(fresh, curve, size):
                shift = value - values[t]
                values[t] = value
                for later in range(t + 1, periods):
                    values[later] += shift
                    cost[row, later] = cost[row - 1, later] + shift
                break
            sizes[t], values[t] = size, value
            for piece in range(size):
                curve[0, piece], curve[1, piece] = fresh[0, piece], fresh[1, piece]
            curve[0, size] = fresh[0, size]


@inner_kernel
def dispatch_run(
    fleet: Fleet, unit: int, row: int, end: int, pay: Floats, runs: Runs, output: Floats, reserve: Floats
) -> None:
    """After `run_costs`, write the outputs, and the reserves by period and offer, that attain cost[row, end]."""
    curves, sizes, layers, start = runs.curves, runs.sizes, runs.layers, max(row - 1, 0)
    curve, size, value = curves[-3], 0, 0.0
    curve[0, 0] = _output_before(fleet, unit, row)
    for t in range(start, end + 1):
        limits = _limits(fleet, unit, row, t, t == end)
        size, value = _advance(fleet, unit, t, pay[t], runs, curve, size, value, limits, curves[t])
        curve, sizes[t] = curves[t], size
    output[end] = _lowest(curve, size, value, np.inf)[1]
    for t in range(end, start - 1, -1):
        limits, before = _limits(fleet, unit, row, t, t == end), _output_before(fleet, unit, row)
        if t > start:
            table = layers.table[t, : layers.depth[t]]
            before = output[t - 1] = best_before(curves[t - 1], sizes[t - 1], 0.0, table, limits, output[t])[0]
        hold(layers, t, limits, before, output[t], reserve[t])
