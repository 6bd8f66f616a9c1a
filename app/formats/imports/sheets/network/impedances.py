"""The reactances of lines, from whatever a table gives: reactances or susceptances, in p.u. or in ohms.

Only their ratios matter. Those in ohms are comparable as they stand at one voltage, and otherwise over its square.
"""

from collections.abc import Sequence
from statistics import median
from typing import NamedTuple

from app.formats.decoding import folded
from app.formats.imports.draft import Json
from app.formats.imports.sheets.tables.checks import require
from app.formats.imports.sheets.tables.headings import split_brackets
from app.formats.imports.sheets.tables.numbers import readings
from app.formats.imports.sheets.tables.row import Row
from app.formats.imports.sheets.tables.table import Table
from app.formats.imports.sheets.tables.units import read_unit, words

_BASE_MVA = 100


class Impedance(NamedTuple):
    line: Json
    row: Row
    reactance: float
    is_in_ohms: bool


def prepare_impedances(table: Table) -> None:
    """Beside a reactance, a susceptance is the line's charging, and a voltage matters only to ohms."""
    if table.distinct("reactance"):
        table.do_without("susceptance")
    for position in () if table.has("voltage") else table.unused():
        if {"kv", "voltage"} & set(words(text := table.slots[position].text)) and not table.has("voltage"):
            table.take(position, "voltage", "voltage", split_brackets(text)[1])
    if _measure(table) != "ohm/km":
        table.do_without("length")
    else:
        require(table, "length")
    if _measure(table) is None and len(table.distinct("voltage")) > 1 and _looks_like_ohms(table):
        doubt = (
            f"{table.heading_of('reactance')!r} could be in ohms, which {table.heading_of('voltage')!r} would convert"
        )
        table.note(
            table.doubt(f"{doubt}: read it as 'Reactance (ohm)' or 'Reactance (p.u.)'", "reactance"), is_mild=True
        )
    if not _is_in_ohms(table):
        table.do_without("voltage")


def need_buses(tables: Sequence[Table]) -> bool:
    return any(_is_in_ohms(table) and not table.has("voltage") for table in tables)


def prepared_buses(table: Table) -> Table:
    """It is only looked up, so its other columns raise no doubt."""
    require(table, *table.layout.required)
    for position in table.unused():
        table.slots[position].is_needless = True
    return table


def impedance_of(line: Json, row: Row) -> Impedance | None:
    column = _column(row.table)
    if (value := row.value(column)) is None:
        return None
    if column == "susceptance":
        if not value:
            raise row.doubt(
                "a susceptance of 0 carries nothing: leave the row out, or the cell empty for a link", column
            )
        value = 1 / value
    measure = row.unit(column).measure
    length = row.number_in("length") if measure == "ohm/km" else 1
    return Impedance(line, row, value * length, measure in ("ohm", "ohm/km"))


def set_reactances(found: Sequence[Impedance], buses: Sequence[Table]) -> None:
    by_bus = {folded(row.cells["name"]): row for table in buses for row in table.rows() if "name" in row.cells}
    voltages: dict[int, float | None] = {}
    for index, each in enumerate(found):
        with each.row.table.noting():
            if each.is_in_ohms:
                bus = by_bus.get(folded(each.line["from"]))
                voltages[index] = each.row.value("voltage") or (bus.value("voltage") if bus else None)
    are_comparable = len(set(voltages.values())) <= 1 and len(voltages) in (0, len(found))
    signs = _signs(found)
    for index, (line, row, reactance, _) in enumerate(found):
        line["reactance"] = reactance * signs.get(row.table, 1)
        if index not in voltages:
            continue
        if are_comparable:
            if voltages[index] is None and len(found) > 1:
                row.table.warn("the lines are in ohms and have no voltage, so all are taken to have the same")
        elif voltage := voltages[index]:
            line["reactance"] *= _BASE_MVA / voltage**2
            row.table.warn(f"the reactances in ohms are converted by their voltages to p.u. on {_BASE_MVA} MVA")
        else:
            doubt = "its reactance is in ohms, and needs its voltage to be compared with those of the other lines"
            row.table.note(row.doubt(doubt, "voltage" if row.table.has("voltage") else _column(row.table)))


def _signs(found: Sequence[Impedance]) -> dict[Table, int]:
    """Susceptances are written with either sign. That of most lines is the ordinary one."""
    tables = {each.row.table for each in found if _column(each.row.table) == "susceptance"}
    return {
        table: -1 if median(each.reactance for each in found if each.row.table is table) < 0 else 1 for table in tables
    }


def _column(table: Table) -> str:
    return "susceptance" if table.has("susceptance") else "reactance"


def _measure(table: Table) -> str | None:
    column = _column(table)
    unit = read_unit(table.unit_texts[column], table.quantities[column], 1) if table.has(column) else None
    return unit.measure if unit else None


def _is_in_ohms(table: Table) -> bool:
    return _measure(table) in ("ohm", "ohm/km")


def _looks_like_ohms(table: Table) -> bool:
    """In p.u., few are above 1."""
    sizes = [min(map(abs, found.values())) for cell in table.cells_of("reactance") if (found := readings(cell))]
    return bool(sizes) and median(sizes) > 1
