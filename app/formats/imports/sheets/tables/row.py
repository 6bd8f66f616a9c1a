"""One row of a table, and the numbers in its cells."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, TypeVar

from app.formats.decoding import folded
from app.formats.imports.sheets.columns.shared import FLAGS
from app.formats.imports.sheets.files.grid import Figure, why_failed
from app.formats.imports.sheets.reading import DoubtError
from app.formats.imports.sheets.tables.headings import usual_words
from app.formats.imports.sheets.tables.numbers import is_plain, readings, split_unit
from app.formats.imports.sheets.tables.units import Unit, is_unclear, read_unit, units_of

if TYPE_CHECKING:
    from app.formats.imports.sheets.tables.table import Table

Meaning = TypeVar("Meaning")

_HOURS_AND_MINUTES = re.compile(r"(\d{1,5}):([0-5]\d)")


@dataclass(slots=True)
class Row:
    """Where a table has a column for each period, side or step, each of its rows gives one of these for each."""

    table: "Table"
    number: int
    cells: dict[str, str]
    """By column, those that are not empty."""
    record: Sequence[str]
    """By position, all of them."""
    periods: range | None = None
    """Counted from 1. There are several where the row's time is longer than a period."""

    @property
    def place(self) -> str:
        return self.table.grid.place(self.number)

    def doubt(self, detail: str, column: str | None = None) -> DoubtError:
        """About the row, or about its cell in a column."""
        if column is None:
            return self.table.doubt(detail, row=self.number)
        cell = self.cells.get(column, "")
        repeated = (each.position for each in self.table.repeated if each.column == column)
        position = next((at for at in repeated if self.record[at] is cell), None)
        return self.table.doubt(detail, column if position is None else position, self.number, cell)

    def need(self, *columns: str) -> None:
        for column in columns:
            if column not in self.cells:
                remedy = "a mapping's values can fill it in, or leave out a row that holds totals or a note"
                raise self.doubt(f"{self.table.name_of(column)} is empty; {remedy}", column)

    def choice(self, column: str, meanings: Mapping[str, Meaning]) -> Meaning | None:
        if (text := self.cells.get(column)) is None:
            return None
        if text not in meanings and (text := folded(text)) not in meanings:
            self.check_formula(column)
            wrong = f"{self.table.name_of(column)} is {self.cells[column][:60]!r}"
            allowed = ", ".join(usual_words(meanings))
            raise self.doubt(f"{wrong}, not one of {allowed}: a mapping's values can say which it means", column)
        return meanings[text]

    def check_formula(self, column: str) -> None:
        if why := why_failed(self.cells[column]):
            raise self.doubt(f"{self.table.heading_of(column)} is {why}", column)

    def flag(self, column: str) -> bool | None:
        return self.choice(column, FLAGS)

    def value(self, column: str) -> float | None:
        """In the auction's units. A percentage is a share."""
        if (text := self.cells.get(column)) is None:
            return None
        known = self.table.known_values[column]
        if type(text) is Figure:
            value = _scaled(text.value, self.unit(column))
        elif is_plain(text) and self.table.given_mark != "comma":
            value = _scaled(float(text), self.table.units[column])
        elif text in known:
            value = known[text]
        else:
            value = known[text] = _scaled(self._number(column), self.unit(column))
        # The energy of a row that lasts longer than the table's others is spread over its whole time.
        if self.periods and len(self.periods) > self.table.periods_a_row and self.unit(column).is_energy:
            return value * self.table.periods_a_row / len(self.periods)
        return value

    def number_in(self, column: str) -> float:
        """The value of a cell that must not be empty."""
        if (value := self.value(column)) is None:
            self.need(column)
        return value or 0.0

    def count(self, column: str) -> int:
        """How many alike the row stands for. One without such a column stands for itself."""
        if (count := self.value(column)) is None:
            return 1
        if count < 0 or not count.is_integer():
            raise self.doubt(f"{self.table.heading_of(column)!r} is {count:g}, which is not a count", column)
        if count != 1:
            what = (
                "each stand for several alike, which are numbered" if count else "have a count of 0, and are left out"
            )
            self.table.warn(f"by {self.table.heading_of(column)!r}, these rows {what}", f"row {self.number}")
        return int(count)

    def unit(self, column: str) -> Unit:
        """The cell's own, completed by its heading's."""
        cell, heading = self.cells[column], self.table.units[column]
        text = cell.unit if type(cell) is Figure else split_unit(cell)[1]
        if not text:
            return heading
        quantity = self.table.quantities[column]
        own = read_unit(text, quantity, self.table.hours)
        # A format may be there only for its looks, but a percentage is another number.
        if own is None and type(cell) is Figure and text != "%":
            return heading
        shown = f"{cell.value:g} {text}" if type(cell) is Figure else cell[:60]
        subject = f"{self.table.name_of(column)} {shown!r}"
        if own is None:
            raise self.doubt(f"{subject} is not a number in a unit that is read: {units_of(quantity)}", column)
        if (unit := own.within(heading)) is None:
            raise self.doubt(f"{subject} is not in the unit that its heading gives", column)
        if is_unclear(unit, quantity):
            raise self.doubt(f"{subject} could be for each kWh or each MWh: give the column its unit", column)
        if unit.currency is not None:
            self.table.currency.note(unit.currency, self.place, shown)
        return unit

    def _number(self, column: str) -> float:
        text, name = self.cells[column], self.table.name_of(column)
        self.check_formula(column)
        if self.table.quantities[column] == "time" and (clock := _HOURS_AND_MINUTES.fullmatch(text)):
            return int(clock[1]) + int(clock[2]) / 60
        found, mark = readings(split_unit(text)[0]), self.table.given_mark
        if mark is None and len(set(found.values())) > 1 and (mark := self.table.shown_mark) is None:
            options = f"{found['point']:.15g} or {found['comma']:.15g}"
            raise self.doubt(f"{name} {text!r} could be {options}: give the decimal mark, point or comma", column)
        value = next(iter(found.values()), None) if mark is None else found.get(mark)
        if value is None or not math.isfinite(value):
            with_mark = f" with a decimal {mark}" if mark else ""
            raise self.doubt(f"{name} {text[:60]!r} is not a number{with_mark}", column)
        return value


def _scaled(value: float, unit: Unit) -> float:
    if unit.scale is None and unit.per is None and unit.base is None:
        return value
    factor = unit.factor
    return value * factor.numerator / factor.denominator
