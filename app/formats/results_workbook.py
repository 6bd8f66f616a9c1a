"""The tables of results as one Excel workbook, with a sheet for each."""

import io
from collections.abc import Collection, Iterable, Iterator, Sequence
from datetime import UTC, datetime
from itertools import count
from pathlib import Path
from typing import Any
from urllib.parse import urlencode

from xlsxwriter import Workbook
from xlsxwriter.exceptions import FileCreateError

from app.formats.account_table import BY_ORDER
from app.formats.panels import Cell, Sheet, filled_cells, rows_of
from app.formats.result_tables import HEADERS, Table, sheet_of, tables_for
from app.formats.selection import EVERY_ROW, Selection
from app.market.results import Allocation, Results

Row = Sequence[Cell]

# Excel's limits. It counts a text in UTF-16 units.
_SHEET_ROWS = 1_048_576
_CELL_UNITS = 32_767
# What a workbook holds unless its tables are named: what is written in under ten seconds.
_USUAL_CELLS = 1_000_000
_CUT = "… (cut short: the CSV table has all of it)"
# In place of the time of writing, so that the same results give the same bytes, and HEAD the length that GET has.
_CREATED = datetime(1980, 1, 1, tzinfo=UTC)


def settlements_may_fit(rows: int) -> bool:
    """If not, they need not be read, which for a million rows takes seconds."""
    return rows * len(HEADERS["settlements"]) <= _USUAL_CELLS


def export_workbook(
    results: Results,
    scratch: Path,
    tables: Collection[Table] | None = None,
    only: Selection = EVERY_ROW,
    by: str = BY_ORDER,
    *,
    unread: Sequence[Table] = (),
) -> bytes:
    """These tables, however large, or else all that fit. `scratch` is a folder for the sheets while they are written.

    A table is never cut to fit, since a sum over it would be wrong without a sign. Those that are `unread` are
    already known not to fit, and `results` lacks them. Those that `only` cannot filter have no sheet.
    """
    wanted = [table for table in tables_for(only) if tables is None or table in tables]
    sheets = ((table, sheet_of(table, results, only, by)) for table in wanted if table not in unread)
    left_out = [*unread, *(_too_large(sheets) if tables is None else ())]
    book = _Book(scratch)
    for table in wanted:
        if table in left_out:
            book.add_note(table, _where_to_find(table, only))
        else:
            book.add_table(table, _rows(sheet_of(table, results, only, by)))
        if table == wanted[0]:
            book.add_facts("about", _about(results, only, left_out))
    return book.finish()


def _too_large(sheets: Iterable[tuple[Table, Sheet]]) -> list[Table]:
    """Each table in turn takes its cells from what those before it have left."""
    room, left_out = _USUAL_CELLS, []
    for table, (header, panels) in sheets:
        cells = 0
        for panel in panels:
            cells += filled_cells(panel, header)
            if cells > room:
                left_out.append(table)
                break
        else:
            room -= cells
    return left_out


def _where_to_find(table: Table, only: Selection) -> list[str]:
    filters = "".join(f"&{urlencode([pair])}" for pair in _filters(only))
    return [
        f"The table {table} is left out: it would take this workbook past {_USUAL_CELLS:,} cells.",
        f"All of it is in {table}.csv.",
        f"The service also gives it as a workbook of its own, at exports/results.xlsx?table={table}{filters}",
    ]


def _filters(only: Selection) -> list[tuple[str, Cell]]:
    return [(name, value) for name, values in only.given.items() for value in sorted(values)]


def _about(results: Results, only: Selection, left_out: Sequence[Table]) -> Iterator[Row]:
    """What the figures are of, and what a reader must know before trusting them."""
    for field in ("name", "study", "day", "currency", "periods", "period_minutes"):
        if (value := getattr(results.auction, field)) is not None:
            yield field, value
    yield from ((f"only_{name}", value) for name, value in _filters(only))
    yield "status", results.allocation.status
    yield "gap", results.allocation.gap
    # The totals would give a rival's costs away, and the warnings name its orders.
    if not only.is_personal:
        yield from _totals(results.allocation)
    yield from (("left_out", table) for table in left_out)
    if not only.is_personal:
        yield from (("warning", warning) for warning in results.warnings)
    elif results.warnings:
        yield "warning", "The auction has warnings, which are left out since they may concern others."


def _totals(allocation: Allocation) -> Iterator[Row]:
    for field in ("welfare", "welfare_bound", "supply_cost", "demand_value", "network_cost", "shortage_cost"):
        yield field, getattr(allocation, field)
    if allocation.welfare_loss_bounds is not None:
        yield from zip(("welfare_loss_least", "welfare_loss_most"), allocation.welfare_loss_bounds, strict=True)
    elif allocation.welfare_loss is not None:
        yield "welfare_loss", allocation.welfare_loss


def _rows(sheet: Sheet) -> Iterator[Row]:
    yield sheet.header
    for panel in sheet.panels:
        yield from rows_of(panel, sheet.header)


def _within_a_cell(text: str) -> str:
    """Only the list of a large family's orders can be too long."""
    if 2 * len(text) <= _CELL_UNITS or len(units := text.encode("utf-16-le")) <= 2 * _CELL_UNITS:
        return text
    return units[: 2 * (_CELL_UNITS - len(_CUT))].decode("utf-16-le", errors="ignore") + _CUT


class _Book:
    """Each row goes to disk as soon as the next is begun."""

    def __init__(self, scratch: Path) -> None:
        self._content = io.BytesIO()
        self._book = Workbook(self._content, {"constant_memory": True, "tmpdir": str(scratch), "use_zip64": True})
        self._book.set_properties({"created": _CREATED})
        self._bold = self._book.add_format({"bold": True})
        self._left = self._book.add_format({"align": "left"})
        # So that a name such as =A1 or 007 stays text even when its cell is edited.
        self._text = self._book.add_format({"quote_prefix": True})

    def add_table(self, name: str, rows: Iterator[Row]) -> None:
        """What one sheet cannot hold goes on in `name 2`, `name 3` and so on, each under the header."""
        header = next(rows)
        row = next(rows, None)
        for part in count(1):
            sheet = self._book.add_worksheet(name if part == 1 else f"{name} {part}")
            sheet.set_column(0, len(header) - 1, 20 if "start_utc" in header else 17)
            sheet.freeze_panes(1, 0)
            for column, heading in enumerate(header):
                sheet.write_string(0, column, heading, self._bold)
            filled = 1
            while row is not None and filled < _SHEET_ROWS:
                self._write(sheet, filled, row)
                filled += 1
                row = next(rows, None)
            sheet.autofilter(0, 0, filled - 1, len(header) - 1)
            if row is None:
                return

    def add_facts(self, name: str, rows: Iterable[Row]) -> None:
        sheet = self._book.add_worksheet(name)
        sheet.set_column(0, 1, 20, self._left)
        for index, row in enumerate(rows):
            self._write(sheet, index, row)

    def add_note(self, name: str, sentences: Iterable[str]) -> None:
        sheet = self._book.add_worksheet(name)
        sheet.set_tab_color("red")
        sheet.write_column(0, 0, sentences, self._bold)

    def finish(self) -> bytes:
        try:
            self._book.close()
        except FileCreateError as error:
            # It wraps the OSError, such as that of a full disk.
            raise error.args[0] from None
        return self._content.getvalue()

    def _write(self, sheet: Any, index: int, row: Row) -> None:
        """Never by XlsxWriter's `write`, which makes formulas and links of texts that look like them."""
        for column, value in enumerate(row):
            if isinstance(value, str):
                if value:
                    sheet.write_string(index, column, _within_a_cell(value), self._text)
            elif isinstance(value, bool):
                sheet.write_boolean(index, column, value)
            elif value is not None:
                sheet.write_number(index, column, value)
