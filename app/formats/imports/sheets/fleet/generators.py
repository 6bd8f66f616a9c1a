"""A table of generators: a row for each unit, or for several alike."""

from app.formats.decoding import folded
from app.formats.imports.draft import Json
from app.formats.imports.sheets.columns.shared import FLAGS
from app.formats.imports.sheets.fleet import costs, curves
from app.formats.imports.sheets.fleet.assets import Assets, prepare_assets
from app.formats.imports.sheets.fleet.fuels import Fuels
from app.formats.imports.sheets.fleet.joining import join
from app.formats.imports.sheets.fleet.naming import choose_names
from app.formats.imports.sheets.fleet.shares import RAMPS, in_megawatts
from app.formats.imports.sheets.reading import DoubtError
from app.formats.imports.sheets.tables.checks import require
from app.formats.imports.sheets.tables.numbers import is_number
from app.formats.imports.sheets.tables.row import Row
from app.formats.imports.sheets.tables.table import Table

_TIMES = ("min_up_h", "min_down_h")


def prepare_generators(tables: list[Table]) -> list[Table]:
    """Those that list generators. One without a Pmax, beside them, adds to their figures."""
    for table in tables:
        choose_names(table)
        if table.has("available_share") and not any(each.has("max_mw") for each in tables):
            table.take(table.release("available_share"), "max_mw", "power", "p.u.")  # Its unit is then in doubt.
    sized = [table for table in tables if table.has("max_mw")] or list(filter(curves.has_extents, tables))
    if sized:
        sized += [each for each in tables if each not in sized and curves.has_extents(each) and _is_apart(each, sized)]
    listing = [table for table in tables if table in sized or not sized]
    for table in listing:
        prepare_assets(table, "generator", "max_mw")
    for table in [each for each in tables if each not in listing]:
        try:
            join(table, sized)
        except DoubtError as doubt:
            table.give_up(doubt)
            listing.append(table)
    for table in listing:
        if table.is_readable:
            require(table, *() if curves.has_extents(table) else ("max_mw",))
            costs.prepare_costs(table)
    return listing


def read_generators(table: Table, assets: Assets, fuels: Fuels) -> None:
    curves.check_curve_columns(table)
    with table.noting():
        costs.check_variable_om(table)
    if not any(map(table.has, ("initial_status", "initial_mw"))):
        table.warn("it gives no initial status, so every generator begins off, and pays for its first start")
    counts_hours = _counts_hours(table)

    def unit_of(row: Row) -> Json:
        _check_times(row)
        curve = curves.curve_of(row)
        most = curve.most_mw if curve else row.number_in("max_mw")

        def megawatts(*columns: str) -> float | None:
            return in_megawatts(row, next(filter(row.cells.__contains__, columns), columns[0]), most)

        least = megawatts("min_mw")
        return {
            **{"type": "unit", "min_mw": least, "max_mw": most * _available_share(row)},
            **costs.running_costs(row, fuels, curve, least or 0.0),
            **costs.switching_costs(row, fuels, most),
            **{column: row.value(column) for column in _TIMES},
            **{column: megawatts(column) for column in ("startup_mw", "shutdown_mw")},
            **{column: megawatts(column, "ramp_mw_per_h") for column in ("ramp_up_mw_per_h", "ramp_down_mw_per_h")},
            **{column: row.flag(column) for column in ("must_run", "fast_start")},
            "initial": _initial_state(row, megawatts("initial_mw"), counts_hours),
        }

    assets.read(table, "max_mw", unit_of)


def _is_apart(table: Table, others: list[Table]) -> bool:
    """Whether it names generators of its own."""
    named = {folded(name) for other in others for name in other.distinct("name")}
    return table.has("name") and named.isdisjoint(map(folded, table.distinct("name")))


def _available_share(row: Row) -> float:
    share = row.value("available_share")
    if share is not None and not 0 <= share <= 1:
        raise row.doubt(
            f"an available share of {share:g} is not from 0 to 1: give the column the unit %", "available_share"
        )
    return 1.0 if share is None else share


def _check_times(row: Row) -> None:
    """A bare ramp or minimum time is by the hour, which is in doubt where a period is not one."""
    table = row.table
    for column in filter(row.cells.__contains__, (*RAMPS, *_TIMES)):
        heading, name, unit = table.heading(column), table.heading_of(column), row.unit(column)
        has_no_time = unit.per is None if column in RAMPS else unit.scale is None and ":" not in row.cells[column]
        is_bare = has_no_time and heading is not None and heading.rank
        if is_bare and table.hours != 1 and row.value(column):
            example = "MW/h or MW/min" if column in RAMPS else "h or periods"
            doubt = f"the column {name!r} could be by the hour or by the period: give its unit, {example}"
            table.note(table.doubt(doubt, column), is_mild=True)
        elif is_bare and column in RAMPS and unit.is_bare:
            table.warn("these columns have no unit, and are read as MW/h", name)
    if any(row.value(column) == 0 for column in RAMPS):
        table.warn("a ramp of 0 holds these generators' output still; for no limit, leave it empty", row.cells["name"])


def _initial_state(row: Row, output: float | None, counts_hours: bool) -> Json | None:
    """The status is on or off, or as in the literature a number of hours, which is negative if it has been off."""
    status, hours = row.cells.get("initial_status"), row.value("initial_hours")
    if status is not None and is_number(status) and counts_hours:
        if hours is not None or not status.lstrip("+-").isdecimal() or len(status) > 9:
            doubt = f"the initial status {status[:60]!r} is not on or off, nor a whole number of hours"
            raise row.doubt(doubt, "initial_status")
        row.table.warn("these initial statuses are read as hours on, or off if negative", row.cells["name"])
        is_on, hours = int(status) > 0, abs(int(status)) or None
    elif status is not None:
        is_on = bool(row.flag("initial_status"))
    elif hours is not None and hours > 0 and output is None:
        remedy = "read them as 'Initial status (h)' if they are hours on, or off where negative"
        raise row.doubt(
            f"it has initial hours, but no initial status says whether it was on or off: {remedy}", "initial_hours"
        )
    else:
        is_on, hours = bool(output), hours and abs(hours)
    if status is None and hours is None and output is None:
        return None
    return {"on": is_on, "hours": hours, "mw": output if is_on or output else None}


def _counts_hours(table: Table) -> bool:
    heading = table.heading("initial_status")
    statuses = table.distinct("initial_status")
    return bool(heading and heading.unit == "h") or any(
        is_number(cell) and folded(cell) not in FLAGS for cell in statuses
    )
