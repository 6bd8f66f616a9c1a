"""Which order each row of bids belongs to, and of what type that is, where the table has no column to say so."""

from collections.abc import Hashable
from functools import cached_property
from typing import NamedTuple

from app.formats.decoding import folded
from app.formats.imports.draft import some
from app.formats.imports.sheets.bids.table import is_cumulative
from app.formats.imports.sheets.columns.bids import BLOCK_TERMS, ORDER_TYPES, SIDES
from app.formats.imports.sheets.market import Market
from app.formats.imports.sheets.tables.entries import Entry, Names
from app.formats.imports.sheets.tables.row import Row
from app.formats.imports.sheets.tables.table import Table
from app.formats.imports.sheets.times.horizon import Horizon

_READ_AS = {
    "curve": "curves, of which any part may be accepted",
    "block": "blocks",
    "load": "loads, which must be served, since they have no price",
}


class Defaults(NamedTuple):
    """For a table without such columns."""

    side: str | None = None
    kind: str = "curve"


class Owners:
    def __init__(self, table: Table, horizon: Horizon, market: Market, defaults: Defaults) -> None:
        self._table, self._horizon, self._market = table, horizon, market
        self._defaults = defaults._replace(kind="point") if is_cumulative(table) else defaults
        self.ids, self._participants = Names(market.draft), Names(market.draft)
        self.entries: dict[Hashable, Entry] = {}
        self._names: set[str] = set()
        heading = table.heading("id")
        self.has_ids = heading is not None and not heading.is_guess and len(table.sides) < 2
        """A mere name may be a trader's, who buys and sells, and in several zones."""
        self._blocks = set() if table.header.is_full else self._named_as_blocks()
        self._joins_rows = not table.has("id") and self._has_too_many_rows()

    def of(self, row: Row) -> Entry:
        cells = row.cells
        name = self.ids(cells.get("id"))
        terms = {"type": self._kind(row, name), "side": row.choice("side", SIDES) or self._defaults.side}
        if "zone" in cells:
            terms["zone"] = self._market.zones(cells["zone"])
        if "participant" in cells:
            terms["participant"] = self._participants(cells["participant"])
        if terms["side"] is None:
            del terms["side"]
        key = name if self.has_ids else (name, *terms.items(), self._own_row(row, name, terms))
        if (entry := self.entries.get(key)) is not None:
            entry.agree(row, **terms)
            return entry
        terms["id"] = name if self.has_ids else self._new_name(row, name, terms)
        entry = self.entries[key] = Entry(row, terms)
        return entry

    @cached_property
    def has_a_negative_side(self) -> bool:
        """Whether every sale, or every purchase, is written with a minus beside its side. Other minuses are slips."""
        signs: set[tuple[str | None, bool]] = set()

        def note(row: Row) -> None:
            if mw := row.value("mw"):
                signs.add((row.choice("side", SIDES), mw < 0))

        if not self._table.header.is_full:
            self._table.read_rows(note)
        for negative, positive in (("sell", "buy"), ("buy", "sell")):
            if signs == {(negative, True), (positive, False)}:
                self._table.warn(f"every volume to {negative} is negative, and is read without its sign")
                return True
        return False

    def warn_of_inferences(self) -> None:
        table, entries = self._table, self.entries.values()
        if unnamed := [entry.fields["id"] for entry in entries if "id" not in entry.first.cells]:
            joined = ", and are joined by side since they are too many to be an order each" if self._joins_rows else ""
            table.warn(f"rows have no id{joined}; the orders are named {some(unnamed)}")
        words = sorted(cell for cell in table.distinct("side") if folded(cell) in SIDES.keys() - {"buy", "sell"})
        if words:
            table.warn(f"as a side, {', '.join(f'{word!r} is read as {SIDES[folded(word)]}' for word in words)}")
        for entry in entries:
            kind, name = entry.fields["type"], entry.fields["id"]
            if kind == "point":
                table.warn("these are aggregated curves, with total volumes at points that straight lines join", name)
            elif "type" not in entry.first.cells:
                table.warn(f"these orders have no type, and are read as {_READ_AS[kind]}", name)

    def _kind(self, row: Row, name: str | None) -> str:
        if (given := row.choice("type", ORDER_TYPES)) is not None:
            return "point" if given == "curve" and self._defaults.kind == "point" else given
        if "price" not in row.cells and folded(row.cells.get("side", "")) in ("load", "demand"):
            return "load"
        is_block = _has_block_terms(row) if name is None else name in self._blocks
        return "block" if is_block else self._defaults.kind

    def _own_row(self, row: Row, name: str | None, terms: dict[str, str | None]) -> int | None:
        """The row's number, if it is an order by itself. The points of a curve and the periods of a load are not."""
        kind = terms["type"]
        if kind != "load" and "side" not in terms:
            row.need("side")
        is_one_point = kind == "point" and not self._table.has_steps
        if name is not None or is_one_point or kind == "load" or (kind == "curve" and self._joins_rows):
            return None
        is_one_leg = row.periods is not None and len(row.periods) == 1 < self._horizon.in_file
        if kind == "block" and is_one_leg and "span" not in row.cells and not self._table.label_positions:
            raise row.doubt("a block needs an id, which shows the rows that are its periods")
        return row.number

    def _new_name(self, row: Row, name: str | None, terms: dict[str, str | None]) -> str:
        what = "load" if terms["type"] == "load" else terms["side"]
        where = " ".join(filter(None, (what, terms.get("zone"))))
        if name is not None:
            wanted = f"{name} ({where})" if name in self._names else name
        else:
            wanted = where if self._own_row(row, name, terms) is None else f"{what} {row.number}"
        found = f"{wanted} (row {row.number})" if wanted in self._names else wanted
        if name not in (None, found):
            self._table.warn("rows of one name with another side, zone or type are orders of their own", found)
        self._names.add(found)
        return found

    def _named_as_blocks(self) -> set[str | None]:
        """Those with a term that only a block has, and their parents."""
        found: set[str | None] = set()

        def note(row: Row) -> None:
            if _has_block_terms(row):
                parents = (parent.strip() for parent in row.cells.get("parents", "").split("|"))
                found.update(map(self.ids, filter(None, (row.cells.get("id"), *parents))))

        if any(map(self._table.has, BLOCK_TERMS)):
            self._table.read_rows(note)
        return found

    def _has_too_many_rows(self) -> bool:
        limits = self._market.draft.limits_of_one_auction
        rows = len(self._table.records) * max(1, len(self._table.sides))
        return limits is not None and (rows > limits.max_orders or rows * self._horizon.read > limits.max_order_periods)


def _has_block_terms(row: Row) -> bool:
    return "parents" in row.cells or "exclusive_group" in row.cells or bool(row.value("min_acceptance"))
