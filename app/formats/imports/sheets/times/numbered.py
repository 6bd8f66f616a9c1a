"""Periods that are named by numbers, such as `7` or `HE07`, on one day or on several."""

from collections import defaultdict
from datetime import date, datetime, time
from itertools import pairwise
from math import gcd

from app.formats.imports.options import time_zone
from app.formats.imports.sheets.tables.headings import is_among
from app.formats.imports.sheets.times.beside import minutes_between_periods
from app.formats.imports.sheets.times.clock_changes import Changes, changes_in, possible_changes
from app.formats.imports.sheets.times.labels import DAY, HOUR
from app.formats.imports.sheets.times.mentions import Mention, Mentions
from app.formats.imports.sheets.times.timeline import Timeline

_LENGTHS_BY_HEADING = {"quarter hour,qh": 15, "half hour,hh,settlement period,sp": 30}
_USUAL_LENGTHS = (60, 30, 15, 10, 5)
# A table that begins later than this counts something else, such as years or a spreadsheet's days.
_LATEST_FIRST_NUMBER = 300
_EXTRA_HOUR = 25


def numbered_timeline(mentions: Mentions) -> Timeline:
    numbers = {mention: label.number or 0 for mention, label in mentions.labels.items()}
    _refuse_other_counts(mentions, numbers)
    first = min(1, *numbers.values())
    if first == 0:
        mentions.table.warn(f"{mentions.subject} counts from 0, so its 0 is period 1")
    timeline = Timeline(mentions, minutes=_stated_length(mentions), first_number=first)
    days = _by_day(mentions, {mention: number - first for mention, number in numbers.items()})
    for day, indices in days.items():
        _add_day(timeline, day, indices, is_last=day == next(reversed(days)))
    if len(days) > 1:
        mentions.table.warn(f"the {len(days)} dates are read as one auction of {timeline.count} periods")
    elif timeline.minutes is None and mentions.options.period_minutes is None:
        timeline.minutes = minutes_between_periods(mentions.table)
    if mentions.dates and (zone := mentions.options.timezone):
        timeline.start = datetime.combine(min(mentions.dates.values()), time(), time_zone(zone))
    return timeline


def _refuse_other_counts(mentions: Mentions, numbers: dict[Mention, int]) -> None:
    """Under a heading such as Time, 0, 15, 30 may be minutes and 100, 200, 300 clock hours."""
    if mentions.table.header.is_full:
        return
    used = sorted(set(numbers.values()))
    if used[0] > _LATEST_FIRST_NUMBER or (len(used) > 2 and gcd(*(b - a for a, b in pairwise(used))) > 1):
        mention = max(numbers, key=numbers.__getitem__)
        raise mentions.doubt(mention, "does not count periods: number them 1, 2, 3, or write times such as 00:15")


def _stated_length(mentions: Mentions) -> int | None:
    lengths = {label.length: mention for mention, label in mentions.labels.items() if label.length}
    if len(lengths) > 1:
        raise mentions.doubt(list(lengths.values())[1], "is of another length than the periods before it")
    # A day has no H96, so H there is a period of any length.
    if HOUR in lengths and max(label.number or 0 for label in mentions.labels.values()) > _EXTRA_HOUR:
        return None
    if lengths or mentions.options.period_minutes:
        return next(iter(lengths), None)
    return next((length for names, length in _LENGTHS_BY_HEADING.items() if is_among(mentions.heading, names)), None)


def _by_day(mentions: Mentions, indices: dict[Mention, int]) -> dict[date | None, dict[Mention, int]]:
    """Numbers that run on through the dates count as those of one day."""
    days: dict[date | None, dict[Mention, int]] = defaultdict(dict)
    for mention, label in mentions.labels.items():
        days[mentions.dates.get(label.day) if label.day else None][mention] = indices[mention]
    days = dict(sorted(days.items(), key=lambda item: item[0] or date.min))
    runs_on = all(max(earlier.values()) < min(later.values()) for earlier, later in pairwise(days.values()))
    return {None: indices} if runs_on and len(days) > 1 else days


def _add_day(timeline: Timeline, day: date | None, indices: dict[Mention, int], is_last: bool) -> None:
    mentions = timeline.mentions
    midnight = day.toordinal() * DAY if day else 0
    walls = {mention: midnight + index * HOUR for mention, index in indices.items()}
    timeline.changes = Changes()
    is_hourly = timeline.minutes == HOUR or (timeline.minutes is None and not mentions.table.header.is_full)
    # A day that is numbered up to 23 or 25 has no gap and no repeat.
    is_by_clock = is_hourly and max(indices.values()) == DAY // HOUR - 1
    possible = possible_changes(midnight, midnight + DAY - HOUR) if is_by_clock else Changes()
    timeline.find_changes(walls, possible, is_certain=False)
    if is_hourly:
        _move_extra_hour(mentions, walls)
    before = timeline.count if timeline.slots else 0
    for mention, wall in walls.items():
        for is_repeat in timeline.uses(mention, wall):
            index = before + (timeline.changes.elapsed(wall, is_repeat) - midnight) // HOUR
            timeline.slots[mention, is_repeat] = range(index, index + 1)
    if day and not is_last:
        _check_whole_day(timeline, day, timeline.count - before, next(iter(indices)))


def _move_extra_hour(mentions: Mentions, walls: dict[Mention, int]) -> None:
    """Some operators call the repeated hour 25, and list it in its place after hour 2."""
    order = list(walls)
    numbers = [mentions.labels[mention].number or 0 for mention in order]
    listed = [number for number in numbers if number != _EXTRA_HOUR]
    if len(numbers) == _EXTRA_HOUR and listed == list(range(1, _EXTRA_HOUR)) and 0 < numbers.index(_EXTRA_HOUR) < 5:
        walls.update(zip(order, sorted(walls.values()), strict=True))
        mentions.table.warn(f"hour 25 is taken to follow hour {numbers.index(_EXTRA_HOUR)}, where it is listed")


def _check_whole_day(timeline: Timeline, day: date, count: int, mention: Mention) -> None:
    """Another date can follow only a whole day, whose periods then show their length."""
    mentions, midnight = timeline.mentions, day.toordinal() * DAY
    zone = mentions.options.timezone
    hours = (midnight, midnight + DAY - HOUR)
    changes = changes_in([time_zone(zone)], *hours) if zone else possible_changes(*hours)
    lengths = {DAY, DAY - HOUR * bool(changes.skipped), DAY + HOUR * bool(changes.repeated)}
    given = timeline.minutes or mentions.options.period_minutes
    fitting = [minutes for minutes in ([given] if given else _USUAL_LENGTHS) if count * minutes in lengths]
    if not fitting:
        detail = f"{mentions.date_subject} has several dates, but the {count} periods of {day} are not a whole day"
        remedy = "Import one date at a time, or number the periods on through every date"
        raise mentions.table.doubt(f"{detail}. {remedy}", "period", mentions.first_rows[mention])
    timeline.minutes = round(fitting[0])
