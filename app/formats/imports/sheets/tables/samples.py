"""What the reading shows of a table's columns before any of them is read."""

from collections import Counter
from collections.abc import Sequence

from app.formats.imports.sheets.files.grid import Record, is_filled
from app.formats.imports.sheets.mapping import heading_key
from app.formats.imports.sheets.reading import MOST_CELLS, ColumnReading, TableReading, shown
from app.formats.imports.sheets.tables.header import Header

_ROWS_SHOWN = 5


def column_readings(header: Header, records: Sequence[Record], table: TableReading) -> list[ColumnReading | None]:
    """By position, and None for a column that is empty or that the file lacks. They are added to the `table`."""
    counts = Counter(map(heading_key, header.given))
    found: list[ColumnReading | None] = []
    for position, heading in enumerate(header.given):
        if not header.grid.column_numbers[position] or (not heading and not is_filled(records, position)):
            found.append(None)
            continue
        is_its_own = heading and counts[heading_key(heading)] == 1 and shown(heading) == heading
        key = heading if is_its_own else header.grid.column_names(position)[0]
        samples = [shown(cells[position]) if position < len(cells) else "" for _, cells in records[:_ROWS_SHOWN]]
        found.append(ColumnReading(shown(heading), str(key), None, samples, _few_cells(records, position), [], None))
    table.columns += filter(None, found)
    table.rows += len(records)
    return found


def _few_cells(records: Sequence[Record], position: int) -> list[str]:
    """None of them, if they are many."""
    seen: dict[str, None] = {}
    for _, cells in records:
        if (cell := cells[position] if position < len(cells) else "") not in seen:
            seen[cell] = None
            if len(seen) > MOST_CELLS:
                return []
    return list(map(shown, seen))
