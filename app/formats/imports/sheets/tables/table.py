"""A table as people keep it: a title above the header, empty rows, any letter case, a column for each period."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import chain

from app.formats.decoding import refusal
from app.formats.imports.draft import Draft
from app.formats.imports.options import DecimalMark
from app.formats.imports.sheets.files.grid import FORMULA_ERROR, Figure, Unusable, place
from app.formats.imports.sheets.tables.body import is_number, read_body
from app.formats.imports.sheets.tables.currencies import OneCurrency
from app.formats.imports.sheets.tables.header import ROWS_SEARCHED, Header, PeriodColumn
from app.formats.imports.sheets.tables.headings import EXACT, TAG_HEADINGS, Heading, letters
from app.formats.imports.sheets.tables.numbers import readings, split_unit
from app.formats.imports.sheets.tables.row import Row
from app.formats.imports.sheets.tables.side_by_side import BidColumn
from app.formats.imports.sheets.tables.units import ADVICE, Quantity, Unit, is_unclear, read_unit
from app.market.errors import InvalidInputError

Locate = Callable[[int, Sequence[str], int], range | None]
"""The periods of a cell, from its row's number and cells, and the position of its period's label."""

_UNIT_IN_PROSE = re.compile(r"(?:\bin |[(\[])([^\s,;()\[\]]{1,12})")


class Table:
    """Its numbers can be read only after `measure`, since a volume in MWh needs the length of a period."""

    def __init__(self, header: Header, currency: OneCurrency, draft: Draft) -> None:
        self.header, self.grid, self.layout = header, header.grid, header.layout
        self.currency, self.given_mark, self._draft = currency, draft.options.decimal_mark, draft
        self.hours = 1.0
        self.periods_a_row = 1
        """Above 1 where the table's periods are longer than the auction's."""
        self.locate: Locate = lambda *_: None
        self.default_unit = ""
        """For the columns of power whose headings have none."""
        self.positions: dict[str, int] = {}
        self.quantities: dict[str, Quantity] = {}
        self.units: dict[str, Unit] = {}
        self.known_values: dict[str, dict[str, float]] = defaultdict(dict)
        self.repeated: list[PeriodColumn | BidColumn] = [*header.period_columns, *chain(*header.bids)]
        """The columns that come once for each period, side or step."""
        self.used = {each.position for each in self.repeated}
        """The positions of the columns that are read."""
        self._distinct: dict[str, set[str]] = {}
        self._unit_texts: dict[str, tuple[str, str]] = {}
        for position, heading in header.headings.items():
            self.take(position, heading.column, self.layout.columns[heading.column].quantity, heading.unit)
        for each in self.repeated:
            self._take_repeated(each)
        if header.period_columns:
            self.quantities["period"] = "count"
        self._body = read_body(header, draft)
        self.records = self._body.records

    def take(self, position: int, column: str, quantity: Quantity | None = None, unit: str = "") -> None:
        """Read the cells at a position as those of `column`."""
        text = self.header.texts[position]
        if column in self.positions:
            both = f"as {self.heading_of(column)!r} and {text!r}"
            raise self.refusal(f"the column {column} is given twice, {both}: put # before one of them")
        self.positions[column] = position
        self.used.add(position)
        if quantity is not None:
            self.quantities[column] = quantity
            # Brackets after the heading of the periods hold a time zone or a pattern, not a unit.
            self._unit_texts[column] = text, "" if column == "period" else unit

    def release(self, column: str) -> int:
        """Leave a column unread, since its cells show that its heading was misunderstood. Returns its position."""
        position = self.positions.pop(column)
        self.used.remove(position)
        self.quantities.pop(column, None)
        self._unit_texts.pop(column, None)
        return position

    def measure(self, hours: float, periods_a_row: int = 1) -> None:
        """Read the units of the headings, for an auction whose periods last this long."""
        self.hours, self.periods_a_row = hours * periods_a_row, periods_a_row
        self._warn_of_headings()
        self.read_units()
        self._refuse_failed_cells()
        self._warn_of_what_is_passed_over()

    def read_units(self) -> None:
        """Of the columns that have been taken since it was last called."""
        for column in [column for column in self._unit_texts if column not in self.units]:
            (text, own), quantity = self._unit_texts[column], self.quantities[column]
            found = read_unit(
                own or (self.default_unit if quantity in ("power", "output") else ""), quantity, self.hours
            )
            if found is None or is_unclear(found, quantity):
                raise self.refusal(f"the unit of the column {text!r} is not read: give {ADVICE[quantity]}")
            if found.currency is not None:
                self.currency.note(found.currency, place(self.grid, self.header.row), text)
            if (
                found.factor != 1
                and quantity not in ("time", "span")
                and not (found.is_percent and quantity != "price")
            ):
                self.warn(f"the column {text!r} is converted: its numbers are multiplied by {float(found.factor):g}")
            self.units[column] = found

    def rows(self) -> Iterator[Row]:
        columns, positions = list(self.positions), list(self.positions.values())
        label_at, across = self.positions.get("period", -1), self._across
        for number, record in self.records:
            cells = {column: cell for column, at in zip(columns, positions, strict=True) if (cell := record[at])}
            if not across:
                row = Row(self, number, cells, record, self.locate(number, record, label_at))
                yield from self._bids_in(row) if self.header.bids else (row,)
            for group in across:
                if own := {each.column: record[each.position] for each in group if record[each.position].strip("-")}:
                    own["period"] = group[0].label
                    yield Row(self, number, cells | own, record, self.locate(number, record, group[0].position))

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

    def cells_of(self, column: str) -> list[str]:
        """One for each record, or none if the table has no such column."""
        position = self.positions.get(column)
        return [] if position is None else [record[position] for _, record in self.records]

    def distinct(self, column: str) -> set[str]:
        """The different cells of a column, but for the empty one."""
        if column not in self._distinct:
            self._distinct[column] = set(self.cells_of(column)) - {""}
        return self._distinct[column]

    def heading_of(self, column: str) -> str:
        of_bids = (each.position for bid in self.header.bids for each in bid if each.column == column)
        position = self.positions.get(column, next(of_bids, None))
        return column if position is None else self.header.texts[position][:60]

    def name_of(self, column: str) -> str:
        """What a message calls a column: its heading, unless that only respells the column's own name."""
        heading = self.heading(column)
        return (
            column if column not in self.positions or (heading and heading.rank == EXACT) else self.heading_of(column)
        )

    def heading(self, column: str) -> Heading | None:
        return self.header.headings.get(self.positions.get(column, -1))

    def warn(self, note: str, subject: str | None = None) -> None:
        self._draft.warn(self.grid.prefix + note, subject)

    def refusal(self, detail: str, row: int | None = None) -> InvalidInputError:
        """About a row, by default the header."""
        return refusal(place(self.grid, row or self.header.row) + detail)

    @cached_property
    def label_positions(self) -> dict[int, str]:
        """Where there is a column for each period, the label of each by the position of its first column."""
        return {group[0].position: group[0].label for group in self._across}

    @cached_property
    def tag_positions(self) -> dict[str, int]:
        """By tag. A Technology that names the rows labels them too, but a Region that is the zone does not."""
        free = set(range(len(self.header.texts))) - (self.used - {self.positions.get(self.layout.key)})
        by_letters = {
            letters(text): position
            for position, text in enumerate(self.header.texts if self.layout.has_tags else ())
            if position in free and not text.startswith("#")
        }
        found = {}
        for tag, headings in TAG_HEADINGS.items():
            if named := [by_letters[each] for each in map(letters, headings.split(",")) if each in by_letters]:
                found[tag] = named[0]
        # Numbers under Fuel are its cost.
        if "fuel" in found and any(is_number(record[found["fuel"]]) for _, record in self.records):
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
            if not own:
                continue
            if "mw" not in own:
                heading = self.header.texts[next(each.position for each in bid if each.column == "mw")]
                raise row.refusal(f"{heading[:60]!r} is empty, but has a price: give a volume, or remove the price")
            yield replace(row, cells=row.cells | own | ({"side": bid[0].side} if bid[0].side else {}))

    def _take_repeated(self, each: PeriodColumn | BidColumn) -> None:
        text = self.header.texts[each.position]
        self.quantities[each.column] = self.layout.columns[each.column].quantity or "count"
        first, unit = self._unit_texts.get(each.column, (text, ""))
        if unit and each.unit and unit != each.unit:
            raise self.refusal(f"the columns {first!r} and {text!r} are in different units")
        self._unit_texts[each.column] = (first, unit) if unit or not each.unit else (text, each.unit)

    def _refuse_failed_cells(self) -> None:
        for position in sorted(self.used):
            # An error begins with #, and so does the text that stands for any other cell without a value.
            for number, cell in ((number, record[position]) for number, record in self.records):
                if cell[:1] == "#" and (isinstance(cell, Unusable) or FORMULA_ERROR.fullmatch(cell)):
                    why = cell.why if isinstance(cell, Unusable) else f"{cell}, a formula that failed"
                    raise self.refusal(f"{self.header.texts[position][:60]} is {why}", number)

    def _warn_of_headings(self) -> None:
        meanings = [
            f"{self.header.texts[position][:60]!r} is read as {heading.column}"
            for position, heading in self.header.headings.items()
            if heading.is_guess or (heading.rank != EXACT and self.layout.warns_of_synonyms)
            if self.positions.get(heading.column) == position
            if heading.column != "period" or self.layout.warns_of_synonyms
        ]
        if meanings:
            self.warn(f"the column {', '.join(meanings)}")

    def _warn_of_what_is_passed_over(self) -> None:
        body = self._body
        for name in body.commented_out:
            self.warn("these rows are commented out, and are left out", name)
        for number in body.totals:
            self.warn("these rows hold totals, and are left out", f"row {number}")
        if body.remarks:
            self.warn(f"titles and comments are passed over: {len(body.remarks)} in all, from row {body.remarks[0][0]}")
        for number, cells in body.remarks[:ROWS_SEARCHED]:
            for text in _UNIT_IN_PROSE.findall(" ".join(cells)):
                # In lower case it is a word, though `all` and `top` are also currencies.
                if not (text.isalpha() and text.islower()):
                    self._check_unit_in_prose(text, number)

    def _check_unit_in_prose(self, text: str, number: int) -> None:
        """Such as `Volumes in kW` above a table whose headings do not say so."""
        power = read_unit(text, "power", self.hours)
        if (unit := power or read_unit(text, "price", self.hours)) is None:
            return
        kinds = ("power", "output") if power else ("price",)
        given = [self.units[column] for column, quantity in self.quantities.items() if quantity in kinds]
        if unit.factor != 1 and given and not any(each.scale or each.per for each in given) and not self.header.is_full:
            raise self.refusal(f"it names the unit {text!r}, but no heading has a unit: give it in the heading", number)
        is_applied = unit.factor in {1, *(each.factor for each in given)}
        if not is_applied or (unit.currency and not self.currency.allows(unit.currency)):
            note = f"a title or comment in row {number} names a unit that is not applied: give it in the heading"
            self.warn(note, text)
