"""Columns of times that their headings do not make the periods."""

from collections import Counter

from app.formats.imports.sheets.tables.roles import CLOCK, Role, role_at
from app.formats.imports.sheets.tables.table import Table
from app.formats.imports.sheets.times.labels import DAY, HOUR, read_label


def take_the_only_times(table: Table) -> None:
    """In a table without periods, a lone column of times is theirs, whatever its heading."""
    if table.has("period"):
        return
    found = [at for at in _of_times(table) if len(cells := set(table.cells_at(at)) - {""}) > 1 and _are_clocked(cells)]
    if len(found) == 1:
        table.take(found[0], "period", "count")
        table.warn(f"the column {table.slots[found[0]].name!r} is read as period")


def minutes_between_periods(table: Table) -> int | None:
    """As a column of times beside numbered periods shows them, unless that is the usual hour."""
    periods = table.cells_of("period")
    for position in _of_times(table) if periods else ():
        pairs = zip(periods, table.cells_at(position), strict=True)
        times = {int(period): cell for period, cell in pairs if period.isdecimal()}
        if (minutes := minutes_apart(times)) not in (0, HOUR):
            table.warn(f"the column {table.slots[position].name!r} gives periods of {minutes} minutes")
            return minutes
    return None


def minutes_apart(times: dict[int, str]) -> int:
    """The commonest step between the clock times of neighbouring periods, or 0."""
    clocks = {period: CLOCK.search(cell) for period, cell in times.items()}
    minutes = {period: HOUR * int(clock[1]) + int(clock[2]) for period, clock in clocks.items() if clock}
    steps = Counter((minutes[t + 1] - minutes[t]) % DAY for t in minutes if t + 1 in minutes)
    # In a tie the shorter one, since the clock's change stretches a step.
    return min(steps, key=lambda step: (-steps[step], step), default=0)


def _of_times(table: Table) -> list[int]:
    return [position for position in table.unused() if role_at(table, position) is Role.TIME]


def _are_clocked(cells: set[str]) -> bool:
    return all((label := read_label(cell)) and label.minute is not None for cell in cells)
