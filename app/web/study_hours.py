"""Every period of a study as its page needs it: its place in the calendar, and its price and bill under each rule."""

from collections.abc import Sequence
from itertools import zip_longest

import numpy as np

from app.market.day_figures import DayFigures
from app.market.payments import Floats
from app.market.study import Day
from app.report.packing import Json, packed
from app.studies.clock import local_starts


class Hours:
    """Days are added one at a time, in any order."""

    def __init__(self, rules: Sequence[str]) -> None:
        self._rules = rules
        self._prices: dict[str, Floats] = {}
        """For each day, by rule and period, like the bills."""
        self._bills: dict[str, Floats] = {}
        self._period_minutes: dict[str, float] = {}

    def add(self, day: str, figures: DayFigures) -> None:
        under_rules = [figures.rules[rule] for rule in self._rules]
        self._period_minutes[day] = figures.period_minutes
        self._prices[day] = np.array([each.weighted_price for each in under_rules])
        self._bills[day] = np.array([each.demand_bill + each.reserve_bill for each in under_rules])

    def packed(self, days: Sequence[Day]) -> Json:
        """`days` are all the study's, so that one that is lacking between the others leaves a gap in the calendar.

        Its columns are local dates if every day that was added has a start, and else the days themselves.
        """
        added = [day for day in days if day.name in self._prices]
        is_local = all(day.local_start for day in added)
        numbers, lengths, cells = [], [], []
        for number, (day, following) in enumerate(zip_longest(days, days[1:])):
            if day.name in self._prices:
                periods, minutes = self._prices[day.name].shape[1], self._period_minutes[day.name]
                numbers += [number] * periods
                lengths += [minutes] * periods
                if is_local:
                    starts = local_starts(day, periods, following)
                    cells += [(str(at.date()), 60 * at.hour + at.minute + at.second / 60) for at in starts]
                else:
                    cells += [(day.name, period * minutes) for period in range(periods)]
        spanned = days[numbers[0] : numbers[-1] + 1]
        dates = {str(day.local_start.date()) for day in spanned if day.local_start}
        columns = sorted(dates.union(date for date, _ in cells)) if is_local else [day.name for day in spanned]
        place_of = {column: place for place, column in enumerate(columns)}
        return {
            "isLocal": is_local,
            "columns": columns,
            "day": packed(numbers, "Int32"),
            "column": packed([place_of[column] for column, _ in cells], "Int32"),
            "minute": packed([minute for _, minute in cells], "Float64"),
            "minutes": packed(lengths, "Float64"),
            "prices": [packed(row, "Float32") for row in np.hstack([self._prices[day.name] for day in added])],
            "bills": [packed(row, "Float64") for row in np.hstack([self._bills[day.name] for day in added])],
        }
