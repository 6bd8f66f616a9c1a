"""A sheet of reserves: what is required of each, as one number or for each period."""

from app.formats.imports.draft import Json
from app.formats.imports.sheets.fleet.assets import names_in
from app.formats.imports.sheets.market import Market
from app.formats.imports.sheets.series.table import Series, series_layout
from app.formats.imports.sheets.tables.body import is_total
from app.formats.imports.sheets.tables.entries import Entry
from app.formats.imports.sheets.tables.headings import ZONE_HEADINGS, Column
from app.formats.imports.sheets.tables.units import words
from app.market.errors import pointer

LAYOUT = series_layout(
    Column("power", "requirement,required,reserve requirement,reserve mw,volume,quantity,amount,demand,value"),
    name=Column(synonyms="product", guesses="reserve,service,id,type"),
    direction=Column(synonyms="up down"),
    zones=Column(synonyms=f"zone,areas,{ZONE_HEADINGS}"),
    within_ramp=Column(),
    shortfall_price=Column("price", "penalty,penalty price,shortfall penalty,shortage price,shortfall cost"),
)
_DIRECTIONS = {
    **dict.fromkeys(("up", "upward", "upwards", "raise", "positive", "pos", "+"), "up"),
    **dict.fromkeys(("down", "downward", "downwards", "dn", "lower", "negative", "neg"), "down"),
}


def names_a_reserve(heading: str) -> bool:
    return not {"reserve", "reserves", "spinning"}.isdisjoint(words(heading))


def read_reserves(all_series: list[Series]) -> list[Json]:
    """One for each series. The auction's own checks refuse a name that comes twice."""
    return [_reserve(series) for series in all_series]


def add_reserves(reserves: list[Json], all_series: list[Series], market: Market) -> None:
    """After everything that names zones."""
    draft = market.draft
    if not reserves:
        return
    if not draft.options.reserves:
        draft.warn("the reserves are left out, as asked")
        return
    for index, (reserve, series) in enumerate(zip(reserves, all_series, strict=True)):
        series.entry(reserve).note_origins(pointer("reserves", index), ["mw"], draft)
        if reserve["zones"] is not None:
            reserve["zones"] = [market.zones.known(zone) or zone for zone in reserve["zones"]]
    draft.request["reserves"] = reserves
    draft.origins["/reserves"] = draft.origins["/reserves/0"]
    for order in draft.orders:
        if order["type"] == "unit" and order["reserve_offers"] is None:
            draft.warn(
                "no column says which reserves these generators offer, so they offer all, for nothing", order["id"]
            )


def _reserve(series: Series) -> Json:
    table, name = series.table, series.name or "reserve"
    if not table.has("name") and not {"price", "cost", "penalty"}.isdisjoint(words(name)):
        raise table.refusal(
            f"the column {name[:60]!r} is not a requirement: head it 'Shortfall price', or put # before it"
        )
    if is_total(name):
        raise table.refusal(f"{name!r} could be a reserve or the sum of others: rename it, or put # before it")
    entry = Entry(series.rows[0], {"id": name})
    for row in series.rows:
        entry.agree(row, direction=row.choice("direction", _DIRECTIONS), zones=row.cells.get("zones"))
        entry.agree(row, within_ramp=row.flag("within_ramp"), shortfall_price=row.value("shortfall_price"))
    if "direction" not in entry.fields:
        direction = "down" if "down" in map(_DIRECTIONS.get, words(name)) else "up"
        entry.fields["direction"] = direction
        table.warn(f"these reserves have no direction, and are read as {direction}ward", name)
    zones = entry.fields.get("zones", "all")
    mw = series.megawatts if table.has("period") else series.megawatts[0]
    return entry.fields | {"mw": mw, "zones": None if zones.casefold() == "all" else names_in(zones)}
