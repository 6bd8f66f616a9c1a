"""The series of a table: for each name, a number in every period."""

import re
from dataclasses import dataclass

from app.formats.decoding import folded
from app.formats.imports.draft import Json
from app.formats.imports.sheets.reading import DoubtError
from app.formats.imports.sheets.tables.description import with_unit
from app.formats.imports.sheets.tables.entries import Entry
from app.formats.imports.sheets.tables.headings import split_brackets
from app.formats.imports.sheets.tables.row import Row
from app.formats.imports.sheets.tables.table import Table
from app.formats.imports.sheets.tables.units import Quantity, read_unit, words
from app.formats.imports.sheets.times.horizon import Horizon

KEYS = ("name", "zone")
OWN_COLUMN = "series:"
"""Begins the name of the column that holds one whole series."""
_UNIT_WITHIN = re.compile(r"[(\[_](%|p\.?u\.?|[kmg]wh?)[)\]_]", re.IGNORECASE)


@dataclass(eq=False)
class Series:
    name: str | None
    """None where the table has only one, and does not name it."""
    zone: str | None
    column: str
    rows: list[Row]
    """One for each period."""

    @property
    def table(self) -> Table:
        return self.rows[0].table

    @property
    def values(self) -> list[float]:
        return [row.number_in(self.column) for row in self.rows]

    @property
    def has_shares(self) -> bool:
        return any(row.unit(self.column).is_share for row in self.rows if self.column in row.cells)

    def entry(self, fields: Json) -> Entry:
        """The load or reserve that it is read as."""
        return Entry(self.rows[0], fields, rows=dict(enumerate(self.rows, 1)))

    def doubt(self, detail: str) -> DoubtError:
        """About its column, or about the cell that names it."""
        key = "zone" if self.zone else "name"
        return self.rows[0].doubt(detail, key) if key in self.rows[0].cells else self.table.doubt(detail, self.column)

    def read_as(self, name: str, unit: str = "") -> None:
        """If it has a column of its own. The unit is by default that of its heading."""
        if self.column.startswith(OWN_COLUMN):
            heading = f"{name} ({unit})" if unit else with_unit(name, self.table, self.column)
            self.table.read_as(self.table.positions[self.column], heading)


def read_series(table: Table, horizon: Horizon) -> list[Series]:
    """Every one must have a number in every period, since an empty cell may mean 0 or no change."""
    own = {column: table.heading_of(column) for column in table.positions if column.startswith(OWN_COLUMN)}
    value = table.layout.across[0]
    entries: dict[tuple[str | None, ...], Entry] = {}

    def gather(row: Row) -> None:
        row.need(*filter(table.has, ("period", *KEYS)))
        names = [row.cells.get(key) for key in KEYS]
        shown = {"id": next(filter(None, [*names, *own.values()]), table.heading_of(value))}
        entry = entries.setdefault(tuple(name and folded(name) for name in names), Entry(row, shown))
        if entry.first is row:
            size = len(entries) * max(1, len(own)) * horizon.in_file
            table.draft.hold("max_order_periods", size, f"{table.grid.prefix}series times periods")
        for period in row.periods or range(1, horizon.in_file + 1):
            entry.put(row, period, row)
        for column in own or [value]:
            if column not in row.cells:
                with table.noting():
                    row.need(column)

    table.read_rows(gather)
    found = []
    for entry in entries.values():
        with table.noting():
            rows, cells = _in_order(entry, horizon.read), entry.first.cells
            found += [Series(_own_name(table, column), None, column, rows) for column in own]
            found += [] if own else [Series(cells.get("name"), cells.get("zone"), value, rows)]
    return found


def name_and_unit(text: str, quantity: Quantity) -> tuple[str, str]:
    """`Wind (MW)`, `wind_mw` and `Load [GW] in Spain` have a unit, and `Wind (north)` has none."""
    name, unit = split_brackets(text)
    if unit and (read_unit(unit, quantity, 1) or {"%", "kva", "mva", "w", "tw", "twh"} & set(words(unit))):
        return name, unit
    head, _, last = text.replace("_", " ").rpartition(" ")
    if words(last) and last.casefold() not in ("in", "per") and read_unit(last, quantity, 1):
        return text[: len(head)].removesuffix(" in"), last
    return text, within[1] if (within := _UNIT_WITHIN.search(text)) else ""


def _in_order(entry: Entry, periods: int) -> list[Row]:
    if missing := next((period for period in range(1, periods + 1) if period not in entry.by_period), None):
        raise entry.first.doubt(f"{entry.fields['id']!r} has no number for period {missing} of the auction's {periods}")
    return [entry.by_period[period] for period in range(1, periods + 1)]


def _own_name(table: Table, column: str) -> str:
    return name_and_unit(table.text_of(column), table.quantities[column])[0]
