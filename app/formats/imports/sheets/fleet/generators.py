"""A sheet of generators: a row for each unit."""

from app.formats.decoding import folded
from app.formats.imports.draft import Json
from app.formats.imports.sheets.fleet.assets import DESCRIPTIONS, SHARED_COLUMNS, Assets, asset_rows, one_of
from app.formats.imports.sheets.tables.body import is_number
from app.formats.imports.sheets.tables.headings import Column, Layout, letters
from app.formats.imports.sheets.tables.row import FLAGS, Row
from app.formats.imports.sheets.tables.table import Table


def _each(*parts: str) -> str:
    """Every heading that takes one word, or none, from each part."""
    headings = [""]
    for part in parts:
        headings = [f"{heading} {word}" for heading in headings for word in part.split("|")]
    return ",".join(headings)


_POWER = "|mw|output|power|generation|gen|capacity"
LAYOUT = Layout(
    required=("name", "max_mw", "marginal_cost"),
    key="name",
    limit="max_orders",
    has_tags=True,
    # With the marginal cost given, what it was worked out from changes nothing.
    remarks=f"{DESCRIPTIONS} efficiency heatrate fuelprice",
    columns={
        "name": Column(
            guesses="generator,unit,plant,power plant,generating unit,gen,station,resource,asset,id,gen uid,technology"
        ),
        **SHARED_COLUMNS,
        "min_mw": Column(
            "output",
            _each("min|minimum", f"{_POWER}|load|stable generation|stable output|stable level|stable load")
            + ",pmin,p min mw,msg,sel",
            "eco min,economic min,economic minimum,lsl",
        ),
        "max_mw": Column(
            "power",
            _each("max|maximum", _POWER) + ",pmax,p max mw,capacity",
            "eco max,economic max,economic maximum,hsl,mel,net capacity,installed capacity,nameplate capacity,"
            "rated power,rating,p nom,size,mw",
        ),
        "marginal_cost": Column(
            "price",
            "variable cost,srmc,incremental cost,energy cost,marginal costs,var cost,mc",
            "running cost,operating cost,production cost,generation cost,offer price,bid price,"
            "marginal,cost,price,fuel cost",
        ),
        "variable_om": Column("price", "vom,vom cost,variable o m,variable o m cost,var om,variable om cost"),
        "no_load_cost_per_h": Column(
            "hourly cost", "no load cost,no load,no load costs,nl cost", "hourly cost,fixed cost"
        ),
        "startup_cost": Column("cost", "start cost,startup costs,start costs,cost per start,suc,su cost", "startup"),
        **{
            f"{heat}_start_cost": Column("cost", _each(heat, "start|startup|startup cost") + f",startup cost {heat}")
            for heat in ("hot", "warm", "cold")
        },
        **{
            f"{heat}_after_h": Column("time", _each(heat, "after|start after|start hours|start hours off"))
            for heat in ("warm", "cold")
        },
        "shutdown_cost": Column("cost", "stop cost,shutdown costs,sd cost", "shutdown"),
        "min_up_h": Column("time", _each("min|minimum", "up|on|run", "|time") + ",mut,ut,up time,mnzt"),
        "min_down_h": Column("time", _each("min|minimum", "down|dn|off", "|time") + ",mdt,dt,down time,mzt"),
        "ramp_mw_per_h": Column("ramp", "ramp,ramp rate,ramp limit,ramping,max ramp"),
        "ramp_up_mw_per_h": Column("ramp", _each("ramp up|up ramp|max ramp up", "|rate|limit") + ",ramp rate up,ru"),
        "ramp_down_mw_per_h": Column(
            "ramp", _each("ramp down|ramp dn|down ramp|max ramp down", "|rate|limit") + ",ramp rate down,rd"
        ),
        "startup_mw": Column("power", _each("startup", "limit|ramp|ramp limit|capability")),
        "shutdown_mw": Column("power", _each("shutdown", "limit|ramp|ramp limit|capability")),
        "must_run": Column(),
        "fast_start": Column(synonyms="quick start"),
        "initial_status": Column(synonyms="initial state,initially on,initial on,init status,on at start,u0"),
        "initial_hours": Column("time", "hours in state,hours in initial state,initial time,init hours"),
        "initial_mw": Column("power", "initial output,initial power,initial generation,p0"),
    },
)
_AS_THEY_ARE = ("no_load_cost_per_h", "shutdown_cost", "min_up_h", "min_down_h", "startup_mw", "shutdown_mw")
_RAMPS = ("ramp_mw_per_h", "ramp_up_mw_per_h", "ramp_down_mw_per_h")


def read_generators(table: Table, assets: Assets, reserves: list[Json]) -> None:
    has_efficiency = any(letters(text).startswith(("efficiency", "heatrate")) for text in table.header.texts)
    if has_efficiency and "fuel" in letters(heading := table.heading_of("marginal_cost")):
        raise table.refusal(f"{heading!r} could be for each MWh of fuel or of power: add a column of marginal costs")
    if table.has("variable_om"):
        _check_variable_om(table)
    if not any(map(table.has, ("initial_status", "initial_mw"))):
        table.warn("it gives no initial status, so every generator begins off, and pays for its first start")
    for row in asset_rows(table, "max_mw", reserves):
        _check_times(row)
        if _marginal_cost(row) is None:
            table.warn("these generators have no marginal cost, which is taken to be 0", row.cells["name"])
        unit = {
            "type": "unit",
            "min_mw": _minimum(row),
            **{column: row.value(column) for column in ("max_mw", *_AS_THEY_ARE)},
            "marginal_cost": _marginal_cost(row),
            "startup_cost": _startup_cost(row),
            "ramp_up_mw_per_h": one_of(row, "ramp_up_mw_per_h", "ramp_mw_per_h"),
            "ramp_down_mw_per_h": one_of(row, "ramp_down_mw_per_h", "ramp_mw_per_h"),
            "must_run": row.flag("must_run"),
            "fast_start": row.flag("fast_start"),
            "initial": _initial_state(row),
        }
        assets.add(row, unit, reserves)


def _check_variable_om(table: Table) -> None:
    """The cost of operation and maintenance adds to that of fuel, while a marginal cost may hold it already."""
    upkeep, cost = table.heading_of("variable_om"), table.heading_of("marginal_cost")
    if "fuel" in letters(cost):
        table.warn(f"the marginal cost is {cost!r} plus {upkeep!r}")
    elif table.positions["variable_om"] in table.grid.workings.get(table.positions["marginal_cost"], ()):
        table.release("variable_om")
    elif any(row.value("variable_om") for row in table.rows()):
        remedy = f"if it does, put # before {upkeep!r}; if not, head it 'Fuel cost'"
        raise table.refusal(f"{cost!r} may or may not include {upkeep!r}: {remedy}")


def _marginal_cost(row: Row) -> float | None:
    parts = [row.number_in(column) for column in ("marginal_cost", "variable_om") if column in row.cells]
    return sum(parts) if parts else None


def _minimum(row: Row) -> float | None:
    if "min_mw" not in row.cells:
        return None
    return row.number_in("min_mw") * (row.number_in("max_mw") if row.unit("min_mw").is_percent else 1)


def _check_times(row: Row) -> None:
    """A bare ramp or minimum time is by the hour, which is in doubt where a period is not one."""
    table = row.table
    for column in row.cells.keys() & {*_RAMPS, "min_up_h", "min_down_h"}:
        heading, name = table.heading(column), table.heading_of(column)
        is_bare = (
            row.unit(column).scale is None and heading is not None and heading.rank and ":" not in row.cells[column]
        )
        if is_bare and table.hours != 1 and row.value(column):
            example = "MW/h or MW/min" if column in _RAMPS else "h or periods"
            raise table.refusal(f"the column {name!r} could be by the hour or by the period: add its unit, {example}")
        if is_bare and column in _RAMPS and row.number == table.records[0][0]:
            table.warn("these columns have no unit, and are read as MW/h", name)
    if any(row.value(column) == 0 for column in _RAMPS):
        table.warn("a ramp of 0 holds these generators' output still; for no limit, leave it empty", row.cells["name"])


def _startup_cost(row: Row) -> float | list[Json] | None:
    kinds = [heat for heat in ("hot", "warm", "cold") if f"{heat}_start_cost" in row.cells]
    if not kinds:
        return row.value("startup_cost")
    if "startup_cost" in row.cells and "hot" in kinds:
        raise row.refusal("it has both a start-up cost and a hot start's: leave one empty")
    costs = [{"hours_off": 0.0, "cost": row.value("startup_cost")}] if "startup_cost" in row.cells else []
    for heat in kinds:
        if costs and f"{heat}_after_h" not in row.cells:
            raise row.refusal(
                f"a {heat} start needs the hours off after which it applies: give '{heat.title()} after (h)'"
            )
        costs.append({"hours_off": row.value(f"{heat}_after_h") or 0.0, "cost": row.value(f"{heat}_start_cost")})
    return costs


def _initial_state(row: Row) -> Json | None:
    """The status is on or off, or as in the literature a number of hours, which is negative if it has been off."""
    status, hours, output = row.cells.get("initial_status"), row.value("initial_hours"), row.value("initial_mw")
    if status is not None and is_number(status) and _counts_hours(row.table):
        if hours is not None or not status.lstrip("+-").isdecimal():
            raise row.refusal(f"the initial status {status[:60]!r} is not on or off, nor a whole number of hours")
        row.table.warn("these initial statuses are read as hours on, or off if negative", row.cells["name"])
        is_on, hours = int(status) > 0, abs(int(status)) or None
    elif status is not None:
        is_on = bool(row.flag("initial_status"))
    elif hours is not None and hours > 0 and output is None:
        raise row.refusal("it has initial hours, but no initial status says whether it was on or off")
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
