"""A mapping's `values`: cells that are replaced, and rows that are left out."""

from collections.abc import Sequence
from functools import cache

from app.formats.decoding import folded
from app.formats.imports.draft import Draft
from app.formats.imports.sheets.files.grid import Record
from app.formats.imports.sheets.mapping import ALL_OTHERS
from app.formats.imports.sheets.tables.header import Header


def with_values_replaced(records: list[Record], header: Header, draft: Draft) -> list[Record]:
    for position, names in enumerate(header.names if header.grid.mapping.values else ()):
        replacements = header.grid.mapping.replacements
        if (name := next(filter(replacements.__contains__, names), None)) is not None:
            heading = header.given[position][:60] or header.grid.column_names(position)[0]
            records = _replaced(records, position, replacements[name], header.grid.prefix, heading, draft)
    return records


def _replaced(
    records: Sequence[Record], position: int, meant: dict[str, str | None], prefix: str, heading: str, draft: Draft
) -> list[Record]:
    @cache
    def key_of(cell: str) -> str | None:
        return next(filter(meant.__contains__, (folded(cell), ALL_OTHERS)), None)

    kept: list[Record] = []
    left_out: dict[str, None] = {}
    for number, cells in records:
        if (key := key_of(cell := cells[position])) is None:
            kept.append((number, cells))
        elif (new := meant[key]) is None:
            left_out[cell] = None
        else:
            kept.append((number, (*cells[:position], new, *cells[position + 1 :])))
            if new != cell:
                draft.warn(f"{prefix}the mapping replaces these cells of {heading!r}", cell)
    for cell in left_out:
        rows = f"{total:,} rows" if (total := len(records) - len(kept)) > 1 else "1 row"
        draft.warn(f"{prefix}the mapping leaves out {rows}, where {heading!r} is", cell)
    return kept
