"""Periods that are named by clock times or time stamps, which also give their length."""

from contextlib import suppress
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from itertools import pairwise

from app.formats.imports.options import time_zone
from app.formats.imports.sheets.tables.units import words
from app.formats.imports.sheets.times.clock_changes import changes_in, hour_of, local_time, possible_changes, zone_with
from app.formats.imports.sheets.times.labels import DAY, HOUR
from app.formats.imports.sheets.times.mentions import Mention, Mentions
from app.formats.imports.sheets.times.timeline import Timeline, shown
from app.market.errors import InvalidInputError

_ZONES_IN_HEADINGS = {"utc": "UTC", "gmt": "UTC", "cet": "Europe/Brussels", "cest": "Europe/Brussels"}
_ENDINGS = frozenset({"end", "ending", "he"})


def clocked_timeline(mentions: Mentions) -> Timeline:
    walls = _wall_times(mentions)
    has_times = any(label.minute is not None for label in mentions.labels.values())
    is_daily = mentions.options.period_minutes == DAY or mentions.table.layout.kind == "fuels"
    if not has_times and len(walls) > 1 and not is_daily:
        remedy = f"add a column of periods, or give period_minutes={DAY} if each is a whole day"
        raise mentions.table.doubt(f"{mentions.subject} has dates without times: {remedy}", "period")
    timeline = _from_ends(mentions, walls) if _are_ends(mentions) else _timeline(mentions, walls, 0)
    _say_what_was_found(timeline)
    return timeline


def _from_ends(mentions: Mentions, walls: dict[Mention, int]) -> Timeline:
    mentions.table.warn(f"the times of {mentions.subject} are read as the ends of their periods")
    times = sorted(set(walls.values()))
    length = min((b - a for a, b in pairwise(times)), default=round(mentions.options.period_minutes or HOUR))
    # Where the clocks change, an end is named either by the clock that its period began under, or by the new one.
    starts = {mention: wall - length for mention, wall in walls.items()}
    try:
        by_old_clock = _timeline(mentions, starts, 0)
    except InvalidInputError:
        return _timeline(mentions, walls, length)
    with suppress(InvalidInputError):
        if not by_old_clock.changes and (by_new_clock := _timeline(mentions, walls, length)).changes:
            return by_new_clock
    return by_old_clock


def _timeline(mentions: Mentions, walls: dict[Mention, int], lag: int) -> Timeline:
    """The times are `lag` minutes after the starts of their periods."""
    timeline, zone = Timeline(mentions), _zone(mentions)
    offsets = _offsets(mentions, walls, zone)
    if not offsets:
        _find_changes(timeline, walls, zone)
    starts = {
        (mention, is_repeat): timeline.changes.elapsed(wall, is_repeat) - offsets.get(mention, 0)
        for mention, wall in walls.items()
        for is_repeat in timeline.uses(mention, wall)
    }
    stated = [label.length for label in mentions.labels.values() if label.length]
    times = sorted(set(starts.values()))
    timeline.minutes = min(stated or [b - a for a, b in pairwise(times)], default=None)
    _check_spacing(timeline, starts, has_ends=bool(stated))
    minutes = timeline.minutes or HOUR
    for (mention, is_repeat), start in starts.items():
        first = (start - times[0]) // minutes
        timeline.slots[mention, is_repeat] = range(first, first + _count(timeline, mention, walls[mention]))
    earliest, is_repeat = min(starts, key=starts.__getitem__)
    timeline.first_wall = walls[earliest] - lag
    by_moment = {walls[mention] - offset: offset for mention, offset in offsets.items() if mentions.dates}
    timeline.timezone = zone_with(by_moment) or (None if zone is None else str(zone))
    if offsets:
        zone = timezone(timedelta(minutes=offsets[earliest]))
    if zone is not None and mentions.dates:
        timeline.start = _instant(walls[earliest], zone, is_repeat) - timedelta(minutes=lag)
    return timeline


def _wall_times(mentions: Mentions) -> dict[Mention, int]:
    dates = mentions.dates
    walls = {
        mention: (dates[label.day].toordinal() * DAY if label.day in dates else 0) + (label.minute or 0)
        for mention, label in mentions.labels.items()
    }
    if dates or DAY in walls.values():
        return walls
    begins = _first_time_of_day(list(dict.fromkeys(walls.values())))
    return {mention: wall + (DAY if wall < begins else 0) for mention, wall in walls.items()}


def _first_time_of_day(listed: list[int]) -> int:
    """Times without a date may run through midnight, as a day that is listed from 23:00 does."""
    times = sorted(listed)
    turn = times.index(listed[0])
    gaps = [(later - earlier) % DAY for earlier, later in zip([times[-1], *times], times, strict=False)]
    is_listed_in_turn = listed == times[turn:] + times[:turn]
    if is_listed_in_turn and (gaps[turn] == max(gaps) or max(gaps) <= gaps[turn] + HOUR < DAY / 2):
        return listed[0]
    return times[0] if gaps[0] + HOUR >= max(gaps) else times[gaps.index(max(gaps))]


def _are_ends(mentions: Mentions) -> bool:
    labels = mentions.labels.values()
    if any(label.length for label in labels):
        return False
    return not _ENDINGS.isdisjoint(words(mentions.heading)) or any(label.minute == DAY for label in labels)


def _zone(mentions: Mentions) -> tzinfo | None:
    """A heading that says UTC outranks the option, which may be there for another sheet."""
    named = next((_ZONES_IN_HEADINGS[word] for word in words(mentions.heading) if word in _ZONES_IN_HEADINGS), None)
    name = named if named == "UTC" else mentions.options.timezone or named
    return None if name is None else time_zone(name)


def _offsets(mentions: Mentions, walls: dict[Mention, int], zone: tzinfo | None) -> dict[Mention, int]:
    """Some exports name the offset only where the clocks change. The zone then gives the others."""
    offsets = {mention: label.offset for mention, label in mentions.labels.items() if label.offset is not None}
    for mention in [mention for mention in mentions.labels if mention not in offsets] if offsets else ():
        is_placed = zone is not None and bool(mentions.dates)
        found = {local_time(walls[mention]).replace(tzinfo=zone, fold=fold).utcoffset() for fold in (0, 1) if is_placed}
        if len(found) != 1 or (offset := found.pop()) is None:
            raise mentions.doubt(mention, "has no offset from UTC, while other times have")
        offsets[mention] = offset // timedelta(minutes=1)
    return offsets


def _find_changes(timeline: Timeline, walls: dict[Mention, int], zone: tzinfo | None) -> None:
    mentions, first, last = timeline.mentions, min(walls.values()), max(walls.values())
    if all(label.minute is None for label in mentions.labels.values()):
        return
    if zone is not None and mentions.dates:
        timeline.find_changes(walls, changes_in([zone], first, last), is_certain=True)
        return
    possible = possible_changes(first, last)
    timeline.find_changes(walls, possible, is_certain=False)
    if mentions.dates and possible and not timeline.changes:
        day = local_time(min(possible.skipped | possible.repeated)).date()
        timeline.notes.append(f"some countries change their clocks on {day}, but these times are taken not to")


def _check_spacing(timeline: Timeline, starts: dict[tuple[Mention, bool], int], has_ends: bool) -> None:
    """Without ends, a gap could as well be a longer period, unless the length was asked for."""
    mentions, minutes = timeline.mentions, timeline.minutes
    if minutes is None:
        return
    allows_gaps = has_ends or minutes == mentions.options.period_minutes
    in_order = sorted({start: mention for (mention, _), start in starts.items()}.items())
    for (earlier, _), (later, mention) in pairwise(in_order):
        if (later - earlier) % minutes or (later - earlier > minutes and not allows_gaps):
            found = f"comes {later - earlier} minutes after the time before it, while a period is {minutes}"
            remedy = "Give the timezone if the clocks change there, or period_minutes if no row is for the time between"
            raise mentions.doubt(mention, f"{found}. {remedy}")
    if DAY % minutes:
        raise mentions.doubt(in_order[-1][1], f"makes periods of {minutes} minutes, which do not divide a day")


def _count(timeline: Timeline, mention: Mention, wall: int) -> int:
    """The periods that a range of times covers."""
    length, minutes, changes = timeline.mentions.labels[mention].length, timeline.minutes, timeline.changes
    if length is None or minutes is None or length == minutes:
        return 1
    if hour_of(wall) in changes.repeated:
        # The first of the two hours may end at its own start, as in 02:45-02:00.
        length = length + HOUR - DAY if length > DAY - HOUR else length if length <= HOUR else length + HOUR
    else:
        length = changes.elapsed(wall + length) - changes.elapsed(wall)
    if length % minutes or length <= 0:
        raise timeline.mentions.doubt(mention, f"is not a whole number of periods of {minutes} minutes")
    return length // minutes


def _instant(wall: int, zone: tzinfo, is_repeat: bool) -> datetime:
    """With a fixed offset, so that adding to it counts elapsed time."""
    local = local_time(wall).replace(tzinfo=zone, fold=int(is_repeat))
    return local.astimezone(UTC).astimezone(timezone(local.utcoffset() or timedelta()))


def _say_what_was_found(timeline: Timeline) -> None:
    mentions = timeline.mentions
    periods = "1 period" if timeline.count == 1 else f"{timeline.count} periods of {timeline.minutes} minutes"
    begins = timeline.start.isoformat(timespec="minutes") if timeline.start else shown(timeline.first_wall or 0)
    note = f"the times of {mentions.subject} give {periods}, from {begins}"
    if mentions.dates and timeline.start is None and mentions.options.start is None:
        note += "; they have no offset, so give the timezone for results with time stamps"
    mentions.table.warn(note)
