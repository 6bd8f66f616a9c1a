"""The auction's periods, which all the tables of a file must agree on."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import timedelta

from app.formats.imports.draft import MOST_PERIODS, Draft
from app.formats.imports.sheets.columns.shared import HOUR_HEADINGS
from app.formats.imports.sheets.reading import DoubtError
from app.formats.imports.sheets.tables.checks import measure
from app.formats.imports.sheets.tables.headings import is_among
from app.formats.imports.sheets.tables.table import Locate, Table
from app.formats.imports.sheets.times.clocked import clocked_timeline
from app.formats.imports.sheets.times.labels import DAY, HOUR
from app.formats.imports.sheets.times.mentions import Mentions
from app.formats.imports.sheets.times.numbered import numbered_timeline
from app.formats.imports.sheets.times.timeline import Timeline, shown


@dataclass(frozen=True)
class Horizon:
    in_file: int
    read: int
    """The periods up to the last that was asked for."""
    minutes: float | None
    """None if nothing says how long a period is."""
    knows_the_clocks: bool
    """Whether offsets or a time zone rule out that a repeated hour was missed."""


def settle_horizon(
    leading: Sequence[Table], following: Sequence[Table], draft: Draft, *, open_ended: Sequence[Table] = ()
) -> Horizon:
    """Measure every table. The longest of those that lead sets the horizon, which only the `open_ended` may pass.

    A table whose periods are in doubt is given up, and the others go on without it.
    """
    tables = [*leading, *following, *open_ended]
    timelines: dict[Table, Timeline] = {}
    for table in tables:
        with _or_given_up(table, timelines):
            if timeline := _timeline(table, draft):
                timelines[table] = timeline
    minutes = _period_minutes(list(timelines.values()), draft.options.period_minutes)
    holds, lengths = dict[Table, int](), dict[Table, int]()
    for table, timeline in list(timelines.items()):
        with _or_given_up(table, timelines):
            holds[table] = _periods_a_row(timeline, list(timelines.values()), minutes)
    for table in tables:
        measure(table, (minutes or HOUR) / HOUR, holds.get(table, 1))
    for table, timeline in list(timelines.items()):
        with _or_given_up(table, timelines):
            lengths[table] = _reach(timeline, holds[table])
    draft.request["period_minutes"] = minutes
    leaders = [table for table in leading if table in timelines] or [each for each in following if each in timelines]
    if not leaders:
        draft.warn("no column names a period, so the auction has one")
        return Horizon(1, _periods_to_read(1, "", draft), minutes, knows_the_clocks=False)
    lead = timelines[max(leaders, key=lengths.__getitem__)]
    count = lengths[lead.mentions.table]
    for table, timeline in list(timelines.items()):
        with _or_given_up(table, timelines):
            shift = _shift(timeline, lead, lengths[table] == count, minutes or HOUR)
            if shift < 0 or (shift + lengths[table] > count and table not in open_ended):
                raise _mismatch(timeline, lead)
            if holds[table] > 1:
                longer = f"its periods are {table.hours * HOUR:g} minutes"
                table.warn(f"{longer}, so each holds for {holds[table]} of the auction's")
            table.locate = _locator(timeline, shift, holds[table])
    with lead.mentions.table.noting():
        _set_start(lead, draft)
    draft.timezone_of_file = lead.timezone
    read = _periods_to_read(count, lead.place_of_last_period, draft)
    return Horizon(count, read, minutes, knows_the_clocks=bool(lead.start and lead.first_wall))


@contextmanager
def _or_given_up(table: Table, timelines: dict[Table, Timeline]) -> Iterator[None]:
    try:
        yield
    except DoubtError as doubt:
        timelines.pop(table, None)
        table.give_up(doubt)


def _periods_to_read(in_file: int, last_row: str, draft: Draft) -> int:
    """With a table given up the horizon may be too short for the part that is asked for, which is no further fault."""
    if not draft.reading.is_whole and in_file == 1:
        draft.options = draft.options.model_copy(update={"first": None, "periods": None})
    return draft.periods_to_read(in_file, last_row=last_row)


def _reach(timeline: Timeline, holds: int) -> int:
    """The table's last period, which may be one that a step only spans."""
    table = timeline.mentions.table
    table.locate = _locator(timeline, 0, holds)
    rows = table.rows() if table.has("span") else ()
    ends = (
        row.periods.start - 1 + round(min((row.value("span") or 0) * holds, 2 * MOST_PERIODS))
        for row in rows
        if row.periods
    )
    return max(timeline.count * holds, max(ends, default=0))


def _timeline(table: Table, draft: Draft) -> Timeline | None:
    if not table.has("period") or not (mentions := Mentions(table, draft.options)).labels:
        return None
    kinds = {label.number is None: mention for mention, label in reversed(mentions.labels.items())}
    if len(kinds) > 1:
        later = max(kinds.values(), key=mentions.first_rows.__getitem__)
        raise mentions.doubt(later, "is not named as the periods before it are: give all as numbers, or all as times")
    timeline = clocked_timeline(mentions) if True in kinds else numbered_timeline(mentions)
    _refuse_columns_of_one_period(timeline)
    for note in timeline.notes:
        table.warn(note)
    return timeline


def _refuse_columns_of_one_period(timeline: Timeline) -> None:
    table = timeline.mentions.table
    locate = _locator(timeline, 0, 1)
    for number, record in table.records if table.label_positions else ():
        seen: set[range | None] = set()
        for position, label in table.label_positions.items():
            if record[position]:
                if (periods := locate(number, record, position)) in seen:
                    remedy = "leave one out, or mark a repeated hour as 3A and 3B"
                    raise table.doubt(f"two columns are for the period {label!r}: {remedy}", position)
                seen.add(periods)


def _period_minutes(timelines: list[Timeline], asked: float | None) -> float | None:
    """The shortest that any table has. A table of plain numbers has the length that was asked for."""
    known = {timeline.minutes: timeline for timeline in timelines if timeline.minutes}
    if not known:
        return asked
    shortest = min(known)
    takes_any = any(timeline.minutes is None and timeline.count > known[shortest].count for timeline in timelines)
    if asked is not None and (asked > shortest or (asked < shortest and not takes_any)):
        mentions = known[shortest].mentions
        doubt = f"{mentions.subject} has periods of {shortest} minutes, but period_minutes is {asked:g}"
        mentions.table.note(mentions.table.doubt(doubt, "period"))
        return shortest
    return asked or shortest


def _periods_a_row(timeline: Timeline, timelines: list[Timeline], minutes: float | None) -> int:
    """Hourly availability may go with quarter-hourly demand."""
    if minutes is None:
        return 1
    own: float = timeline.minutes or minutes
    is_of_hours = timeline.minutes is None and is_among(timeline.mentions.heading, HOUR_HEADINGS)
    if is_of_hours and any(other.count * minutes == timeline.count * HOUR for other in timelines):
        own = HOUR
    if own % minutes:
        raise timeline.mentions.table.doubt(f"its periods of {own:g} minutes are not made of periods of {minutes:g}")
    return round(own / minutes)


def _shift(timeline: Timeline, lead: Timeline, is_as_long: bool, minutes: float) -> int:
    """How many of the auction's periods come before the table's first. Negative if the two do not fit together."""
    if timeline.first_wall is None or lead.first_wall is None:
        if is_as_long or timeline.first_number == lead.first_number:
            return 0
        return {(1, 0): 1, (1, None): 0}.get((timeline.first_number or 0, lead.first_number), -1)
    if timeline.start and lead.start:
        apart = (timeline.start - lead.start) / timedelta(minutes=1)
    elif (timeline.changes or lead.changes) and not is_as_long:
        return -1
    else:
        apart = timeline.first_wall - lead.first_wall
        apart = apart if timeline.mentions.dates and lead.mentions.dates else apart % DAY
    return -1 if apart % minutes else round(apart / minutes)


def _mismatch(timeline: Timeline, lead: Timeline) -> DoubtError:
    def described(each: Timeline) -> str:
        begins = f"number {each.first_number}" if each.first_wall is None else shown(each.first_wall)
        return f"{each.count} periods from {each.start.isoformat(timespec='minutes') if each.start else begins}"

    other = lead.mentions.table.grid.prefix.removesuffix(": ") or "the order book"
    detail = f"it has {described(timeline)}, but {other} has {described(lead)}: give both the same periods"
    return timeline.mentions.table.doubt(detail, "period")


def _locator(timeline: Timeline, shift: int, holds: int) -> Locate:
    mentions, second_uses = timeline.mentions, timeline.second_uses
    slots = {
        use: range(shift + slot.start * holds + 1, shift + slot.stop * holds + 1)
        for use, slot in timeline.slots.items()
    }

    def locate(number: int, record: Sequence[str], position: int) -> range | None:
        mention = mentions.mention(number, record, position)
        is_second = bool(second_uses) and mentions.cell(number, position) in second_uses
        return slots.get((mention, is_second)) or slots.get((mention, True))

    return locate


def _set_start(lead: Timeline, draft: Draft) -> None:
    asked = draft.options.start
    if lead.start is not None and asked is not None and asked != lead.start:
        both = f"begins at {lead.start.isoformat()}, but start is {asked.isoformat()}"
        raise lead.mentions.table.doubt(f"{lead.mentions.subject} {both}")
    if lead.start is not None:
        draft.request["start"] = lead.start.isoformat()
