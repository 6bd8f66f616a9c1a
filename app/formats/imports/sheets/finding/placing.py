"""Where the tables of a file are, and which entry of the mapping is about each."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from app.formats.decoding import folded
from app.formats.imports.sheets.files.grid import Box, Grid, column_letters, column_number
from app.formats.imports.sheets.files.opening import LINES_FILE, LONE_CSV
from app.formats.imports.sheets.finding.names import named_kind
from app.formats.imports.sheets.finding.splitting import split, with_title
from app.formats.imports.sheets.mapping import ALL_OTHERS, OPEN, Mapping, TableMapping

_RANGE = re.compile(r"(?:(.+)!)?\$?([A-Z]{1,3})\$?(\d{0,7}):\$?([A-Z]{1,3})\$?(\d{0,7})", re.IGNORECASE | re.DOTALL)
_NO_LAST_ROW = 10**9


@dataclass(eq=False)
class Placed:
    grid: Grid
    sheet: Grid
    """The whole that it is part of."""
    entry: str | None
    """The key of the mapping that is about it."""
    extent: Literal["sheet", "piece", "leftover"]
    """A leftover is what the mapping's ranges leave of a table."""


def may_be_read(mapping: Mapping, key: str, name: str) -> bool:
    """Notes and results are not, unless the mapping names them or says what all tables hold."""
    if not name.startswith("#") and named_kind(name) != "notes":
        return True
    own = (each for entry, each in mapping.root.items() if not _sheet_of(entry) or _is_of(_sheet_of(entry), key, name))
    return any(each.holds is not None for each in own) or mapping.root.get(ALL_OTHERS, TableMapping()).kind is not None


def place_tables(sheets: Sequence[Grid], mapping: Mapping) -> Iterator[Placed]:
    is_alone = sum(sheet.key != LINES_FILE for sheet in sheets) == 1
    named = {_sheet_of(entry) for entry in mapping.root} - {ALL_OTHERS, LINES_FILE, ""}
    for sheet in sheets:
        # A range needs no sheet where there is only one, and a lone CSV file may go by any one name.
        aliases = {"", *(named if sheet.key == LONE_CSV and len(named) == 1 else ())}
        aliases = aliases if is_alone and sheet.key != LINES_FILE else set()
        entries = [
            entry
            for entry in mapping.root
            if (name := _sheet_of(entry)) in aliases or _is_of(name, sheet.key, sheet.name)
        ]
        if sheet.rows:
            yield from _tables_of(sheet, entries, mapping)


def _tables_of(sheet: Grid, entries: list[str], mapping: Mapping) -> Iterator[Placed]:
    boxes = {entry: box for entry in entries if (box := _box_of(entry))}
    fallback = ALL_OTHERS if ALL_OTHERS in mapping.root else None
    whole = next((entry for entry in entries if entry not in boxes), fallback)
    said = TableMapping() if whole is None else mapping.root[whole]
    sheet = replace(sheet, mapping=said)
    is_one = said.holds != OPEN or said.transposed or not may_be_read(mapping, sheet.key, sheet.name)
    pieces = [sheet] if is_one or sheet.key == LINES_FILE else split(sheet)
    if len(pieces) == 1 and not boxes:
        yield Placed(sheet.transposed() if said.transposed else sheet, sheet, whole, "sheet")
        return
    found = []
    for entry, box in boxes.items():
        inside = [row for row in sheet.rows if row[0] in box.rows]
        part = sheet.part(inside, [at for at, number in enumerate(sheet.column_numbers) if number in box.columns])
        if part.rows:
            part = _named(with_title(replace(part, mapping=mapping.root[entry])), entry)
            found.append(Placed(part.transposed() if part.mapping.transposed else part, sheet, entry, "piece"))
    for piece in pieces:
        is_cut = any(box.meets(piece.box) for box in boxes.values())
        for part in _outside(piece, list(boxes.values())) if is_cut else [piece]:
            found.append(Placed(_named(part, _range_of(part, sheet)), sheet, whole, "leftover" if is_cut else "piece"))
    yield from sorted(found, key=lambda each: _corner(each.grid))


def _corner(grid: Grid) -> tuple[int, int]:
    corner = grid.rows[0][0], grid.column_numbers[0]
    return (corner[1], corner[0]) if grid.label.endswith("column") else corner


def _outside(piece: Grid, boxes: list[Box]) -> list[Grid]:
    def kept(row: int, cells: Sequence[str]) -> list[str]:
        taken = [box.columns for box in boxes if row in box.rows]
        pairs = zip(piece.column_numbers, cells, strict=False)
        return ["" if any(number in columns for columns in taken) else cell for number, cell in pairs]

    rest = piece.part([(row, kept(row, cells)) for row, cells in piece.rows], range(len(piece.column_numbers)))
    return split(with_title(rest)) if rest.rows else []


def _named(grid: Grid, key: str) -> Grid:
    return replace(grid, key=key, prefix=f"table {key[-60:]!r}: ", label=f"table {key[-60:]!r}, row")


def _range_of(part: Grid, sheet: Grid) -> str:
    """It has no last row if nothing lies below it, so that a mapping suits a longer file too."""
    rows, columns = part.box
    positions = [at for at, number in enumerate(sheet.column_numbers) if number in columns]
    is_last = not sheet.part([row for row in sheet.rows if row[0] > rows[-1]], positions).rows
    return (
        f"{sheet.key}!{column_letters(columns[0])}{rows[0]}:{column_letters(columns[-1])}{'' if is_last else rows[-1]}"
    )


def _box_of(entry: str) -> Box | None:
    if (found := _RANGE.fullmatch(entry.strip())) is None:
        return None
    _, left, top, right, bottom = found.groups()
    return Box(
        range(int(top or 1), int(bottom or _NO_LAST_ROW) + 1), range(column_number(left), column_number(right) + 1)
    )


def _sheet_of(entry: str) -> str:
    """Empty for a range that names none."""
    if (found := _RANGE.fullmatch(entry.strip())) is None:
        return entry
    name = (found[1] or "").removeprefix(ALL_OTHERS)
    return name[1:-1].replace("''", "'") if name[:1] == name[-1:] == "'" else name


def _is_of(entry: str, key: str, name: str) -> bool:
    """A file of a zip may be named with its folder, or without its ending."""
    return bool(entry) and (folded(entry) in (folded(key), folded(name)) or folded(entry).endswith(folded(f"/{key}")))
