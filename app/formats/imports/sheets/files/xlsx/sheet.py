"""A workbook's sheets as grids, with what a CSV file would lose: formulas, merged cells and what is hidden."""

import re
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

from openpyxl.utils.cell import column_index_from_string, get_column_letter

from app.formats.imports.draft import Draft
from app.formats.imports.sheets.files.grid import ROWS_SEARCHED, Box, Figure, Grid

_OWN_CELL = re.compile(r"(?<![!\w$:])\$?([A-Z]{1,3})\$?(\d{1,7})(?::\$?([A-Z]{1,3})\$?(\d{1,7}))?(?![\w(])")
_OTHER_SHEET = re.compile(r"'((?:[^']|'')+)'!|([\w.]+)!")
_HIDDEN = "what is hidden or filtered out is read all the same"
_SPREAD = "the number in a merged cell is read in each row and column that it covers"


@dataclass
class Sheet:
    name: str
    is_hidden: bool
    cells: dict[int, dict[int, str]] = field(default_factory=dict)
    """By row and column, counted from 1, those that are not empty."""
    formulas: dict[int, list[tuple[int, str]]] = field(default_factory=lambda: defaultdict(list))
    """The first few of each column, with their rows."""
    cautions: list[tuple[str, str]] = field(default_factory=list)
    """Warnings, each with the cell that it is about."""
    merged: list[tuple[int, ...]] = field(default_factory=list)
    hidden_rows: list[int] = field(default_factory=list)
    hidden_columns: list[range] = field(default_factory=list)

    def grid(self, key: str, name: str, draft: Draft, *, is_glanced_at: bool) -> Grid:
        """One that `is_glanced_at` will not be read, and gets only its first rows."""
        cells = dict(sorted(self.cells.items())[: ROWS_SEARCHED if is_glanced_at else None])
        columns = sorted({column for row in cells.values() for column in row})
        called = f"sheet {key[:60]!r}"
        draft.hold("max_values", len(cells) * len(columns), f"{called}: rows times columns")
        rows = {number: [row.get(column, "") for column in columns] for number, row in cells.items()}
        grid = Grid(key, name, f"{called}: ", f"{called}, row", list(rows.items()), columns, is_hidden=self.is_hidden)
        if not is_glanced_at:
            self._note_formulas(grid, columns)
            grid.cautions += [(_HIDDEN, part) for part in self._hidden_parts()]
            grid.cautions += self.cautions
            self._spread_merged_cells(grid, rows, columns, draft)
        return grid

    def _note_formulas(self, grid: Grid, columns: list[int]) -> None:
        for position, column in enumerate(columns):
            for row, formula in self.formulas.get(column, ()):
                others = {quoted.replace("''", "'") or plain for quoted, plain in _OTHER_SHEET.findall(formula)}
                grid.sources |= others - {self.name}
                for box in _ranges_used(formula):
                    grid.references.append((Box(range(row, row + 1), range(column, column + 1)), box))
                    used = range(bisect_left(columns, box.columns.start), bisect_left(columns, box.columns.stop))
                    grid.workings.setdefault(position, set()).update(used)

    def _spread_merged_cells(self, grid: Grid, rows: dict[int, list[str]], columns: list[int], draft: Draft) -> None:
        """Text is spread only downward. Across columns it is a title, or stands above a group of headings."""
        numbers, filled = list(rows), 0
        for left, top, right, bottom in self.merged:
            if not (cell := self.cells.get(top, {}).get(left)):
                continue
            below = numbers[bisect_left(numbers, top) : bisect_right(numbers, bottom)]
            across = range(bisect_left(columns, left), bisect_right(columns, right))
            filled += len(below) * len(across)
            draft.hold("max_values", filled, f"{grid.prefix}merged cells")
            if right > left and type(cell) is not Figure:
                grid.groups.setdefault(top, {}).update(dict.fromkeys(across, cell))
                across = across[:1]
            for number in below:
                rows[number][across.start : across.stop] = [cell] * len(across)
            if type(cell) is Figure and len(below) * len(across) > 1:
                grid.cautions.append((_SPREAD, f"{get_column_letter(left)}{top}"))

    def _hidden_parts(self) -> Iterator[str]:
        """Only those that hold something."""
        columns = {column for row in self.cells.values() for column in row} if self.hidden_columns else set()
        for column in sorted(columns):
            if any(column in hidden for hidden in self.hidden_columns):
                yield f"column {get_column_letter(column)}"
        yield from (f"row {number}" for number in self.hidden_rows if number in self.cells)


def _ranges_used(formula: str) -> Iterator[Box]:
    for left, top, right, bottom in _OWN_CELL.findall(formula):
        columns = range(column_index_from_string(left), column_index_from_string(right or left) + 1)
        yield Box(range(int(top), int(bottom or top) + 1), columns)
