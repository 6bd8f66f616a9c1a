"""Columns that are not read. One that could change the answer is a doubt, and a label is warned of."""

from collections import defaultdict
from collections.abc import Callable, Iterator

from app.formats.imports.sheets.files.grid import Unusable
from app.formats.imports.sheets.reading import DoubtError
from app.formats.imports.sheets.tables.advice import advice
from app.formats.imports.sheets.tables.headings import letters
from app.formats.imports.sheets.tables.numbers import is_number, readings
from app.formats.imports.sheets.tables.roles import Role, ends_as_a_label, role_at
from app.formats.imports.sheets.tables.row import Row
from app.formats.imports.sheets.tables.shape import is_figure
from app.formats.imports.sheets.tables.table import Table
from app.formats.imports.sheets.tables.units import read_unit, words
from app.formats.imports.sheets.times.beside import minutes_apart

SideOf = Callable[[Row], str | None]

LEFT_OUT = "the mapping leaves these columns out"
_EDGES = frozenset({"start", "end", "from", "to", "first", "last"})


def check_unread(table: Table, *, doubts_numbers: bool, side_of: SideOf) -> None:
    """Where nearly every number is a term, as for generators, it `doubts_numbers` under unknown headings."""
    for position, slot in enumerate(table.slots):
        if position in table.used or position in table.rivals or position in table.tag_positions.values():
            continue
        home = slot.joined_from or table
        if slot.is_mapped and not slot.text.startswith("#"):
            _check_mapped(table, position)
        elif slot.is_mapped or (home.grid.mapping.rest == "ignore" and slot.reading):
            home.warn(LEFT_OUT, slot.name)
            if _UnreadColumn(table, position).holds_the_only_times:
                home.warn(f"without {slot.name!r} no column names a period, so the rows of all times clear together")
        elif any(record[position] for _, record in table.records):
            try:
                _UnreadColumn(table, position).check(doubts_numbers or not table.is_readable, side_of)
            except DoubtError as doubt:
                table.note(doubt, is_mild=True)
            home.warn("these columns are not read, and are left out", slot.name)


def _check_mapped(table: Table, position: int) -> None:
    """What a user has asked to be read is never passed over without a word."""
    slot = table.slots[position]
    if table.layout.match(slot.text) is None:
        wrong = f"the mapping reads {slot.name!r} as {slot.text[:60]!r}, which is no column of {table.layout.kind}"
        table.note(table.doubt(f"{wrong}. {advice(table, position)}", position), is_mild=True)
    elif slot.is_needless or slot.outranked_as:
        table.warn("these columns are not needed beside the others, and are left out", slot.name)
    else:
        wrong = f"the mapping reads {slot.name!r} as {slot.text[:60]!r}, but another column is read in its place"
        table.note(table.doubt(f"{wrong}: leave out the one that is not meant", position), is_mild=True)


class _UnreadColumn:
    def __init__(self, table: Table, position: int) -> None:
        self._table, self._position, self._slot = table, position, table.slots[position]
        self._role = Role.REMARK if self._slot.is_needless else role_at(table, position)

    @property
    def holds_the_only_times(self) -> bool:
        table = self._table
        if not table.layout.across or table.has("period"):
            return False
        if role_at(table, self._position, self._slot.name) is not Role.TIME:
            return False
        # A first and a last period are no column of times.
        is_an_edge = not _EDGES.isdisjoint(words(self._slot.name)) and all(cell.isdigit() for _, cell in self._cells())
        return not is_an_edge and len(set(table.cells_at(self._position)) - {""}) > 1

    def check(self, doubts_numbers: bool, side_of: SideOf) -> None:
        """Raises the first doubt that it has."""
        if self.holds_the_only_times:
            remedy = "Read it as 'Period', with a mapping's values for its times if their form is not known"
            why = "it is the only one of times, without which the rows of all of them would be merged"
            raise self._doubt(None, f"{why}. {remedy}")
        match self._role:
            case Role.TERM | Role.COST:
                self._check_term()
            case Role.SELECTOR:
                self._check_selector()
            case Role.TIME if self._table.has("period") or self._table.layout.kind == "bids":
                self._check_times()
            case Role.UNKNOWN | Role.MEASURE | Role.TIME if doubts_numbers:
                self._check_numbers(is_number)
            case Role.LABEL if doubts_numbers and not self._labels_with_numbers():
                self._check_numbers(is_figure)
        if self._role is Role.MEASURE:
            self._check_measure()
        elif self._role is Role.UNKNOWN:
            self._check_for_markets(side_of)

    def _cells(self) -> Iterator[tuple[int, str]]:
        """With their rows, those that are not empty."""
        return ((number, cell) for number, record in self._table.records if (cell := record[self._position]))

    def _labels_with_numbers(self) -> bool:
        """A plain `Number` names the rows if each has its own, and may otherwise count plants."""
        if letters(self._slot.text) in ("number", "no", "nr"):
            cells = [cell for _, cell in self._cells()]
            return len(set(cells)) == len(cells) or set(cells) == {"1"} or self._table.has("period")
        return bool(self._slot.outranked_as) or ends_as_a_label(self._slot.text)

    def _check_term(self) -> None:
        for number, cell in self._cells():
            if self._role is Role.TERM or set(readings(cell).values()) != {0}:
                raise self._doubt(number, f"its {cell[:60]!r} would change the answer. {self._advice}")

    def _check_numbers(self, is_one: Callable[[str], bool]) -> None:
        for number, cell in self._cells():
            if is_one(cell) or isinstance(cell, Unusable):
                raise self._doubt(number, f"its {cell[:60]!r} might change the answer. {self._advice}")

    def _check_selector(self) -> None:
        first = self._table.records[0][1][self._position].casefold()
        for number, record in self._table.records:
            if (cell := record[self._position].casefold()) != first:
                why = f"rows with {first[:60]!r} and with {cell[:60]!r} would be cleared together"
                remedy = "With a mapping's values, leave out the rows that are not in force; then leave the column out"
                raise self._doubt(
                    number, f"{why}. {remedy}. {advice(self._table, self._position, only_likely=True)}".strip()
                )

    def _check_measure(self) -> None:
        for number, cell in self._cells():
            for quantity in ("power", "price"):
                # A single letter is more likely the name of a generating unit than cents or pence.
                unit = None if len(cell) == 1 and cell.isalpha() else read_unit(cell, quantity, self._table.hours)
                if unit is not None and unit.factor != 1:
                    remedy = "If all are, give that unit to the column of the numbers, and then leave this one out"
                    raise self._doubt(number, f"the row is in {cell[:60]!r}. {remedy}")
                if unit and unit.currency and (unit.per or "currency" in words(self._slot.text)):
                    self._table.currency.note(unit.currency, self._table.grid.place(number), cell)

    def _check_times(self) -> None:
        """Beside the periods, they must only name them again."""
        names_an_edge, times = not _EDGES.isdisjoint(words(self._slot.text)), dict[int, str]()
        for row in self._table.rows() if self._table.is_readable else ():
            if not (cell := row.record[self._position]):
                continue
            period = row.periods[0] if row.periods else 1
            if names_an_edge and cell.isdigit() and len(cell) < 4 and int(cell) not in (period - 1, period):
                raise self._doubt(row.number, "an order has a row for each of its periods, not a first and a last")
            if (earlier := times.setdefault(period, cell)) != cell:
                why = f"period {period} is both {earlier[:60]!r} and {cell[:60]!r}, which would be merged"
                remedy = "Read it as 'Date' or as 'Period', or keep the rows of one date with a mapping's values"
                raise self._doubt(row.number, f"{why}. {remedy}")
        if (minutes := minutes_apart(times)) and minutes != 60 * self._table.hours:
            why = f"its times are {minutes} minutes apart, while a period is {60 * self._table.hours:g}"
            raise self._doubt(None, f"{why}. Give period_minutes={minutes}")

    def _check_for_markets(self, side_of: SideOf) -> None:
        sides: dict[str, set[str]] = defaultdict(set)
        for row in self._table.rows() if self._table.layout.kind == "bids" else ():
            if (cell := row.record[self._position]) and (side := side_of(row)):
                sides[cell].add(side)
        if len(sides) > 1 and all(len(each) == 2 for each in sides.values()):
            first, second, *_ = (value[:60] for value in sides)
            why = f"its values, such as {first!r} and {second!r}, each have buyers and sellers of their own"
            remedy = "Read it as 'Zone' or 'Period' if it is one. Left out, they all clear as one market"
            raise self._doubt(None, f"{why}, like zones or days. {remedy}")

    @property
    def _advice(self) -> str:
        return advice(self._table, self._position)

    def _doubt(self, row: int | None, why: str) -> DoubtError:
        return self._table.doubt(f"the column {self._slot.name!r} is not read, and {why}", self._position, row)
