"""Rows of cells, before any header is found: those of a CSV file, of a workbook's sheet, or of a part of either."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from app.formats.imports.sheets.mapping import TableMapping

Record = tuple[int, Sequence[str]]
"""A row's number, as a spreadsheet shows it, and its cells."""

COMMENT_MARKS = ("#", "//")
INVISIBLE = " \t\r\n\xa0\u200b\u202f\ufeff"
FORMULA_ERROR = re.compile(r"#(?:N/A|NV|DIV/0!|NAME\?|[A-Z]+!)")
ROWS_SEARCHED = 50
"""For a header."""
_LETTERS = 26


class Figure(str):
    """A cell that a workbook holds as a number, so that no decimal mark is in doubt."""

    __slots__ = ("is_sum", "unit", "value")
    value: float
    unit: str
    """What its format shows beside it, such as `%` or `£`."""
    is_sum: bool


class Unusable(str):
    """A workbook's cell that has no value to go by, such as a formula that was never calculated.

    Its text looks like the error of a formula, so that whatever is wary of those is wary of it.
    """

    __slots__ = ("is_sum", "why")
    why: str
    is_sum: bool


class Box(NamedTuple):
    """A range of cells, counted from 1."""

    rows: range
    columns: range

    def meets(self, other: "Box") -> bool:
        return all(max(a.start, b.start) < min(a.stop, b.stop) for a, b in zip(self, other, strict=True))


@dataclass
class Grid:
    key: str
    """What a mapping calls it."""
    name: str
    """A sheet's, or a file's without its ending. It may say what the grid holds."""
    prefix: str
    """What a message about the whole of it begins with, such as `sheet 'Bids': `."""
    label: str
    """What a message calls a row of it, such as `sheet 'Bids', row`."""
    rows: list[Record]
    """Those that are not empty. A CSV file's may differ in length."""
    column_numbers: Sequence[int]
    """By position. A sheet's empty columns are left out, and a column that the file lacks has 0."""
    delimiter: str | None = None
    title: str = ""
    """What stands above it, where a sheet has several tables."""
    mapping: TableMapping = field(default_factory=TableMapping)
    assumed: dict[tuple[int, int], str] = field(default_factory=dict)
    """By row and position, the heading that a column is read as because of its cells."""

    groups: dict[int, dict[int, str]] = field(default_factory=dict)
    """By row and position, the text of a cell that is merged across columns."""
    workings: dict[int, set[int]] = field(default_factory=dict)
    """By position, the columns that a column's formulas use."""
    references: list[tuple[Box, Box]] = field(default_factory=list)
    """The cells of formulas, each with a range of its own sheet that it uses."""
    sources: set[str] = field(default_factory=set)
    """The keys of the other sheets that its formulas draw on."""
    is_hidden: bool = False
    cautions: list[tuple[str, str]] = field(default_factory=list)
    """Warnings, each with its subject, for when it is read."""

    @property
    def names(self) -> list[str]:
        """The nearest first."""
        return [name for name in (self.title, self.name) if name]

    @property
    def box(self) -> Box:
        rows, columns = range(self.rows[0][0], self.rows[-1][0] + 1), self.column_numbers
        return Box(rows, range(columns[0], columns[-1] + 1))

    def place(self, row: int) -> str:
        return f"{self.label} {row}: "

    def column_names(self, position: int) -> tuple[str, str]:
        """For one without a heading: the usual name, and another. In a CSV file, columns are counted."""
        number = self.column_numbers[position]
        if self.mapping.transposed:
            return f"row {number}", f"row {number}"
        by_letters, by_number = f"column {column_letters(number)}", f"column {number}"
        return (by_number, by_letters) if self.delimiter else (by_letters, by_number)

    def part(self, rows: Sequence[Record], positions: Sequence[int]) -> "Grid":
        """Those rows' cells at those positions, without the rows and columns that are then empty."""
        kept = [at for at in positions if is_filled(rows, at)]
        moved = {at: position for position, at in enumerate(kept)}
        cut = ((number, tuple(cells[at] if at < len(cells) else "" for at in kept)) for number, cells in rows)
        return replace(
            self,
            rows=[record for record in cut if any(record[1])],
            column_numbers=[self.column_numbers[at] for at in kept],
            groups={row: {moved[at]: each[at] for at in moved.keys() & each} for row, each in self.groups.items()},
            workings={moved[at]: {moved[used] for used in moved.keys() & self.workings.get(at, ())} for at in moved},
        )

    def transposed(self) -> "Grid":
        whole = self.part(self.rows, range(len(self.column_numbers)))
        columns = zip(*(cells for _, cells in whole.rows), strict=True)
        return replace(
            whole,
            label=whole.label.removesuffix("row") + "column",
            rows=list(zip(whole.column_numbers, columns, strict=True)),
            column_numbers=[number for number, _ in whole.rows],
            groups={},
            workings={},
            references=[],
        )


def is_filled(rows: Sequence[Record], position: int) -> bool:
    """Whether the column has any cell in these rows."""
    return any(position < len(cells) and cells[position] for _, cells in rows)


def why_failed(cell: str) -> str | None:
    """If the cell has no value to go by."""
    if isinstance(cell, Unusable):
        return cell.why
    return f"{cell}, a formula that failed" if cell[:1] == "#" and FORMULA_ERROR.fullmatch(cell) else None


def column_letters(number: int) -> str:
    """As a spreadsheet names the column. openpyxl does it too, but is slow to load for a CSV file."""
    return column_letters((number - 1) // _LETTERS) + chr(ord("A") + (number - 1) % _LETTERS) if number else ""


def column_number(letters: str) -> int:
    return column_number(letters[:-1]) * _LETTERS + ord(letters[-1].upper()) - ord("A") + 1 if letters else 0
