"""A CSV file as a grid."""

from collections import Counter
from itertools import islice

from app.formats.imports.draft import Draft
from app.formats.imports.sheets.columns import LAYOUTS
from app.formats.imports.sheets.files.delimited import Delimited, by_each_delimiter
from app.formats.imports.sheets.files.grid import ROWS_SEARCHED, Grid, Record

_ROWS_BETWEEN_CHECKS = 4096
_CELLS_JUDGED = 20


def csv_grid(text: str, empty: Grid, draft: Draft, *, is_glanced_at: bool = False) -> Grid:
    """Fill the `empty` grid. One that `is_glanced_at` will not be read, and gets only its first rows."""
    table = max(by_each_delimiter(text, empty.label), key=_fit)
    records = islice(table.records(strict=False), ROWS_SEARCHED) if is_glanced_at else table.records()
    # The same few words fill most cells of a large book, so each is held once.
    share = {"": ""}.setdefault
    rows: list[Record] = []
    width = 0
    for number, cells in records:
        rows.append((number, tuple(map(share, cells, cells))))
        width = max(width, len(cells))
        if not len(rows) % _ROWS_BETWEEN_CHECKS:
            draft.hold("max_steps", len(rows), f"{empty.prefix}rows")
            draft.hold("max_unzipped_bytes", len(rows) * width, f"{empty.prefix}rows times columns")
    empty.rows, empty.column_numbers, empty.delimiter = rows, range(1, width + 1), table.delimiter
    return empty


def _fit(table: Delimited) -> tuple[int, int, bool]:
    """Known headings show the delimiter, or else rows of one length do. Commas may be decimal ones."""
    rows = [cells for _, cells in islice(table.records(strict=False), ROWS_SEARCHED) if len(cells) > 1]
    known = max((sum(map(_is_a_heading, cells[:_CELLS_JUDGED])) for cells in rows), default=0)
    alike = max(Counter(map(len, rows)).values(), default=0)
    return known * (known > 1), alike, bool(rows) and table.delimiter != ","


def _is_a_heading(cell: str) -> bool:
    return len(cell) > 1 and any(layout.match(cell) for layout in LAYOUTS.values())
