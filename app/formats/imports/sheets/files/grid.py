"""Rows of cells, before any header is found: those of a CSV file, or of a workbook's sheet."""

import csv
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from app.formats.decoding import refusal

Record = tuple[int, Sequence[str]]
"""A row's number, as a spreadsheet shows it, and its cells."""

COMMENT_MARKS = ("#", "//")
INVISIBLE = " \t\r\n\xa0\u200b\u202f\ufeff"
FORMULA_ERROR = re.compile(r"#(?:N/A|NV|DIV/0!|NAME\?|[A-Z]+!)")
_DELIMITERS = ",;\t|"
_LONGEST_ROW = 100_000
_LINE = re.compile(r"[^\r\n]*(?:\r\n?|\n)|[^\r\n]+")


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


@dataclass
class Grid:
    label: str
    """What a message calls a row of it, such as `sheet 'Bids', row`."""
    prefix: str = ""
    """What a message about the whole of it begins with."""
    delimiter: str | None = None
    name: str = ""
    """A sheet's."""
    rows: list[Record] = field(default_factory=list)
    """Those that are not empty."""
    groups: dict[int, dict[int, str]] = field(default_factory=dict)
    """By row and position, the text of a cell that is merged across columns."""
    workings: dict[int, set[int]] = field(default_factory=dict)
    """By position, the columns that a column's formulas use."""
    spread: list[str] = field(default_factory=list)
    """The merged cells whose number was copied into the others that they cover."""
    column_names: Sequence[str] = ()
    """By position, a sheet's letters. Its empty columns are left out."""

    def records(self, strict: bool = True) -> Iterator[Record]:
        return iter(self.rows)

    def column_name(self, position: int) -> str:
        return f"column {self.column_names[position] if self.column_names else position + 1}"


@dataclass
class CsvText(Grid):
    text: str = ""

    def records(self, strict: bool = True) -> Iterator[Record]:
        """Unless `strict`, they end without a word at the first that is not valid CSV."""
        number = length = 0

        def lines() -> Iterator[str]:
            nonlocal length
            for found in _LINE.finditer(self.text):
                line = found.group()
                # A comment is prose, in which a quote need not be closed.
                is_comment = length == 0 and line.startswith(COMMENT_MARKS)
                length += len(line)
                if length > _LONGEST_ROW:
                    raise csv.Error(f"it is longer than {_LONGEST_ROW:,} characters; is a quote left open?")
                yield line.replace('"', "") if is_comment else line

        try:
            for record in csv.reader(lines(), delimiter=self.delimiter or ",", skipinitialspace=True, strict=strict):
                number, length = number + 1, 0
                if any(cells := [cell.strip(INVISIBLE) for cell in record]):
                    yield number, cells
        except csv.Error as error:
            if strict:
                raise refusal(f"{self.label} {number + 1} is not valid CSV: {error}") from None


def csv_grids(text: str, label: str, prefix: str = "") -> list[Grid]:
    """The text as each delimiter would cut it. The header shows which is meant."""
    if "\x00" in text:
        raise refusal("the file holds a NUL character, so it is not a CSV table")
    return [CsvText(label, prefix, delimiter, text=text) for delimiter in _DELIMITERS]


def place(grid: Grid, row: int) -> str:
    return f"{grid.label} {row}: "
