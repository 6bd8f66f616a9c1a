"""What is checked of every table, whatever it holds: its header, the units of its headings, and its cells."""

import re
from itertools import chain

from app.formats.imports.draft import some
from app.formats.imports.sheets.files.grid import ROWS_SEARCHED, Unusable, why_failed
from app.formats.imports.sheets.tables.headings import EXACT, letters, split_brackets
from app.formats.imports.sheets.tables.row import Row
from app.formats.imports.sheets.tables.table import Table
from app.formats.imports.sheets.tables.units import FUEL_IN_GJ, Unit, is_unclear, read_unit, units_of

_UNIT_IN_PROSE = re.compile(r"(?:\bin |[(\[])([^\s,;()\[\]]{1,12})")
_PER_UNIT_IN_PROSE = re.compile(r"(?:\bin |[(\[])(p\.u\b\.?|pu\b|per[ -]unit\b)", re.IGNORECASE)
_POWERS = ("power", "output")
TAKE_A_DEFAULT = (*_POWERS, "fuel price")
"""The quantities to which a unit in a table's name applies."""


def require(table: Table, *columns: str) -> None:
    """Give the table up unless it has them all."""
    if missing := [table.layout.title(column) for column in columns if not table.has(column)]:
        others = [table.slots[at].name for at in table.unused() if table.slots[at].reading]
        among = f", and these headings are not read: {some(others)}" if others else ""
        remedy = "A mapping can name the column that holds it, or add one with the same cell in every row"
        table.give_up(table.doubt(f"no column is read as {' or as '.join(missing)}{among}. {remedy}"))


def measure(table: Table, hours: float, periods_a_row: int = 1) -> None:
    """Read the units of the headings, for an auction whose periods last this long."""
    table.hours, table.periods_a_row = hours * periods_a_row, periods_a_row
    _check_header(table)
    _warn_of_headings(table)
    read_units(table)
    _check_formulas(table)
    _warn_of_what_is_passed_over(table)


def read_units(table: Table) -> None:
    """Of the columns that have been taken since it was last called. One in doubt is read on as if it had none."""
    for column in [column for column in table.unit_texts if column not in table.units]:
        table.units[column] = Unit()
        with table.noting():
            table.units[column] = _unit(table, column)


def check_cells(table: Table) -> None:
    """Reading a row ends at its first doubt, so this finds those of its other cells."""
    choices = {column: table.layout.columns[column].words for column in table.positions.keys() & table.layout.columns}

    def check(row: Row) -> None:
        for column in row.cells:
            with table.noting():
                if choices.get(column):
                    row.choice(column, choices[column])
                elif column in table.units and column != "period":
                    row.value(column)

    table.read_rows(check)


def _unit(table: Table, column: str) -> Unit:
    quantity, text = table.quantities[column], table.unit_texts[column]
    with_unit = (each.position for each in table.repeated if (each.column, each.unit) == (column, text))
    position = next(with_unit, table.positions.get(column, 0))
    heading = table.slots[position].name
    unit = read_unit(text or (table.default_unit if quantity in TAKE_A_DEFAULT else ""), quantity, table.hours)
    if unit is None or is_unclear(unit, quantity):
        base = ". For numbers in p.u., give their base, as in 'p.u. of 100 MW'" if quantity == "power" else ""
        raise table.doubt(f"the unit of the column {heading!r} is not read: give {units_of(quantity)}{base}", position)
    if unit.currency is not None:
        table.currency.note(unit.currency, table.grid.place(table.header.row), heading)
    if unit.factor != 1 and quantity not in ("time", "span") and not unit.is_share and unit.measure not in FUEL_IN_GJ:
        table.warn(f"the column {heading!r} is converted: its numbers are multiplied by {float(unit.factor):g}")
    return unit


def _check_header(table: Table) -> None:
    header = table.header
    for position, cell in enumerate(header.cells):
        if isinstance(cell, Unusable) and position not in header.mapped:
            table.note(table.doubt(f"a heading is {cell.why}", position))
    for position, column in table.rivals.items():
        both = f"as {table.heading_of(column)!r} and {table.slots[position].name!r}"
        remedy = f"read the one that is meant as {table.slots[position].text[:60]!r}, and leave the other out"
        table.note(table.doubt(f"the column {column} is given twice, {both}: {remedy}", position), is_mild=True)
    for number, cells in table.body.overlong:
        counts = f"it has {len(cells)} cells under a header of {len(header.cells)}"
        remedy = f"remove the extra ones, or quote a value that holds {table.grid.delimiter!r}"
        table.note(table.doubt(f"{counts}: {remedy}", row=number))


def _check_formulas(table: Table) -> None:
    for position in sorted(table.used):
        # An error begins with #, and so does the text that stands for any other cell without a value.
        for number, record in table.records:
            if (cell := record[position])[:1] == "#" and (why := why_failed(cell)):
                table.note(table.doubt(f"{table.slots[position].name} is {why}", position, number, cell))


def _warn_of_headings(table: Table) -> None:
    is_strict = table.layout.warns_of_synonyms
    meanings = [
        f"{slot.name!r} is read as {heading.column}"
        for position, slot in enumerate(table.slots)
        if (heading := slot.heading) and table.positions.get(heading.column) == position and not slot.is_mapped
        if heading.is_guess or (heading.rank != EXACT and is_strict and not _is_documented(table, heading.column))
        if heading.column != "period" or is_strict
    ]
    if meanings:
        table.warn(f"the column {', '.join(meanings)}")
    for added, cell in table.grid.mapping.add.items():
        table.warn("the mapping adds these columns", f"{added} = {cell}")


def _is_documented(table: Table, column: str) -> bool:
    return letters(split_brackets(table.text_of(column))[0]) == letters(table.layout.title(column))


def _warn_of_what_is_passed_over(table: Table) -> None:
    body = table.body
    for name in body.commented_out:
        table.warn("these rows are commented out, and are left out", name)
    for number in body.totals:
        table.warn("these rows hold totals, and are left out", f"row {number}")
    if body.remarks:
        table.warn(f"titles and comments are passed over: {len(body.remarks)} in all, from row {body.remarks[0][0]}")
    for number, cells in body.remarks[:ROWS_SEARCHED]:
        prose = " ".join(cells)
        # In lower case it is a word, though `all` and `top` are also currencies.
        units = (text for text in _UNIT_IN_PROSE.findall(prose) if not (text.isalpha() and text.islower()))
        per_unit = _PER_UNIT_IN_PROSE.findall(prose) if table.layout.kind in ("generators", "demand") else ()
        for text in dict.fromkeys(chain(units, per_unit)):
            _check_unit_in_prose(table, text, number, is_per_unit=text in per_unit)


def _check_unit_in_prose(table: Table, text: str, number: int, *, is_per_unit: bool) -> None:
    """Such as `Volumes in kW` above a table whose headings do not say so."""
    power = Unit() if is_per_unit else read_unit(text, "power", table.hours)
    if (unit := power or read_unit(text, "price", table.hours)) is None:
        return
    columns = [
        column for column, quantity in table.quantities.items() if quantity in (_POWERS if power else ("price",))
    ]
    given = [table.units[column] for column in columns]
    are_bare = bool(given) and all(each.is_bare and not each.per for each in given) and not table.header.is_full
    if are_bare and (
        unit.factor != 1 or (is_per_unit and not any("mw" in table.text_of(each).lower() for each in columns))
    ):
        detail = f"it names the unit {text!r}, but no heading has a unit: give each column its own"
        table.note(table.doubt(detail, columns[0], number), is_mild=True)
    elif unit.factor not in {1, *(each.factor for each in given)} or (
        unit.currency and not table.currency.allows(unit.currency)
    ):
        table.warn(f"a title or comment in row {number} names a unit that is not applied: give it in the heading", text)
