"""What tables of generators and of stores share: a row for each or for several alike, its owner and its zone."""

import math
from collections.abc import Callable

from app.formats.decoding import folded
from app.formats.imports.draft import Json
from app.formats.imports.sheets.files.grid import Figure
from app.formats.imports.sheets.fleet.naming import number_rows
from app.formats.imports.sheets.fleet.offers import offers_of, take_offer_columns
from app.formats.imports.sheets.market import Market
from app.formats.imports.sheets.tables.body import is_total
from app.formats.imports.sheets.tables.entries import Entry, Names
from app.formats.imports.sheets.tables.row import Row
from app.formats.imports.sheets.tables.table import Table
from app.formats.imports.sheets.tables.units import words

_NOT_KNOWN = frozenset({"n/a", "n.a.", "na", "nan"})
_DASHES = frozenset({"-", "\u2013", "\u2014"})
_OF_ALL = frozenset({"total", "installed", "existing", "aggregate"})


def prepare_assets(table: Table, noun: str, size: str) -> None:
    table.blanks = _NOT_KNOWN | _DASHES
    number_rows(table, noun)
    is_of_all = table.has(size) and not _OF_ALL.isdisjoint(words(table.heading_of(size)))
    if is_of_all and table.has("unit_count") and not table.is_mapped("unit_count"):
        if table.grid.mapping.rest == "ignore":
            table.release("unit_count")
        elif table.distinct("unit_count") != {"1"}:
            doubt = (
                f"{table.heading_of(size)!r} may be that of one unit or of all in {table.heading_of('unit_count')!r}"
            )
            remedy = "read that as 'Number of units' to multiply by it, or leave it out to make each row one unit"
            table.note(table.doubt(f"{doubt}: {remedy}", "unit_count"), is_mild=True)


class Assets:
    """The generators and stores of a spreadsheet."""

    def __init__(self, market: Market, reserves: list[Json]) -> None:
        self._market, self._reserves = market, reserves
        self._participants = Names(market.draft)
        self._rows: dict[str, Row] = {}
        self.orders: dict[str, list[Json]] = {}
        """By the folded name of their row."""

    def read(self, table: Table, size: str, order_of: Callable[[Row], Json]) -> None:
        """`size` is a column that a row of totals adds up."""
        take_offer_columns(table, self._reserves)
        totals = _Totals(size)

        def read(row: Row) -> None:
            if any(folded(row.record[table.positions[column]]) in _NOT_KNOWN for column in table.quantities):
                table.warn("these rows have a cell that says n/a, which is read as empty", f"row {row.number}")
            row.need("name")
            if totals.is_one(row):
                table.warn("these rows hold totals, and are left out", f"row {row.number}")
            else:
                self._add(row, order_of(row))

        table.read_rows(read)

    def _add(self, row: Row, order: Json) -> None:
        market, name = self._market, row.cells["name"]
        if (earlier := self._rows.setdefault(folded(name), row)) is not row:
            remedy = "read a column in which each has its own as 'Name', or leave this one out to number the rows"
            raise row.doubt(
                f"the name {name[:60]!r} is also that of {earlier.place.removesuffix(': ')}: {remedy}", "name"
            )
        order |= {
            "id": name,
            "zone": market.zones(row.cells.get("zone")),
            "participant": self._participants(row.cells.get("participant")),
        }
        offers = offers_of(row, self._reserves)
        if market.draft.options.reserves:
            order["reserve_offers"] = offers
        market.tags.give(order, [row])
        count = row.count("unit_count")
        market.draft.hold_orders(len(market.draft.orders) + count)
        alike = [order] if count == 1 else [order | {"id": f"{name} {number}"} for number in range(1, count + 1)]
        self.orders[folded(name)] = alike
        for each in alike:
            market.add_order(Entry(row, each))


class _Totals:
    """Tells the rows that add up those above them."""

    def __init__(self, size: str) -> None:
        self._size = size
        self._sizes: list[float] = []
        self._since_total = 0

    def is_one(self, row: Row) -> bool:
        name, size, table = row.cells["name"], row.value(self._size) or 0.0, row.table
        is_nameless = table.slots[table.positions["name"]].reading is None
        cell = row.cells.get(self._size)
        # Without names, it shows by its formula, or by having nothing but sums.
        is_unlabelled = is_nameless and (
            (isinstance(cell, Figure) and cell.is_sum)
            or (len(self._sizes) > 1 and row.cells.keys() <= {"name", self._size, "min_mw"})
        )
        if (is_total(name) or is_unlabelled) and any(
            _sums_up(size, part) for part in (self._sizes, self._sizes[self._since_total :])
        ):
            self._since_total = len(self._sizes)
            return True
        if folded(name) in ("total", "sum", "subtotal", "grand total"):
            remedy = "a mapping's values can leave it out, or give it a fuller name"
            raise row.doubt(f"{name!r} is not the total of the rows above it: {remedy}", "name")
        self._sizes.append(size)
        return False


def _sums_up(figure: float, parts: list[float]) -> bool:
    return bool(parts) and any(
        math.isclose(figure, each, rel_tol=1e-3) for each in (sum(parts), sum(parts) / len(parts))
    )
