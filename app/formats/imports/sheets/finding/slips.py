"""Entries of a mapping that name nothing in the file. A slip in one would otherwise leave the answer wrong."""

from collections.abc import Sequence

from app.formats.imports.draft import Draft, some
from app.formats.imports.sheets.finding.contents import Part
from app.formats.imports.sheets.mapping import ALL_OTHERS, OPEN, Mapping, TableMapping, heading_key
from app.formats.imports.sheets.reading import DoubtError

_HARMLESS = "the mapping leaves out these, which the file does not have"


def check_mapping(mapping: Mapping, parts: Sequence[Part], draft: Draft) -> None:
    """What would only be left out may be absent, so that one mapping suits many files."""
    for entry, said in mapping.root.items():
        users = [part for part in parts if part.placed.entry == entry]
        if users and said.holds is not None:
            _check_headings(entry, said, users, draft)
        elif not users and entry != ALL_OTHERS and _gives_a_meaning(said):
            tables = some([part.grid.key for part in parts]) or "none"
            detail = f"the mapping names the table {entry[:60]!r}, but the file's tables are {tables}"
            draft.reading.note(DoubtError("", detail), is_mild=True)
        elif not users and entry != ALL_OTHERS:
            draft.warn(_HARMLESS, entry)


def _gives_a_meaning(said: TableMapping) -> bool:
    return said.holds is not None and bool(said.kind or said.values or said.add or any(said.headings.values()))


def _check_headings(entry: str, said: TableMapping, users: Sequence[Part], draft: Draft) -> None:
    present = set().union(*(part.headings for part in users))
    for heading in dict.fromkeys([*said.columns, *said.values]):
        if heading_key(heading) in present:
            continue
        if heading in said.values or said.columns[heading] not in (None, OPEN):
            headings = some([column.key for part in users for column in part.reading.columns])
            detail = f"the mapping of {entry[:60]!r} names the column {heading[:60]!r}, but the headings are {headings}"
            draft.reading.note(DoubtError("", detail), is_mild=True)
        elif said.columns[heading] is None:
            draft.warn(_HARMLESS, heading)
