"""What one cell or heading says of a period: `7`, `HE07`, `3B`, `06:00-06:30` or `2026-10-25T02:00+01:00`."""

import re
from functools import lru_cache
from typing import NamedTuple

from app.formats.decoding import folded
from app.formats.imports.sheets.times.dates import Day, split_date

HOUR, DAY = 60, 24 * 60
"""In minutes, as all times here are."""

_PREFIXES: dict[str, int | None] = {
    **dict.fromkeys(("", "p", "t", "period", "interval", "slot", "mtu", "isp", "ptu")),
    **dict.fromkeys(("h", "he", "hb", "hr", "hour", "hourending", "hourbeginning", "stunde", "hora", "ora"), HOUR),
    **dict.fromkeys(("hh", "sp"), 30),
    **dict.fromkeys(("q", "qh"), 15),
}
_ZONE_HOURS = {
    **{"z": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 1, "bst": 1, "cet": 1, "cest": 2, "mez": 1, "mesz": 2},
    **{"eet": 2, "eest": 3, "est": -5, "edt": -4, "cdt": -5, "cst": -6, "mdt": -6, "mst": -7, "pdt": -7, "pst": -8},
    **{"aest": 10, "aedt": 11},
}
# `a` is the first of a repeated hour, and the others are the second.
_MARK = r"(?: ?\(?(?P<mark>[abx*]|dst)\)?)?"
_NUMBER = re.compile(rf"(?P<prefix>[a-z ]*?)[ ._#-]*(?<!^-)(?P<number>\d{{1,6}})(?P<hour> ?h)?{_MARK}")
_QUARTER_OF_HOUR = re.compile(r"h?(\d\d?) ?q([1-4])")
_HOUR_RANGE = re.compile(rf"(?P<first>\d\d?) ?h? ?- ?(?P<last>\d\d?) ?h?{_MARK}")
_CLOCK = re.compile(
    r"(?P<hour>\d\d?)(?P<inner_mark>[ab](?=:))?"
    r"(?:[:.h](?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d+)?))?|(?= ?[ap]\.?m))"
    rf"(?: ?(?P<half>[ap])\.?m\.?)?{_MARK}(?: ?uhr)?"
    rf"(?: ?\(?(?P<zone>{'|'.join(_ZONE_HOURS)})?(?: ?(?P<sign>[+-])(?P<hours>\d\d?)(?::?(?P<minutes>\d\d))?)?\)?)?"
)
_COMPACT_CLOCK = re.compile(r"^t(\d\d)(\d\d)(\d\d)?(?![\d:])")
_UNTIL = re.compile(r" ?(?:-|/|\bto\b|\bbis\b) ?")
_DASHES = str.maketrans(dict.fromkeys("\u2010\u2011\u2012\u2013\u2014\u2212", "-"))
_LONGEST = 100
# A year of quarter-hours, since each is read several times, and by every sheet.
_LABELS_REMEMBERED = 40_000


class Label(NamedTuple):
    """It has either a `number` or a `minute`, or else only a `day`."""

    day: Day | None = None
    number: int | None = None
    minute: int | None = None
    """Past midnight, by the clock."""
    offset: int | None = None
    """From UTC."""
    length: int | None = None
    is_repeat: bool | None = None
    """Whether it is in the second of two hours with one name, if it says so."""


@lru_cache(maxsize=_LABELS_REMEMBERED)
def read_label(text: str) -> Label | None:
    if len(text) > _LONGEST:
        return None
    text = folded(text).translate(_DASHES)
    day, rest = split_date(text)
    if day is not None and not rest:
        return Label(day)
    if label := _numbered(rest.lstrip(" ,")):
        return label._replace(day=day)
    moment, is_iso = _moment(text), rest.startswith("t") or rest.count(":") > 2
    if moment and day is not None and (is_iso or "-" not in rest):
        return moment
    span = _range(text)
    if moment is None or span is None:
        return moment or span
    # `02:00-03:00` is an hour, or two o'clock at three hours behind UTC.
    return span if day is None or (span.length or DAY) <= HOUR else moment


def until(start: Label, end: Label) -> Label | None:
    """The time from one label to another."""
    if start.minute is None or end.number is not None:
        return None
    length = (end.minute or 0) - start.minute
    if start.offset is not None and end.offset is not None:
        length -= end.offset - start.offset
    length = length % DAY or DAY
    if (
        start.day
        and end.day
        and _days_between(start.day, end.day) * DAY + (end.minute or 0) - start.minute > DAY + HOUR
    ):
        return None
    # Some write the last minute of a period, as in `00:00-00:59`.
    length += 1 if length % 5 == 4 else 0
    is_repeat = end.is_repeat if start.is_repeat is None and end.minute == start.minute + length else start.is_repeat
    return start._replace(
        length=length, offset=end.offset if start.offset is None else start.offset, is_repeat=is_repeat
    )


def _days_between(first: Day, last: Day) -> int:
    return min((abs((b - a).days) for a, b in zip(first, last, strict=True) if a and b), default=0)


def _is_repeat(mark: str | None) -> bool | None:
    return None if mark is None else mark != "a"


def _numbered(text: str) -> Label | None:
    if (found := _NUMBER.fullmatch(text)) and (prefix := found["prefix"].replace(" ", "")) in _PREFIXES:
        length = HOUR if found["hour"] else _PREFIXES[prefix]
        return Label(number=int(found["number"]), length=length, is_repeat=_is_repeat(found["mark"]))
    if (found := _QUARTER_OF_HOUR.fullmatch(text)) and int(found[1]):
        return Label(number=4 * (int(found[1]) - 1) + int(found[2]), length=15)
    if found := _HOUR_RANGE.fullmatch(text):
        first, last = int(found["first"]), int(found["last"])
        # A longer range, such as 1-4, may or may not count its last hour.
        if first < 24 and last in (first + 1, (first + 1) % 24):
            return Label(minute=first * HOUR, length=HOUR, is_repeat=_is_repeat(found["mark"]))
    return None


def _range(text: str) -> Label | None:
    for cut in _UNTIL.finditer(text):
        if (start := _moment(text[: cut.start()])) and (end := _moment(text[cut.end() :])):
            return until(start, end)
    return None


def _moment(text: str) -> Label | None:
    day, rest = split_date(text)
    if day is not None:
        rest = _COMPACT_CLOCK.sub(lambda found: ":".join(filter(None, found.groups())), rest).lstrip("t ,_")
    if (found := _CLOCK.fullmatch(rest)) is None:
        return None
    hour, minute, second = (
        int(found["hour"]),
        int(found["minute"] or 0),
        float((found["second"] or "0").replace(",", ".")),
    )
    if found["half"] and hour <= 12:
        hour = hour % 12 + (12 if found["half"] == "p" else 0)
    # A spreadsheet's sums of times fall a hair short of the minute.
    past_midnight = hour * HOUR + minute + round(second / 60)
    if minute >= HOUR or past_midnight > DAY or 1 < second < 59 or int(found["hours"] or 0) > 14:
        return None
    return Label(day, None, past_midnight, _offset(found), None, _is_repeat(found["mark"] or found["inner_mark"]))


def _offset(found: re.Match[str]) -> int | None:
    if found["sign"] is None:
        return None if found["zone"] is None else _ZONE_HOURS[found["zone"]] * HOUR
    minutes = int(found["hours"]) * HOUR + int(found["minutes"] or 0)
    return minutes if found["sign"] == "+" else -minutes
