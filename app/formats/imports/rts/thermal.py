"""Thermal generators as units. Heat rates are in Btu/kWh, and the format's MBTU is a million Btu."""

from collections.abc import Mapping
from itertools import count, pairwise

from app.formats.imports.draft import Draft, Json
from app.formats.imports.rts.generators import Generator
from app.formats.imports.rts.series import Series, Subject
from app.formats.imports.rts.tables import Row, Table
from app.market.cost_curves import Point, slope
from app.market.fields import exceeds, highest, lowest, per_period, side_by_side

_WARMTHS = ("Hot", "Warm", "Cold")
_FUEL_PRICE, RAMP = "Fuel Price $/MMBTU", "Ramp Rate MW/Min"
_MIN_UP, _MIN_DOWN, _START_COST = "Min Up Time Hr", "Min Down Time Hr", "Non Fuel Start Cost $"
_START_COLUMNS = {warmth: (f"Start Time {warmth} Hr", f"Start Heat {warmth} MBTU") for warmth in _WARMTHS}
_POINT_DIGITS = 1
_MMBTU_PER_MWH = 1e-3  # Of a heat rate of 1 Btu/kWh.


def warn_of_absent_terms(table: Table, draft: Draft) -> None:
    starts = (heading for pair in _START_COLUMNS.values() for heading in pair)
    for heading in ("PMin MW", RAMP, _MIN_UP, _MIN_DOWN, _START_COST, *starts):
        if not table.has(heading):
            draft.warn(f"{table.name} lacks these columns, so no unit has such a limit or cost", heading)


def thermal_order(generator: Generator, series: Mapping[Subject, Series], draft: Draft) -> Json:
    row, least, most = generator.row, generator.least(series), generator.most(series)
    ramp = None if (per_minute := row.value(RAMP)) is None else 60 * per_minute
    return {
        "type": "unit",
        **generator.labels,
        **_limits(least, most, draft.request["periods"]),
        **_running_costs(generator, lowest(least), max(highest(least), highest(most)), draft),
        "startup_cost": _startup_costs(row),
        "shutdown_cost": row.value("Non Fuel Shutdown Cost $"),
        "startup_mw": least,
        "shutdown_mw": least,
        "ramp_up_mw_per_h": ramp,
        "ramp_down_mw_per_h": ramp,
        "min_up_h": row.value(_MIN_UP),
        "min_down_h": row.value(_MIN_DOWN),
    }


def _limits(least: float | list[float], most: float | list[float], periods: int) -> Json:
    """Where a series of PMax falls below PMin, the unit is out of service."""
    is_out = [high < low for _, (low, high) in side_by_side(least, most)]
    if not isinstance(most, list) or not any(is_out):
        return {"min_mw": least, "max_mw": most}
    raised = list(map(max, per_period(least, periods), most))
    return {"min_mw": least, "max_mw": raised, "fixed_on": [False if out else None for out in is_out]}


def _running_costs(generator: Generator, least: float, most: float, draft: Draft) -> Json:
    row = generator.row
    vom, burnt = row.value("VOM") or 0.0, _fuel_curve(row)
    if not burnt:
        draft.warn("these units have no Output_pct_0, so they burn no fuel while they run", generator.id)
        return {"marginal_cost": vom}
    if max(burnt[0][0] - least, most - burnt[-1][0]) > 10**-_POINT_DIGITS:
        draft.warn("the heat rates of these units do not cover PMin to PMax, so the nearest goes on", generator.id)
    price = row.number(_FUEL_PRICE)
    points = _covering(burnt, least, most)
    return {"cost_curve": [{"mw": mw, "cost_per_h": price * fuel + vom * mw} for mw, fuel in points]}


def _fuel_curve(row: Row) -> list[Point]:
    """MW, and the MMBtu that are burnt in an hour."""
    points: list[Point] = []
    for index in count():
        if (share := row.value(f"Output_pct_{index}")) is None:
            break
        mw = round(share * row.number("PMax MW"), _POINT_DIGITS)
        before, fuel = points[-1] if points else (0.0, 0.0)
        if mw < before or share > 1 + 1e-6:
            raise row.refusal(f"Output_pct_{index} is {share:g}, but the points are shares of PMax that rise, up to 1")
        if mw > before or not points:
            heat_rate = row.number(f"HR_incr_{index}" if index else "HR_avg_0")
            points.append((mw, fuel + heat_rate * _MMBTU_PER_MWH * (mw - before)))
    return points


def _covering(points: list[Point], least: float, most: float) -> list[Point]:
    """The curve, with its end pieces drawn on to the limits. A single point has its average heat rate."""
    (first_mw, first_fuel), (last_mw, last_fuel) = points[0], points[-1]
    slopes = [slope(*piece) for piece in pairwise(points)] or [first_fuel / first_mw if first_mw else 0.0]
    below = [(least, first_fuel - slopes[0] * (first_mw - least))] if exceeds(first_mw, least) else []
    above = [(most, last_fuel + slopes[-1] * (most - last_mw))] if exceeds(most, last_mw) else []
    return [*below, *points, *above]


def _startup_costs(row: Row) -> float | list[Json]:
    """Of two that apply after the same time off, the colder is kept."""
    non_fuel, least_off = row.value(_START_COST) or 0.0, row.value(_MIN_DOWN) or 0.0
    starts: dict[float, float] = {}
    for time_heading, heat_heading in _START_COLUMNS.values():
        hours, heat = row.value(time_heading), row.value(heat_heading)
        if hours is not None and heat is not None:
            starts[max(hours, least_off)] = non_fuel + (heat and heat * row.number(_FUEL_PRICE))
        elif heat:
            raise row.refusal(f"{heat_heading} is given without {time_heading}")
    if any(later < sooner or colder < warmer for (sooner, warmer), (later, colder) in pairwise(starts.items())):
        raise row.refusal("neither Start Time nor Start Heat may fall from hot to warm to cold")
    return [{"hours_off": hours, "cost": cost} for hours, cost in starts.items()] or non_fuel
