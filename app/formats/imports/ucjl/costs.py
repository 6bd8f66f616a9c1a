"""A thermal unit's costs, mended as UnitCommitment.jl mends them."""

from itertools import pairwise

from app.formats.decoding import refusal
from app.formats.imports.draft import Draft, Json
from app.formats.imports.ucjl.horizon import Horizon, key_of, plain
from app.formats.imports.ucjl.schema import Thermal
from app.market.fields import side_by_side

# The tool lets a slope fall by this much, in money for each MW and time step.
_SLOPE_NOISE = 1e-5


def cost_curve(name: str, unit: Thermal, horizon: Horizon, draft: Draft) -> list[Json]:
    path = ("Generators", name)
    _check_lengths(unit, "curve_mw", "curve_cost", *path)
    mws = [plain(horizon.cut(point, *path, key_of(unit, "curve_mw"))) for point in unit.curve_mw]
    costs = [plain(horizon.cut(point, *path, key_of(unit, "curve_cost"))) for point in unit.curve_cost]
    count = len(mws)
    varies = any(isinstance(series, list) for series in mws + costs)
    draft.count_steps(count * horizon.periods if varies else count, *path)
    by_period = [(row[:count], row[count:]) for _, row in side_by_side(*mws, *costs)]
    mended = [_convex_costs(*curve) for curve in by_period]
    if mended != [given for _, given in by_period]:
        draft.warn("these units' cost curves are not convex, so a slope that falls is raised to the one before", name)
    return [
        {"mw": mw, "cost_per_h": plain([cost / horizon.hours for cost in series])}
        for mw, series in zip(mws, zip(*mended, strict=True), strict=True)
    ]


def startup_costs(name: str, unit: Thermal, horizon: Horizon, draft: Draft) -> list[Json]:
    _check_lengths(unit, "startup_delays", "startup_costs", "Generators", name)
    delays, costs = unit.startup_delays[:1], unit.startup_costs[:1]
    for delay, cost in zip(unit.startup_delays[1:], unit.startup_costs[1:], strict=True):
        delays.append(delay if delay > delays[-1] else delays[-1] + horizon.hours)
        costs.append(max(cost, costs[-1]))
    if delays != unit.startup_delays:
        draft.warn("these units' start-up delays do not rise, so one is put a time step after the one before", name)
    if costs != unit.startup_costs:
        draft.warn("these units' start-up costs fall, so one is raised to the one before", name)
    if costs[0] < costs[-1] and delays[0] > max(unit.min_down, horizon.hours):
        note = "a start before the first start-up delay has the first cost here, and the last in UnitCommitment.jl"
        draft.warn(note, name)
    return [{"hours_off": delay, "cost": cost} for delay, cost in zip(delays, costs, strict=True)]


def _convex_costs(mws: tuple[float, ...], costs: tuple[float, ...]) -> tuple[float, ...]:
    """Raising a slope lifts every later point."""
    mended, lift, slope_before = [costs[0]], 0.0, -float("inf")
    for (left_mw, left_cost), (right_mw, right_cost) in pairwise(zip(mws, costs, strict=True)):
        if (width := right_mw - left_mw) > 0:
            slope = (right_cost - left_cost) / width
            if slope < slope_before - _SLOPE_NOISE:
                lift += (slope_before - slope) * width
            else:
                slope_before = slope
        mended.append(right_cost + lift)
    return tuple(mended)


def _check_lengths(unit: Thermal, first: str, second: str, *path: str) -> None:
    if len(getattr(unit, first)) != len(getattr(unit, second)):
        raise refusal(f"{key_of(unit, first)} and {key_of(unit, second)} differ in length", *path)
