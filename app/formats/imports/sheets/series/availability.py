"""A table of availability: the most that a generator can give in each period, in MW or as a share of its Pmax."""

from app.formats.imports.draft import Json, some
from app.formats.imports.sheets.fleet.assets import Assets
from app.formats.imports.sheets.series.known import Known
from app.formats.imports.sheets.series.table import Series
from app.formats.imports.sheets.tables.body import is_total
from app.formats.imports.sheets.tables.table import Table
from app.market.fields import exceeds


def read_availability(all_series: list[Series], assets: Assets, known: Known) -> None:
    given: set[str] = set()
    for series in all_series:
        with series.table.noting():
            if (key := _generator(series, known)) is None:
                continue
            if key in given:
                raise series.doubt(f"the availability of {known.generators[key]!r} is given twice")
            given.add(key)
            series.read_as(f"{known.generators[key]} availability")
            # A row in doubt, or with a count of 0, has no units.
            if units := assets.orders.get(key):
                available = _megawatts(series, known.generators[key], units)
                for unit in units:
                    _limit(unit, available, series.table)


def _generator(series: Series, known: Known) -> str | None:
    table, name = series.table, series.name or "the column"
    if (key := known.generator(name)) is not None or not known.has_all_generators:
        return key
    if is_total(name):
        table.warn("these totals are left out", name)
        return None
    detail = f"{name[:60]!r} is none of the generators, which are {some(list(known.generators.values())) or 'none'}"
    raise series.doubt(f"{detail}. Name it after one. Left out, it limits none of them")


def _megawatts(series: Series, name: str, alike: list[Json]) -> list[float]:
    """For each of the row's units. MW are those of all together."""
    most, values = alike[0]["max_mw"], series.values
    units = [row.unit(series.column) for row in series.rows]
    bare = [value for value, own in zip(values, units, strict=True) if own.is_bare and value]
    is_bare_share = bool(bare) and _are_shares(series, name, most, bare, any(own.is_share for own in units))
    percentages = [value for value, own in zip(values, units, strict=True) if own.measure == "%"]
    is_said = series.table.is_mapped(series.column) or "%" in series.rows[0].cells[series.column]
    if 0 < max(percentages, default=0) <= 0.01 and not is_said:
        doubt = f"no number of {name!r} is above 1 under a heading in %: are they shares? Give the unit, p.u. or %"
        raise series.table.doubt(doubt, series.column)
    found = []
    for row, value, own in zip(series.rows, values, units, strict=True):
        is_share = own.is_share or (is_bare_share and own.is_bare)
        if not is_share and len(alike) > 1:
            series.table.warn("the MW of these are those of all their units together", name)
        megawatts = value * most if is_share else value / len(alike)
        if megawatts < 0 or exceeds(megawatts, most):
            hint = "; for percentages, give the unit %" if own.is_bare else ""
            doubt = f"{name!r} has {megawatts:g} MW available, not from 0 to its Pmax of {most:g}{hint}"
            raise row.doubt(doubt, series.column)
        found.append(min(megawatts, most))
    return found


def _are_shares(series: Series, name: str, most_mw: float, numbers: list[float], beside_shares: bool) -> bool:
    """Of numbers without a unit."""
    table, are_shares = series.table, max(numbers) <= 1
    if (are_shares and most_mw < 2 and most_mw not in (0, 1)) or (beside_shares and not are_shares):
        doubt = f"the numbers of {name!r} could be MW or shares of its Pmax: give the unit, MW, p.u. or %"
        raise table.doubt(doubt, series.column)
    if are_shares:
        series.read_as(f"{name} availability", unit="p.u.")
        table.warn("these have no unit and no number above 1, and are read as shares of Pmax", name)
    else:
        table.warn("these have no unit, and are read as MW; for percentages, give the unit %", name)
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
