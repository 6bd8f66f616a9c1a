"""A sheet of availability: the most that a generator can give in each period, in MW or as a share of its Pmax."""

from app.formats.imports.draft import Json, some
from app.formats.imports.sheets.fleet.assets import Assets
from app.formats.imports.sheets.series.table import Series, series_layout
from app.formats.imports.sheets.tables.body import is_total
from app.formats.imports.sheets.tables.headings import Column
from app.formats.imports.sheets.tables.table import Table
from app.market.fields import exceeds

LAYOUT = series_layout(
    Column("output", "availability,available,available capacity,capacity factor,pmax,max,value", "capacity,forecast"),
    name=Column(synonyms="generator,unit,plant", guesses="id,resource,asset"),
)


def read_availability(all_series: list[Series], assets: Assets) -> None:
    given: set[str] = set()
    for series in all_series:
        table, name = series.table, series.name or "the column"
        if (unit := assets.generator(name)) is None and is_total(name):
            table.warn("these totals are left out", name)
            continue
        row = series.rows[0].number if table.has("name") else None
        if unit is None:
            names = some([order["id"] for order in assets.orders.values() if order["type"] == "unit"]) or "none"
            detail = f"{name[:60]!r} is none of the generators, which are {names}"
            raise table.refusal(f"{detail}. To leave it out, put # before it", row)
        if unit["id"] in given:
            raise table.refusal(f"the availability of {unit['id']!r} is given twice", row)
        given.add(unit["id"])
        _limit(unit, _megawatts(series, unit), table)


def _megawatts(series: Series, unit: Json) -> list[float]:
    most, values = unit["max_mw"], series.values
    units = [row.unit(series.column) for row in series.rows]
    bare = [value for value, own in zip(values, units, strict=True) if own.scale is None and value]
    is_bare_share = bool(bare) and _are_shares(series, unit, bare, any(own.is_percent for own in units))
    percentages = [value for value, own in zip(values, units, strict=True) if own.is_percent]
    if 0 < max(percentages, default=0) <= 0.01 and "%" not in series.rows[0].cells[series.column]:
        raise series.table.refusal(f"no number of {unit['id']!r} is above 1 under a heading in %: are they shares?")
    found = []
    for row, value, own in zip(series.rows, values, units, strict=True):
        megawatts = value * most if own.is_percent or (is_bare_share and own.scale is None) else value
        if megawatts < 0 or exceeds(megawatts, most):
            hint = "; for percentages, add (%) to the heading" if own.scale is None else ""
            raise row.refusal(
                f"{unit['id']!r} has {megawatts:g} MW available, not from 0 to its Pmax of {most:g}{hint}"
            )
        found.append(min(megawatts, most))
    return found


def _are_shares(series: Series, unit: Json, numbers: list[float], beside_percentages: bool) -> bool:
    """Of numbers without a unit."""
    table, name = series.table, unit["id"]
    are_shares = max(numbers) <= 1
    if (are_shares and unit["max_mw"] < 2 and unit["max_mw"] != 1) or (beside_percentages and not are_shares):
        raise table.refusal(
            f"the numbers of {name!r} could be MW or shares of its Pmax: add (MW) or (%) to the heading"
        )
    if are_shares:
        table.warn("these have no unit and no number above 1, and are read as shares of Pmax", name)
    else:
        table.warn("these have no unit, and are read as MW; for percentages, add (%) to the heading", name)
    return are_shares


def _limit(unit: Json, available: list[float], table: Table) -> None:
    """A unit that cannot reach its minimum is off, and keeps its limits."""
    least = unit["min_mw"] or 0.0
    is_out = [exceeds(least, megawatts) for megawatts in available]
    if any(out and megawatts > 0 for out, megawatts in zip(is_out, available, strict=True)):
        table.warn("these generators are off in periods in which less than their Pmin is available", unit["id"])
    if any(is_out):
        unit["fixed_on"] = [False if out else None for out in is_out]
    most = unit["max_mw"]
    unit["max_mw"] = [most if out else max(megawatts, least) for out, megawatts in zip(is_out, available, strict=True)]
