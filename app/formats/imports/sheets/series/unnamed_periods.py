"""Finding the periods of a series whose header does not say where they are."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from app.formats.imports.draft import Draft
from app.formats.imports.sheets.files.grid import ROWS_SEARCHED, Grid, Record, Unusable
from app.formats.imports.sheets.tables.body import is_summary, is_total
from app.formats.imports.sheets.tables.header import Header
from app.formats.imports.sheets.tables.headings import Layout
from app.formats.imports.sheets.tables.numbers import is_number
from app.formats.imports.sheets.times.labels import read_label


def with_periods_named(grid: Grid, layout: Layout, header: Header | None, draft: Draft) -> Grid:
    """A table's top left cell is often empty, or names its first row and not its first column."""
    if header and header.period_columns:
        return grid
    if grid.delimiter:
        grid = _squared(grid)
    rows, has_period = grid.rows[:ROWS_SEARCHED], header is not None and "period" in header.found
    if header and (has_period or header.mapped):
        at = next(index for index, (number, _) in enumerate(rows) if number == header.row)
    elif (at := next((index for index in range(len(rows) - 1) if _is_header(rows, index)), -1)) < 0:
        return grid
    number, headings = rows[at]
    is_first_free = 0 not in Header(grid, layout, number, headings).mapped
    first_column = [cells[0] for _, cells in grid.rows[at + 1 :] if cells[0]]
    are_across = any(headings[1:]) and all(read_label(cell) or is_total(cell) for cell in headings[1:] if cell)
    if is_first_free and are_across and not any(map(read_label, first_column)):
        return replace(grid, assumed={(number, 0): "name"})
    if has_period:
        return grid
    if is_first_free and len(headings) > 1 and _are_periods(first_column):
        draft.warn(f"{grid.prefix}the first column is read as the period")
        return replace(grid, assumed={(number, 0): "period"})
    draft.warn(f"{grid.prefix}no column names the period, so the rows are the periods in order")
    return _with_numbered_rows(grid, number)


def _squared(grid: Grid) -> Grid:
    """With its short rows filled up to the commonest length. Longer ones stay so, to be doubted."""
    width = Counter(len(cells) for _, cells in grid.rows[:ROWS_SEARCHED] if any(cells[1:])).most_common(1)
    least = width[0][0] if width else 1
    return replace(grid, rows=[(number, (*cells, *[""] * (least - len(cells)))) for number, cells in grid.rows])


def _is_header(rows: list[Record], index: int) -> bool:
    """The last row before numbers, unless it is a title above a row of periods' numbers. An empty one was added."""
    cells, below = rows[index][1], rows[index + 1][1]
    numbers = [position for position, cell in enumerate(below) if is_number(cell) and (position or len(below) == 1)]
    return not any(cells) or (bool(numbers) and all(at < len(cells) and cells[at] for at in numbers))


def _are_periods(cells: list[str]) -> bool:
    labels = [read_label(cell) for cell in cells if not is_summary(cell)]
    counted = [label.number for label in labels if label and label.number is not None and not label.length]
    counts_on = not counted or counted in (list(range(len(counted))), list(range(1, len(counted) + 1)))
    return bool(labels) and all(labels) and counts_on


def _with_numbered_rows(grid: Grid, header_row: int) -> Grid:
    """By their places in the sheet, so that an empty row is a missing period and shifts no other."""

    def label(number: int, cells: Sequence[str]) -> str:
        if number == header_row:
            return "period"
        has_number = any(is_number(cell) or isinstance(cell, Unusable) for cell in cells)
        sums_up = any(is_summary(cell) or getattr(cell, "is_sum", False) for cell in cells)
        return str(number - header_row) if number > header_row and has_number and not sums_up else ""

    width = next(len(cells) for number, cells in grid.rows if number == header_row)
    rows: list[Record] = [(number, [*cells, label(number, cells)]) for number, cells in grid.rows]
    return replace(grid, rows=rows, column_numbers=[*grid.column_numbers[:width], 0])
