"""Schedules that are nearly as good for a unit as its best response, and the room to move around each.

Outputs are above the minimum. Each array has a row for a schedule, and a unit's schedules are next to each other.
"""

import heapq

import numpy as np

from app.engine.agents.units.commitment import START, STOP, cost_onward, opening_cost, output_cost, rest_cost, run_cost
from app.engine.agents.units.dispatch import dispatch_run, new_runs, run_costs
from app.engine.agents.units.fleet import Fleet
from app.engine.linear.arrays import Bools, Floats, Ints
from app.engine.runtime.kernels import inner_kernel, kernel

_TIE = 1e-9


@kernel
def _cheapest_paths(fleet: Fleet, unit: int, cost: Floats, onward: Floats, most_loss: float, most: int) -> list[Ints]:
    """Best-first search, guided by the exact cost onward. A path is the periods in which the unit switches."""
    periods, state = cost.shape[1], int(fleet.was_on[unit])
    through = np.array([opening_cost(fleet, unit, cost, t) + onward[state, t] for t in range(periods + 1)])
    best = through.min()
    # Among equals the path that is furthest along comes first, so ties do not fan out.
    frontier = [(through[t] - best, -t, state, -1) for t in range(periods + 1) if through[t] - best <= most_loss]
    heapq.heapify(frontier)
    trail, paths = [(0, 0)][:0], [np.zeros(0, dtype=np.int64)][:0]
    while frontier and len(paths) < most:
        loss, minus_t, node, parent = heapq.heappop(frontier)
        t = -minus_t
        trail.append((t, parent))
        if t == periods:
            path = [t]
            while parent >= 0:
                path.append(trail[parent][0])
                parent = trail[parent][1]
            paths.append(np.array(path[::-1]))
        for after in range(t + 1, periods + 1):
            step = run_cost(fleet, unit, cost, t, after) if node == START else rest_cost(fleet, unit, t, after)
            extra = step + onward[STOP if node == START else START, after] - onward[node, t]
            if loss + extra <= most_loss:
                heapq.heappush(frontier, (loss + (extra if extra > _TIE else 0.0), -after, 1 - node, len(trail) - 1))
    return paths


@kernel
def near_best(fleet: Fleet, pay: Floats, most_loss: float, most_each: int) -> tuple[Ints, Bools, Floats]:
    """Each unit's best commitments, best first, each with its best dispatch. Returns units, switches and outputs.

    The units must offer no reserve.
    """
    units, periods = pay.shape
    runs, onward, reserve = new_runs(fleet), np.zeros((2, periods + 1)), np.zeros(fleet.offer_mw.shape[1:])
    no_reserve_pay = np.zeros((0, periods))
    owner, on, output = [0][:0], [np.zeros(0, dtype=np.bool_)][:0], [np.zeros(0)][:0]
    for unit in range(units):
        run_costs(fleet, unit, pay[unit], no_reserve_pay, runs)
        cost_onward(fleet, unit, runs.cost, onward)
        for path in _cheapest_paths(fleet, unit, runs.cost, onward, most_loss, most_each):
            owner.append(unit)
            on.append(np.zeros(periods, dtype=np.bool_))
            output.append(np.zeros(periods))
            running, begin = fleet.was_on[unit], -1
            for end in path:
                if running and end > 0:
                    on[-1][max(begin, 0) : end] = True
                    dispatch_run(fleet, unit, begin + 1, end - 1, pay[unit], runs, output[-1], reserve)
                running, begin = not running, end
    all_on, all_output = np.zeros((len(owner), periods), dtype=np.bool_), np.zeros((len(owner), periods))
    for row in range(len(owner)):
        for t in range(periods):
            all_on[row, t], all_output[row, t] = on[row][t], output[row][t]
    return np.array(owner), all_on, all_output


@kernel
def reachable(fleet: Fleet, owner: Ints, on: Bools) -> tuple[Floats, Floats]:
    """The least and the most output that each commitment allows in each period."""
    low, high = np.zeros(on.shape), np.zeros(on.shape)
    for row, unit in enumerate(owner):
        rise, fall = fleet.rise[unit], fleet.fall[unit]
        running, least, most = fleet.was_on[unit], fleet.output_before[unit], fleet.output_before[unit]
        for t in range(on.shape[1]):
            if not running:
                least, most = 0.0, fleet.start_limit[unit, t]
            elif np.isnan(least):
                least, most = 0.0, fleet.span[unit, t]
            else:
                least, most = max(0.0, least - fall[t]), min(fleet.span[unit, t], most + rise[t])
            running = on[row, t]
            if running:
                low[row, t], high[row, t] = least, most
        for t in range(on.shape[1] - 2, -1, -1):
            if on[row, t] and on[row, t + 1]:
                low[row, t] = max(low[row, t], low[row, t + 1] - rise[t + 1])
                high[row, t] = min(high[row, t], high[row, t + 1] + fall[t + 1])
            elif on[row, t]:
                high[row, t] = min(high[row, t], fleet.stop_limit[unit, t])
    return low, high


@kernel
def narrow_to_ramps(fleet: Fleet, owner: Ints, on: Bools, output: Floats, low: Floats, high: Floats) -> None:
    """Shrink each period's range around the schedule until any choice within the ranges obeys the ramps."""
    for row, unit in enumerate(owner):
        for t in range(1, on.shape[1]):
            if on[row, t] and on[row, t - 1]:
                for rises, falls, ramp in ((t, t - 1, fleet.rise[unit, t]), (t - 1, t, fleet.fall[unit, t])):
                    above, below = high[row, rises] - output[row, rises], output[row, falls] - low[row, falls]
                    spare = max(0.0, ramp - output[row, rises] + output[row, falls])
                    if above + below > spare:
                        above = min(above, max(spare / 2, spare - below))
                        high[row, rises] = output[row, rises] + above
                        low[row, falls] = output[row, falls] - min(below, spare - above)


@inner_kernel
def _shift_along_ramps(fleet: Fleet, unit: int, on: Bools, output: Floats, t: int, mw: float, into: Floats) -> int:
    """Move period t by `mw`, pulling along the neighbours that the ramps tie to it. Returns how many moved."""
    sign, moved = np.sign(mw), 1
    for period in range(len(on)):
        into[period] = output[period]
    into[t] += mw
    for way in (1, -1):
        ramps = fleet.fall[unit] if sign * way > 0 else fleet.rise[unit]
        at = t + way
        while 0 <= at < len(on) and on[at]:
            ramp = ramps[max(at, at - way)]
            if sign * (into[at - way] - into[at]) <= ramp + _TIE:
                break
            into[at] = into[at - way] - sign * ramp
            at, moved = at + way, moved + 1
    return moved


@inner_kernel
def _change(fleet: Fleet, unit: int, pay: Floats, before: Floats, after: Floats) -> tuple[float, float]:
    """The profit lost by going from one dispatch to another, and the MW moved."""
    lost = moved = 0.0
    for t in range(len(pay)):
        if after[t] != before[t]:
            lost += output_cost(fleet, unit, t, after[t]) - output_cost(fleet, unit, t, before[t])
            lost -= pay[t] * (after[t] - before[t])
            moved += abs(after[t] - before[t])
    return lost, moved


@inner_kernel
def _is_new(outputs: Floats, first: int, row: int, apart: float) -> bool:
    for other in range(first, row):
        t = 0
        while t < outputs.shape[1] and abs(outputs[other, t] - outputs[row, t]) < apart:
            t += 1
        if t == outputs.shape[1]:
            return False
    return True


@kernel
def ramp_variants(
    fleet: Fleet, owner: Ints, on: Bools, output: Floats, pay: Floats, step: float, limits: tuple[Floats, float, int]
) -> tuple[Ints, Floats]:
    """Other dispatches of these schedules, in which a stretch of periods on a ramp has moved as one.

    `limits` are the most loss for each schedule, the most for each MW moved, and the most dispatches of one schedule.
    Returns the row that each came from, and its outputs.
    """
    most_loss, most_rate, most_each = limits
    low, high = reachable(fleet, owner, on)
    source, found, count = np.empty(len(on) * most_each, np.int64), np.empty((len(on) * most_each, on.shape[1])), 0
    for row, unit in enumerate(owner):
        first = count
        for t in range(on.shape[1]):
            for room in (high[row, t] - output[row, t], low[row, t] - output[row, t]):
                mw = 0.0
                while mw < abs(room) - _TIE and count < first + most_each:
                    mw = min(abs(room), max(mw + step, mw * 1.3))
                    if _shift_along_ramps(fleet, unit, on[row], output[row], t, np.sign(room) * mw, found[count]) > 1:
                        lost, moved = _change(fleet, unit, pay[unit], output[row], found[count])
                        if lost > min(most_loss[row], most_rate * moved):
                            break
                        if _is_new(found, first, count, step / 2):
                            source[count], count = row, count + 1
    return source[:count], found[:count]
