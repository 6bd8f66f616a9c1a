"""A table of reserves: what is required of each, as one number or for each period."""

from app.formats.imports.draft import Json
from app.formats.imports.sheets.columns.series import DIRECTIONS
from app.formats.imports.sheets.fleet.offers import names_in
from app.formats.imports.sheets.market import Market
from app.formats.imports.sheets.series.table import Series
from app.formats.imports.sheets.tables.body import is_total
from app.formats.imports.sheets.tables.entries import Entry
from app.formats.imports.sheets.tables.units import words
from app.market.errors import pointer


def names_a_reserve(heading: str) -> bool:
    return not {"reserve", "reserves", "spinning"}.isdisjoint(words(heading))


def read_reserves(all_series: list[Series]) -> list[tuple[Json, Series]]:
    """One for each series. The auction's own checks refuse a name that comes twice."""
    found = []
    for series in all_series:
        with series.table.noting():
            found.append((_reserve(series), series))
    return found


def add_reserves(reserves: list[tuple[Json, Series]], market: Market) -> None:
    """After everything that names zones."""
    draft = market.draft
    if not reserves:
        return
    if not draft.options.reserves:
        draft.warn("the reserves are left out, as asked")
        return
    for index, (reserve, series) in enumerate(reserves):
        series.entry(reserve).note_origins(pointer("reserves", index), ["mw"], draft)
        if reserve["zones"] is not None:
            reserve["zones"] = [market.zones.known(zone) or zone for zone in reserve["zones"]]
    draft.request["reserves"] = [reserve for reserve, _ in reserves]
    draft.origins["/reserves"] = draft.origins["/reserves/0"]
    for order in draft.orders:
        if order["type"] == "unit" and order["reserve_offers"] is None:
            draft.warn(
                "no column says which reserves these generators offer, so they offer all, for nothing", order["id"]
            )


def _reserve(series: Series) -> Json:
    table, name = series.table, series.name or "reserve"
    if not table.has("name") and not {"price", "cost", "penalty"}.isdisjoint(words(name)):
        remedy = "read it as 'Shortfall price' if the reserve may be missed at that price"
        raise series.doubt(f"the column {name[:60]!r} is not a requirement: {remedy}")
    if is_total(name):
        raise series.doubt(f"{name!r} could be a reserve or the sum of others: name it if it is one, or leave it out")
    if series.has_shares:
        raise series.doubt(f"{name[:60]!r} is a percentage or in p.u.: give it a base, as in '% of 2850 MW'")
    series.read_as(name)
    entry = Entry(series.rows[0], {"id": name})
    for row in series.rows:
        entry.agree(row, direction=row.choice("direction", DIRECTIONS), zones=row.cells.get("zones"))
        entry.agree(row, within_ramp=row.flag("within_ramp"), shortfall_price=row.value("shortfall_price"))
    if "direction" not in entry.fields:
        direction = "down" if "down" in map(DIRECTIONS.get, words(name)) else "up"
        entry.fields["direction"] = direction
        table.warn(f"these reserves have no direction, and are read as {direction}ward", name)
    zones = entry.fields.get("zones", "all")
    mw = series.values if table.has("period") else series.values[0]
    return entry.fields | {"mw": mw, "zones": None if zones.casefold() == "all" else names_in(zones)}
