"""The reserves that a generator or a store offers, and on what terms."""

from app.formats.decoding import folded
from app.formats.imports.draft import Json
from app.formats.imports.sheets.columns.shared import FLAGS
from app.formats.imports.sheets.tables.checks import read_units
from app.formats.imports.sheets.tables.headings import letters, split_brackets
from app.formats.imports.sheets.tables.row import Row
from app.formats.imports.sheets.tables.table import Table
from app.formats.imports.sheets.tables.units import Quantity

_OFFER_TERMS: dict[str, tuple[Quantity, tuple[str, ...]]] = {
    "price": ("price", ("price", "cost", "offerprice")),
    "max_mw": ("power", ("max", "maxmw", "mw", "limit", "capacity")),
}


def take_offer_columns(table: Table, reserves: list[Json]) -> None:
    """Such as `Spinning price` and `Spinning max (MW)`, for a reserve named Spinning."""
    wanted = {
        letters(reserve["id"]) + middle + ending: (_column(reserve["id"], term), quantity)
        for reserve in reserves
        for term, (quantity, endings) in _OFFER_TERMS.items()
        for middle in ("", "reserve")
        for ending in endings
    }
    for position in table.unused():
        text = table.slots[position].text
        name, unit = split_brackets(text)
        found = wanted.get(letters(name)) or wanted.get(letters(text))
        if found:
            table.take(position, *found, unit)
            table.read_as(position, text)
    table.reading.choices += [f"{reserve['id']} {term}" for reserve in reserves for term in ("price", "max")]
    read_units(table)


def offers_of(row: Row, reserves: list[Json]) -> list[Json] | None:
    """None leaves it to the market's default: a generator offers every reserve for nothing, and a store none."""
    terms = {
        reserve["id"]: {term: row.value(_column(reserve["id"], term)) for term in _OFFER_TERMS} for reserve in reserves
    }
    priced = [name for name, given in terms.items() if set(given.values()) != {None}]
    has_columns = any(row.table.has(_column(name, term)) for name in terms for term in _OFFER_TERMS)
    if "reserves" in row.cells:
        offered = _listed(row, reserves)
        if unlisted := set(priced) - set(offered):
            raise row.doubt(f"it has terms for the reserve {unlisted.pop()!r}, but does not list it among its reserves")
    elif row.table.has("reserves") or has_columns:
        offered = priced
    else:
        return None
    return [{"reserve": name, **terms[name]} for name in offered]


def _column(reserve: str, term: str) -> str:
    return f"offer:{reserve}:{term}"


def _listed(row: Row, reserves: list[Json]) -> list[str]:
    text, zone = row.cells["reserves"], folded(row.cells.get("zone", ""))
    if (flag := {**FLAGS, "all": True, "none": False}.get(folded(text))) is not None:
        return [each["id"] for each in reserves if flag and zone in map(folded, each.get("zones") or [zone])]
    known = {folded(reserve["id"]): reserve["id"] for reserve in reserves}
    for name in names_in(text):
        if folded(name) not in known:
            raise row.doubt(f"{name[:60]!r} is not a reserve of the sheet of reserves, nor yes or no", "reserves")
    return [known[folded(name)] for name in names_in(text)]


def names_in(text: str) -> list[str]:
    return [name.strip() for name in text.replace("|", ",").replace(";", ",").split(",") if name.strip()]
