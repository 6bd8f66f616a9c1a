"""A table as people keep it: a title above the header, empty rows, any letter case, a column for each period."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain, zip_longest

from app.formats.decoding import folded
from app.formats.imports.draft import Draft
from app.formats.imports.options import DecimalMark
from app.formats.imports.sheets.files.grid import Figure
from app.formats.imports.sheets.reading import ColumnReading, DoubtError, TableReading, shown
from app.formats.imports.sheets.tables.body import read_body
from app.formats.imports.sheets.tables.currencies import OneCurrency
from app.formats.imports.sheets.tables.header import Header, PeriodColumn
from app.formats.imports.sheets.tables.headings import EXACT, Heading, letters
from app.formats.imports.sheets.tables.numbers import readings, split_unit
from app.formats.imports.sheets.tables.row import Row
from app.formats.imports.sheets.tables.samples import column_readings
from app.formats.imports.sheets.tables.shape import has_figures
from app.formats.imports.sheets.tables.side_by_side import BidColumn
from app.formats.imports.sheets.tables.units import Quantity, Unit

Locate = Callable[[int, Sequence[str], int], range | None]
"""The periods of a cell, from its row's number and cells, and the position of its period's label."""


@dataclass
class Slot:
    """One of a table's columns, whether or not it is read."""

    text: str
    """The heading that it is read by."""
    name: str
    """What a message calls it: as the file does."""
    reading: ColumnReading | None
    """None for one that the file lacks."""
    heading: Heading | None = None
    is_mapped: bool = False
    """Whether the mapping names it."""
    outranked_as: str | None = None
    """What it would be read as, if the table had nothing better."""
    is_needless: bool = False
    """Whether other columns say all that it does."""
    joined_from: "Table | None" = None
    rows_there: dict[int, int] = field(default_factory=dict)
    """By the row of this table, that of the one that it was joined from."""


class Table:
    """Its numbers can be read only once it is measured, since a volume in MWh needs the length of a period."""

    def __init__(self, header: Header, reading: TableReading, currency: OneCurrency, draft: Draft) -> None:
        self.header, self.grid, self.layout, self.reading = header, header.grid, header.layout, reading
        self.currency, self.given_mark, self.draft = currency, draft.options.decimal_mark, draft
        self.body = read_body(header, draft)
        self.records = self.body.records
        self.slots = _slots(header, column_readings(header, self.body.as_given, reading))
        self.hours = 1.0
        self.periods_a_row = 1
        """Above 1 where the table's periods are longer than the auction's."""
        self.locate: Locate = lambda *_: None
        self.default_unit = ""
        """For the numbers of a series, where their headings have none."""
        self.blanks: frozenset[str] = frozenset()
        """Cells, folded, that are as good as empty."""
        self.is_readable = True
        """False if it lacks a column that it needs, or its periods are in doubt."""
        self.is_in_doubt = False
        """Whether some of its rows could not be read."""
        self.positions: dict[str, int] = {}
        self.rivals: dict[int, str] = {}
        """By position, the column that an earlier one is read as too."""
        self.quantities: dict[str, Quantity] = {}
        self.unit_texts: dict[str, str] = {}
        self.units: dict[str, Unit] = {}
        self.known_values: dict[str, dict[str, float]] = defaultdict(dict)
        self.repeated: list[PeriodColumn | BidColumn] = [*header.period_columns, *chain(*header.bids)]
        """The columns that come once for each period, side or step."""
        self.used = {each.position for each in self.repeated}
        """The positions of the columns that are read."""
        for position, heading in header.headings.items():
            self.take(position, heading.column, self.layout[heading.column].quantity, heading.unit)
        for each in self.repeated:
            self._take_repeated(each)
        if header.period_columns:
            self.quantities["period"] = "count"

    def take(self, position: int, column: str, quantity: Quantity | None = None, unit: str = "") -> None:
        """Read the cells at a position as those of `column`."""
        if column in self.positions:
            self.rivals[position] = column
            return
        self.positions[column] = position
        self.used.add(position)
        if quantity is not None:
            self.quantities[column] = quantity
            # Brackets after the heading of the periods hold a time zone or a pattern, not a unit.
            self.unit_texts[column] = "" if column == "period" else unit

    def release(self, column: str) -> int:
        """Leave a column unread, since its cells show that its heading was misunderstood. Returns its position."""
        position = self.positions.pop(column)
        self.used.remove(position)
        self.rivals = {at: other for at, other in self.rivals.items() if other != column}
        for by_column in (self.quantities, self.unit_texts, self.units):
            by_column.pop(column, None)
        return position

    def do_without(self, *columns: str) -> None:
        """Leave those unread that it has, with no doubt."""
        for column in filter(self.positions.__contains__, columns):
            for position in (*(at for at, other in self.rivals.items() if other == column), self.release(column)):
                self.slots[position].is_needless = True

    def append(self, slot: Slot, cells: Sequence[str]) -> int:
        """A further column, with a cell for each record. Returns its position."""
        self.records = [(number, (*record, cell)) for (number, record), cell in zip(self.records, cells, strict=True)]
        self.slots.append(slot)
        return len(self.slots) - 1

    def rows(self) -> Iterator[Row]:
        columns, positions = list(self.positions), list(self.positions.values())
        label_at, across = self.positions.get("period", -1), self._across
        for number, record in self.records:
            cells = {column: cell for column, at in zip(columns, positions, strict=True) if (cell := record[at])}
            if self.blanks:
                cells = {column: cell for column, cell in cells.items() if not self.is_blank(column, cell)}
            if not across:
                row = Row(self, number, cells, record, self.locate(number, record, label_at))
                yield from self._bids_in(row) if self.header.bids else (row,)
            for group in across:
                if own := {each.column: record[each.position] for each in group if record[each.position].strip("-")}:
                    own["period"] = group[0].label
                    yield Row(self, number, cells | own, record, self.locate(number, record, group[0].position))

    def read_rows(self, read: Callable[[Row], object]) -> None:
        """A doubt about one row does not keep the next from being read."""
        for row in self.rows():
            try:
                read(row)
            except DoubtError as doubt:
                self.note(doubt)

    def is_blank(self, column: str, cell: str) -> bool:
        """`NA` is no number, but may well be a name."""
        return folded(cell) in self.blanks and (column in self.quantities or not cell.isalpha())

    def has(self, column: str) -> bool:
        return column in self.positions or column in self.quantities or (column == "side" and bool(self.sides))

    @cached_property
    def sides(self) -> set[str]:
        """Those that have columns of their own."""
        return {each.side for bid in self.header.bids for each in bid if each.side}

    @cached_property
    def has_steps(self) -> bool:
        """Whether a row has columns for each step of a curve."""
        return any(bid[0].step is not None for bid in self.header.bids)

    def cells_at(self, position: int) -> list[str]:
        return [record[position] for _, record in self.records]

    def cells_of(self, column: str) -> list[str]:
        """One for each record, or none if the table has no such column."""
        return self.cells_at(self.positions[column]) if column in self.positions else []

    def distinct(self, column: str) -> set[str]:
        """The different cells of a column, but for the empty one."""
        return set(self.cells_of(column)) - {""}

    def unused(self) -> list[int]:
        """The positions of the columns that are not read, and that neither the mapping nor a # leaves out."""
        return [at for at, slot in enumerate(self.slots) if at not in self.used and not slot.text.startswith("#")]

    def position_of(self, column: str) -> int | None:
        """The first, of one that comes several times."""
        if column in self.positions:
            return self.positions[column]
        return next((each.position for each in self.repeated if each.column == column), None)

    def text_of(self, column: str) -> str:
        """The heading that it is read by."""
        return column if (position := self.position_of(column)) is None else self.slots[position].text

    def heading_of(self, column: str) -> str:
        """As the file has it, for a message."""
        is_by_period = bool(self.header.period_columns) and column not in self.positions
        return column if is_by_period or (position := self.position_of(column)) is None else self.slots[position].name

    def name_of(self, column: str) -> str:
        """What a message calls a column: its heading, unless that only respells the column's own name."""
        if column not in self.positions:
            return column
        slot = self.slots[self.positions[column]]
        return column if slot.heading and slot.heading.rank == EXACT and slot.name == slot.text else slot.name

    def heading(self, column: str) -> Heading | None:
        return self.slots[self.positions[column]].heading if column in self.positions else None

    def is_mapped(self, column: str) -> bool:
        return column in self.positions and self.slots[self.positions[column]].is_mapped

    def read_as(self, position: int, heading: str) -> None:
        """Say how a column is read, where its name in the layout does not."""
        if reading := self.slots[position].reading:
            reading.read_as = shown(heading)

    def warn(self, note: str, subject: str | None = None) -> None:
        self.draft.warn(self.grid.prefix + note, subject)

    def doubt(
        self, detail: str, column: str | int | None = None, row: int | None = None, cell: str | None = None
    ) -> DoubtError:
        """About the table, or a column by its name or position; and about a row, by default the header."""
        position = self.position_of(column) if isinstance(column, str) else column
        slot = None if position is None else self.slots[position]
        home, row = (slot.joined_from, slot.rows_there.get(row or 0)) if slot and slot.joined_from else (self, row)
        return DoubtError(home.grid.place(row or home.header.row), detail, slot.reading if slot else None, cell)

    def note(self, doubt: DoubtError, *, is_mild: bool = False) -> None:
        """After one that `is_mild`, every row can still be read."""
        self.is_in_doubt |= not is_mild
        self.draft.reading.note(doubt, self.reading, is_mild=is_mild)

    @contextmanager
    def noting(self) -> Iterator[None]:
        """A doubt ends the block, and no more."""
        try:
            yield
        except DoubtError as doubt:
            self.note(doubt)

    def give_up(self, doubt: DoubtError) -> None:
        """Its rows are not read, but its columns are still checked."""
        self.is_readable = False
        self.note(doubt)

    @cached_property
    def label_positions(self) -> dict[int, str]:
        """Where there is a column for each period, the label of each by the position of its first column."""
        return {group[0].position: group[0].label for group in self._across}

    @cached_property
    def tag_positions(self) -> dict[str, int]:
        """By tag. A Technology that names the rows labels them too, but a Region that is the zone does not."""
        key = [self.positions[self.layout.key]] if self.layout.key in self.positions else []
        free = sorted([*self.unused(), *key], key=lambda at: (self.slots[at].is_mapped, at)) if self.layout.tags else []
        by_letters = {letters(self.slots[position].text): position for position in free}
        found = {}
        for tag, column in self.layout.tags.items():
            headings = map(letters, (tag, *column.synonyms.split(",")))
            if named := [by_letters[each] for each in headings if each in by_letters]:
                found[tag] = max(named, key=lambda at: self.slots[at].is_mapped)
        # Numbers under Fuel are its cost.
        if "fuel" in found and not self.slots[found["fuel"]].is_mapped and has_figures(self.cells_at(found["fuel"])):
            del found["fuel"]
        return found

    @cached_property
    def shown_mark(self) -> DecimalMark | None:
        """The decimal mark that the table's other numbers show, if they agree."""
        numeric = [position for column, position in self.positions.items() if column in self.quantities]
        numeric += [each.position for each in self.repeated]
        cells = (record[position] for _, record in self.records for position in numeric)
        texts = {cell for cell in cells if cell and type(cell) is not Figure}
        marks = {mark for text in texts if len(found := readings(split_unit(text)[0])) == 1 for mark in found}
        if not marks and self.grid.delimiter == "," and not any("," in text for text in texts):
            return "point"
        return marks.pop() if len(marks) == 1 else None

    @cached_property
    def _across(self) -> list[list[PeriodColumn]]:
        """The columns of each period. A label that comes twice, as a repeated hour does, is two periods."""
        groups: dict[tuple[str, int], list[PeriodColumn]] = defaultdict(list)
        seen: dict[tuple[str, str], int] = defaultdict(int)
        for each in self.header.period_columns:
            seen[each.column, each.label] += 1
            groups[each.label, seen[each.column, each.label]].append(each)
        return list(groups.values())

    def _bids_in(self, row: Row) -> Iterator[Row]:
        """A volume that is left empty is no bid."""
        for bid in self.header.bids:
            own = {each.column: cell for each in bid if (cell := row.record[each.position]).strip("-")}
            if "mw" in own:
                yield replace(row, cells=row.cells | own | ({"side": bid[0].side} if bid[0].side else {}))
            elif own:
                position = next(each.position for each in bid if each.column == "mw")
                detail = f"{self.slots[position].name!r} is empty, but has a price: give a volume, or remove the price"
                self.note(self.doubt(detail, position, row.number, ""))

    def _take_repeated(self, each: PeriodColumn | BidColumn) -> None:
        self.quantities[each.column] = self.layout[each.column].quantity or "count"
        unit = self.unit_texts[each.column] = self.unit_texts.get(each.column) or each.unit
        if each.unit not in ("", unit):
            alike = (other.position for other in self.repeated if (other.column, other.unit) == (each.column, unit))
            first = next(alike, self.positions.get(each.column, 0))
            both = f"{self.slots[first].name!r} and {self.slots[each.position].name!r}"
            self.note(self.doubt(f"the columns {both} are in different units", each.position))


def _slots(header: Header, readings: Sequence[ColumnReading | None]) -> list[Slot]:
    slots = []
    for at, (text, reading) in enumerate(zip_longest(header.texts, readings)):
        name = text if reading is None else reading.heading or reading.key
        slots.append(
            Slot(text, name[:60], reading, header.headings.get(at), at in header.mapped, header.outranked.get(at))
        )
    return slots
