"""A CSV table as people save it: any delimiter, a title above the header, empty rows, any letter case."""

import csv
import math
import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

from app.formats.decoding import refusal
from app.formats.imports.book.currencies import OneCurrency
from app.formats.imports.book.headings import Heading, Layout
from app.formats.imports.book.numbers import readings, split_unit
from app.formats.imports.book.units import ADVICE, Unit, is_unclear, read_unit
from app.formats.imports.draft import MOST_PERIODS, Draft, some
from app.formats.imports.foreign import folded
from app.formats.imports.options import DecimalMark
from app.market.errors import InvalidInputError

_DELIMITERS = ",;\t|"
_ROWS_SEARCHED = 50
_MOST_COLUMNS = 1_000
_LONGEST_ROW = 100_000
_LINE = re.compile(r"[^\r\n]*(?:\r\n?|\n)|[^\r\n]+")
_INVISIBLE = " \t\r\n\xa0\u200b\u202f\ufeff"
_COMMENT_MARKS = ("#", "//")
_FORMULA_ERROR = re.compile(r"#(?:N/A|NV|DIV/0!|NAME\?|[A-Z]+!)")
_NUMBERED = re.compile(r"#[0-9]+")
_UNIT_IN_PROSE = re.compile(r"(?:\bin |[(\[])([^\s,;()\[\]]{1,12})")
_FLAGS = dict.fromkeys(("true", "yes", "y", "1"), True) | dict.fromkeys(("false", "no", "n", "0"), False)


@dataclass(frozen=True, slots=True)
class Row:
    table: "Table"
    number: int
    cells: dict[str, str]
    """Those that are not empty."""
    unread: dict[int, str]
    """By position, the cells of the columns that are not read."""

    @property
    def place(self) -> str:
        return f"{self.table.layout.label} {self.number}: "

    def refusal(self, detail: str) -> InvalidInputError:
        return refusal(self.place + detail)

    def need(self, *columns: str) -> None:
        for column in columns:
            if column not in self.cells:
                hint = "; if the row holds totals, units or a note, put # before it"
                raise self.refusal(f"{column} is empty{hint if column in self.table.layout.required else ''}")

    def choice(self, column: str, allowed: Collection[str]) -> str:
        if (text := self.cells[column]) in allowed:
            return text
        if folded(text) not in allowed:
            raise self.refusal(f"{column} is {text[:60]!r}, not one of {', '.join(allowed)}")
        return folded(text)

    def flag(self, column: str) -> bool | None:
        return _FLAGS[self.choice(column, _FLAGS)] if column in self.cells else None

    def value(self, column: str) -> float | None:
        """In the auction's units."""
        if (text := self.cells.get(column)) is None:
            return None
        number, own_unit = split_unit(text)
        value = self._number(column, number)
        unit = self._unit(column, own_unit) if own_unit else self.table.units[column]
        if unit.scale is None and unit.per is None:
            return value
        return value * unit.factor.numerator / unit.factor.denominator

    def _unit(self, column: str, text: str) -> Unit:
        cell, quantity = self.cells[column][:60], self.table.layout.columns[column].quantity or "count"
        own = read_unit(text, quantity, self.table.hours)
        if own is None:
            raise self.refusal(f"{column} {cell!r} is not a number in a unit that is read: {ADVICE[quantity]}")
        if (unit := own.within(self.table.units[column])) is None:
            raise self.refusal(f"{column} {cell!r} is not in the unit that its heading gives")
        if is_unclear(unit, quantity):
            raise self.refusal(f"{column} {cell!r} could be for each kWh or each MWh: say which in the heading")
        if unit.currency is not None:
            self.table.currency.note(unit.currency, self.place, cell)
        return unit

    def _number(self, column: str, number: str) -> float:
        text, found = self.cells[column], readings(number)
        mark = self.table.given_mark
        if mark is None and len(set(found.values())) > 1 and (mark := self.table.shown_mark) is None:
            options = f"{found['point']:.15g} or {found['comma']:.15g}"
            raise self.refusal(f"{column} {text!r} could be {options}: give the decimal mark, point or comma")
        value = next(iter(found.values()), None) if mark is None else found.get(mark)
        if value is None or not math.isfinite(value):
            raise self.refusal(f"{column} {text[:60]!r} is not a number" + (f" with a decimal {mark}" if mark else ""))
        return value

    def period(self) -> int:
        text = self.cells["period"]
        value = self.value("period") if readings(text) else None
        if value is None or not (value.is_integer() and 1 <= value <= MOST_PERIODS):
            remedy = "a time or a clock hour is not read, and a repeated hour takes the next number"
            raise self.refusal(f"period {text[:60]!r} is not a period's number, counted from 1: {remedy}")
        return int(value)


class Table:
    def __init__(self, text: str, layout: Layout, currency: OneCurrency, draft: Draft) -> None:
        self.layout, self.currency, self.given_mark = layout, currency, draft.options.decimal_mark
        self.hours = (draft.options.period_minutes or 60) / 60
        self._text, self._draft = text, draft
        if "\x00" in text:
            raise refusal("the file holds a NUL character, so it is not a CSV table")
        self._delimiter, self._header_row, self.header = self._find_header()
        self._place = f"{layout.label} {self._header_row}: "
        headings = [layout.match(text) for text in self.header]
        self.outranked = self._outranked(headings)
        """The positions of synonyms, such as Country, beside the column that they would stand for."""
        self.columns: list[str | None] = [None] * len(headings)
        self.units: dict[str, Unit] = {}
        for at, heading in enumerate(headings):
            if heading is not None and at not in self.outranked:
                self._take_column(at, heading)
        self._id_at = self.columns.index("id")
        self._unread = [at for at, column in enumerate(self.columns) if column is None]

    def rows(self) -> Iterator[Row]:
        """Each row with anything in it. What is passed over is warned of."""
        remarks = []
        for number, cells in self._records(self._delimiter):
            if number < self._header_row:
                remarks.append((number, cells))
            elif cells == self.header:
                continue
            elif not self._is_comment(cells):
                yield self._row(number, cells)
            elif len(cells) - cells.count("") >= len(self.layout.required) and self._id_at < len(cells):
                self._draft.warn("these rows are commented out, and are left out", cells[self._id_at])
            else:
                remarks.append((number, cells))
        if remarks:
            where = f"{self.layout.label} {remarks[0][0]}"
            self._draft.warn(f"titles and comments are passed over: {len(remarks)} in all, from {where}")
        for _, cells in remarks[:_ROWS_SEARCHED]:
            self._warn_of_units_in(" ".join(cells))

    @cached_property
    def shown_mark(self) -> DecimalMark | None:
        """The decimal mark that the file's other numbers show, if they agree."""
        marks: set[DecimalMark] = set()
        grouped = False
        for number, cells in self._records(self._delimiter):
            if number <= self._header_row or self._is_comment(cells):
                continue
            for column, text in zip(self.columns, cells, strict=False):
                if text and column in self.units:
                    found = readings(split_unit(text)[0])
                    marks.update(found if len(found) == 1 else ())
                    grouped |= "," in text
        if not marks and self._delimiter == "," and not grouped:
            return "point"
        return marks.pop() if len(marks) == 1 else None

    def _outranked(self, headings: list[Heading | None]) -> set[int]:
        """Only text: of two columns of prices or volumes, either could be the one that is meant."""
        exact = {heading.column for heading in headings if heading and not heading.is_synonym}
        texts = {column for column in exact if self.layout.columns[column].quantity is None}
        return {at for at, heading in enumerate(headings) if heading and heading.is_synonym and heading.column in texts}

    def _take_column(self, at: int, heading: Heading) -> None:
        column, text = heading.column, self.header[at]
        if column in self.columns:
            both = f"as {self.header[self.columns.index(column)]!r} and {text!r}"
            raise refusal(f"{self._place}the column {column} is given twice, {both}: put # before one of them")
        self.columns[at] = column
        if heading.is_synonym:
            self._draft.warn(f"the column {text!r} is read as {column}")
        if (quantity := self.layout.columns[column].quantity) is None:
            return
        unit = read_unit(heading.unit, quantity, self.hours)
        if unit is None or is_unclear(unit, quantity):
            raise refusal(f"{self._place}the unit of the column {text!r} is not read: give {ADVICE[quantity]}")
        if unit.currency is not None:
            self.currency.note(unit.currency, self._place, text)
        if unit.factor != 1:
            self._draft.warn(f"the column {text!r} is converted: its numbers are multiplied by {float(unit.factor):g}")
        self.units[column] = unit

    def _is_comment(self, cells: list[str]) -> bool:
        """The mark starts the row, or its id. There, `#7` is a name, and `#N/A` is a formula that failed anywhere."""
        if cells[0].startswith(_COMMENT_MARKS):
            return not _FORMULA_ERROR.fullmatch(cells[0])
        name = cells[self._id_at] if self._id_at < len(cells) else ""
        return name.startswith(_COMMENT_MARKS) and not (_NUMBERED.fullmatch(name) or _FORMULA_ERROR.fullmatch(name))

    def _warn_of_units_in(self, remark: str) -> None:
        """Such as `Volumes in kW` above a table whose headings do not say so."""
        factors = {unit.factor for unit in self.units.values()}
        for text in _UNIT_IN_PROSE.findall(remark):
            if text.isalpha() and text.islower():
                continue  # A word, though `all` and `top` are also currencies.
            unit = read_unit(text, "power", self.hours) or read_unit(text, "price", self.hours)
            if unit and (unit.factor not in factors or (unit.currency and not self.currency.allows(unit.currency))):
                self._draft.warn("a title or comment names a unit that is not applied: give it in the heading", text)

    def _row(self, number: int, cells: list[str]) -> Row:
        named = {name: cell for name, cell in zip(self.columns, cells, strict=False) if name and cell}
        row = Row(self, number, named, {at: cells[at] for at in self._unread if at < len(cells)})
        for column, cell in named.items():
            if cell[0] == "#" and _FORMULA_ERROR.fullmatch(cell):
                raise row.refusal(f"{column} is {cell}, a formula that failed")
        # Between commas even an empty extra cell is suspect: a decimal comma may have shifted the cells before it.
        if (extra := cells[len(self.columns) :]) and (any(extra) or self._delimiter == ","):
            counts = f"it has {len(cells)} cells under a header of {len(self.columns)}"
            raise row.refusal(f"{counts}: remove the extra ones, or quote a value that holds {self._delimiter!r}")
        return row

    def _find_header(self) -> tuple[str, int, list[str]]:
        nearest: tuple[list[str], list[str]] = (list(self.layout.required), [])
        for delimiter in _DELIMITERS:
            for number, cells in islice(self._records(delimiter, strict=False), _ROWS_SEARCHED):
                found = {heading.column for heading in map(self.layout.match, cells[:_MOST_COLUMNS]) if heading}
                missing = [column for column in self.layout.required if column not in found]
                if not missing and len(cells) > _MOST_COLUMNS:
                    raise refusal(f"{self.layout.label} {number}: the header has more than {_MOST_COLUMNS} columns")
                if not missing:
                    return delimiter, number, cells
                if len(missing) < len(nearest[0]):
                    nearest = (missing, cells[:_MOST_COLUMNS])
        missing, cells = nearest
        detail = f"no {self.layout.label} is a header with the columns {', '.join(self.layout.required)}"
        others = [cell for cell in cells if cell and not self.layout.match(cell)]
        among = f", and these headings are not known: {some(others)}" if others else ""
        raise refusal(f"{detail}: {', '.join(missing)} not found{among}")

    def _records(self, delimiter: str, strict: bool = True) -> Iterator[tuple[int, list[str]]]:
        """The rows that are not empty, numbered as a spreadsheet does."""
        number = length = 0

        def lines() -> Iterator[str]:
            nonlocal length
            for line in _LINE.finditer(self._text):
                # A comment is prose, in which a quote need not be closed.
                is_comment = length == 0 and line.group().startswith(_COMMENT_MARKS)
                length += line.end() - line.start()
                if length > _LONGEST_ROW:
                    raise csv.Error(f"it is longer than {_LONGEST_ROW:,} characters; is a quote left open?")
                yield line.group().replace('"', "") if is_comment else line.group()

        try:
            for record in csv.reader(lines(), delimiter=delimiter, skipinitialspace=True, strict=strict):
                number, length = number + 1, 0
                if any(cells := [cell.strip(_INVISIBLE) for cell in record]):
                    yield number, cells
        except csv.Error as error:
            if strict:
                raise refusal(f"{self.layout.label} {number + 1} is not valid CSV: {error}") from None
