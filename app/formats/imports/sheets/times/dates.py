"""Dates as people write them. `03/04/2026` has two readings, between which the other dates may decide."""

import re
from datetime import date
from typing import NamedTuple

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH = rf"(?:{'|'.join(_MONTHS)})[a-z]*\.?"
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? )?"
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th)?"
_YEAR = r"(?P<year>\d{4}|\d\d)(?![\d:])"
_FORMS = [
    re.compile(_WEEKDAY + form)
    for form in (
        r"(?P<year>\d{4})(?:[-/.]|年)(?P<month>\d\d?)(?:[-/.]|月)(?P<day>\d\d?)(?!\d)日?",
        r"(?P<year>(?:19|20)\d\d)(?P<month>\d\d)(?P<day>\d\d)(?!\d)",
        rf"(?P<day>\d\d?)\. ?(?P<month>\d\d?)\. ?{_YEAR}",
        rf"(?P<day>\d\d?)(?P<either_way>[-/])(?P<month>\d\d?)[-/]{_YEAR}",
        rf"{_DAY}[-/. ]*(?P<month>{_MONTH})[-/, ]*{_YEAR}",
        rf"(?P<month>{_MONTH})[- ]{_DAY}[-, ]+{_YEAR}",
    )
]


class Day(NamedTuple):
    """None where that order gives no date. The two are the same if the text leaves no doubt."""

    day_first: date | None
    month_first: date | None


def split_date(text: str) -> tuple[Day | None, str]:
    """The date that a text in lower case begins with, if any, and the rest of it."""
    for form in _FORMS:
        if found := form.match(text):
            year, day = int(found["year"]), int(found["day"])
            year += 2000 if year < 100 else 0
            month = int(found["month"]) if found["month"].isdigit() else _MONTHS.index(found["month"][:3]) + 1
            written = _date(year, month, day)
            swapped = _date(year, day, month) if "either_way" in found.groupdict() else written
            if written or swapped:
                return Day(written, swapped), text[found.end() :]
    return None, text


def _date(year: int, month: int, day: int) -> date | None:
    try:
        return date(year, month, day) if 1900 < year < 3000 else None
    except ValueError:
        return None


def calendars(days: set[Day]) -> list[dict[Day, date]]:
    """Each different way of reading all the days in one order, the one that keeps them closest together first."""
    found: list[dict[Day, date]] = []
    for order in range(len(Day._fields)):
        calendar = {day: reading for day in days if (reading := day[order]) is not None}
        if len(calendar) == len(days) and calendar not in found:
            found.append(calendar)
    return sorted(found, key=lambda calendar: max(calendar.values()) - min(calendar.values()))
