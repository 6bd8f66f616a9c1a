"""A file of series: a row for each period and a column for each series, or a row for each day of a single one."""

import re
from datetime import date
from functools import cached_property

from app.formats.imports.draft import some
from app.formats.imports.rts.tables import Row, Table, key

DATE_HEADINGS = ("Year", "Month", "Day")
DAY_MINUTES = 24 * 60
_PERIOD = "Period"


class SeriesFile:
    """A *moment* counts the periods since the calendar began: a date's ordinal times those of a day, plus the rest."""

    def __init__(self, table: Table) -> None:
        if not table.rows:
            raise table.refusal("it has a header and no rows")
        self.table = table
        self._days = self._read_days()
        self._has_a_row_a_day = not table.has(_PERIOD)
        self._by_moment: dict[int, tuple[Row, int]] = {}
        """The row, and the number of the period within its day."""

    @cached_property
    def _numbered_columns(self) -> dict[int, int]:
        """The position of each, by its period."""
        headings = enumerate(map(key, self.table.headings))
        return {int(each): position for position, each in headings if re.fullmatch("[0-9]{1,5}", each)}

    @cached_property
    def _periods(self) -> list[tuple[int, Row, int]]:
        """Each with its day's ordinal, its row and its number within the day."""
        table = self.table
        if not self._has_a_row_a_day:
            return list(zip(self._days, table.rows, self._whole_numbers(_PERIOD), strict=True))
        if not (numbers := self._numbered_columns):
            raise table.refusal(f"it has neither a column {_PERIOD!r}, nor a column for each period, headed 1, 2, …")
        return [(day, row, number) for day, row in zip(self._days, table.rows, strict=True) for number in numbers]

    @property
    def periods_a_day(self) -> int:
        """As far as it shows. Part of a single day is taken for hours."""
        highest = min(max(number for _, _, number in self._periods), DAY_MINUTES)
        return highest if len(set(self._days)) > 1 else max(highest, 24)

    def moments(self, periods_a_day: int) -> range:
        """From its first to its last."""
        for day, row, number in self._periods:
            if not 1 <= number <= periods_a_day:
                length = f"{DAY_MINUTES / periods_a_day:g} minutes"
                raise row.refusal(
                    f"there is no period {number:.10g}: a day has periods 1 to {periods_a_day}, of {length}"
                )
            first, _ = self._by_moment.setdefault(day * periods_a_day + number - 1, (row, number))
            if first is not row:
                raise row.refusal(f"period {number} of {date.fromordinal(day)} is in row {first.row_number} already")
        return range(min(self._by_moment), max(self._by_moment) + 1)

    def rows_at(self, moments: range, periods_a_day: int) -> list[tuple[Row, int]]:
        if (gap := next((moment for moment in moments if moment not in self._by_moment), None)) is not None:
            day, period = divmod(gap, periods_a_day)
            raise self.table.refusal(f"it has nothing for period {period + 1} of {date.fromordinal(day)}")
        return [self._by_moment[moment] for moment in moments]

    def values(self, names: list[str], rows: list[tuple[Row, int]]) -> list[float]:
        """Of the series whose column has one of these names."""
        table = self.table
        if self._has_a_row_a_day:
            return table.numbers([(row, self._numbered_columns[number]) for row, number in rows])
        position = next((at for at in map(table.position, names) if at is not None), None)
        if position is None:
            raise table.refusal(f"there is no column {names[0][:60]!r}: it has {some(table.headings[4:])}")
        return table.numbers([(row, position) for row, _ in rows])

    def _read_days(self) -> list[int]:
        days = []
        for row, year, month, day in zip(self.table.rows, *map(self._whole_numbers, DATE_HEADINGS), strict=True):
            try:
                days.append(date(year, month, day).toordinal())
            except (ValueError, OverflowError):
                raise row.refusal(f"year {year:.10g}, month {month:.10g} and day {day:.10g} are no date") from None
        return days

    def _whole_numbers(self, heading: str) -> list[int]:
        rows, position = self.table.rows, self.table.position(heading)
        if position is None:
            raise self.table.refusal(f"there is no column {heading!r}")
        values = self.table.numbers([(row, position) for row in rows])
        for row, value in zip(rows, values, strict=True):
            if not value.is_integer():
                raise row.refusal(f"{heading} {value:g} is not a whole number")
        return list(map(int, values))
