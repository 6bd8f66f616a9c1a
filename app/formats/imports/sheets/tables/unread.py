"""Columns that are not read. One that would change the answer is refused by name, and a label is warned of."""

import re
from collections import Counter, defaultdict
from enum import Enum, auto
from itertools import pairwise

from app.formats.decoding import refusal
from app.formats.imports.sheets.files.grid import Unusable, place
from app.formats.imports.sheets.tables.body import is_number, is_total
from app.formats.imports.sheets.tables.headings import Layout
from app.formats.imports.sheets.tables.numbers import readings
from app.formats.imports.sheets.tables.row import Row
from app.formats.imports.sheets.tables.table import Table
from app.formats.imports.sheets.tables.units import is_power, read_unit, words
from app.market.errors import InvalidInputError


class Role(Enum):
    """What a heading's words suggest that its column holds."""

    REMARK = auto()
    MEASURE = auto()
    """The unit of the row's numbers, or the name of a generating unit."""
    COST = auto()
    TERM = auto()
    """Any other condition of an order or a line."""
    SELECTOR = auto()
    """Which rows belong together, or are in force."""
    TIME = auto()
    LABEL = auto()
    UNKNOWN = auto()


# The first role with one of a heading's words is the column's.
_WORDS = {
    Role.REMARK: """comment comments note notes remark remarks description submitted submission created entered entry
        updated modified received built commissioned co emission emissions carbon""",
    Role.MEASURE: "uom currency ccy measure",
    Role.COST: "cost costs fee fees penalty startup shutdown noload mic tariff charge",
    Role.TERM: """price prices volume quantity qty capacity limit rating min minimum max maximum pmin pmax ramp ramping
        gradient uptime downtime mut mdt must mustrun fixed initial acceptance ratio divisible indivisible divisibility
        curtailable flexible fok aon kill parent parents child children link linked loop exclusive group family block
        duration span hours minutes resolution until reserve reserves loss losses efficiency factor multiplier scale
        availability available outage derate discharge soc susceptance admittance impedance ptdf reverse backward sign
        demand supply load buy sell""",
    Role.SELECTOR: """status state active enabled disabled cancelled canceled withdrawn deleted valid include included
        exclude excluded scenario case run version revision auction session market service dst""",
    Role.TIME: """date dates day time timestamp datetime hour he mtu interval quarter product delivery start end from
        to period week month year utc cet datum tag stunde fecha hora jour heure giorno ora""",
    Role.LABEL: """name label id ref reference number no nr index row step segment tranche band fuel technology tech
        plant asset source category class kind type owner company trader portfolio""",
}
_ROLES = {role: frozenset(listed.split()) for role, listed in _WORDS.items()}
_EDGES = frozenset({"start", "end", "from", "to", "first", "last"})
_CLOCK = re.compile(r"(?<![\d:+])([01]?\d|2[0-4]):([0-5]\d)")
_DATE = re.compile(r"\d{4}-\d\d-\d\d|\d\d?[./-]\d\d?[./-]\d{2,4}$")
_PERIOD_HEADING = re.compile(r"(?:h|he|q|t|p|hour|period)? ?\d+(?: \d+)*")
_MINUTES_A_DAY = 24 * 60


def role_of(heading: str, layout: Layout) -> Role:
    parts = words(heading)
    if heading.startswith("#"):
        return Role.REMARK
    terms = {*parts, *map("".join, pairwise(parts))}  # Also `start-up` as one word.
    if not terms.isdisjoint(layout.remarks.split()):
        return Role.REMARK
    role = next((role for role, listed in _ROLES.items() if listed & terms), Role.UNKNOWN)
    if role is Role.REMARK and terms & {"price", *_ROLES[Role.COST]}:
        return Role.COST
    if parts[-1:] in (["unit"], ["units"]):
        return Role.MEASURE
    if role in (Role.TIME, Role.LABEL, Role.UNKNOWN):
        has_unit = any(is_power(part) or part in ("eur", "usd", "gbp", "€", "$", "£") for part in parts)
        if has_unit or _PERIOD_HEADING.fullmatch(" ".join(parts)):
            return Role.TERM
    return Role.TERM if role is Role.UNKNOWN and layout.nearest(heading) else role


def _role(table: Table, position: int) -> Role:
    heading = table.header.texts[position]
    if position in table.header.outranked:
        return Role.LABEL
    # What a formula of a column that is read has used is not lost.
    is_working = any(position in table.grid.workings.get(read, ()) for read in table.used)
    if is_working or ("mw" in table.layout.across and not table.header.is_full and is_total(heading)):
        return Role.REMARK
    role = role_of(heading, table.layout)
    if role is Role.UNKNOWN:
        first = next((record[position] for _, record in table.records if record[position]), "")
        return Role.TIME if _DATE.match(first) or _CLOCK.match(first) else role
    return role


class UnreadColumn:
    """Sees each of the column's cells, and then concludes."""

    def __init__(self, table: Table, position: int, refuses_numbers: bool) -> None:
        self._table, self._position, self._refuses_numbers = table, position, refuses_numbers
        heading = table.header.texts[position]
        self._name = heading[:60] or table.grid.column_name(position)
        self._role = _role(table, position)
        self._names_an_edge = not _EDGES.isdisjoint(words(heading))
        self._first_cell: str | None = None
        self._times: dict[int, str] = {}
        self._sides: dict[str, set[str]] = defaultdict(set)

    def see(self, row: Row, period: int | None = None, side: str | None = None) -> None:
        cell = row.record[self._position]
        if self._role is Role.SELECTOR:
            self._see_selector(row, cell.casefold())
        elif not cell:
            return
        elif self._role is Role.TERM or (self._role is Role.COST and set(readings(cell).values()) != {0}):
            raise self._term(row, cell)
        elif self._refuses_numbers and self._is_unexplained_number(cell, period):
            known = f"If it is one of {', '.join(self._table.layout.columns)}, name it so"
            raise self._refusal(row.place, f"its {cell[:60]!r} might change the answer. {known}")
        elif self._role is Role.MEASURE:
            self._see_measure(row, cell)
        elif self._role is Role.TIME and period is not None:
            self._see_time(row, cell, period)
        elif self._role is Role.UNKNOWN and side is not None:
            self._sides[cell].add(side)

    def conclude(self) -> None:
        header = place(self._table.grid, self._table.header.row)
        if len(self._sides) > 1 and all(len(sides) == 2 for sides in self._sides.values()):
            first, second, *_ = (value[:60] for value in self._sides)
            why = f"its values, such as {first!r} and {second!r}, each have buyers and sellers of their own"
            raise self._refusal(header, f"{why}, like zones or days. Name it zone, or import each part alone")
        minutes = _minutes_apart(self._times)
        if minutes and minutes != 60 * self._table.hours:
            why = f"its times are {minutes} minutes apart, while a period is {60 * self._table.hours:g}"
            raise self._refusal(header, f"{why}. Give period_minutes={minutes}")
        self._table.warn("these columns are not read, and are left out", self._name)

    def _is_unexplained_number(self, cell: str, period: int | None) -> bool:
        is_unexplained = self._role in (Role.UNKNOWN, Role.MEASURE) or (self._role is Role.TIME and period is None)
        return is_unexplained and (is_number(cell) or isinstance(cell, Unusable))

    def _term(self, row: Row, cell: str) -> InvalidInputError:
        if meant := self._table.layout.nearest(self._name):
            remedy = f"If it is {meant}, name it so"
        else:
            remedy = (
                f"This table has only {', '.join(self._table.layout.columns)}; anything else needs an auction in JSON"
            )
        return self._refusal(row.place, f"its {cell[:60]!r} would change the answer. {remedy}")

    def _see_selector(self, row: Row, cell: str) -> None:
        if self._first_cell is None:
            self._first_cell = cell
        elif cell != self._first_cell:
            why = f"rows with {self._first_cell[:60]!r} and with {cell[:60]!r} would be cleared together"
            raise self._refusal(row.place, f"{why}. Keep only the rows of one auction that are in force")

    def _see_measure(self, row: Row, cell: str) -> None:
        for quantity in ("power", "price"):
            # A single letter is more likely the name of a generating unit than cents or pence.
            unit = None if len(cell) == 1 and cell.isalpha() else read_unit(cell, quantity, self._table.hours)
            if unit is not None and unit.factor != 1:
                why = f"the row is in {cell[:60]!r}. Give the unit in the heading of the numbers instead"
                raise self._refusal(row.place, why)
            if unit is not None and unit.currency is not None and (unit.per or "currency" in words(self._name)):
                self._table.currency.note(unit.currency, row.place, cell)

    def _see_time(self, row: Row, cell: str, period: int) -> None:
        if self._names_an_edge and cell.isdigit() and len(cell) < 4 and int(cell) not in (period - 1, period):
            raise self._refusal(row.place, "an order has a row for each of its periods, not a first and a last")
        if (earlier := self._times.setdefault(period, cell)) != cell:
            why = f"period {period} is both {earlier[:60]!r} and {cell[:60]!r}, which would be merged"
            remedy = "Import one date at a time, or number the periods on through every date and repeated clock hour"
            raise self._refusal(row.place, f"{why}. {remedy}")

    def _refusal(self, place: str, why: str) -> InvalidInputError:
        way_out = "To leave the column out, put # before its heading"
        return refusal(f"{place}the column {self._name!r} is not read, and {why}. {way_out}")


def unread_columns(table: Table, *, refuses_numbers: bool = False) -> list[UnreadColumn]:
    """Where nearly every number is a term, as for generators, it `refuses_numbers` under unknown headings."""
    positions = (position for position in _unread_positions(table) if position not in table.tag_positions.values())
    return [UnreadColumn(table, position, refuses_numbers) for position in positions]


def minutes_between_periods(table: Table) -> int | None:
    """As a column of times beside numbered periods shows them, unless that is the usual hour."""
    periods = table.cells_of("period")
    for position in _unread_positions(table) if periods else ():
        if _role(table, position) is Role.TIME:
            cells = (record[position] for _, record in table.records)
            times = {int(period): cell for period, cell in zip(periods, cells, strict=True) if period.isdecimal()}
            if (minutes := _minutes_apart(times)) not in (0, 60):
                table.warn(f"the column {table.header.texts[position][:60]!r} gives periods of {minutes} minutes")
                return minutes
    return None


def _unread_positions(table: Table) -> list[int]:
    """But for columns that are empty."""
    unread = (position for position in range(len(table.header.cells)) if position not in table.used)
    return [position for position in unread if any(record[position] for _, record in table.records)]


def _minutes_apart(times: dict[int, str]) -> int:
    """The commonest step between the clock times of neighbouring periods, or 0."""
    clocks = {period: _CLOCK.search(cell) for period, cell in times.items()}
    minutes = {period: 60 * int(clock[1]) + int(clock[2]) for period, clock in clocks.items() if clock}
    steps = Counter((minutes[t + 1] - minutes[t]) % _MINUTES_A_DAY for t in minutes if t + 1 in minutes)
    # In a tie the shorter one, since the clock's change stretches a step.
    return min(steps, key=lambda step: (-steps[step], step), default=0)
