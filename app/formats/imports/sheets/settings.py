"""A sheet of settings: a name and a value in each row."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime, timedelta, timezone
from itertools import dropwhile
from operator import not_

from app.formats.decoding import refusal
from app.formats.imports.options import ImportOptions, time_zone
from app.formats.imports.sheets.files.grid import COMMENT_MARKS, Grid, Unusable, place
from app.formats.imports.sheets.market import Market
from app.formats.imports.sheets.tables.body import is_number
from app.formats.imports.sheets.tables.currencies import OneCurrency
from app.formats.imports.sheets.tables.header import Header
from app.formats.imports.sheets.tables.headings import Column, Layout
from app.formats.imports.sheets.tables.row import Row
from app.formats.imports.sheets.tables.units import read_unit
from app.formats.imports.sheets.tables.unread import Role, role_of
from app.formats.imports.sheets.times.labels import read_label
from app.market.errors import Fault, InvalidInputError
from app.market.parsing import parse

LAYOUT = Layout(
    required=(),
    key="",
    columns={
        "name": Column(synonyms="auction name,title,case name"),
        "period_minutes": Column("time", "period length,period duration,minutes per period,resolution,time step"),
        "start": Column(synonyms="start time,start date,delivery date,delivery day"),
        "timezone": Column(),
        "currency": Column(),
        "unserved_price": Column("price", "voll,value of lost load,price of unserved load,unserved energy price"),
        "price_cap": Column("price", "max price,maximum price"),
        "price_floor": Column("price", "min price,minimum price"),
    },
)
_OPTIONS = ("currency", "timezone", "period_minutes", "start")
_PRICES = ("unserved_price", "price_cap", "price_floor")


def read_settings(grid: Grid, market: Market, feeds_formulas: bool) -> None:
    """Before any other sheet. An option of the import outranks the same setting."""
    draft, settings = market.draft, _settings(grid, market, feeds_formulas)
    for column in filter(settings.__contains__, _OPTIONS):
        row = _row(grid, *settings[column], market)
        if (value := _option(row, column, draft.options)) is not None:
            _set_option(row, column, value, market)
    if "currency" in settings:
        market.currency = OneCurrency(draft.options.currency)
    for column in filter(settings.__contains__, ("name", *_PRICES)):
        row = _row(grid, *settings[column], market)
        draft.request[column] = row.value(column) if column in _PRICES else str(row.cells[column])
        draft.origins[f"/{column}"] = Fault("", row.place)


def _settings(grid: Grid, market: Market, feeds_formulas: bool) -> dict[str, tuple[int, str, str]]:
    """The row, the name and the value of each. A third cell may hold its unit."""
    found: dict[str, tuple[int, str, str]] = {}
    for number, (name, value, unit) in _entries(grid):
        if value and isinstance(name, Unusable):
            raise refusal(f"{place(grid, number)}the setting's name is {name.why}")
        if not value or name.startswith(COMMENT_MARKS):
            continue
        if (heading := LAYOUT.match(name)) is None:
            _pass_over(grid, number, name, value, market, feeds_formulas)
            continue
        if heading.column in found:
            raise refusal(f"{place(grid, number)}{heading.column} is given twice")
        quantity = LAYOUT.columns[heading.column].quantity
        has_unit_apart = unit and quantity and not heading.unit and read_unit(unit, quantity, 1)
        found[heading.column] = number, f"{name} ({unit})" if has_unit_apart else name, value
    return found


def _entries(grid: Grid) -> Iterator[tuple[int, tuple[str, str, str]]]:
    """Each row's name, value and unit. Or the names are side by side in one row, with their values in the next."""
    value_at, rows = None, iter(grid.rows)
    for number, cells in rows:
        first, second, third, *_ = *dropwhile(not_, cells), "", "", ""
        headings = [cell.casefold() for cell in cells]
        if first.startswith(COMMENT_MARKS) and not isinstance(first, Unusable):
            continue
        if "value" in headings:
            value_at = headings.index("value")
        elif value_at is not None:
            yield number, _by_value(cells, value_at)
        elif LAYOUT.match(first) and LAYOUT.match(second):
            below, values = next(rows, (number, ()))
            yield from ((below, (name, value, "")) for name, value in zip(cells, values, strict=False))
        else:
            yield number, (first, second, third)


def _by_value(cells: Sequence[str], value_at: int) -> tuple[str, str, str]:
    """Under a header that says where the value is, the name may be on either side, and beside a number or a note."""
    value, unit, *_ = *cells[value_at:], "", ""
    others = [cell for cell in (*reversed(cells[:value_at]), *cells[value_at + 1 :]) if cell]
    names = [cell for cell in others if LAYOUT.match(cell)] or [cell for cell in cells[:value_at] if cell] or others
    return names[0] if names else "", value, unit


def _row(grid: Grid, number: int, name: str, value: str, market: Market) -> Row:
    """The setting as a table of one cell, with its name as the heading, so that units and numbers are read as usual."""
    table = market.table(Header(replace(grid, rows=[], groups={}), LAYOUT, number, [name]))
    table.records = [(number, [value])]
    table.measure(1)
    return next(table.rows())


def _pass_over(grid: Grid, number: int, name: str, value: str, market: Market, feeds_formulas: bool) -> None:
    if is_number(value) and not feeds_formulas and role_of(name, LAYOUT) in (Role.TERM, Role.COST):
        known = f"The settings are {', '.join(LAYOUT.columns)}. To leave it out, put # before it"
        raise refusal(f"{place(grid, number)}{name[:60]!r} is not read, and might matter. {known}")
    market.draft.warn(f"{grid.prefix}these settings are not read, and are left out", name or f"row {number}")


def _option(row: Row, column: str, options: ImportOptions) -> object:
    if column == "period_minutes":
        is_in_hours = row.unit(column).scale is not None or ":" in row.cells[column]
        minutes = round(row.number_in(column) * (60 if is_in_hours else 1), 6)
        if not is_in_hours and minutes < 5 and "minute" not in row.table.heading_of(column).casefold():
            raise row.refusal(f"a period of {minutes:g} could be in hours or in minutes: add (h) or (min) to its name")
        return minutes
    return _start(row, options) if column == "start" else str(row.cells[column])


def _start(row: Row, options: ImportOptions) -> datetime | None:
    label = read_label(row.cells["start"])
    days = {day for day in label.day if day} if label and label.day and label.number is None else set()
    if label is None or len(days) != 1:
        raise row.refusal(f"the start {row.cells['start'][:60]!r} is not a time such as 2026-06-17 00:00")
    local = datetime.fromordinal(days.pop().toordinal()) + timedelta(minutes=label.minute or 0)
    if label.offset is not None:
        return local.replace(tzinfo=timezone(timedelta(minutes=label.offset)))
    if options.timezone is None:
        row.table.warn("the start has no offset and there is no timezone, so it is left out")
        return None
    return datetime.fromisoformat(local.replace(tzinfo=time_zone(options.timezone)).isoformat())


def _set_option(row: Row, column: str, value: object, market: Market) -> None:
    options = market.draft.options
    given = getattr(options, column)
    if given is not None and given != value:
        row.table.warn(f"its {column} gives way to the option of the import, {given}")
    if given is None:
        market.draft.origins[f"/{column}"] = Fault("", row.place)
        try:
            market.draft.options = parse(ImportOptions, dict(options) | {column: value})
            if column == "timezone":
                time_zone(str(value))
        except InvalidInputError as error:
            raise row.refusal(error.faults[0].detail) from None
