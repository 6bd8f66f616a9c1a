"""One of the system's CSV files, and its rows. Headings match in any letter case and spacing."""

import math
import re
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

from app.formats.decoding import decode_text, folded, refusal
from app.formats.imports.draft import Draft
from app.formats.imports.options import DecimalMark
from app.formats.imports.sheets.files.delimited import Delimited, by_each_delimiter
from app.formats.imports.sheets.files.grid import Record
from app.formats.imports.sheets.tables.numbers import readings
from app.market.errors import Fault, InvalidInputError

_EMPTY = frozenset({"", "na", "n/a", "nan"})
_TOTALS = ("total", "sum")
_ROWS_ABOVE_A_HEADER = 20
_WHOLE_WITH_DECIMALS = re.compile(r"(\d+)[.,]0+")


def key(name: str) -> str:
    """The same for all spellings of a name. A data frame writes the bus 101 as `101.0`."""
    return whole[1] if (whole := _WHOLE_WITH_DECIMALS.fullmatch(name)) else folded(name)


class Table:
    def __init__(self, name: str, raw: bytes, telltales: Collection[str], draft: Draft) -> None:
        """The header is the first row that has one of the `telltales`."""
        self.name, self._draft = name, draft
        text = self._decoded(raw)
        self._grid, header_row = self._find_header(text, telltales)
        records = [record for record in self._grid.records() if record[0] >= header_row]
        self.headings = records[0][1]
        self._positions = self._positions_by_heading()
        self._asked_for: set[str] = set()
        self._has_no_commas = self._grid.delimiter == "," and '"' not in text
        self.rows = list(self._rows_of_data(records[1:]))

    def refusal(self, detail: str) -> InvalidInputError:
        return refusal(f"{self.name}: {detail}")

    def position(self, heading: str) -> int | None:
        self._asked_for.add(wanted := key(heading))
        return self._positions.get(wanted)

    def has(self, heading: str) -> bool:
        return self.position(heading) is not None

    def by_name(self, heading: str) -> dict[str, "Row"]:
        """The rows, by the `key` of that column."""
        rows: dict[str, Row] = {}
        for row in self.rows:
            if (first := rows.setdefault(key(name := row.name(heading)), row)) is not row:
                raise row.refusal(f"{heading} {name[:60]!r} is in row {first.row_number} already")
        return rows

    def warn_of_unread(self, without_effect: str) -> None:
        """Once it has been read. Columns that begin with the pattern `without_effect` do not bear on the market."""
        for heading in self.headings if self.rows else ():
            if heading and key(heading) not in self._asked_for and not re.match(without_effect, key(heading)):
                self._draft.warn(f"{self.name}: these columns are not read, and are left out", heading)

    def numbers(self, cells: Sequence[tuple["Row", int]]) -> list[float]:
        """Many cells at once, each by its row and position. None may be empty."""
        if self._has_no_commas and self._draft.options.decimal_mark != "comma":
            try:
                if math.isfinite(sum(values := [float(row.cells[position]) for row, position in cells])):
                    return values
            except (ValueError, IndexError):
                pass  # The slower way names the cell.
        return [row.number(self.headings[position]) for row, position in cells]

    def read_number(self, text: str, refuse: Callable[[str], InvalidInputError]) -> float:
        found, mark = readings(text), self._draft.options.decimal_mark
        if mark is None and len(set(found.values())) > 1 and (mark := self._shown_mark) is None:
            options = f"{found['point']:.15g} or {found['comma']:.15g}"
            raise refuse(f"could be {options}: give the decimal mark, point or comma")
        value = next(iter(found.values()), None) if mark is None else found.get(mark)
        if value is None or not math.isfinite(value):
            raise refuse("is not a number" + (f" with a decimal {mark}" if mark else ""))
        return value

    def place_of(self, row_number: int) -> str:
        return f"{self._grid.label} {row_number}: "

    @cached_property
    def _shown_mark(self) -> DecimalMark | None:
        """That of the cells which only one mark can read. A list of regions, such as `1,2`, is no number."""
        if self._has_no_commas:
            return "point"
        lists = {position for heading, position in self._positions.items() if heading.startswith("eligible")}
        cells = {cell for row in self.rows for position, cell in enumerate(row.cells) if position not in lists}
        marks = {mark for found in map(readings, cells) if len(found) == 1 for mark in found}
        if not marks and self._grid.delimiter == ",":
            return "point"
        return marks.pop() if len(marks) == 1 else None

    def _rows_of_data(self, records: Sequence[Record]) -> Iterator["Row"]:
        for number, cells in records:
            row = Row(self, number, cells)
            if cells[0].startswith("#"):
                self._draft.warn(f"{self.name}: these rows are commented out, and are left out", f"row {number}")
            elif cells[0].casefold() in _TOTALS:
                raise row.refusal("it looks like a row of totals: remove it, or put # before it")
            elif any(cells[len(self.headings) :]):
                raise row.refusal("it has more cells than the header, so they may be under the wrong headings")
            else:
                yield row

    def _decoded(self, raw: bytes) -> str:
        try:
            text, warnings = decode_text(raw, self._draft.options.encoding)
        except InvalidInputError as error:
            raise self.refusal(str(error)) from None
        for warning in warnings:
            self._draft.warn(f"{self.name}: {warning}")
        if "\x00" in text:
            raise self.refusal("it holds a NUL character, so it is not a CSV table")
        return text

    def _find_header(self, text: str, telltales: Collection[str]) -> tuple[Delimited, int]:
        wanted = set(map(key, telltales))
        for grid in by_each_delimiter(text, f"{self.name}, row"):
            for number, cells in islice(grid.records(strict=False), _ROWS_ABOVE_A_HEADER):
                if not wanted.isdisjoint(map(key, cells)):
                    return grid, number
        raise self.refusal(f"there is no header with a column such as {next(iter(telltales))!r}")

    def _positions_by_heading(self) -> dict[str, int]:
        positions: dict[str, int] = {}
        for position, heading in enumerate(self.headings):
            if heading and positions.setdefault(key(heading), position) != position:
                raise self.refusal(f"two columns are headed {heading[:60]!r}")
        return positions


@dataclass(slots=True, eq=False)
class Row:
    table: Table
    row_number: int
    cells: Sequence[str]

    @property
    def place(self) -> str:
        return self.table.place_of(self.row_number)

    @property
    def origin(self) -> Fault:
        """For the faults of the part of the request that is made of it."""
        return Fault("", self.place)

    def refusal(self, detail: str) -> InvalidInputError:
        return refusal(self.place + detail)

    def text(self, heading: str) -> str | None:
        """None if there is no such column, or if the cell is empty or `NA`."""
        cell = self._cell(heading)
        return None if cell.casefold() in _EMPTY else cell

    def name(self, heading: str) -> str:
        """A cell that must not be empty."""
        if not (cell := self._cell(heading)):
            raise self._lacking(heading)
        return whole[1] if (whole := _WHOLE_WITH_DECIMALS.fullmatch(cell)) else cell

    def names(self, heading: str) -> list[str]:
        """A list such as `(Coal, Gas CT)`."""
        cell = self._cell(heading)
        listed = cell[1:-1] if cell.startswith("(") and cell.endswith(")") else cell
        return [name for part in listed.split(",") if (name := part.strip())]

    def value(self, heading: str) -> float | None:
        if (text := self.text(heading)) is None:
            return None
        return self.table.read_number(text, lambda why: self.refusal(f"{heading} {text[:60]!r} {why}"))

    def number(self, heading: str) -> float:
        """The value of a cell that must not be empty."""
        if (value := self.value(heading)) is None:
            raise self._lacking(heading)
        return value

    def values(self, *headings: str) -> Iterator[float]:
        """Of those cells that are not empty."""
        return (value for heading in headings if (value := self.value(heading)) is not None)

    def _cell(self, heading: str) -> str:
        position = self.table.position(heading)
        return self.cells[position] if position is not None and position < len(self.cells) else ""

    def _lacking(self, heading: str) -> InvalidInputError:
        if self.table.has(heading):
            return self.refusal(f"the column {heading!r} has no value")
        return self.table.refusal(f"there is no column {heading!r}")
