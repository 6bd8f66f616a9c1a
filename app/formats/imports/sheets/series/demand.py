"""A sheet of demand: the load of each zone in each period."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import groupby

from app.formats.decoding import folded
from app.formats.imports.draft import some
from app.formats.imports.sheets.market import Market
from app.formats.imports.sheets.series.table import Series, series_layout
from app.formats.imports.sheets.tables.body import is_total
from app.formats.imports.sheets.tables.headings import ZONE_HEADINGS, Column, split_brackets
from app.formats.imports.sheets.tables.units import words

LAYOUT = series_layout(
    Column("output", "demand,load,consumption,system demand,system load,value", "volume,quantity,power,energy"),
    has_tags=True,
    name=Column(guesses="id,consumer,customer"),
    zone=Column(synonyms=ZONE_HEADINGS),
)
_DEMAND_WORD = re.compile(r"(?<![^\W_])(?:demand|loads?|consumption|last|nachfrage|verbrauch)(?![^\W_])", re.IGNORECASE)
_ZONE_WORD = re.compile(r"^(?:bus|node|zone|area)[ _]*", re.IGNORECASE)
# Columns that are told apart by these are versions of one demand, not parts of it.
_VERSIONS = "forecast actual net gross residual high low scenario old new peak average"


def read_demand(all_series: list[Series], market: Market) -> None:
    """After everything else that names zones."""
    by_table = groupby(all_series, key=lambda series: series.table)
    found = [series for _, of_one_sheet in by_table for series in _parts(list(of_one_sheet))]
    zones = market.zones.all()
    loads: dict[str | None, dict[str, Series]] = defaultdict(dict)
    for series in found:
        zone = _zone(series, zones, market, is_alone=len(found) == 1)
        name, mw = _name(series, zone if len(zones) > 1 else None), series.megawatts
        if (earlier := loads[zone].setdefault(name, series)) is not series:
            first = earlier.table.grid.prefix.removesuffix(": ")
            raise series.table.refusal(f"the {name} is also in {first}: put # before the name of one of them")
        if min(mw) < 0:
            series.table.warn("these loads are negative in some periods, which is read as an injection", name)
        load = {"type": "load", "id": market.free_id(name), "zone": zone, "mw": mw}
        market.tags.give(load, series.rows)
        market.add_order(series.entry(load))
        market.periods_with_rows.update(range(1, len(mw) + 1))
    for zone, by_name in loads.items():
        if len(by_name) > 1:
            market.draft.warn(f"these loads are added up{f' in {zone!r}' if zone else ''}: {some(list(by_name))}")


def _name(series: Series, zone: str | None) -> str:
    """Its own, unless that says no more than `Load` or `North`."""
    if series.name and folded(_without_demand(series.name)) not in ("", "mw", "system", folded(zone or "")):
        return series.name
    return "demand" if zone is None else f"{zone} demand"


def _parts(found: list[Series]) -> list[Series]:
    """Without a total of the others, which must be one."""
    totals = [series for series in found if is_total(series.name or series.zone or "")]
    parts = [series for series in found if not is_total(series.name or series.zone or "")]
    sums = [sum(values) for values in zip(*(series.values for series in parts), strict=True)]
    for total in totals if parts else ():
        for row, value, expected in zip(total.rows, total.values, sums, strict=True):
            if not math.isclose(value, expected, rel_tol=0.01, abs_tol=1):
                raise row.refusal(f"its total, {value:g} MW, is not the sum of the others, {expected:g} MW")
        total.table.warn("these totals are left out", total.name or total.zone)
    return parts or totals


def _without_demand(name: str) -> str:
    return _DEMAND_WORD.sub("", name).strip(" _-:,()")


def _zone_names(series: Series) -> Iterator[str]:
    """`Load bus 7` may be that of the zone `7`."""
    for text in (series.name or "", split_brackets(series.table.grid.name)[0]):
        yield from (text, _without_demand(text), _ZONE_WORD.sub("", _without_demand(text)))


def _zone(series: Series, zones: list[str], market: Market, is_alone: bool) -> str | None:
    """The zone that its column, or else its sheet, is named after."""
    for text in [series.zone] if series.zone else _zone_names(series):
        if known := market.zones.known(text):
            return known
    name = series.zone or series.name or ""
    is_plain = series.zone is None and (not _without_demand(name) or is_total(name))
    if len(zones) > 1 or (zones and series.zone is not None):
        what = "the demand has no zone" if is_plain else f"{name[:60]!r} is no zone of the other sheets"
        raise series.rows[0].refusal(f"{what}: name it after one of {some(zones)}")
    is_a_part = _DEMAND_WORD.search(name) and set(words(name)).isdisjoint(_VERSIONS.split()) and not name[-1].isdigit()
    is_listed = series.table.has("name") and series.zone is None
    if not (is_alone or is_plain or is_a_part or is_listed):
        doubt = f"{name[:60]!r} could be a zone, a part of the demand, another version of it or something else"
        remedies = "Give the generators zones, or name it as in 'Industry demand' to add it, or put # before it"
        raise series.table.refusal(f"{doubt}. {remedies}")
    if is_alone and not is_plain and not _DEMAND_WORD.search(name):
        series.table.warn(f"{name[:60]!r} is read as the demand")
    return next(iter(zones), None)
