"""One row of a table, and the numbers in its cells."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, TypeVar

from app.formats.decoding import folded, refusal
from app.formats.imports.sheets.files.grid import Figure, place
from app.formats.imports.sheets.tables.numbers import is_plain, readings, split_unit
from app.formats.imports.sheets.tables.units import ADVICE, Unit, is_unclear, read_unit
from app.market.errors import InvalidInputError

if TYPE_CHECKING:
    from app.formats.imports.sheets.tables.table import Table

Meaning = TypeVar("Meaning")

_HOURS_AND_MINUTES = re.compile(r"(\d{1,5}):([0-5]\d)")
FLAGS = {
    **dict.fromkeys(("yes", "y", "true", "1", "x", "on", "ja", "wahr", "oui", "vrai", "sí", "si", "✓"), True),
    **dict.fromkeys(("no", "n", "false", "0", "off", "nein", "falsch", "non", "faux"), False),
}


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
        return place(self.table.grid, self.number)

    def refusal(self, detail: str) -> InvalidInputError:
        return refusal(self.place + detail)

    def need(self, *columns: str) -> None:
        for column in columns:
            if column not in self.cells:
                hint = "if the row holds totals, units or a note, put # before it"
                raise self.refusal(f"{self.table.name_of(column)} is empty; {hint}")

    def choice(self, column: str, meanings: Mapping[str, Meaning]) -> Meaning | None:
        """A refusal names the first word for each meaning."""
        if (text := self.cells.get(column)) is None:
            return None
        if text not in meanings and (text := folded(text)) not in meanings:
            usual = {meaning: word for word, meaning in reversed(list(meanings.items()))}
            allowed = ", ".join(word for word in meanings if word in usual.values())
            raise self.refusal(f"{self.table.name_of(column)} is {self.cells[column][:60]!r}, not one of {allowed}")
        return meanings[text]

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
            raise self.refusal(f"{subject} is not a number in a unit that is read: {ADVICE[quantity]}")
        if (unit := own.within(heading)) is None:
            raise self.refusal(f"{subject} is not in the unit that its heading gives")
        if is_unclear(unit, quantity):
            raise self.refusal(f"{subject} could be for each kWh or each MWh: say which in the heading")
        if unit.currency is not None:
            self.table.currency.note(unit.currency, self.place, shown)
        return unit

    def _number(self, column: str) -> float:
        text, name = self.cells[column], self.table.name_of(column)
        if self.table.quantities[column] == "time" and (clock := _HOURS_AND_MINUTES.fullmatch(text)):
            return int(clock[1]) + int(clock[2]) / 60
        found, mark = readings(split_unit(text)[0]), self.table.given_mark
        if mark is None and len(set(found.values())) > 1 and (mark := self.table.shown_mark) is None:
            options = f"{found['point']:.15g} or {found['comma']:.15g}"
            raise self.refusal(f"{name} {text!r} could be {options}: give the decimal mark, point or comma")
        value = next(iter(found.values()), None) if mark is None else found.get(mark)
        if value is None or not math.isfinite(value):
            raise self.refusal(f"{name} {text[:60]!r} is not a number" + (f" with a decimal {mark}" if mark else ""))
        return value


def _scaled(value: float, unit: Unit) -> float:
    if unit.scale is None and unit.per is None:
        return value
    factor = unit.factor
    return value * factor.numerator / factor.denominator
