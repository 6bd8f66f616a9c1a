"""The least net cost of a unit over a run of periods in which it is on.

The cost of reaching each output in a period is a convex piecewise-linear function, held as a `curve`: an
array whose row 0 has its breakpoints and row 1 the slope after each, with a count of segments and the value
at the first breakpoint beside it. `advance` carries that function one period forward.
"""

import numpy as np

from app.engine.agents.units.fleet import Fleet
from app.engine.linear.arrays import Floats
from app.engine.runtime.kernels import inner_kernel, kernel

# MW by which rounding may leave an output above a limit that it should just meet.
_REACH = 1e-9


@kernel
def new_curves(fleet: Fleet) -> Floats:
    """Room for a curve in each period and three to work in. A period adds at most the unit's own breakpoints,
    two for the ramps and one for the reserve; the last two cells are left for a curve's size and value."""
    periods, segments = fleet.restart_cost.shape[1], fleet.width.shape[1]
    return np.zeros((periods + 3, 2, (periods + 1) * (segments + 3) + 3))


@inner_kernel
def lowest(curve: Floats, size: int, value: float, cap: float) -> tuple[float, float]:
    """The least value at an output up to `cap`, and that output."""
    if curve[0, 0] > cap + _REACH:
        return np.inf, curve[0, 0]
    output = curve[0, 0]
    for piece in range(size):
        if curve[1, piece] >= 0 or output >= cap:
            break
        end = min(curve[0, piece + 1], cap)
        value, output = value + curve[1, piece] * (end - output), end
    return value, output


@inner_kernel
def _pay_for_headroom(
    curve: Floats, size: int, value: float, ramp: float, cap: float, pay: float, into: Floats
) -> tuple[int, float]:
    """Subtract pay · min(cap, output + ramp): the next period's reserve, but for its own output."""
    knee, count = cap - ramp, 0
    into[0, 0] = curve[0, 0]
    for piece in range(size):
        if curve[0, piece] < knee < curve[0, piece + 1]:
            into[1, count], into[0, count + 1] = curve[1, piece] - pay, knee
            count += 1
        into[1, count] = curve[1, piece] - (pay if curve[0, piece + 1] <= knee else 0.0)
        into[0, count + 1] = curve[0, piece + 1]
        count += 1
    return count, value - pay * min(cap, curve[0, 0] + ramp)


@inner_kernel
def advance(
    fleet: Fleet,
    unit: int,
    curve: Floats,
    size: int,
    value: float,
    ramped: bool,
    cap: float,
    pay: float,
    reserve_pay: float,
    spare: Floats,
    into: Floats,
) -> tuple[int, float, float]:
    """Cut the curve at its minimum, move the left part by the down ramp and the right part by the up ramp,
    clip it to [0, cap], and add the period's cost less its revenue.

    Returns the new curve's size and first value, and the output at the cut.
    """
    up = fleet.ramp_up[unit] if ramped else fleet.span[unit]
    down = fleet.ramp_down[unit] if ramped else fleet.span[unit]
    if reserve_pay > 0:
        size, value = _pay_for_headroom(curve, size, value, up, cap, reserve_pay, spare)
        curve = spare
    cut = 0
    while cut < size and curve[1, cut] < 0:
        cut += 1
    left = curve[0, 0] - down
    first = max(left, 0.0)
    into[0, 0] = first
    if first > cap + _REACH:
        return 0, np.inf, curve[0, cut]

    # The unit's own cost at `first`, which lies in the cost segment `own`.
    net_pay, own, own_end = pay - reserve_pay, 0, fleet.width[unit, 0]
    last_own = fleet.width.shape[1] - 1
    value += fleet.base_cost[unit] - pay * fleet.min_mw[unit] - net_pay * first
    while own_end <= first and own < last_own and fleet.width[unit, own + 1] > 0:
        value += fleet.slope[unit, own] * fleet.width[unit, own]
        own += 1
        own_end += fleet.width[unit, own]
    value += fleet.slope[unit, own] * (first - own_end + fleet.width[unit, own])

    count = 0
    for piece in range(size + 1):
        if piece < cut:
            slope, right = curve[1, piece], curve[0, piece + 1] - down
        else:
            slope, right = (0.0 if piece == cut else curve[1, piece - 1]), curve[0, piece] + up
        if left < first:
            value += slope * (min(right, first) - left)
        left, right = right, min(right, cap)
        while into[0, count] < right:
            more = own < last_own and fleet.width[unit, own + 1] > 0
            into[1, count] = slope + fleet.slope[unit, own] - net_pay
            into[0, count + 1] = min(right, own_end) if more else right
            count += 1
            if more and own_end <= right:
                own += 1
                own_end += fleet.width[unit, own]
    return count, value, curve[0, cut]


@inner_kernel
def _same(curve: Floats, other: Floats, size: int) -> bool:
    for piece in range(size):
        if curve[0, piece] != other[0, piece] or curve[1, piece] != other[1, piece]:
            return False
    return bool(curve[0, size] == other[0, size])


@inner_kernel
def _begin(fleet: Fleet, unit: int, carried: bool, curve: Floats) -> tuple[bool, float]:
    """Set the point before a run. Returns whether the ramps tie the first period to it, and that period's cap."""
    known = carried and not np.isnan(fleet.output_before[unit])
    curve[0, 0] = fleet.output_before[unit] if known else 0.0
    return known, fleet.span[unit] if carried else fleet.start_limit[unit]


@inner_kernel
def run_costs(fleet: Fleet, unit: int, pay: Floats, reserve_pay: Floats, curves: Floats, cost: Floats) -> None:
    """Fill cost[start + 1, end] for every run; row 0 is for the run carried over from before period 1.

    A curve forgets where its run began. Once it has the shape that the previous start's had in the same
    period, the two differ by a constant from there on.
    """
    periods, span, stop_limit = len(pay), fleet.span[unit], fleet.stop_limit[unit]
    now, fresh, spare = curves[periods], curves[periods + 1], curves[periods + 2]
    sizes, values = curves[:, 0, -1], curves[:, 1, -1]
    for t in range(periods):
        sizes[t] = -1
    for row in range(0 if fleet.was_on[unit] else 1, periods + 1):
        ramped, cap = _begin(fleet, unit, row == 0, now)
        curve, size, value = now, 0, 0.0
        for t in range(max(row - 1, 0), periods):
            last_cap = span if t == periods - 1 else stop_limit
            capped_reserve = reserve_pay[t] > 0 and last_cap < cap
            if capped_reserve:
                count, first, _ = advance(
                    fleet, unit, curve, size, value, ramped, last_cap, pay[t], reserve_pay[t], spare, fresh
                )
                cost[row, t] = lowest(fresh, count, first, last_cap)[0]
            size, value, _ = advance(fleet, unit, curve, size, value, ramped, cap, pay[t], reserve_pay[t], spare, fresh)
            if not capped_reserve:
                cost[row, t] = lowest(fresh, size, value, last_cap)[0]
            curve, ramped, cap = curves[t], True, span
            if size == sizes[t] and _same(fresh, curve, size):
                shift = value - values[t]
                values[t] = value
                for later in range(t + 1, periods):
                    values[later] += shift
                    cost[row, later] = cost[row - 1, later] + shift
                break
            sizes[t], values[t] = size, value
            for piece in range(size + 1):
                curve[0, piece], curve[1, piece] = fresh[0, piece], fresh[1, piece]


@inner_kernel
def dispatch_run(
    fleet: Fleet,
    unit: int,
    row: int,
    end: int,
    pay: Floats,
    reserve_pay: Floats,
    curves: Floats,
    output: Floats,
    reserve: Floats,
) -> None:
    """Write the outputs and reserves that attain cost[row, end]."""
    periods, start, up, down = len(pay), max(row - 1, 0), fleet.ramp_up[unit], fleet.ramp_down[unit]
    curve, fresh, spare = curves[periods], curves[periods + 1], curves[periods + 2]
    tied, cap = _begin(fleet, unit, row == 0, curve)
    size, value = 0, 0.0
    for t in range(start, end + 1):
        if t == end and t < periods - 1:
            cap = min(cap, fleet.stop_limit[unit])
        reserve[t] = cap
        ramped = tied or t > start
        size, value, cut = advance(fleet, unit, curve, size, value, ramped, cap, pay[t], reserve_pay[t], spare, fresh)
        if t > start:
            output[t - 1] = cut
        curve, fresh, cap = fresh, curve, fleet.span[unit]
    output[end] = lowest(curve, size, value, cap)[1]
    for t in range(end, start, -1):
        output[t - 1] = min(max(output[t - 1], output[t] - up), output[t] + down)
    for t in range(start, end + 1):
        before = output[t - 1] if t > start else fleet.output_before[unit] if tied else np.inf
        reserve[t] = max(0.0, min(reserve[t], before + up) - output[t]) if reserve_pay[t] > 0 else 0.0
