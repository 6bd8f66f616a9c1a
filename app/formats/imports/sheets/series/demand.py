"""A table of demand: the load of each zone in each period."""

import math
from collections import defaultdict
from itertools import groupby

from app.formats.decoding import folded
from app.formats.imports.draft import some
from app.formats.imports.sheets.fleet.shares import LARGE_MW
from app.formats.imports.sheets.market import Market
from app.formats.imports.sheets.series.known import Known, has_demand_word, without_demand
from app.formats.imports.sheets.series.table import Series
from app.formats.imports.sheets.tables.body import is_total
from app.formats.imports.sheets.tables.headings import split_brackets
from app.formats.imports.sheets.tables.units import is_power, words

# Columns that are told apart by these are versions of one demand, not parts of it.
_VERSIONS = "forecast actual net gross residual high low scenario old new peak average"
_HIGHEST_PROFILE = 1.5
_BASE = "give it a base, as in 'Demand (p.u. of 2850 MW)' or 'Demand (% of 2850 MW)'"


def read_demand(all_series: list[Series], known: Known, market: Market) -> None:
    """After everything else that names zones."""
    found: list[Series] = []
    for table, of_one_table in groupby(all_series, key=lambda series: series.table):
        with table.noting():
            found += _parts(list(of_one_table))
    profile = _take_profile(found, known)
    loads: dict[str | None, dict[str, Series]] = defaultdict(dict)
    for series in found:
        with series.table.noting():
            zone = _zone(series, known, is_alone=len(found) == 1)
            name = _name(series, zone if len(known.zones) > 1 else None)
            is_the_demand = name == "demand" or (len(found) == 1 and len(known.zones) < 2)
            series.read_as("Demand" if is_the_demand else name if has_demand_word(name) else f"{name} demand")
            if (earlier := loads[zone].setdefault(name, series)) is not series:
                first = earlier.table.grid.prefix.removesuffix(": ")
                raise series.doubt(f"the {name} is also in {first}: leave one out, or name them as parts that add up")
            _add_load(series, name, market.zones(zone), _megawatts(series, profile), market)
    for zone, by_name in loads.items():
        if len(by_name) > 1:
            market.draft.warn(f"these loads are added up{f' in {zone!r}' if zone else ''}: {some(list(by_name))}")
    if found and profile is None and market.draft.reading.is_whole:
        _check_for_a_profile(found, market)


def is_a_part(name: str) -> bool:
    """As `Industry demand` is."""
    return has_demand_word(name) and set(words(name)).isdisjoint(_VERSIONS.split()) and not name[-1].isdigit()


def _add_load(series: Series, name: str, zone: str | None, mw: list[float], market: Market) -> None:
    if min(mw) < 0:
        series.table.warn("these loads are negative in some periods, which is read as an injection", name)
    load = {"type": "load", "id": market.free_id(name), "zone": zone, "mw": mw}
    market.tags.give(load, series.rows)
    market.add_order(series.entry(load))
    market.periods_with_rows.update(range(1, len(mw) + 1))


def _take_profile(found: list[Series], known: Known) -> list[float] | None:
    """A system's one series, beside a figure for each zone. One of the two is in shares, and they multiply."""
    varying = [series for series in found if series.table.has("period")]
    zonal = [series for series in found if series not in varying and series.zone]
    if len(varying) != 1 or len(zonal) != len(found) - 1 or not zonal or _own_zone(varying[0], known):
        return None
    profile = varying[0]
    with profile.table.noting():
        if {series.has_shares for series in zonal} != {not profile.has_shares}:
            return None
        if not profile.has_shares and not math.isclose(total := sum(each.values[0] for each in zonal), 1, rel_tol=0.01):
            zonal[0].table.note(zonal[0].table.doubt(f"the zones' shares add up to {total:.1%}", zonal[0].column))
        found.remove(profile)
        profile.read_as("Demand")
        profile.table.warn(f"each zone's load is this demand times its figure in {zonal[0].table.grid.key[:60]!r}")
        return profile.values
    return None


def _megawatts(series: Series, profile: list[float] | None) -> list[float]:
    if profile is not None:
        return [one * other for one, other in zip(series.values, profile, strict=True)]
    if series.has_shares:
        table = series.table
        raise table.doubt(
            f"{table.name_of(series.column)} is a percentage or in p.u., and nothing says of what: {_BASE}",
            series.column,
        )
    return series.values


def _check_for_a_profile(found: list[Series], market: Market) -> None:
    units = (order["max_mw"] for order in market.draft.orders if order["type"] == "unit")
    largest = max((max(mw) if isinstance(mw, list) else mw for mw in units), default=0)
    if largest < LARGE_MW or not 0 < max(max(series.values) for series in found) <= _HIGHEST_PROFILE:
        return
    for series in found:
        table, column = series.table, series.column
        if series.rows[0].unit(column).is_bare and not any(map(is_power, words(table.text_of(column)))):
            doubt = f"{table.heading_of(column)!r} is about 1 at most, beside plants of {largest:g} MW"
            table.note(table.doubt(f"{doubt}: read it as 'Demand (MW)', or {_BASE}", column), is_mild=True)


def _name(series: Series, zone: str | None) -> str:
    """Its own, unless that says no more than `Load` or `North`."""
    if series.name and folded(without_demand(series.name)) not in ("", "mw", "system", folded(zone or "")):
        return series.name
    return "demand" if zone is None else f"{zone} demand"


def _parts(found: list[Series]) -> list[Series]:
    """Without a total of the others, which must be one."""
    totals = [series for series in found if is_total(series.name or series.zone or "")]
    parts = [series for series in found if series not in totals]
    for total in totals if parts else ():
        sums = [sum(values) for values in zip(*(series.values for series in parts), strict=True)]
        for row, value, expected in zip(total.rows, total.values, sums, strict=True):
            if not math.isclose(value, expected, rel_tol=0.01, abs_tol=1):
                doubt = f"its total, {value:g} MW, is not the sum of the others, {expected:g} MW"
                total.table.note(row.doubt(f"{doubt}: leave out either it or them", total.column), is_mild=True)
                break
        total.read_as("Total")
        total.table.warn("these totals are left out", total.name or total.zone)
    return parts or totals


def _own_zone(series: Series, known: Known) -> str | None:
    """The zone that its column, or else its table, is named after."""
    if series.zone:
        return known.zones.get(folded(series.zone))
    names = (series.name or "", *(split_brackets(name)[0] for name in series.table.grid.names))
    return next(filter(None, map(known.zone, names)), None)


def _zone(series: Series, known: Known, is_alone: bool) -> str | None:
    if own := _own_zone(series, known):
        return own
    zones, name = list(known.zones.values()), series.zone or series.name or ""
    if not known.has_all_zones:
        return name  # The file is refused already, and this may be a zone of the table that was not understood.
    is_plain = series.zone is None and (not without_demand(name) or is_total(name))
    if len(zones) > 1 or (zones and series.zone is not None):
        what = "the demand has no zone" if is_plain else f"{name[:60]!r} is no zone of the other sheets"
        raise series.doubt(f"{what}: name it after one of {some(zones)}")
    is_listed = series.table.has("name") and series.zone is None
    if not (is_alone or is_plain or is_a_part(name) or is_listed):
        doubt = f"{name[:60]!r} could be a zone, a part of the demand, another version of it or something else"
        remedies = "Read it as 'Demand', or as a part to add, as in 'Industry demand'. Left out, it adds no load"
        raise series.doubt(f"{doubt}. {remedies}")
    if is_alone and not is_plain and not has_demand_word(name):
        series.table.warn(f"{name[:60]!r} is read as the demand")
    return next(iter(zones), None)
