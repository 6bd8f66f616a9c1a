"""Which auctions are a study's days, in what order, and what is odd about the set."""

import math
import re
from collections import Counter
from collections.abc import Hashable, Iterable, Iterator, Sequence
from datetime import UTC, date, datetime, timedelta
from itertools import pairwise
from statistics import median

from app.market.study import Day

_NAMES_LISTED = 10
_MOST_ABSENT_DATES = 1_000
# The day on which the clocks change is this much longer or shorter than the others.
_CLOCK_CHANGE_H = 1.0


def counted_days(sent: Sequence[Day]) -> list[Day]:
    """From the auctions in the order in which they were sent: the latest of each day, uniquely named, in order."""
    latest: dict[Hashable, Day] = {}
    for position, day in enumerate(sent):
        identity = position if day.day is None else (day.day, day.start)
        if (earlier := latest.get(identity)) and earlier.id:
            day = day.model_copy(update={"replaces": [*earlier.replaces, earlier.id]})
        latest[identity] = day.model_copy(update={"local_start": day.local_start or day.start})
    return _named_apart(sorted(latest.values(), key=_place))


def absent_dates(days: Sequence[Day]) -> list[date]:
    """Days that were picked here and there, such as one from each month, have none."""
    starts = sorted({day.start for day in days if day.start})
    steps = [round((later - earlier) / timedelta(days=1)) for earlier, later in pairwise(starts)]
    if 2 * steps.count(1) < len(steps):
        return []
    absent = [
        _date_of(start + timedelta(days=offset))
        for start, step in zip(starts, steps, strict=False)
        for offset in range(1, min(step, _MOST_ABSENT_DATES + 1))
    ]
    return absent[:_MOST_ABSENT_DATES]


def oddities(days: Sequence[Day]) -> Iterator[str]:
    """What would make a mean over these days misleading. They are in order."""
    if groups := _together(days):
        named = (f"{listed(day.name for day in group)} ({written_start(group[0])})" for group in groups)
        yield f"These start at or near the same time, so one day may be counted more than once: {listed(named, '; ')}."
    alike: dict[Hashable, list[str]] = {}
    for day in days:
        if day.allocation is not None:
            alike.setdefault((day.start, day.allocation.welfare, day.allocation.supply_cost), []).append(day.name)
    for names in alike.values():
        if len(names) > 1:
            yield f"These have the same welfare and cost, so one day may be counted more than once: {listed(names)}."
    if lengths := {day.name: day.hours for day in days if day.hours}:
        usual = median(lengths.values())
        if any(abs(hours - usual) > _CLOCK_CHANGE_H for hours in lengths.values()):
            shortest, longest = min(lengths.values()), max(lengths.values())
            yield f"The days last from {shortest:g} to {longest:g} hours, and each counts the same in the means."


def written_start(day: Day) -> str:
    """Such as `2026-04-01 00:00+02:00`, or nothing for a day without a start."""
    return day.local_start.isoformat(" ", "minutes") if day.local_start else ""


def listed(names: Iterable[object], separator: str = ", ") -> str:
    every = list(map(str, names))
    more = len(every) - _NAMES_LISTED
    return separator.join(every[:_NAMES_LISTED]) + (f" and {more:,} more" if more > 0 else "")


def _together(days: Sequence[Day]) -> list[list[Day]]:
    """The groups of days that start within the first half of the same day, as one date does under two offsets.

    A longer horizon counts as 24 hours, since it may well reach into the next day's.
    """
    groups: list[list[Day]] = []
    first_half_ends = -math.inf
    for day in days:
        if day.start is None:
            continue
        if day.start.timestamp() >= first_half_ends:
            groups.append([])
            first_half_ends = day.start.timestamp() + timedelta(hours=min(day.hours or 24, 24) / 2).total_seconds()
        groups[-1].append(day)
    return [group for group in groups if len(group) > 1]


def _date_of(start: datetime) -> date:
    """The store keeps times in UTC, where a local midnight may still be on the day before. So go by the noon."""
    latest = datetime.max.replace(tzinfo=UTC) - timedelta(hours=12)
    return (min(start.astimezone(UTC), latest) + timedelta(hours=12)).date()


def _place(day: Day) -> tuple[bool, float, list[str | int]]:
    """Numbers in a name are compared as numbers, so that day 2 comes before day 10."""
    words = re.split(r"([0-9]+)", day.name.casefold())
    name = [int(word) if index % 2 else word for index, word in enumerate(words)]
    return day.start is None, day.start.timestamp() if day.start else 0.0, name


def _named_apart(days: Sequence[Day]) -> list[Day]:
    """Days that share a name are told apart by their dates, and failing that by a number."""
    shared = {name for name, times in Counter(day.name for day in days).items() if times > 1}
    named: dict[str, Day] = {}
    for day in days:
        name = base = f"{day.name} {_date_of(day.start)}" if day.name in shared and day.start else day.name
        number = 1
        while name in named:
            number += 1
            name = f"{base} ({number})"
        named[name] = day.model_copy(update={"name": name})
    return list(named.values())
