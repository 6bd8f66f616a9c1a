"""A mapping with a gap for each doubt of a reading."""

import json
from collections.abc import Sequence
from typing import Any

from app.formats.imports.sheets.mapping import OPEN, Mapping
from app.formats.imports.sheets.reading import TableReading


def open_questions(reading: Sequence[TableReading], given: Mapping) -> dict[str, Any]:
    """With all that was `given`. It is empty if it would have no gap."""
    found: dict[str, Any] = given.model_dump(exclude_unset=True)
    in_doubt = [table for table in reading if table.doubt or any(column.doubt for column in table.columns)]
    for table in in_doubt:
        entry = found.setdefault(table.entry or table.table, {})
        if table.doubt and table.holds is None and table.entry not in (None, table.table):
            entry = found[table.table] = {}  # What it holds is not to be said of other tables too.
        if table.doubt and table.holds is None:
            entry.setdefault("holds", OPEN)
        _add_columns(entry, table)
    return found if f'"{OPEN}"' in json.dumps(found) else {}


def _add_columns(entry: dict[str, Any], table: TableReading) -> None:
    for column in table.columns:
        if column.doubt and column.wrong_cells:
            cells = entry.setdefault("values", {}).setdefault(column.key, {})
            cells |= {cell: OPEN for cell in column.wrong_cells if cell not in cells}
        if column.doubt or (table.doubt and column.read_as is None):
            entry.setdefault("columns", {}).setdefault(column.key, OPEN)
