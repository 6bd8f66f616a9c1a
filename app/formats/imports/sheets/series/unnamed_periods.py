"""Finding the periods of a series whose header does not say where they are."""

from collections.abc import Sequence
from dataclasses import replace

from app.formats.imports.draft import Draft
from app.formats.imports.sheets.files.grid import Grid, Record, Unusable
from app.formats.imports.sheets.tables.body import is_number, is_summary, is_total
from app.formats.imports.sheets.tables.header import ROWS_SEARCHED, Header
from app.formats.imports.sheets.times.labels import read_label


def with_periods_named(grid: Grid, header: Header | None, draft: Draft) -> Grid:
    """A table's top left cell is often empty, or names its first row and not its first column."""
    if header and header.period_columns:
        return grid
    rows, has_period = grid.rows[:ROWS_SEARCHED], header is not None and "period" in header.found
    if header and has_period:
        at = next(index for index, (number, _) in enumerate(rows) if number == header.row)
    elif (at := next((index for index in range(len(rows) - 1) if _is_header(rows, index)), -1)) < 0:
        return grid
    number, headings = rows[at]
    first_column = [cells[0] for _, cells in grid.rows[at + 1 :] if cells[0]]
    are_periods_across = len(headings) > 1 and all(read_label(cell) or is_total(cell) for cell in headings[1:] if cell)
    if are_periods_across and not any(map(read_label, first_column)):
        return _with_first_heading(grid, at, "name")
    if has_period:
        return grid
    if len(headings) > 1 and _are_periods(first_column):
        draft.warn(f"{grid.prefix}the first column is read as the period")
        return _with_first_heading(grid, at, "period")
    draft.warn(f"{grid.prefix}no column names the period, so the rows are the periods in order")
    return _with_numbered_rows(grid, number)


def _is_header(rows: list[Record], index: int) -> bool:
    """The last row before numbers, unless it is a title above a row of periods' numbers."""
    cells, below = rows[index][1], rows[index + 1][1]
    numbers = [position for position, cell in enumerate(below) if is_number(cell) and (position or len(below) == 1)]
    return bool(numbers) and all(cells[position] for position in numbers)


def _are_periods(cells: list[str]) -> bool:
    labels = [read_label(cell) for cell in cells if not is_summary(cell)]
    counted = [label.number for label in labels if label and label.number is not None and not label.length]
    counts_on = not counted or counted in (list(range(len(counted))), list(range(1, len(counted) + 1)))
    return bool(labels) and all(labels) and counts_on


def _with_first_heading(grid: Grid, index: int, heading: str) -> Grid:
    number, cells = grid.rows[index]
    return replace(grid, rows=[*grid.rows[:index], (number, [heading, *cells[1:]]), *grid.rows[index + 1 :]])


def _with_numbered_rows(grid: Grid, header_row: int) -> Grid:
    """By their places in the sheet, so that an empty row is a missing period and shifts no other."""

    def label(number: int, cells: Sequence[str]) -> str:
        if number == header_row:
            return "period"
        has_number = any(is_number(cell) or isinstance(cell, Unusable) for cell in cells)
        sums_up = any(is_summary(cell) or getattr(cell, "is_sum", False) for cell in cells)
        return str(number - header_row) if number > header_row and has_number and not sums_up else ""

    rows: list[Record] = [(number, [*cells, label(number, cells)]) for number, cells in grid.rows]
    return replace(grid, rows=rows, column_names=[*grid.column_names, ""])
