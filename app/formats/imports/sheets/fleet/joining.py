"""Generators whose figures are in several tables, such as one of limits and one of costs."""

from dataclasses import replace

from app.formats.decoding import folded
from app.formats.imports.draft import some
from app.formats.imports.sheets.files.grid import Record
from app.formats.imports.sheets.tables.checks import measure
from app.formats.imports.sheets.tables.headings import letters
from app.formats.imports.sheets.tables.table import Table


def join(supplement: Table, tables: list[Table]) -> None:
    """Add its columns to the tables whose rows it names, or whose technologies or fuels it does."""
    by_name = _by_name(supplement)
    found = {table: rows for table in tables if any(rows := _matches(table, supplement, by_name))}
    if not found:
        keys = "names none of the generators" if by_name else "has no names, nor as many rows as a table of generators"
        raise supplement.doubt(f"no column is read as Pmax, and it {keys}, so it cannot add to their figures")
    matched = {row[0] for rows in found.values() for row in rows if row}
    if strays := [cells[supplement.positions["name"]] for number, cells in by_name.values() if number not in matched]:
        if not all(all(rows) for rows in found.values()):
            raise supplement.doubt(f"{some(strays)} are none of the generators, of which some have no row here", "name")
        supplement.warn(f"these rows are about no generator, and are left out: {some(strays)}")
    for table, rows in found.items():
        _add_columns(table, supplement, rows)
        supplement.warn(
            f"its figures are added to the generators of {table.grid.key[:60]!r}" + " by order" * (not by_name)
        )
    for column in supplement.positions.keys() - {"name"}:
        supplement.release(column)
    measure(supplement, 1)  # For what its header and its titles raise.


def _by_name(table: Table) -> dict[str, Record]:
    found: dict[str, Record] = {}
    for record, name in zip(table.records, table.cells_of("name"), strict=False):
        if found.setdefault(folded(name), record) is not record:
            raise table.doubt(f"{name[:60]!r} has two rows", "name", record[0], name)
    return found


def _matches(table: Table, supplement: Table, by_name: dict[str, Record]) -> list[Record | None]:
    """The supplement's row for each of the table's."""
    if not by_name:
        return list(supplement.records) if len(supplement.records) == len(table.records) else []
    heading = letters(supplement.text_of("name"))
    alike = [at for at, slot in enumerate(table.slots) if letters(slot.text) == heading]
    names = [
        at for at, slot in enumerate(table.slots) if at == table.positions.get("name") or slot.outranked_as == "name"
    ]
    options = [[by_name.get(folded(cell)) for cell in table.cells_at(at)] for at in (*alike, *names)]
    return max(options, key=lambda rows: sum(map(bool, rows)), default=[])


def _add_columns(table: Table, supplement: Table, rows: list[Record | None]) -> None:
    there = {number: row[0] for (number, _), row in zip(table.records, rows, strict=True) if row}
    columns = {position: column for column, position in supplement.positions.items()} | supplement.rivals
    for position, slot in enumerate(supplement.slots):
        column = columns.get(position)
        if column == "name" or (column and table.has(column) and supplement.layout[column].quantity is None):
            continue
        cells = [row[1][position] if row else "" for row in rows]
        at = table.append(replace(slot, joined_from=supplement, rows_there=there), cells)
        if column is not None:
            table.take(at, column, supplement.layout[column].quantity, slot.heading.unit if slot.heading else "")
