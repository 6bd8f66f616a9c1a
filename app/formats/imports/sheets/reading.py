"""The reading: what became of each table and column of a spreadsheet, and every doubt that it raised."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from app.formats.imports.sheets.mapping import Kind
from app.market.errors import Fault, InvalidInputError

MOST_DOUBTS = 1_000
MOST_CELLS = 12
_LONGEST_CELL = 200
# Doubts that differ only in these are one doubt about several rows.
_PARTICULARS = re.compile(r"'[^']*'|\d+(?:\.\d+)?")


@dataclass(eq=False)
class ColumnReading:
    """How one column of a spreadsheet was read."""

    heading: str
    """As the file has it."""
    key: str
    """What a mapping calls it: its heading, or a name such as `column C` if that is empty or comes twice."""
    read_as: str | None
    """A documented heading, with its unit. Null if the column is not read."""
    samples: list[str]
    """The cells of the first rows."""
    cells: list[str]
    """All that it has, if they are few. A mapping's `values` may replace them."""
    wrong_cells: list[str]
    """The first few that are in doubt."""
    doubt: str | None


@dataclass(eq=False)
class TableReading:
    """How one table of a spreadsheet was read."""

    table: str
    """What a mapping calls it."""
    entry: str | None
    """The key of the mapping that applied to it, which may be `*` or its sheet's."""
    holds: Kind | None
    """Null if it is not read."""
    rows: int
    """Those of data."""
    columns: list[ColumnReading]
    choices: list[str]
    """Headings that its columns may be read as beside the documented ones, such as those of the file's zones."""
    doubt: str | None
    """About the table or its rows, and not about one column."""


Subject = TableReading | ColumnReading


class DoubtError(InvalidInputError):
    """A fault of one part of a spreadsheet, after which the rest is still read."""

    def __init__(self, place: str, detail: str, subject: Subject | None = None, cell: str | None = None) -> None:
        super().__init__([Fault("", place + detail)])
        self.place, self.detail, self.subject, self.cell = place, detail, subject, cell


class SpreadsheetError(InvalidInputError):
    """A spreadsheet is refused, with every doubt and with how it was read."""

    def __init__(self, faults: Iterable[Fault], reading: list[TableReading]) -> None:
        super().__init__(faults)
        self.reading = reading


@dataclass
class _Alike:
    """One doubt, and the other rows that raise it."""

    first: DoubtError
    places: set[str] = field(default_factory=set)
    cells: dict[str, None] = field(default_factory=dict)

    def __str__(self) -> str:
        more, others = len(self.places) - 1, [repr(cell[:60]) for cell in self.cells if cell != self.first.cell]
        with_cells = f", with {', '.join(others)}" if others else ""
        likewise = f" (likewise {more:,} more {'row' if more == 1 else 'rows'}{with_cells})" if more else ""
        return _as_unicode(f"{self.first}{likewise}")


class Reading:
    def __init__(self) -> None:
        self.tables: list[TableReading] = []
        self.by_place: dict[str, TableReading] = {}
        """By what a message calls a row of each."""
        self.is_whole = True
        """Whether every row could be read, so that the market is worth checking."""
        self._doubts: dict[tuple[Subject | None, str], _Alike] = {}

    def note(self, doubt: DoubtError, subject: Subject | None = None, *, is_mild: bool = False) -> None:
        """It is about the `subject`, unless it has its own. After one that `is_mild` the market is still whole."""
        doubt.subject = doubt.subject or subject
        self.is_whole &= is_mild
        alike_in = doubt.detail if doubt.subject is None else _PARTICULARS.sub("", doubt.detail)
        alike = self._doubts.setdefault((doubt.subject, alike_in), _Alike(doubt))
        alike.places.add(doubt.place)
        if doubt.cell is not None and len(alike.cells) < MOST_CELLS:
            alike.cells[doubt.cell] = None
        if len(self._doubts) > MOST_DOUBTS:
            raise InvalidInputError([Fault("", f"there are over {MOST_DOUBTS:,} doubts, so the rest was not read")])

    @contextmanager
    def refusing(self) -> Iterator[None]:
        """End an import with every doubt, if there is any, and with whatever else has refused the file."""
        try:
            yield
        except InvalidInputError as error:
            if not self.tables and not self._doubts:
                raise
            raise self._refusal(error.faults) from None
        if self._doubts:
            raise self._refusal([])

    def _refusal(self, others: list[Fault]) -> SpreadsheetError:
        for alike in self._doubts.values():
            _mark(alike.first.subject, str(alike))
            if isinstance(column := alike.first.subject, ColumnReading):
                column.wrong_cells = list(dict.fromkeys([*column.wrong_cells, *map(shown, alike.cells)]))
        for fault in others:
            found = (table for place, table in self.by_place.items() if fault.detail.startswith(place))
            _mark(next(found, None), fault.detail)
        return SpreadsheetError([*(Fault("", str(alike)) for alike in self._doubts.values()), *others], self.tables)


def shown(cell: str) -> str:
    return _as_unicode(cell[:_LONGEST_CELL])


def _as_unicode(text: str) -> str:
    """A workbook may have half of a surrogate pair, which no answer can hold."""
    return text.encode(errors="replace").decode()


def _mark(subject: Subject | None, doubt: str) -> None:
    if subject is not None:
        subject.doubt = doubt if subject.doubt is None else f"{subject.doubt}\n{doubt}"
