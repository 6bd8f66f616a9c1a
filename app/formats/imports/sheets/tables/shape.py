"""What the look of a grid's rows says of where its header is, whatever the headings mean."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import zip_longest

from app.formats.imports.sheets.files.grid import COMMENT_MARKS, ROWS_SEARCHED, Figure, Grid, Record, Unusable
from app.formats.imports.sheets.tables.numbers import is_number, readings
from app.formats.imports.sheets.tables.units import SYMBOLS, is_unit

# So many numbers in a row do not count 1, 2, 3 by chance.
_FEWEST_COUNTED = 4
_FORMS = ("hh:mm", "yes/no", "y/n", "on/off", "0/1", "1/0", "text", "utc", "cet")


def is_figure(cell: str) -> bool:
    """A number as data has them. `H1` and `Gas 2` are names, though they could be numbers with a unit."""
    if isinstance(cell, Figure | Unusable):
        return True
    return bool(cell) and (bool(readings(cell)) or (cell[0] in f"0123456789{SYMBOLS}" and is_number(cell)))


def has_figures(cells: Sequence[str]) -> bool:
    return any(map(is_figure, cells))


def is_unit_cell(text: str) -> bool:
    if not text or text.startswith(COMMENT_MARKS) or (len(text) == 1 and text.isalpha() and text != "h"):
        return False
    return text.casefold().strip("()[]") in _FORMS or is_unit(text.strip("()[]"))


def gives_units(below: Sequence[str], headings: Sequence[str]) -> bool:
    """Of the row below a header. A heading that is merged downward is in both rows."""
    given = [cell for cell, heading in zip_longest(below, headings) if cell and cell != heading]
    return bool(given) and all(cell == "-" or is_unit_cell(cell) for cell in given)


def is_title(cells: Sequence[str]) -> bool:
    given = [cell for cell in cells if cell]
    return len(given) == 1 and not is_figure(given[0])


def looks_like_a_header(rows: Sequence[Record], index: int) -> bool:
    """It has words, or counts periods, above each number of the next row."""
    cells = rows[index][1]
    below = [each for _, each in rows[index + 1 : index + 3]]
    if below and gives_units(below[0], cells):
        below = below[1:]
    if not below or cells[0].startswith(COMMENT_MARKS) or not _are_headings(cells):
        return False
    # The corner above a column of names or periods is often left empty.
    figures = [at for at, cell in enumerate(below[0]) if is_figure(cell) and (at or not any(below[0][1:]))]
    return (
        has_figures(below[0])
        and all(at < len(cells) and cells[at] for at in figures)
        and (not is_title(cells) or not any(below[0][1:]) or (not cells[0] and not any(below[0][2:])))
    )


def likely_header(grid: Grid) -> Record | None:
    """The first that looks like one. In a table of text, or of a header alone, the first of the fullest rows."""
    rows = grid.rows[:ROWS_SEARCHED]
    if found := next((row for index, row in enumerate(rows) if looks_like_a_header(rows, index)), None):
        return found
    above: list[Record] = []
    for row in rows:
        if not _are_headings(row[1]):
            return max(above, key=filled) if above and filled(max(above, key=filled)) > 1 else None
        above.append(row)
    return max(above, key=filled, default=None)


def with_empty_header(grid: Grid) -> Grid:
    """For a table that begins with its data. A mapping can then name the columns by their places."""
    first = next((index for index, (_, cells) in enumerate(grid.rows) if not is_title(cells)), 0)
    header = grid.rows[first][0] - 1, [""] * len(grid.column_numbers)
    return replace(grid, rows=[header, *grid.rows[first:]])


def filled(row: Record) -> int:
    """How many of its cells are not empty."""
    return len(row[1]) - row[1].count("")


def count_up(cells: list[str]) -> bool:
    """Whether they are 1, 2, 3 and so on, or the same from 0."""
    return any(cells == [str(first + step) for step in range(len(cells))] for first in (0, 1))


def _are_headings(cells: Sequence[str]) -> bool:
    figures = [str(cell) for cell in cells if is_figure(cell)]
    return not figures or (len(figures) >= _FEWEST_COUNTED and count_up(figures))
