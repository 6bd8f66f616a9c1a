"""The lines of OMIE's files and the numbers in them, with faults that name the file and the line."""

import csv
import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from typing import Generic, NamedTuple, TypeVar

from app.formats.decoding import decode_text, refusal
from app.formats.imports.draft import Draft
from app.market.errors import InvalidInputError

WHOLE = re.compile(r"[0-9]{1,10}")
DECIMAL = re.compile(r"-?(?:[0-9]{1,15}(?:\.[0-9]*)?|\.[0-9]+)")
_LINE_END = re.compile(r"\r\n?|\n")

Value = TypeVar("Value")


class Line(NamedTuple):
    file: str
    number: int
    text: str

    @property
    def place(self) -> str:
        return f"{self.file}, line {self.number}: "

    def refusal(self, detail: str) -> InvalidInputError:
        return refusal(self.place + detail)

    def matched(self, form: re.Pattern[str], text: str, what: str, expected: str) -> re.Match[str]:
        if found := form.fullmatch(text):
            return found
        raise self.refusal(f"the {what}, {text[:40]!r}, is not {expected}")

    def check_day(self, year: str, month: str, day: str, named: date) -> None:
        if (int(year), int(month), int(day)) != (named.year, named.month, named.day):
            raise self.refusal(f"it is of {year}-{month}-{day}, but the files are named for {named}")


class TextFile(NamedTuple):
    name: str
    text: str

    def lines(self) -> Iterator[Line]:
        """Those that are not blank."""
        for number, text in enumerate(_LINE_END.split(self.text), 1):
            if trimmed := text.rstrip():
                yield Line(self.name, number, trimmed)

    def records(self, first_cell: re.Pattern[str], width: int) -> Iterator[tuple[Line, list[str]]]:
        """The rows of a `;` table. They begin at the first line whose first cell has that form."""
        begun = False
        for line in self.lines():
            cells = _cells(line)
            begun = begun or first_cell.fullmatch(cells[0]) is not None
            is_end_mark = set(cells) <= {"", "*"}
            if begun and not is_end_mark:
                if len(cells) < width:
                    raise line.refusal(f"it has {len(cells)} fields parted by ';', and needs {width}")
                yield line, cells
        if not begun:
            raise refusal(f"{self.name}: it has no rows of fields parted by ';', as OMIE publishes it")


@dataclass
class ByPeriod(Generic[Value]):
    """What a file says of one subject, once for each period."""

    file: str
    subject: str
    periods: dict[int, Value]

    def add(self, line: Line, period: int, value: Value) -> None:
        if period in self.periods:
            raise line.refusal(f"period {period} has {self.subject} twice")
        self.periods[period] = value

    def through(self, last: int) -> list[Value]:
        for period in range(1, last + 1):
            if period not in self.periods:
                raise refusal(f"{self.file}: it lacks {self.subject} in period {period} of {last}")
        return [self.periods[period] for period in range(1, last + 1)]


def text_file(name: str, raw: bytes, draft: Draft) -> TextFile:
    draft.hold("max_values", max(raw.count(b"\n"), raw.count(b"\r")) + raw.count(b";"), f"{name}: lines and fields")
    try:
        return TextFile(name, _decoded(raw, draft.options.encoding))
    except InvalidInputError as error:
        raise refusal(f"{name}: {error}") from None


def _decoded(raw: bytes, encoding: str | None) -> str:
    """OMIE writes Latin-1. An editor may have saved it as Unicode, where an accent must still take one position."""
    try:
        return decode_text(raw, encoding).text
    except InvalidInputError:
        if encoding is not None:
            raise
    return decode_text(raw, "latin-1").text


def _cells(line: Line) -> list[str]:
    try:
        return [cell.strip() for cell in next(csv.reader([line.text], delimiter=";"))]
    except csv.Error as error:
        raise line.refusal(str(error)) from None
