"""Finding a table's header among titles and notes, and what each of its columns holds."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from app.formats.decoding import refusal
from app.formats.imports.sheets.columns.shared import DATE_HEADINGS, END_HEADINGS, TAGS
from app.formats.imports.sheets.files.grid import ROWS_SEARCHED, Grid, Record
from app.formats.imports.sheets.mapping import heading_key
from app.formats.imports.sheets.tables.headings import EXACT, SYNONYM, Heading, Layout, is_among, split_brackets
from app.formats.imports.sheets.tables.numbers import readings
from app.formats.imports.sheets.tables.renaming import renamed
from app.formats.imports.sheets.tables.shape import (
    gives_units,
    has_figures,
    is_title,
    is_unit_cell,
    likely_header,
    with_empty_header,
)
from app.formats.imports.sheets.tables.side_by_side import BidColumn, bids_in_a_row, read_bid_heading
from app.formats.imports.sheets.tables.units import UNITS, read_unit
from app.formats.imports.sheets.times.labels import Label, read_label

_MOST_COLUMNS = 16_384
# A header has its names among the first columns, however many periods or generators follow.
_COLUMNS_SEARCHED = 1_000
_GAP = re.compile(r"[ _]+|(?<=[a-zA-Z])(?=\d)")
_PLACE = re.compile(r"(?:column|row) (?:[a-z]{1,3}|\d+)")
# These name a period, a zone or a generator only where nothing else does, even if a mapping gives them.
_COMPANIONS = ",".join((DATE_HEADINGS, END_HEADINGS, "quarter", *TAGS))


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

    @property
    def periods_or_steps(self) -> list[PeriodColumn]:
        """The numbered columns, if of several kinds: the numbers of `MW 1` and `Price 1` may be either."""
        numbered = [each for each in self.period_columns if each.label.isdigit()]
        return numbered if len({each.column for each in numbered}) > 1 else []

    @cached_property
    def given(self) -> list[str]:
        """Each heading, completed by a merged cell above it and by a unit below."""
        groups = self.grid.groups.get(self.row - 1, {})
        texts = [self._within(groups.get(position), cell) for position, cell in enumerate(self.cells)]
        for position, unit in enumerate(self.units_row[1][: len(texts)] if self.units_row else ()):
            if unit.strip("-") and unit != self.cells[position] and not _says_as_much(texts[position], unit):
                texts[position] += f" ({unit.strip('()[]')})"
        return texts

    @cached_property
    def names(self) -> list[tuple[str, ...]]:
        """By position, all that a mapping may call the column, as keys."""
        return [
            tuple(map(heading_key, filter(None, (*self.grid.column_names(at), self.given[at], cell))))
            for at, cell in enumerate(self.cells)
        ]

    @cached_property
    def mapped(self) -> dict[int, str | None]:
        """By position, what the mapping reads a column as. Those that it adds come after the file's own."""
        headings = self.grid.mapping.headings
        named = ((at, name) for at, names in enumerate(self.names if headings else ()) for name in reversed(names))
        added = dict(enumerate(self.grid.mapping.add, len(self.cells)))
        return {at: headings[name] for at, name in named if name in headings} | added

    @cached_property
    def texts(self) -> list[str]:
        """The headings that the columns are read by."""
        texts = [self.grid.assumed.get((self.row, at), text) for at, text in enumerate(self.given)]
        own = len(texts)
        for at, meant in self.mapped.items():
            if at < own:
                texts[at] = renamed(self.given[at], meant, self.layout)
        return [*texts, *self.grid.mapping.add]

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
            if heading and position not in self._best and self.layout[heading.column].quantity is None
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
        own = len(self.cells)
        if any(position < own for position in (*self._best, *(each.position for bid in self.bids for each in bid))):
            return True
        return not any(map(readings, self.texts)) and len(self.period_columns) == own > 1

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
        found = {position: heading for position, heading in enumerate(self._matches) if heading}
        chosen = {at for at in found.keys() & self.mapped if not is_among(self.texts[at], _COMPANIONS)}
        settled = {found[at].column for at in chosen}
        found = {at: heading for at, heading in found.items() if at in chosen or heading.column not in settled}
        ranks: dict[str, int] = {}
        for column, _, rank in found.values():
            ranks[column] = min(rank, ranks.get(column, rank))
        best = {}
        for position, heading in found.items():
            if heading.is_guess and self.is_full and heading.column not in ("side", "price") and position not in chosen:
                continue
            is_number = self.layout[heading.column].quantity is not None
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
        return cell_name + bracket if is_unit_cell(unit) else cell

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


def find_header(grid: Grid, layout: Layout) -> Header:
    """Every table has one, though it may lack columns that are required, or have no headings at all."""
    best = best_header(grid, layout)
    is_unlikely = best is None or (
        bool(best.missing) and len(best.found) < 2 and (is_title(best.cells) or has_figures(best.cells))
    )
    if is_unlikely and (likely := likely_header(grid)):
        best = Header(grid, layout, *likely)
    if best is None:
        grid = with_empty_header(grid)
        header = Header(grid, layout, *grid.rows[0])
    else:
        header = _with_units_row(best)
    if len(header.cells) > _MOST_COLUMNS:
        raise refusal(f"{grid.place(header.row)}the header has more than {_MOST_COLUMNS:,} columns")
    return header


def best_header(grid: Grid, layout: Layout) -> Header | None:
    """The first row with a full header, or else the one with most of the layout's columns."""
    best, best_score = None, (False, 0, 0)
    for number, cells in _candidates(grid):
        header = Header(grid, layout, number, cells[:_COLUMNS_SEARCHED])
        if grid.mapping.headings:
            header = _with_units_row(header)  # The mapping may name a column by its heading with its unit.
        if not header.has_words:
            continue
        score = (not header.missing, len(header.found), sum(text[:1].isalpha() for text in header.given))
        if header.is_full or score > best_score:
            best, best_score = Header(grid, layout, number, cells), score
        if header.is_full:
            break
    return best


def _candidates(grid: Grid) -> Sequence[Record]:
    """Columns that a mapping names by their places would make a header of any row."""
    rows = grid.rows[:ROWS_SEARCHED]
    if not any(map(_PLACE.fullmatch, grid.mapping.headings)):
        return rows
    named = grid.mapping.headings.keys()
    with_words = [
        row for row in rows if not has_figures(row[1]) or not named.isdisjoint(map(heading_key, filter(None, row[1])))
    ]
    return [row for row in with_words if not is_title(row[1]) or len(row[1]) == 1]


def _with_units_row(header: Header) -> Header:
    below = next((record for record in header.grid.rows if record[0] > header.row), None)
    return replace(header, units_row=below) if below and gives_units(below[1], header.cells) else header


def _says_as_much(heading: str, unit: str) -> bool:
    """As `Price (EUR/MWh)` does of `€`."""
    own = split_brackets(heading)[1]
    for quantity in UNITS if own else ():
        mine, other = read_unit(own, quantity, 1), read_unit(unit, quantity, 1)
        if mine and other and all(part in (None, full) for part, full in zip(other, mine, strict=True)):
            return True
    return False
