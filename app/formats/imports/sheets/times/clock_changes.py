"""The hour that clocks skip in spring and the one that they repeat in autumn.

A *wall time* is what the clock shows, in minutes: `DAY` times the date's ordinal, if it has one, plus the time of day.
"""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, timedelta, tzinfo
from functools import lru_cache
from itertools import chain, pairwise
from statistics import median
from typing import NamedTuple
from zoneinfo import ZoneInfo, available_timezones

from app.formats.imports.sheets.times.labels import DAY, HOUR, Label

# Between them they have the dates and hours at which the clocks of power markets change.
_CHANGING_ZONES = (
    *("Europe/London", "Europe/Brussels", "Europe/Helsinki", "America/New_York", "America/Santiago"),
    *("Australia/Sydney", "Pacific/Auckland"),
)
_OTHER_USUAL_ZONES = ("America/Chicago", "America/Denver", "America/Los_Angeles", "Australia/Adelaide")
_NIGHT = range(0, 4 * HOUR, HOUR)
_CROWDED = 1.7


@dataclass
class Changes:
    """The wall times at which such hours begin."""

    skipped: set[int] = field(default_factory=set)
    repeated: set[int] = field(default_factory=set)

    def __bool__(self) -> bool:
        return bool(self.skipped or self.repeated)

    def elapsed(self, wall: int, is_repeat: bool = False) -> int:
        """The time on a clock that is never changed."""
        lost = sum(hour + HOUR <= wall for hour in self.skipped)
        gained = sum(hour + HOUR <= wall or (hour <= wall and is_repeat) for hour in self.repeated)
        return wall + HOUR * (gained - lost)


class Sighting(NamedTuple):
    """One row's, or one column's, mention of a time."""

    cell: tuple[int, int]
    wall: int
    owners: tuple[Hashable, ...]
    """Ways to tell whose row it is, the finest first."""


def hour_of(wall: int) -> int:
    return wall - wall % HOUR


def local_time(wall: int) -> datetime:
    return datetime.fromordinal(wall // DAY) + timedelta(minutes=wall % DAY)


def zone_with(offsets: Mapping[int, int]) -> str | None:
    """A zone whose clocks have these offsets from UTC at these moments, which are wall times of UTC."""
    moments = sorted(offsets)
    changes = [pair for pair in pairwise(moments) if offsets[pair[0]] != offsets[pair[1]]]
    if not changes:
        return None

    def fits(name: str) -> bool:
        telling = (moments[0], *chain(*changes), moments[-1])
        clocks = (local_time(moment).replace(tzinfo=UTC).astimezone(ZoneInfo(name)) for moment in telling)
        return all(
            clock.utcoffset() == timedelta(minutes=offsets[moment])
            for clock, moment in zip(clocks, telling, strict=True)
        )

    usual = (*_CHANGING_ZONES, *_OTHER_USUAL_ZONES)
    return next(filter(fits, usual), None) or next(filter(fits, sorted(available_timezones() - {"localtime"})), None)


def changes_in(zones: Iterable[tzinfo], first: int, last: int) -> Changes:
    """Those of any of the zones that touch the wall times from `first` to `last`."""
    found = Changes()
    for zone in zones:
        for midnight in range(first - first % DAY, last + 1, DAY):
            if zone.utcoffset(local_time(midnight - DAY)) == zone.utcoffset(local_time(midnight + 2 * DAY)):
                continue
            for hour in range(max(midnight, hour_of(first)), min(midnight + DAY, last + 1), HOUR):
                before, after = (local_time(hour).replace(tzinfo=zone, fold=fold).timestamp() for fold in (0, 1))
                if before != after:
                    (found.repeated if before < after else found.skipped).add(hour)
    return found


def possible_changes(first: int, last: int) -> Changes:
    """Where the zone is not known. Without a date either, a whole day may have one in any hour of the night."""
    if first >= 2 * DAY:
        return changes_in(map(ZoneInfo, _CHANGING_ZONES), first, last)
    if last - first < DAY - HOUR:
        return Changes()
    hours = {midnight + hour for midnight in (0, DAY) for hour in _NIGHT if first <= midnight + hour <= last}
    return Changes(hours, set(hours))


def is_skippable(label: Label) -> bool:
    """Whether some country's clocks skip the label's time. An hour's number may count from 0 or from 1."""
    minutes = [label.minute] if label.number is None else [HOUR * label.number, HOUR * (label.number - 1)]
    at_night = [minute for minute in minutes if minute is not None and hour_of(minute) in _NIGHT]
    days = [day for day in label.day or () if day] if at_night and label.offset is None else []
    return any(hour_of(minute) in _skipped_on(day) for day in days for minute in at_night)


@lru_cache(maxsize=1024)
def _skipped_on(day: date) -> set[int]:
    midnight = day.toordinal() * DAY
    return {hour - midnight for hour in possible_changes(midnight, midnight + DAY - HOUR).skipped}


def is_skipped(hour: int, walls: Sequence[int]) -> bool:
    """Whether the sorted times leave out just this hour, and are otherwise an hour apart at most."""
    gaps = [(before, after) for before, after in pairwise(walls) if after - before > HOUR]
    return len(gaps) == 1 and hour - HOUR <= gaps[0][0] < hour and gaps[0][1] == hour + HOUR


def is_crowded(hour: int, counts: Counter[int]) -> bool:
    """Whether the hour has about twice the rows of other times."""
    inside = [count for wall, count in counts.items() if hour_of(wall) == hour]
    outside = [count for wall, count in counts.items() if hour_of(wall) != hour]
    return bool(inside and outside) and min(inside) >= _CROWDED * median(outside)


def second_pass(hour: int, sightings: Sequence[Sighting]) -> set[tuple[int, int]] | None:
    """The cells that belong to the second of two hours with one name, if the order of the rows shows them.

    It does where every owner comes to each time of that hour twice, and to any other time once. Neighbouring rows may
    be the steps of one curve, so they first count as one visit.
    """
    for way in range(len(sightings[0].owners)):
        for joins_neighbours in (True, False):
            if found := _second_visits(hour, _visits(sightings, way, joins_neighbours)):
                return found
    return None


_Visits = dict[Hashable, dict[int, list[list[tuple[int, int]]]]]
"""By owner and wall time, the cells of each visit."""


def _visits(sightings: Sequence[Sighting], way: int, joins_neighbours: bool) -> _Visits:
    visits: _Visits = defaultdict(lambda: defaultdict(list))
    previous = None
    for cell, wall, owners in sightings:
        if joins_neighbours and previous == (owners[way], wall):
            visits[owners[way]][wall][-1].append(cell)
        else:
            visits[owners[way]][wall].append([cell])
        previous = owners[way], wall
    return visits


def _second_visits(hour: int, visits: _Visits) -> set[tuple[int, int]]:
    found: set[tuple[int, int]] = set()
    for by_wall in visits.values():
        inside = [each for wall, each in by_wall.items() if hour_of(wall) == hour]
        outside = [each for wall, each in by_wall.items() if 0 < abs(hour_of(wall) - hour) < DAY]
        if inside and ({*map(len, inside)}, {*map(len, outside)}) != ({2}, {1}):
            return set()
        found.update(cell for _, second in inside for cell in second)
    return found
