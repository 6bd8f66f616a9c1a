"""A unit's best commitment: a shortest path that alternates runs and rests.

`start[t]` is the node where a run begins in period t, and `stop[t]` the one where a rest does. Index
`periods` of each is the end of the horizon, which minimum times do not have to reach.
"""

import numpy as np

from app.engine.agents.units.dispatch import dispatch_run, new_runs, run_costs
from app.engine.agents.units.fleet import REACH, Fleet
from app.engine.linear.arrays import Bools, Floats, Ints
from app.engine.runtime.kernels import inner_kernel, kernel

_FROM_THE_BEGINNING = -1
START, STOP = 0, 1


@inner_kernel
def opening_cost(fleet: Fleet, unit: int, cost: Floats, t: int) -> float:
    """The cost of staying in the initial state up to period t and leaving it there."""
    periods = cost.shape[1]
    if not fleet.was_on[unit]:
        if t > fleet.next_duty[unit, 0]:
            return np.inf
        return float(fleet.first_start_cost[unit, t]) if t < periods else 0.0
    if t == 0:
        too_high = fleet.output_before[unit] > fleet.stop_limit_before[unit] + REACH
        return np.inf if too_high else float(fleet.stop_cost[unit])
    return float(cost[0, t - 1] + (fleet.stop_cost[unit] if t < periods else 0.0))


@inner_kernel
def run_cost(fleet: Fleet, unit: int, cost: Floats, start: int, stop: int) -> float:
    if stop == cost.shape[1]:
        return float(cost[start + 1, stop - 1])
    return float(cost[start + 1, stop - 1] + fleet.stop_cost[unit]) if stop - start >= fleet.min_up[unit] else np.inf


@inner_kernel
def rest_cost(fleet: Fleet, unit: int, stop: int, start: int) -> float:
    if start > fleet.next_duty[unit, stop]:
        return np.inf
    if start == fleet.restart_cost.shape[1]:
        return 0.0
    return float(fleet.restart_cost[unit, start - stop]) if start - stop >= fleet.min_down[unit] else np.inf


@inner_kernel
def _cost_to_reach(fleet: Fleet, unit: int, cost: Floats, reach: Floats, came_from: Ints) -> None:
    """The least cost of reaching each node, and the period of the node before it."""
    for t in range(cost.shape[1] + 1):
        opening = opening_cost(fleet, unit, cost, t)
        to_start, to_stop = (np.inf, opening) if fleet.was_on[unit] else (opening, np.inf)
        came_from[START, t] = came_from[STOP, t] = _FROM_THE_BEGINNING
        for before in range(t):
            rested = reach[STOP, before] + rest_cost(fleet, unit, before, t)
            if rested < to_start:
                to_start, came_from[START, t] = rested, before
            ran = reach[START, before] + run_cost(fleet, unit, cost, before, t)
            if ran < to_stop:
                to_stop, came_from[STOP, t] = ran, before
        reach[START, t], reach[STOP, t] = to_start, to_stop


@inner_kernel
def cost_onward(fleet: Fleet, unit: int, cost: Floats, onward: Floats) -> None:
    """The least cost from each node to the end."""
    periods = cost.shape[1]
    onward[START, periods] = onward[STOP, periods] = 0.0
    for t in range(periods - 1, -1, -1):
        from_start = from_stop = np.inf
        for after in range(t + 1, periods + 1):
            from_start = min(from_start, run_cost(fleet, unit, cost, t, after) + onward[STOP, after])
            from_stop = min(from_stop, rest_cost(fleet, unit, t, after) + onward[START, after])
        onward[START, t], onward[STOP, t] = from_start, from_stop


@kernel
def best_schedules(
    fleet: Fleet, units: Ints, pay: Floats, reserve_pay: Floats, on: Bools, output: Floats, reserve: Floats, net: Floats
) -> None:
    """Write these units' best commitments, outputs above minimum, reserves and costs less revenue.

    In each period, `pay` is what a MW earns each unit, and `reserve_pay` what it earns in each reserve. The arrays
    that are written are given zeroed.
    """
    runs = new_runs(fleet)
    periods, cost = pay.shape[1], runs.cost
    reach, came_from = np.zeros((2, periods + 1)), np.zeros((2, periods + 1), dtype=np.int64)
    for unit in units:
        run_costs(fleet, unit, pay[unit], reserve_pay, runs)
        _cost_to_reach(fleet, unit, cost, reach, came_from)
        node, t = (STOP if reach[STOP, periods] < reach[START, periods] else START), periods
        net[unit] = reach[node, t]
        while t > 0:
            before = came_from[node, t]
            if node == STOP:
                on[unit, max(before, 0) : t] = True
                dispatch_run(fleet, unit, before + 1, t - 1, pay[unit], runs, output[unit], reserve[unit])
            node, t = 1 - node, before


@kernel
def switch_costs(fleet: Fleet, units: Ints, pay: Floats, reserve_pay: Floats, lost: Floats) -> None:
    """Write lost[unit, t, state]: what the best path that is off (0) or on (1) in t costs above the best of all."""
    runs = new_runs(fleet)
    periods, cost = pay.shape[1], runs.cost
    reach, came_from = np.zeros((2, periods + 1)), np.zeros((2, periods + 1), dtype=np.int64)
    onward = np.zeros((2, periods + 1))
    for unit in units:
        run_costs(fleet, unit, pay[unit], reserve_pay, runs)
        _cost_to_reach(fleet, unit, cost, reach, came_from)
        cost_onward(fleet, unit, cost, onward)
        best, state = min(reach[START, periods], reach[STOP, periods]), int(fleet.was_on[unit])
        lost[unit] = np.inf
        # A stretch covers period t when it begins by t and ends after it, so sweep its end downward.
        opening = np.inf
        for after in range(periods, 0, -1):
            opening = min(opening, opening_cost(fleet, unit, cost, after) + onward[state, after])
            lost[unit, after - 1, state] = opening - best
        for begin in range(periods):
            ran = rested = np.inf
            for after in range(periods, begin, -1):
                ran = min(ran, run_cost(fleet, unit, cost, begin, after) + onward[STOP, after])
                rested = min(rested, rest_cost(fleet, unit, begin, after) + onward[START, after])
                lost[unit, after - 1, 1] = min(lost[unit, after - 1, 1], reach[START, begin] + ran - best)
                lost[unit, after - 1, 0] = min(lost[unit, after - 1, 0], reach[STOP, begin] + rested - best)


@inner_kernel
def output_cost(fleet: Fleet, unit: int, t: int, output: float) -> float:
    """What a period at this output costs above one at the minimum."""
    cost = 0.0
    for piece in range(fleet.width.shape[2]):
        used = min(output, fleet.width[unit, t, piece])
        cost, output = cost + used * fleet.slope[unit, t, piece], output - used
    return cost


@kernel
def schedule_costs(fleet: Fleet, owner: Ints, on: Bools, output: Floats) -> Floats:
    """What each commitment and its outputs above minimum cost the unit that owns it, reserves aside."""
    total = np.zeros(len(on))
    for row, unit in enumerate(owner):
        running, stopped_at = fleet.was_on[unit], _FROM_THE_BEGINNING
        for t in range(on.shape[1]):
            if on[row, t]:
                total[row] += fleet.base_cost[unit, t] + output_cost(fleet, unit, t, output[row, t])
                if not running and stopped_at == _FROM_THE_BEGINNING:
                    total[row] += fleet.first_start_cost[unit, t]
                elif not running:
                    total[row] += fleet.restart_cost[unit, t - stopped_at]
            elif running:
                total[row] += fleet.stop_cost[unit]
                stopped_at = t
            running = on[row, t]
    return total
