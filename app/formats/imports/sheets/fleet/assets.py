"""What sheets of generators and of stores share: a row for each, its owner and zone, and its offers of reserve."""

import math
import re
from collections.abc import Iterator

from app.formats.decoding import folded
from app.formats.imports.draft import Json
from app.formats.imports.sheets.market import Market
from app.formats.imports.sheets.tables.body import is_total
from app.formats.imports.sheets.tables.entries import Entry, Names
from app.formats.imports.sheets.tables.headings import (
    PARTICIPANT_HEADINGS,
    ZONE_HEADINGS,
    Column,
    letters,
    split_brackets,
)
from app.formats.imports.sheets.tables.row import FLAGS, Row
from app.formats.imports.sheets.tables.table import Table
from app.formats.imports.sheets.tables.units import Quantity
from app.formats.imports.sheets.tables.unread import unread_columns

SHARED_COLUMNS = {
    "zone": Column(synonyms="area", guesses=f"{ZONE_HEADINGS},location"),
    "participant": Column(synonyms="owner", guesses=PARTICIPANT_HEADINGS),
    "reserves": Column(synonyms="reserve,offers reserve,offers reserves,provides reserve,reserve eligible"),
}
# Words of columns that describe a plant without bearing on one day's auction.
DESCRIPTIONS = "capex fom investment lifetime age year lat lon latitude longitude colour color"
_OFFER_TERMS: dict[str, tuple[Quantity, tuple[str, ...]]] = {
    "price": ("price", ("price", "cost", "offerprice")),
    "max_mw": ("power", ("max", "maxmw", "mw", "limit", "capacity")),
}
_FILLER = re.compile(r"\b(?:availability|available|avail|capacity factor|cf|forecast|profile|pmax|max)\b", re.I)
_NOT_KNOWN = frozenset({"n/a", "n.a."})
_NOT_GIVEN = _NOT_KNOWN | {"-", "\u2013", "\u2014"}


class Assets:
    """The generators and stores of a workbook, by name."""

    def __init__(self, market: Market) -> None:
        self._market = market
        self._participants = Names(market.draft)
        self._rows: dict[str, Row] = {}
        self._aliases: dict[str, list[str]] = {}
        self.orders: dict[str, Json] = {}

    def generator(self, text: str) -> Json | None:
        """By its name, by what another column such as ID calls it, or by a heading such as `Wind availability`."""
        for name in map(folded, (text, _FILLER.sub("", text.replace("_", " ")))):
            keys = [name] if name in self.orders else self._aliases.get(name, [])
            if len(keys) == 1 and self.orders[keys[0]]["type"] == "unit":
                return self.orders[keys[0]]
        return None

    def names_a_generator(self, text: str) -> bool:
        """And no zone."""
        return self.generator(text) is not None and self._market.zones.known(text) is None

    def add(self, row: Row, order: Json, reserves: list[Json]) -> None:
        name = row.cells["name"]
        if (earlier := self._rows.setdefault(folded(name), row)) is not row:
            raise row.refusal(f"the name {name[:60]!r} is also that of {earlier.place.removesuffix(': ')}")
        order |= {"id": name, "zone": self._market.zones(row.cells.get("zone"))}
        order |= {
            "participant": self._participants(row.cells.get("participant")),
            "reserve_offers": _offers(row, reserves),
        }
        if not self._market.draft.options.reserves:
            del order["reserve_offers"]
        for position, column in row.table.header.outranked.items():
            if column == "name":
                self._aliases.setdefault(folded(row.record[position]), []).append(folded(name))
        self._market.tags.give(order, [row])
        self.orders[folded(name)] = order
        self._market.draft.hold_orders(len(self._market.draft.orders) + 1)
        self._market.add_order(Entry(row, order))


def _take_offer_columns(table: Table, reserves: list[Json]) -> None:
    """Such as `Spinning price` and `Spinning max (MW)`, for a reserve named Spinning."""
    wanted = {
        letters(reserve["id"]) + middle + ending: (f"{reserve['id']} {term}", quantity)
        for reserve in reserves
        for term, (quantity, endings) in _OFFER_TERMS.items()
        for middle in ("", "reserve")
        for ending in endings
    }
    for position, text in enumerate(table.header.texts):
        name, unit = split_brackets(text)
        found = wanted.get(letters(name)) or wanted.get(letters(text))
        if found and not text.startswith("#") and position not in table.used:
            table.take(position, *found, unit)
    table.read_units()


def asset_rows(table: Table, size: str, reserves: list[Json]) -> Iterator[Row]:
    """The rows with their empty cells, and those that hold a dash, left out. `size` is a column that totals add up."""
    _take_offer_columns(table, reserves)
    unread = unread_columns(table, refuses_numbers=True)
    sizes: list[float] = []
    since_total = 0
    for row in table.rows():
        if any(folded(cell) in _NOT_KNOWN for cell in row.cells.values()):
            table.warn("these rows have a cell that says n/a, which is read as empty", f"row {row.number}")
        row.cells = {column: cell for column, cell in row.cells.items() if folded(cell) not in _NOT_GIVEN}
        row.need("name", size)
        if is_total(row.cells["name"]) and any(
            _sums_up(row.number_in(size), part) for part in (sizes, sizes[since_total:])
        ):
            table.warn("these rows hold totals, and are left out", f"row {row.number}")
            since_total = len(sizes)
            continue
        if folded(row.cells["name"]) in ("total", "sum", "subtotal", "grand total"):
            doubt = f"{row.cells['name']!r} is not the total of the rows above it"
            raise row.refusal(f"{doubt}: put # before it if it is meant as one, or else give it a fuller name")
        sizes.append(row.number_in(size))
        for column in unread:
            column.see(row)
        yield row
    for column in unread:
        column.conclude()


def one_of(row: Row, column: str, shared: str) -> float | None:
    """From the column of one direction, or else from the one for both."""
    return row.value(column if column in row.cells else shared)


def _sums_up(figure: float, parts: list[float]) -> bool:
    return bool(parts) and any(
        math.isclose(figure, each, rel_tol=1e-3) for each in (sum(parts), sum(parts) / len(parts))
    )


def _offers(row: Row, reserves: list[Json]) -> list[Json] | None:
    """None leaves it to the market's default: a generator offers every reserve for nothing, and a store none."""
    terms = {
        reserve["id"]: {term: row.value(f"{reserve['id']} {term}") for term in _OFFER_TERMS} for reserve in reserves
    }
    priced = [name for name, given in terms.items() if set(given.values()) != {None}]
    has_columns = any(row.table.has(f"{name} {term}") for name in terms for term in _OFFER_TERMS)
    if "reserves" in row.cells:
        offered = _listed(row, reserves)
        if unlisted := set(priced) - set(offered):
            raise row.refusal(
                f"it has terms for the reserve {unlisted.pop()!r}, but does not list it among its reserves"
            )
    elif row.table.has("reserves") or has_columns:
        offered = priced
    else:
        return None
    return [{"reserve": name, **terms[name]} for name in offered]


def _listed(row: Row, reserves: list[Json]) -> list[str]:
    text, zone = row.cells["reserves"], folded(row.cells.get("zone", ""))
    if (flag := {**FLAGS, "all": True, "none": False}.get(folded(text))) is not None:
        return [each["id"] for each in reserves if flag and zone in map(folded, each.get("zones") or [zone])]
    known = {folded(reserve["id"]): reserve["id"] for reserve in reserves}
    for name in names_in(text):
        if folded(name) not in known:
            raise row.refusal(f"{name[:60]!r} is not a reserve of the sheet of reserves, nor yes or no")
    return [known[folded(name)] for name in names_in(text)]


def names_in(text: str) -> list[str]:
    return [name.strip() for name in text.replace("|", ",").replace(";", ",").split(",") if name.strip()]
