"""A workbook's sheets as grids, with what a CSV file would lose: formulas, merged cells and what is hidden."""

import re
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

from openpyxl.utils.cell import column_index_from_string, get_column_letter

from app.formats.imports.draft import Draft
from app.formats.imports.sheets.files.grid import Figure, Grid

_OWN_CELL = re.compile(r"(?<![!\w$:])\$?([A-Z]{1,3})\$?\d+(?::\$?([A-Z]{1,3})\$?\d+)?(?![\w(])")
_OTHER_SHEET = re.compile(r"'((?:[^']|'')+)'!|([\w.]+)!")


@dataclass
class Sheet:
    name: str
    is_hidden: bool
    cells: dict[int, dict[int, str]] = field(default_factory=dict)
    """By row and column, counted from 1, those that are not empty."""
    formulas: dict[int, list[str]] = field(default_factory=lambda: defaultdict(list))
    """The first few of each column."""
    unchecked_zeros: list[str] = field(default_factory=list)
    """The cells whose formulas were saved as 0, and may not have been calculated."""
    merged: list[tuple[int, ...]] = field(default_factory=list)
    hidden_rows: list[int] = field(default_factory=list)
    hidden_columns: list[range] = field(default_factory=list)

    @property
    def prefix(self) -> str:
        return f"sheet {self.name[:60]!r}: "

    @property
    def sources(self) -> set[str]:
        """The other sheets that its formulas draw on."""
        found = (each for texts in self.formulas.values() for text in texts for each in _OTHER_SHEET.findall(text))
        return {quoted.replace("''", "'") or plain for quoted, plain in found} - {self.name}

    @property
    def has_numbers(self) -> bool:
        return any(cell[0].isdigit() or type(cell) is not str for row in self.cells.values() for cell in row.values())

    def grid(self, draft: Draft) -> Grid:
        columns = sorted({column for row in self.cells.values() for column in row})
        draft.hold("max_values", len(self.cells) * len(columns), f"{self.prefix}rows times columns")
        positions = {column: position for position, column in enumerate(columns)}
        rows = {number: [row.get(column, "") for column in columns] for number, row in sorted(self.cells.items())}
        grid = Grid(f"sheet {self.name[:60]!r}, row", self.prefix, name=self.name, rows=list(rows.items()))
        grid.column_names = [get_column_letter(column) for column in columns]
        for column in self.formulas.keys() & positions.keys():
            used = (positions[other] for other in _columns_used(self.formulas[column], columns))
            grid.workings[positions[column]] = set(used)
        self._spread_merged_cells(grid, rows, columns, draft)
        return grid

    def _spread_merged_cells(self, grid: Grid, rows: dict[int, list[str]], columns: list[int], draft: Draft) -> None:
        """Text is spread only downward. Across columns it is a title, or stands above a group of headings."""
        numbers, filled = list(rows), 0
        for left, top, right, bottom in self.merged:
            if not (cell := self.cells.get(top, {}).get(left)):
                continue
            below = numbers[bisect_left(numbers, top) : bisect_right(numbers, bottom)]
            across = range(bisect_left(columns, left), bisect_right(columns, right))
            filled += len(below) * len(across)
            draft.hold("max_values", filled, f"{self.prefix}merged cells")
            if right > left and type(cell) is not Figure:
                grid.groups.setdefault(top, {}).update(dict.fromkeys(across, cell))
                across = across[:1]
            for number in below:
                rows[number][across.start : across.stop] = [cell] * len(across)
            if type(cell) is Figure and len(below) * len(across) > 1:
                grid.spread.append(f"{get_column_letter(left)}{top}")

    def hidden_parts(self) -> Iterator[str]:
        """Only those that hold something."""
        columns = {column for row in self.cells.values() for column in row} if self.hidden_columns else set()
        for column in sorted(columns):
            if any(column in hidden for hidden in self.hidden_columns):
                yield f"column {get_column_letter(column)}"
        yield from (f"row {number}" for number in self.hidden_rows if number in self.cells)


def _columns_used(formulas: list[str], columns: list[int]) -> Iterator[int]:
    for formula in formulas:
        for first, last in _OWN_CELL.findall(formula):
            left, right = column_index_from_string(first), column_index_from_string(last or first)
            yield from columns[bisect_left(columns, left) : bisect_right(columns, right)]
