"""Columns that are not read. One that would change the answer is refused by name, and a label is warned of."""

import re
from collections import Counter, defaultdict
from enum import Enum, auto
from itertools import pairwise

from app.formats.decoding import refusal
from app.formats.imports.book.numbers import readings
from app.formats.imports.book.table import Row, Table
from app.formats.imports.book.units import is_power, read_unit, words
from app.formats.imports.draft import Draft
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


def _role(heading: str, table: Table) -> Role:
    parts = words(heading)
    if heading.startswith("#"):
        return Role.REMARK
    terms = {*parts, *map("".join, pairwise(parts))}  # Also `start-up` as one word.
    role = next((role for role, listed in _ROLES.items() if listed & terms), Role.UNKNOWN)
    if role is Role.REMARK and terms & {"price", *_ROLES[Role.COST]}:
        return Role.COST
    if parts[-1:] in (["unit"], ["units"]):
        return Role.MEASURE
    if role in (Role.TIME, Role.LABEL, Role.UNKNOWN):
        has_unit = any(is_power(part) or part in ("eur", "usd", "gbp", "€", "$", "£") for part in parts)
        if has_unit or _PERIOD_HEADING.fullmatch(" ".join(parts)):
            return Role.TERM
    return Role.TERM if role is Role.UNKNOWN and table.layout.nearest(heading) else role


class UnreadColumn:
    """Sees each of the column's cells, and then concludes."""

    def __init__(self, table: Table, position: int, draft: Draft) -> None:
        self._table, self._position, self._draft = table, position, draft
        heading = table.header[position]
        self._name = heading[:60] or f"column {position + 1}"
        self._role = Role.LABEL if position in table.outranked else _role(heading, table)
        self._names_an_edge = not _EDGES.isdisjoint(words(heading))
        self._first_cell: str | None = None
        self._is_used = False
        self._times: dict[int, str] = {}
        self._sides: dict[str, set[str]] = defaultdict(set)

    def see(self, row: Row, period: int | None = None, side: str | None = None) -> None:
        cell = row.unread.get(self._position, "")
        if cell and not self._is_used:
            self._is_used = True
            if self._role is Role.UNKNOWN and (_DATE.match(cell) or _CLOCK.match(cell)):
                self._role = Role.TIME
        if self._role is Role.SELECTOR:
            self._see_selector(row, cell.casefold())
        elif not cell:
            return
        elif self._role is Role.TERM or (self._role is Role.COST and set(readings(cell).values()) != {0}):
            raise self._term(row, cell)
        elif self._role is Role.MEASURE:
            self._see_measure(row, cell)
        elif self._role is Role.TIME and period is not None:
            self._see_time(row, cell, period)
        elif self._role is Role.UNKNOWN and side is not None:
            self._sides[cell].add(side)

    def conclude(self) -> None:
        if len(self._sides) > 1 and all(len(sides) == 2 for sides in self._sides.values()):
            first, second, *_ = (value[:60] for value in self._sides)
            why = f"its values, such as {first!r} and {second!r}, each have buyers and sellers of their own"
            raise self._refusal("", f"{why}, like zones or days. Name it zone, or import each part alone")
        minutes = self._minutes_apart()
        if minutes and minutes != 60 * self._table.hours:
            why = f"its times are {minutes} minutes apart, while a period is {60 * self._table.hours:g}"
            raise self._refusal("", f"{why}. Give period_minutes={minutes}")
        if self._is_used:
            self._draft.warn("these columns are not read, and are left out", self._name)

    def _term(self, row: Row, cell: str) -> InvalidInputError:
        if meant := self._table.layout.nearest(self._name):
            remedy = f"If it is {meant}, name it so"
        else:
            remedy = f"A table has only {', '.join(self._table.layout.columns)}; anything else needs an auction in JSON"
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

    def _minutes_apart(self) -> int:
        """The commonest step between the clock times of neighbouring periods, or 0."""
        clocks = {period: _CLOCK.search(cell) for period, cell in self._times.items()}
        minutes = {period: 60 * int(clock[1]) + int(clock[2]) for period, clock in clocks.items() if clock}
        steps = Counter((minutes[t + 1] - minutes[t]) % _MINUTES_A_DAY for t in minutes if t + 1 in minutes)
        # In a tie the shorter one, since the clock's change stretches a step.
        return min(steps, key=lambda step: (-steps[step], step), default=0)

    def _refusal(self, place: str, why: str) -> InvalidInputError:
        way_out = "To leave the column out, put # before its heading"
        return refusal(f"{place}the column {self._name!r} is not read, and {why}. {way_out}")


def unread_columns(table: Table, draft: Draft) -> list[UnreadColumn]:
    return [UnreadColumn(table, position, draft) for position, name in enumerate(table.columns) if name is None]
