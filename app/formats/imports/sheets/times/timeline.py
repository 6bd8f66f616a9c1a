"""The periods of one table, in order."""

from collections import Counter
from dataclasses import dataclass, field
from datetime import datetime

from app.formats.imports.sheets.times.clock_changes import (
    Changes,
    hour_of,
    is_crowded,
    is_skipped,
    local_time,
    second_pass,
)
from app.formats.imports.sheets.times.labels import DAY, HOUR
from app.formats.imports.sheets.times.mentions import Cell, Mention, Mentions


@dataclass
class Timeline:
    mentions: Mentions
    slots: dict[tuple[Mention, bool], range] = field(default_factory=dict)
    """The periods, counted from 0, of each mention, and of its second use in a repeated hour."""
    second_uses: set[Cell] = field(default_factory=set)
    changes: Changes = field(default_factory=Changes)
    minutes: int | None = None
    """The length of a period, if the table shows it."""
    first_wall: int | None = None
    """The wall time at which a table of times begins."""
    first_number: int | None = None
    """Whether a table of numbers counts from 0 or 1."""
    start: datetime | None = None
    timezone: str | None = None
    """That which its heading names, or which its offsets follow."""
    notes: list[str] = field(default_factory=list)
    """What was inferred, to be warned of."""

    @property
    def count(self) -> int:
        return max(slot.stop for slot in self.slots.values())

    @property
    def place_of_last_period(self) -> str:
        mention, _ = max(self.slots, key=lambda use: self.slots[use].stop)
        return self.mentions.table.grid.place(self.mentions.first_rows[mention])

    def uses(self, mention: Mention, wall: int) -> tuple[bool, ...]:
        """Whether a mention stands for the first of two hours with one name, for the second, or for both."""
        if hour_of(wall) not in self.changes.repeated:
            return (False,)
        is_repeat = self.mentions.labels[mention].is_repeat
        return (False, True) if is_repeat is None and self.second_uses else (bool(is_repeat),)

    def find_changes(self, walls: dict[Mention, int], possible: Changes, is_certain: bool) -> None:
        """Take those changes of the clocks that the table shows, or all of them if they are certain."""
        counts: Counter[int] = Counter()
        for mention, wall in walls.items():
            counts[wall] += self.mentions.counts[mention]
        self._take_marked_hours(walls)
        for hour in sorted(possible.skipped):
            if is_certain:
                self._skip(hour, walls)
            elif is_skipped(hour, sorted(wall for wall in counts if abs(wall - hour) < DAY)):
                self.changes.skipped.add(hour)
        for hour in sorted(possible.repeated - self.changes.repeated):
            self._find_repeat(hour, walls, counts, is_certain)
        for hours, what in ((self.changes.skipped, "skip"), (self.changes.repeated, "repeat")):
            for hour in hours:
                self.notes.append(f"the clocks are taken to {what} the hour from {shown(hour)}")

    def _take_marked_hours(self, walls: dict[Mention, int]) -> None:
        labels = self.mentions.labels
        marked = {hour_of(wall): mention for mention, wall in walls.items() if labels[mention].is_repeat}
        unmarked = {hour_of(wall) for mention, wall in walls.items() if not labels[mention].is_repeat}
        for hour, mention in marked.items():
            if hour not in unmarked or any(0 < abs(hour - other) < DAY for other in marked):
                raise self.mentions.doubt(mention, "is marked as a repeat, but a day repeats one hour, given twice")
            self.changes.repeated.add(hour)

    def _skip(self, hour: int, walls: dict[Mention, int]) -> None:
        for mention, wall in walls.items():
            if hour_of(wall) == hour:
                remedy = (
                    "if the times do not follow the clocks' changes, give a fixed timezone such as UTC or Etc/GMT-1"
                )
                raise self.mentions.doubt(mention, f"is in the hour that the clocks skip: {remedy}")
        self.changes.skipped.add(hour)

    def _find_repeat(self, hour: int, walls: dict[Mention, int], counts: Counter[int], is_certain: bool) -> None:
        inside = [mention for mention, wall in walls.items() if hour_of(wall) == hour]
        crowded = is_crowded(hour, counts)
        if inside and (crowded or is_certain) and (cells := second_pass(hour, self.mentions.sightings(walls))):
            self.second_uses |= cells
            self.changes.repeated.add(hour)
        elif not inside and is_certain:
            self.changes.repeated.add(hour)
        elif inside and (is_certain or (crowded and hour >= 2 * DAY)):
            remedy = "give the times their offsets, as in 02:00+02:00 and 02:00+01:00, or mark them 02:00 A and 02:00 B"
            detail = "comes twice as the clocks go back, and the rows do not show which of the two each is for"
            raise self.mentions.doubt(inside[0], f"{detail}: {remedy}")


def shown(wall: int) -> str:
    clock = f"{wall % DAY // HOUR:02}:{wall % HOUR:02}"
    return f"{clock} on {local_time(wall).date()}" if wall >= 2 * DAY else clock
