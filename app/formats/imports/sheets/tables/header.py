"""Finding a table's header among titles and notes, and what each of its columns holds."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice, zip_longest
from typing import NamedTuple

from app.formats.decoding import refusal
from app.formats.imports.draft import some
from app.formats.imports.sheets.files.grid import Grid, Record, Unusable, place
from app.formats.imports.sheets.tables.headings import (
    DATE_HEADINGS,
    EXACT,
    SYNONYM,
    Heading,
    Layout,
    is_among,
    split_brackets,
)
from app.formats.imports.sheets.tables.numbers import readings
from app.formats.imports.sheets.tables.side_by_side import BidColumn, bids_in_a_row, read_bid_heading
from app.formats.imports.sheets.tables.units import ADVICE, read_unit
from app.formats.imports.sheets.times.labels import Label, read_label
from app.market.errors import InvalidInputError

ROWS_SEARCHED = 50
_MOST_COLUMNS = 16_384
# A header has its names among the first columns, however many periods or generators follow.
_COLUMNS_SEARCHED = 1_000
_GAP = re.compile(r"[ _]+|(?<=[a-zA-Z])(?=\d)")


class PeriodColumn(NamedTuple):
    """A column that holds, say, the volumes of one period."""

    position: int
    label: str
    column: str
    unit: str


@dataclass
class Header:
    grid: Grid
    layout: Layout
    row: int
    cells: Sequence[str]
    """As they are in the file."""
    units_row: Record | None = None

    @cached_property
    def texts(self) -> list[str]:
        """Each heading, completed by a merged cell above it and by a unit below."""
        groups = self.grid.groups.get(self.row - 1, {})
        texts = [self._within(groups.get(position), cell) for position, cell in enumerate(self.cells)]
        for position, unit in enumerate(self.units_row[1][: len(texts)] if self.units_row else ()):
            if unit.strip("-") and unit != self.cells[position] and not _says_as_much(texts[position], unit):
                texts[position] += f" ({unit.strip('()[]')})"
        return texts

    @cached_property
    def is_full(self) -> bool:
        named = {heading.column for heading in self._matches if heading and not heading.is_guess}
        return bool(self.layout.full) and named.issuperset(self.layout.full)

    @cached_property
    def headings(self) -> dict[int, Heading]:
        """By position, the columns that are read, but for those of single periods."""
        if not self.period_columns:
            return self._best
        return {position: heading for position, heading in self._best.items() if heading.column != "period"}

    @cached_property
    def outranked(self) -> dict[int, str]:
        """Columns of text, such as Country, beside a better one for what they would stand for."""
        return {
            position: heading.column
            for position, heading in enumerate(self._matches)
            if heading and position not in self._best and self.layout.columns[heading.column].quantity is None
            if not (heading.is_guess and self.is_full)
        }

    @cached_property
    def period_columns(self) -> list[PeriodColumn]:
        """None if each row has its period. A column of dates may stand beside them."""
        named = {heading.column for heading in self._best.values()}
        if not self.layout.across or self._has_periods or self.bids:
            return []
        free = [column for column in self.layout.across if column not in named]
        unnamed = (position for position in range(len(self.texts)) if position not in self._best)
        columns = [found for position in unnamed if free and (found := self._period_column(position, free))]
        # One date by itself, as in `Delivery day, 2026-06-17`, is a title.
        label = read_label(columns[0].label) if len(columns) == 1 else None
        return [] if label and label == Label(label.day) else columns

    @cached_property
    def bids(self) -> list[list[BidColumn]]:
        """The columns of each bid, if a row holds one for each side or step."""
        bids = bids_in_a_row(self.texts, self.layout, self._has_periods)
        own = {each.position: each.column for bid in bids for each in bid}
        others = {heading.column for at, heading in enumerate(self._every_match) if heading and at not in own}
        # Beside a plain `Volume`, a `Buy volume` is something else, such as what was accepted.
        return bids if others.isdisjoint(own.values()) else []

    @property
    def found(self) -> set[str]:
        across = {name for each in self.period_columns for name in (each.column, "period")}
        of_bids = [each for bid in self.bids for each in bid]
        beside = {each.column for each in of_bids} | {"side" for each in of_bids if each.side}
        return {heading.column for heading in self.headings.values()} | across | beside

    @property
    def has_words(self) -> bool:
        """The numbers in a row of data look like periods too."""
        if self._best or self.bids:
            return True
        return not any(map(readings, self.texts)) and len(self.period_columns) == len(self.texts) > 1

    @property
    def missing(self) -> list[str]:
        found = self.found
        return [] if self.is_full else [column for column in self.layout.required if column not in found]

    @cached_property
    def _every_match(self) -> list[Heading | None]:
        return [self.layout.match(text) if text else None for text in self.texts]

    @cached_property
    def _matches(self) -> list[Heading | None]:
        of_bids = {each.position for bid in self.bids for each in bid}
        return [None if position in of_bids else heading for position, heading in enumerate(self._every_match)]

    @cached_property
    def _has_periods(self) -> bool:
        """In a column of their own. One of dates does not count."""
        matches = zip(self.texts, self._every_match, strict=True)
        return any(each and each.column == "period" and not is_among(text, DATE_HEADINGS) for text, each in matches)

    @cached_property
    def _best(self) -> dict[int, Heading]:
        """A synonym gives way only in text: of two columns of prices or volumes, either could be the one meant."""
        ranks: dict[str, int] = {}
        for column, _, rank in filter(None, self._matches):
            ranks[column] = min(rank, ranks.get(column, rank))
        best = {}
        for position, heading in enumerate(self._matches):
            if heading is None or (heading.is_guess and self.is_full and heading.column not in ("side", "price")):
                continue
            is_number = self.layout.columns[heading.column].quantity is not None
            is_rival = is_number and (heading.rank, ranks[heading.column]) == (SYNONYM, EXACT)
            if heading.rank == ranks[heading.column] or is_rival:
                best[position] = heading
        return best

    def _within(self, group: str | None, cell: str) -> str:
        """`Up` under `Ramp` is the upward ramp, and `01:00` under a date is a time stamp."""
        if not group or not cell or cell.startswith("#"):
            return cell
        if group.startswith("#"):
            return f"#{cell}"
        name, unit = split_brackets(group)
        bracket = f" ({unit})" if unit else ""
        if label := read_label(cell):
            period = cell if label.number is None or not cell.isdigit() else f"P{cell}"
            return f"{name} {period}{bracket}" if read_label(name) or self.layout.match(group) else cell + bracket
        cell_name, cell_unit = split_brackets(cell)
        bracket = f" ({cell_unit})" if cell_unit else bracket
        for joined in (f"{name} {cell_name}{bracket}", f"{cell_name} {name}{bracket}"):
            if self.layout.match(joined) or (self.cells.count(cell) > 1 and read_bid_heading(joined, self.layout)):
                return joined
        return cell_name + bracket if _is_unit(unit) else cell

    def _period_column(self, position: int, free: list[str]) -> PeriodColumn | None:
        """`H1`, `00:00 (MW)` or `Price H1`."""
        text = self.texts[position]
        if text.startswith("#"):
            return None
        if read_label(text):
            return PeriodColumn(position, text, free[0], "")
        name, unit = split_brackets(text)
        if read_label(name):
            return PeriodColumn(position, name, free[0], unit)
        for gap in _GAP.finditer(name[:200]):
            before, after = name[: gap.start()], name[gap.end() :]
            for label, rest in ((after, before), (before, after)):
                if read_label(label) and (heading := self.layout.match(rest)) and heading.column in free:
                    return PeriodColumn(position, label, heading.column, f"{heading.unit} {unit}".strip())
        return None


def find_header(grids: Sequence[Grid], layout: Layout) -> Header:
    """The first row with a full header, or else the one with most of the layout's columns."""
    best = best_header(grids, layout)
    for cell in best.cells if best else ():
        if best and isinstance(cell, Unusable):
            raise refusal(f"{place(best.grid, best.row)}a heading is {cell.why}")
    if best is None or best.missing:
        raise _no_header(grids[0], layout, best)
    if len(best.cells) > _MOST_COLUMNS:
        raise refusal(f"{place(best.grid, best.row)}the header has more than {_MOST_COLUMNS} columns")
    return _with_units_row(best)


def best_header(grids: Sequence[Grid], layout: Layout) -> Header | None:
    """It may lack columns that are required. Of a very wide header, only the first columns are judged."""
    best, best_score = None, (False, 0, 0)
    for grid, (number, cells) in _first_rows(grids):
        header = Header(grid, layout, number, cells[:_COLUMNS_SEARCHED])
        if not header.has_words:
            continue
        score = (not header.missing, len(header.found), sum(text[:1].isalpha() for text in header.texts))
        if header.is_full or score > best_score:
            best, best_score = Header(grid, layout, number, cells), score
        if header.is_full:
            break
    return best


def _with_units_row(header: Header) -> Header:
    """The row below a header may give the units. A heading that is merged downward is in both rows."""
    below = next((record for record in header.grid.records(strict=False) if record[0] > header.row), None)
    if below is None:
        return header
    given = [cell for cell, heading in zip_longest(below[1], header.cells) if cell and cell != heading]
    if not given or not all(cell == "-" or _is_unit(cell) for cell in given):
        return header
    return Header(header.grid, header.layout, header.row, header.cells, below)


def _is_unit(text: str) -> bool:
    if not text or text.startswith(("#", "//")) or (len(text) == 1 and text.isalpha() and text != "h"):
        return False
    is_form = text.casefold().strip("()[]") in ("hh:mm", "yes/no", "y/n", "on/off", "0/1", "1/0", "text", "utc", "cet")
    return is_form or any(read_unit(text, quantity, 1) for quantity in ADVICE)


def _says_as_much(heading: str, unit: str) -> bool:
    """As `Price (EUR/MWh)` does of `€`."""
    own = split_brackets(heading)[1]
    for quantity in ADVICE if own else ():
        mine, other = read_unit(own, quantity, 1), read_unit(unit, quantity, 1)
        if mine and other and all(part in (None, full) for part, full in zip(other, mine, strict=True)):
            return True
    return False


def _first_rows(grids: Sequence[Grid]) -> Iterator[tuple[Grid, Record]]:
    for grid in grids:
        for record in islice(grid.records(strict=False), ROWS_SEARCHED):
            yield grid, record


def _no_header(grid: Grid, layout: Layout, nearest: Header | None) -> InvalidInputError:
    wanted = f"no row is a header with the columns {', '.join(layout.required)}"
    advice = f". {layout.advice}" if layout.advice else ""
    if nearest is None:
        return refusal(f"{grid.prefix}{wanted}{advice}")
    others = [text for text in nearest.texts if text and not layout.match(text)]
    among = f", and these headings are not known: {some(others)}" if others else ""
    return refusal(
        f"{grid.prefix}{wanted}: in row {nearest.row}, {', '.join(nearest.missing)} not found{among}{advice}"
    )
