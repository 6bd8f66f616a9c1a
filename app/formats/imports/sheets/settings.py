"""A table of settings: a name and a value in each row."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime, timedelta, timezone
from itertools import dropwhile
from operator import not_

from app.formats.imports.options import ImportOptions, time_zone
from app.formats.imports.sheets.columns.settings import SETTINGS
from app.formats.imports.sheets.files.grid import COMMENT_MARKS, Grid, Unusable
from app.formats.imports.sheets.finding.contents import Part
from app.formats.imports.sheets.market import Market
from app.formats.imports.sheets.tables.checks import measure
from app.formats.imports.sheets.tables.currencies import OneCurrency
from app.formats.imports.sheets.tables.header import Header
from app.formats.imports.sheets.tables.numbers import is_number
from app.formats.imports.sheets.tables.roles import Role, role_of
from app.formats.imports.sheets.tables.row import Row
from app.formats.imports.sheets.tables.table import Table
from app.formats.imports.sheets.tables.units import read_unit
from app.formats.imports.sheets.tables.unread import LEFT_OUT
from app.formats.imports.sheets.times.labels import read_label
from app.market.errors import Fault, InvalidInputError
from app.market.parsing import parse

_OPTIONS = ("currency", "timezone", "period_minutes", "start")
_PRICES = ("unserved_price", "price_cap", "price_floor")


def read_settings(part: Part, market: Market) -> None:
    """Before any other table. An option of the import outranks the same setting."""
    settings = _settings(part, market)
    for column in filter(settings.__contains__, _OPTIONS):
        with settings[column].noting():
            row = _row(settings[column], market)
            if (value := _option(row, column, market.draft.options)) is not None:
                _set_option(row, column, value, market)
        if column == "currency":
            market.currency = OneCurrency(market.draft.options.currency)
    for column in filter(settings.__contains__, ("name", *_PRICES)):
        with settings[column].noting():
            row = _row(settings[column], market)
            market.draft.request[column] = row.value(column) if column in _PRICES else str(row.cells[column])
            market.draft.origins[f"/{column}"] = Fault("", row.place)


def _settings(part: Part, market: Market) -> dict[str, Table]:
    """Each as a table of one cell, with its name as the heading, so that units and mappings work as usual."""
    found: dict[str, Table] = {}
    added = [(0, (name, value, "")) for name, value in part.grid.mapping.add.items()]
    for number, (name, value, unit) in (*_entries(part.grid), *added):
        if not value or (name.startswith(COMMENT_MARKS) and not isinstance(name, Unusable)):
            continue
        table = market.table(header := _header(part.grid, number, name, value, unit), part.reading)
        part.note_header(header)
        column = next(iter(table.positions), None)
        with table.noting():
            if isinstance(name, Unusable) and not header.mapped:
                raise table.doubt(f"the setting's name is {name.why}", 0)
            if column is None or not table.cells_of(column) or not table.cells_of(column)[0]:
                _pass_over(table, value, feeds_formulas=bool(part.feeds))
            elif found.setdefault(column, table) is not table:
                raise table.doubt(f"{column} is given twice", 0)
    return found


def _header(grid: Grid, number: int, name: str, value: str, unit: str) -> Header:
    """A third cell may hold the unit."""
    mapping = grid.mapping.model_copy(update={"add": {}})
    own = replace(grid, rows=[(number, [value])], column_numbers=grid.column_numbers[:1], groups={}, mapping=mapping)
    header = Header(own, SETTINGS, number, [name])
    heading = header.headings.get(0)
    quantity = SETTINGS[heading.column].quantity if heading and not heading.unit else None
    return replace(header, units_row=(number, [unit])) if quantity and unit and read_unit(unit, quantity, 1) else header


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
        elif SETTINGS.match(first) and SETTINGS.match(second):
            below, values = next(rows, (number, ()))
            yield from ((below, (name, value, "")) for name, value in zip(cells, values, strict=False))
        else:
            yield number, (first, second, third)


def _by_value(cells: Sequence[str], value_at: int) -> tuple[str, str, str]:
    """Under a header that says where the value is, the name may be on either side, and beside a number or a note."""
    value, unit, *_ = *cells[value_at:], "", ""
    others = [cell for cell in (*reversed(cells[:value_at]), *cells[value_at + 1 :]) if cell]
    names = [cell for cell in others if SETTINGS.match(cell)] or [cell for cell in cells[:value_at] if cell] or others
    return names[0] if names else "", value, unit


def _row(table: Table, market: Market) -> Row:
    table.currency = market.currency
    measure(table, 1)
    return next(table.rows())


def _pass_over(table: Table, value: str, *, feeds_formulas: bool) -> None:
    slot = table.slots[0]
    if slot.is_mapped and not slot.text.startswith("#") and not table.positions:
        raise table.doubt(f"the mapping reads {slot.name!r} as {slot.text[:60]!r}, which is none of the settings", 0)
    if slot.is_mapped or table.grid.mapping.rest == "ignore":
        table.warn(LEFT_OUT, slot.name)
    elif is_number(value) and not feeds_formulas and role_of(slot.text, SETTINGS) in (Role.TERM, Role.COST):
        remedy = f"A mapping can read it as one of {', '.join(SETTINGS.columns)}. Left out, it has no effect"
        table.note(table.doubt(f"{slot.name!r} is not read, and might matter. {remedy}", 0), is_mild=True)
    else:
        table.warn(
            "these settings are not read, and are left out", slot.name if slot.text else f"row {table.header.row}"
        )


def _option(row: Row, column: str, options: ImportOptions) -> object:
    if column == "period_minutes":
        is_in_hours = row.unit(column).scale is not None or ":" in row.cells[column]
        minutes = round(row.number_in(column) * (60 if is_in_hours else 1), 6)
        if not is_in_hours and minutes < 5 and "minute" not in row.table.text_of(column).casefold():
            raise row.doubt(f"a period of {minutes:g} could be in hours or in minutes: give its unit, h or min", column)
        return minutes
    return _start(row, options) if column == "start" else str(row.cells[column])


def _start(row: Row, options: ImportOptions) -> datetime | None:
    label = read_label(row.cells["start"])
    days = {day for day in label.day if day} if label and label.day and label.number is None else set()
    if label is None or len(days) != 1:
        raise row.doubt(f"the start {row.cells['start'][:60]!r} is not a time such as 2026-06-17 00:00", "start")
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
            raise row.doubt(error.faults[0].detail, column) from None
