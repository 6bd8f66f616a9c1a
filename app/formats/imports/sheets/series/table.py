"""Numbers that vary by period: with a column for each name, a column for each period, or a row for each of both."""

from dataclasses import dataclass, replace

from app.formats.decoding import folded
from app.formats.imports.draft import Draft, Json
from app.formats.imports.sheets.files.grid import Grid, Unusable
from app.formats.imports.sheets.market import Market
from app.formats.imports.sheets.series.unnamed_periods import with_periods_named
from app.formats.imports.sheets.tables.body import is_number, is_total
from app.formats.imports.sheets.tables.entries import Entry
from app.formats.imports.sheets.tables.header import best_header, find_header
from app.formats.imports.sheets.tables.headings import TIME_HEADINGS, Column, Layout, split_brackets
from app.formats.imports.sheets.tables.row import Row
from app.formats.imports.sheets.tables.table import Table
from app.formats.imports.sheets.tables.units import Quantity, read_unit, words
from app.formats.imports.sheets.tables.unread import Role, role_of, unread_columns
from app.formats.imports.sheets.times.horizon import Horizon

_KEYS = ("name", "zone")
_CALENDAR = frozenset({"year", "month", "day", "week", "weekday"})
_OWN_COLUMN = "column "
"""Begins the name of the column that holds one whole series."""


def series_layout(values: Column, *, has_tags: bool = False, **columns: Column) -> Layout:
    return Layout(
        {"period": Column("count", guesses=TIME_HEADINGS), "mw": values, **columns},
        required=("period",),
        across=("mw",),
        key="name",
        limit="max_order_periods",
        has_tags=has_tags,
    )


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

    def entry(self, fields: Json) -> Entry:
        """The load or reserve that it is read as."""
        return Entry(self.rows[0], fields, rows=dict(enumerate(self.rows, 1)))

    @property
    def values(self) -> list[float]:
        return [row.number_in(self.column) for row in self.rows]

    @property
    def megawatts(self) -> list[float]:
        """Where there is nothing for a percentage to be of."""
        for row in self.rows:
            if row.unit(self.column).is_percent:
                raise row.refusal(f"{self.table.name_of(self.column)} is a percentage: give it in MW")
        return self.values


def series_table(grid: Grid, layout: Layout, market: Market) -> Table:
    """A unit in the sheet's name, as in `Demand (GW)`, holds where a heading has none."""
    header = best_header([grid], layout)
    # Names, or a single number, may do without periods: they then hold in all.
    if header and "mw" in header.found and (not header.found.isdisjoint(_KEYS) or header.row == grid.rows[-2:][0][0]):
        layout = replace(layout, required=("mw",))
    else:
        grid = with_periods_named(grid, header, market.draft)
    table = market.table(find_header([grid], layout))
    quantity = layout.columns["mw"].quantity or "power"
    table.default_unit = _name_and_unit(grid.name, quantity)[1]
    if table.has("name") and not table.has("mw") and all(map(is_number, table.distinct("name"))):
        table.release("name")  # As in `Hour, Reserve`.
    if not table.label_positions and not any(map(table.has, _KEYS)):
        _take_own_columns(table, quantity)
    elif not table.has("mw"):
        raise table.refusal("no column holds the numbers: head it MW")
    return table


def read_series(table: Table, horizon: Horizon, draft: Draft) -> list[Series]:
    """Every one must have a number in every period, since an empty cell may mean 0 or no change."""
    own = {column: table.heading_of(column) for column in table.positions if column.startswith(_OWN_COLUMN)}
    unread = unread_columns(table, refuses_numbers=True)
    entries: dict[tuple[str | None, ...], Entry] = {}
    for row in table.rows():
        row.need(*(column for column in ("period", *_KEYS) if table.has(column)), *(own or ["mw"]))
        for column in unread:
            column.see(row, row.periods[0] if row.periods else None)
        names = [row.cells.get(key) for key in _KEYS]
        shown = {"id": next(filter(None, [*names, *own.values()]), table.heading_of("mw"))}
        entry = entries.setdefault(tuple(name and folded(name) for name in names), Entry(row, shown))
        if entry.first is row:
            size = len(entries) * max(1, len(own)) * horizon.in_file
            draft.hold("max_order_periods", size, f"{table.grid.prefix}series times periods")
        for period in row.periods or range(1, horizon.in_file + 1):
            entry.put(row, period, row)
    for column in unread:
        column.conclude()
    found = []
    for entry in entries.values():
        rows, cells = _in_order(entry, horizon.read), entry.first.cells
        found += [Series(_own_name(table, column), None, column, rows) for column in own]
        found += [] if own else [Series(cells.get("name"), cells.get("zone"), "mw", rows)]
    return found


def _in_order(entry: Entry, periods: int) -> list[Row]:
    if missing := next((period for period in range(1, periods + 1) if period not in entry.by_period), None):
        raise entry.first.refusal(
            f"{entry.fields['id']!r} has no number for period {missing} of the auction's {periods}"
        )
    return [entry.by_period[period] for period in range(1, periods + 1)]


def _own_name(table: Table, column: str) -> str:
    return _name_and_unit(table.header.texts[table.positions[column]], table.quantities[column])[0]


def _name_and_unit(text: str, quantity: Quantity) -> tuple[str, str]:
    """`Wind (MW)` and `wind_mw` have a unit, and `Wind (north)` has none."""
    name, unit = split_brackets(text)
    if unit and (read_unit(unit, quantity, 1) or {"%", "kva", "mva", "w", "tw", "twh"} & set(words(unit))):
        return name, unit
    head, _, last = text.replace("_", " ").rpartition(" ")
    if words(last) and last.casefold() not in ("in", "per") and read_unit(last, quantity, 1):
        return text[: len(head)].removesuffix(" in"), last
    return text, ""


def _take_own_columns(table: Table, quantity: Quantity) -> None:
    """Every column of numbers is a series, but for those of dates."""
    if not table.records:
        return
    if table.has("mw"):
        table.release("mw")
    numeric = [position for position, text in enumerate(table.header.texts) if _is_series(table, position, text)]
    # A total that was never calculated cannot be checked, and is not needed.
    kept = [
        at for at in numeric if not (is_total(table.header.texts[at]) and isinstance(table.records[0][1][at], Unusable))
    ]
    for position in kept or numeric:
        unit = _name_and_unit(table.header.texts[position], quantity)[1]
        table.take(position, f"{_OWN_COLUMN}{position}", quantity, unit)
    if not numeric:
        raise table.refusal("no column beside the periods holds numbers")


def _is_series(table: Table, position: int, heading: str) -> bool:
    if position in table.used or not heading or heading.startswith("#") or folded(heading) in _CALENDAR:
        return False
    known = table.layout.match(heading)
    role = role_of(heading, table.layout)
    if (known and known.column not in ("mw", "name")) or role is Role.REMARK:
        return False
    cells = [record[position] for _, record in table.records if record[position]]
    # A zone or a generator whose numbers are all missing is to be refused, not passed over.
    is_left_empty = not cells and role in (Role.UNKNOWN, Role.TERM) and not is_total(heading)
    return is_left_empty or any(is_number(cell) or isinstance(cell, Unusable) for cell in cells)
