"""The rows of CSV text."""

import csv
import re
from collections.abc import Iterator
from dataclasses import dataclass

from app.formats.decoding import refusal
from app.formats.imports.sheets.files.grid import COMMENT_MARKS, INVISIBLE, Record

_DELIMITERS = ",;\t|"
_LONGEST_ROW = 100_000
_LINE = re.compile(r"[^\r\n]*(?:\r\n?|\n)|[^\r\n]+")


@dataclass
class Delimited:
    text: str
    delimiter: str
    label: str
    """What a message calls a row of it."""

    def records(self, strict: bool = True) -> Iterator[Record]:
        """Those that are not empty. Unless `strict`, they end without a word at the first that is not valid CSV."""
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
            for record in csv.reader(lines(), delimiter=self.delimiter, skipinitialspace=True, strict=strict):
                number, length = number + 1, 0
                if any(cells := [cell.strip(INVISIBLE) for cell in record]):
                    yield number, cells
        except csv.Error as error:
            if strict:
                raise refusal(f"{self.label} {number + 1} is not valid CSV: {error}") from None


def by_each_delimiter(text: str, label: str) -> list[Delimited]:
    """The header shows which is meant."""
    if (at := text.find("\x00")) >= 0:
        row = text.count("\n", 0, at) + 1
        raise refusal(f"{label} {row} holds a NUL character, so the file is not a CSV table")
    return [Delimited(text, delimiter, label) for delimiter in _DELIMITERS]
