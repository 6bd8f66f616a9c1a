"""The local time of each period of a study's days.

A day's start has an offset but no time zone, so the moment at which the clocks change has to be found.
"""

from collections import Counter
from collections.abc import Sequence
from datetime import UTC, datetime, time, timedelta
from functools import cache
from zoneinfo import ZoneInfo, available_timezones

from app.market.study import Day

_DAY = timedelta(days=1)
_LARGEST_CHANGE = timedelta(hours=1)


def local_starts(day: Day, periods: int, following: Day | None) -> list[datetime]:
    """What the clock shows as each period begins. `following` is the study's next day."""
    assert day.local_start is not None
    assert day.hours is not None
    start, length = day.local_start, timedelta(hours=day.hours)
    moments = [start.astimezone(UTC) + length * period / periods for period in range(periods + 1)]
    first = start.utcoffset() or timedelta()
    last = _last_offset(start, length, following.local_start if following else None)
    offsets = _usual_change(moments, first, last) if last != first else None
    clocks = zip(moments[:-1], offsets or [first] * periods, strict=True)
    return [(moment + offset).replace(tzinfo=None) for moment, offset in clocks]


def _last_offset(start: datetime, length: timedelta, next_start: datetime | None) -> timedelta:
    """That of a day that begins where this one ends. Without one, 23 or 25 hours from midnight end at midnight."""
    first = start.utcoffset() or timedelta()
    if next_start == start + length:
        return next_start.utcoffset() or timedelta()
    is_calendar_day = start.time() == time() and abs(_DAY - length) <= _LARGEST_CHANGE
    return first + _DAY - length if is_calendar_day else first


def _usual_change(moments: Sequence[datetime], first: timedelta, last: timedelta) -> Sequence[timedelta] | None:
    """The offsets in most of the time zones that go from the one to the other in this time. None if none does."""

    def offsets(zone: ZoneInfo, at: Sequence[datetime]) -> tuple[timedelta, ...]:
        return tuple(moment.astimezone(zone).utcoffset() or timedelta() for moment in at)

    fitting = (zone for zone in _time_zones() if offsets(zone, (moments[0], moments[-1])) == (first, last))
    changes = Counter(offsets(zone, moments[:-1]) for zone in fitting)
    return max(changes, key=changes.__getitem__, default=None)


@cache
def _time_zones() -> list[ZoneInfo]:
    return [ZoneInfo(name) for name in sorted(available_timezones())]
