"""Thermal units. The format gives costs and ramps by the time step, and durations in hours."""

from itertools import pairwise
from math import inf

from app.formats.decoding import refusal
from app.formats.imports.draft import Draft, Json
from app.formats.imports.ucjl.costs import cost_curve, startup_costs
from app.formats.imports.ucjl.horizon import Horizon, key_of, plain
from app.formats.imports.ucjl.schema import Thermal
from app.market.fields import highest, per_period

# The format takes a unit to be off up to this output.
_IDLE_MW = 1e-3
# And its minimum to be unchanged within this.
_SAME_MW = 1e-7


def thermal_order(name: str, unit: Thermal, horizon: Horizon, draft: Draft) -> Json:
    curve = cost_curve(name, unit, horizon, draft)
    least, most = (per_period(point["mw"], horizon.periods) for point in (curve[0], curve[-1]))
    return {
        "type": "unit",
        "min_mw": plain(least),
        "max_mw": plain(most),
        "cost_curve": curve,
        "startup_cost": startup_costs(name, unit, horizon, draft),
        "ramp_up_mw_per_h": None if unit.ramp_up == inf else unit.ramp_up / horizon.hours,
        "ramp_down_mw_per_h": None if unit.ramp_down == inf else unit.ramp_down / horizon.hours,
        "min_down_h": unit.min_down,
        "initial": _initial(name, unit, draft),
        "startup_mw": _as_limit(_startup_limits(name, unit, least, draft), most),
        **_stopping(name, unit, least, most, horizon, draft),
        **_commitment(name, unit, least, horizon, draft),
    }


def _through_ramp(limit: float, ramp: float, least: float, least_beside: float) -> float:
    """The most next to a start or a stop. The tool ramps the output above the minimum, which is 0 while off.

    Where the minimum differs between the two periods it ramps total output instead, and only the limit applies.
    """
    return min(limit, least + ramp) if abs(least - least_beside) < _SAME_MW else limit


def _startup_limits(name: str, unit: Thermal, least: list[float], draft: Draft) -> list[float]:
    limit = max(unit.startup_limit, highest(unit.curve_mw[0]))
    if limit > unit.startup_limit:
        draft.warn("these units' start-up limits are below their minimum, and are raised to it", name)
    later = [_through_ramp(limit, unit.ramp_up, now, before) for before, now in pairwise(least)]
    # No ramp applies to a start in period 1, which a unit that is already on cannot make.
    is_on = unit.initial_status is not None and unit.initial_status > 0
    return [later[0] if is_on and later else limit, *later]


def _stopping(name: str, unit: Thermal, least: list[float], most: list[float], horizon: Horizon, draft: Draft) -> Json:
    """The shut-down limits and the minimum up time."""
    following = [*least[1:], least[-1]]
    limits = [_through_ramp(unit.shutdown_limit, unit.ramp_down, *pair) for pair in zip(least, following, strict=True)]
    if unit.shutdown_limit >= min(least):
        return {"shutdown_mw": _as_limit(limits, most), "min_up_h": unit.min_up}
    draft.warn("these units never stop once they run, since their shut-down limit is below their minimum", name)
    hours_on = max(unit.initial_status or 0.0, 0.0)
    if hours_on and (unit.initial_power or 0.0) <= unit.shutdown_limit:
        # It begins low enough to stop at once. An auction needs one limit that can be met, and the last never binds.
        return {"shutdown_mw": plain([*limits[:-1], least[-1]]), "min_up_h": unit.min_up}
    return {"min_up_h": max(unit.min_up, hours_on + horizon.periods * horizon.hours)}


def _as_limit(limits: list[float], most: list[float]) -> float | list[float] | None:
    """Nothing if it never binds, and one number if that says the same."""
    binding = list(map(min, limits, most))
    if inf not in limits and len(set(limits)) == 1:
        return limits[0]
    return None if binding == most else plain(binding)


def _commitment(name: str, unit: Thermal, least: list[float], horizon: Horizon, draft: Draft) -> Json:
    path = ("Generators", name)
    required = horizon.each_period(unit, "must_run", *path)
    given = horizon.each_period(unit, "commitment", *path)
    # Period 1's shut-down limit also holds the initial output. It lacks the ramp if the minimum then changes.
    if len(set(least[:2])) > 1 and (unit.initial_power or 0.0) > least[0] + unit.ramp_down:
        required[0] = True
    if any(must and status is False for must, status in zip(required, given, strict=True)):
        draft.warn(f"these units must run, but are off where their {key_of(unit, 'commitment')} says so", name)
    fixed = [True if must and status is None else status for must, status in zip(required, given, strict=True)]
    if set(fixed) in ({True}, {None}):
        return {"must_run": bool(fixed[0])}
    return {"fixed_on": fixed}


def _initial(name: str, unit: Thermal, draft: Draft) -> Json | None:
    status, mw = unit.initial_status, unit.initial_power
    if status is None and mw is None:
        draft.warn("these units have no initial state, and are taken to have been off for long", name)
        return None
    if not status or mw is None:
        raise refusal("give both an Initial power (MW) and an Initial status (h) other than 0", "Generators", name)
    return {"on": status > 0, "hours": abs(status), "mw": None if status < 0 and abs(mw) <= _IDLE_MW else mw}
