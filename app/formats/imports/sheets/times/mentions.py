"""Where a table names its periods: in a column, perhaps with a date and an end beside it, or in its headings."""

import re
from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from datetime import date
from functools import cached_property
from itertools import pairwise

from app.formats.decoding import folded
from app.formats.imports.draft import MOST_PERIODS
from app.formats.imports.options import ImportOptions
from app.formats.imports.sheets.columns.shared import DATE_HEADINGS, END_HEADINGS, HOUR_HEADINGS
from app.formats.imports.sheets.files.grid import why_failed
from app.formats.imports.sheets.reading import DoubtError
from app.formats.imports.sheets.tables.headings import is_among
from app.formats.imports.sheets.tables.numbers import readings
from app.formats.imports.sheets.tables.table import Table
from app.formats.imports.sheets.times.clock_changes import Sighting, is_skippable
from app.formats.imports.sheets.times.dates import Day, calendars
from app.formats.imports.sheets.times.labels import Label, read_label, until

Mention = tuple[str, str, str]
"""The texts that name a period: its date, its own label and its end. The first and the last may be empty."""
Cell = tuple[int, int]
"""A row's number and a position in it."""

_PARTS_OF_AN_HOUR = (("quarter,q,interval", re.compile("Q?[1-4]")), ("minute", re.compile("[0-5]?[0-9]")))
_NO_NUMBER = frozenset({"", "-", "n/a", "n/e", "na", "nan"})
_FORMS = "give a number, H1, HE01, a time such as 00:30 or 00:00-00:30, or a time stamp such as 2026-06-17T00:30+02:00"


class Mentions:
    def __init__(self, table: Table, options: ImportOptions) -> None:
        self.table, self.options = table, options
        self.heading = table.text_of("period") if "period" in table.positions else ""
        self.subject = f"the column {table.heading_of('period')!r}" if self.heading else "the header"
        self._labels_by_position = table.label_positions
        self._end_at, self._date_at = self._end_column(), self._unread(DATE_HEADINGS)
        self._quarter_at, self._minute_at = (self._part_of_hour(*each) for each in _PARTS_OF_AN_HOUR)
        self._dates = {} if self._date_at is None else self._dates_by_row(self._date_at)
        self.date_subject = f"the column {table.slots[self._date_at or 0].name!r}" if self._dates else self.subject
        self.counts: Counter[Mention] = Counter()
        self.first_rows: dict[Mention, int] = {}
        self.labels: dict[Mention, Label] = {}
        self._read_labels()
        self._drop_skipped_hour()

    def _read_labels(self) -> None:
        self.counts, self.first_rows = Counter(), {}
        for (number, _), mention, _ in self._all():
            self.counts[mention] += 1
            self.first_rows.setdefault(mention, number)
        self.labels, wrong = {}, []
        for mention in self.counts:
            try:
                self.labels[mention] = self._label(mention)
            except DoubtError as doubt:
                wrong.append(doubt)
        for each in wrong:
            self.table.note(each)
        if wrong:
            raise wrong[0]

    def _drop_skipped_hour(self) -> None:
        """Some exports keep a row, without numbers, for the hour that the clocks skip in spring."""
        table, position = self.table, self.table.positions.get("period")
        numeric = [at for column, at in table.positions.items() if column in table.quantities and at != position]
        numeric += [each.position for each in table.repeated]
        if position is None or not any(map(is_skippable, self.labels.values())):
            return
        skipped = {
            number
            for number, record in table.records
            if record[position] and is_skippable(self.labels[self.mention(number, record, position)])
            if all(folded(record[at]) in _NO_NUMBER for at in numeric)
        }
        if skipped and len(skipped) < len(table.records):
            table.records = [record for record in table.records if record[0] not in skipped]
            table.warn(
                f"row {min(skipped)} is for the hour that the clocks skip, and has no numbers, so it is left out"
            )
            self._read_labels()

    def mention(self, number: int, record: Sequence[str], position: int) -> Mention:
        text = self._labels_by_position.get(position) or record[position]
        if text and self._quarter_at is not None:
            text = f"{text}Q{record[self._quarter_at].removeprefix('Q')}"
        elif text and self._minute_at is not None:
            text = f"{text}:{record[self._minute_at]:0>2}"
        return self._dates.get(number, ""), text, "" if self._end_at is None else record[self._end_at]

    def cell(self, number: int, position: int) -> Cell:
        """Where the period of a cell is named."""
        return (self.table.header.row if self._are_headings_alone else number), position

    def sightings(self, walls: dict[Mention, int]) -> list[Sighting]:
        positions = self.table.positions
        ways = [(self.table.layout.key, "side", "zone"), ("participant", "side", "zone"), ("side", "zone")]
        owning = [[positions[column] for column in way if column in positions] for way in ways]

        def owners(number: int, record: Sequence[str]) -> tuple[Hashable, ...]:
            return (number,) if self._labels_by_position else tuple(tuple(record[at] for at in way) for way in owning)

        found = ((cell, mention, record) for cell, mention, record in self._all() if mention in walls)
        return [Sighting(cell, walls[mention], owners(cell[0], record)) for cell, mention, record in found]

    def doubt(self, mention: Mention, detail: str) -> DoubtError:
        shown = " ".join(text[:60] for text in mention if text)
        return self.table.doubt(
            f"{self.table.name_of('period')} {shown!r} {detail}", "period", self.first_rows[mention], mention[1]
        )

    @cached_property
    def dates(self) -> dict[Day, date]:
        """Empty if there are none, or if there is only one and it could be either of two."""
        days = {label.day: mention for mention, label in self.labels.items() if label.day}
        if not days:
            return {}
        if undated := next((mention for mention, label in self.labels.items() if not label.day), None):
            raise self.doubt(undated, "has no date, while others have")
        if not (readable := calendars(set(days))):
            raise self.table.doubt("some dates have the day first and some the month: write them as 2026-06-17")
        self._refuse_missing_date(readable[0], days)
        if len(readable) == 1 or len(set(readable[0].values())) > 1:
            return readable[0]
        start = self.options.start
        if chosen := next((each for each in readable if start and start.date() in each.values()), None):
            return chosen
        either = " or ".join(f"{max(each.values()):%d %B}".lstrip("0") for each in readable)
        self.table.warn(f"the date could be {either}, so it is not used: write it as 2026-06-17, or give start")
        return {}

    def _refuse_missing_date(self, calendar: dict[Day, date], days: dict[Day, Mention]) -> None:
        mentions = {calendar[day]: mention for day, mention in days.items()}
        for earlier, later in pairwise(sorted(mentions)):
            if (later - earlier).days > 1:
                detail = f"{self.date_subject} has {earlier} and then {later}, but no date between"
                raise self.table.doubt(
                    f"{detail}: import one date at a time", "period", self.first_rows[mentions[later]]
                )

    @property
    def _are_headings_alone(self) -> bool:
        return bool(self._labels_by_position) and not self._dates

    def _all(self) -> Iterator[tuple[Cell, Mention, Sequence[str]]]:
        table = self.table
        records = (
            [(table.header.row, [slot.text for slot in table.slots])] if self._are_headings_alone else table.records
        )
        positions = list(self._labels_by_position) or [table.positions["period"]]
        for number, record in records:
            for position in positions:
                if record[position]:
                    yield (number, position), self.mention(number, record, position), record

    def _label(self, mention: Mention) -> Label:
        date_text, text, end_text = mention
        for cell in mention:
            if why := why_failed(cell):
                raise self.doubt(mention, f"is {why}")
        label = self._whole_number(text) or read_label(text)
        if label is None or (label.number or 0) > MOST_PERIODS:
            raise self.doubt(mention, f"is not a period: {_FORMS}")
        if end_text:
            end = read_label(end_text)
            if end is None or (label := until(label._replace(minute=label.minute or 0), end)) is None:
                raise self.doubt(mention, "does not run from one time to another within a day")
        if not date_text or label.day:
            return label
        dated = read_label(date_text)
        if dated is None or dated.day is None or dated.minute or dated.number is not None:
            detail = f"{self.date_subject} has {date_text[:60]!r}, which is not a date such as 2026-06-17"
            raise self.table.doubt(detail, self._date_at, self.first_rows[mention], date_text)
        return label._replace(day=dated.day)

    def _whole_number(self, text: str) -> Label | None:
        found = readings(text)
        if len(set(found.values())) > 1:
            mark = self.table.given_mark or self.table.shown_mark
            found = {mark: found[mark]} if mark else {}
        value = next(iter(found.values()), -1.0)
        return Label(number=int(value)) if value.is_integer() and 0 <= value <= MOST_PERIODS else None

    def _unread(self, headings: str) -> int | None:
        """The position of the first of these headings that is not read as anything else."""
        slots, free = self.table.slots, self.table.unused()
        return next((at for name in headings.split(",") for at in free if is_among(slots[at].text, name)), None)

    def _use(self, position: int, heading: str) -> int:
        self.table.used.add(position)
        self.table.read_as(position, heading)
        return position

    def _end_column(self) -> int | None:
        """Only beside times. After a period's number, the last one may or may not count."""
        position = self._unread(END_HEADINGS)
        first = next(filter(None, self.table.cells_of("period")), "")
        if position is None or (label := read_label(first)) is None or label.number is not None or readings(first):
            return None
        return self._use(position, "End time")

    def _part_of_hour(self, headings: str, allowed: re.Pattern[str]) -> int | None:
        """The position of a column of quarters or minutes that divides the hours beside it."""
        position = self._unread(headings) if is_among(self.heading, HOUR_HEADINGS) else None
        cells = set() if position is None else {record[position] for _, record in self.table.records}
        if position is None or len(cells) < 2 or not all(map(allowed.fullmatch, cells)):
            return None
        return self._use(position, headings.split(",")[0].title())

    def _dates_by_row(self, position: int) -> dict[int, str]:
        """A date holds until the next one, since people write it once for each day."""
        year_at, month_at = self._unread("year"), self._unread("month")
        dates, latest = {}, ""
        for number, record in self.table.records:
            latest = record[position] or latest
            if year_at is not None and month_at is not None and record[position].isdigit():
                latest = f"{record[year_at]}-{record[month_at]}-{record[position]}"
            dates[number] = latest
        if not self._are_needed(dates, position):
            return {}
        for at, heading in ((position, "Date" if year_at is None else "Day"), (year_at, "Year"), (month_at, "Month")):
            if at is not None:
                self._use(at, heading)
        return dates

    def _are_needed(self, dates: dict[int, str], position: int) -> bool:
        """Not where they only label the periods, which the check of unread columns then makes sure of."""
        texts = self.table.cells_of("period")
        first = read_label(next(filter(None, texts), ""))
        if first is not None and first.day is not None:
            return False
        is_numbered = all(map(readings, set(texts) - {""})) and bool(texts)
        if is_numbered and self.table.header.is_full and self.options.timezone is None:
            given = {(text, record[position]) for text, (_, record) in zip(texts, self.table.records, strict=True)}
            periods = [text for text, day in given if text and day]
            return len(periods) > len(set(periods))
        labels = [read_label(text) for text in set(dates.values())]
        return len(labels) > 1 or any(label and label.day for label in labels)
