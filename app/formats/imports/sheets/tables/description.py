"""Each column that a table reads, in the words of the table of columns."""

from app.formats.imports.sheets.columns.bids import CUMULATIVE
from app.formats.imports.sheets.files.grid import Figure
from app.formats.imports.sheets.reading import shown
from app.formats.imports.sheets.tables.checks import TAKE_A_DEFAULT
from app.formats.imports.sheets.tables.header import PeriodColumn
from app.formats.imports.sheets.tables.headings import letters, split_brackets
from app.formats.imports.sheets.tables.side_by_side import BidColumn
from app.formats.imports.sheets.tables.table import Table
from app.formats.imports.sheets.tables.units import UNITS, read_unit, words

_SIGNS = {
    "Cumulative volume": CUMULATIVE,
    "Step volume": ("step",),
    "Fuel cost": ("fuel",),
    "Period ending": ("end", "ending"),
    "Hour": ("hour", "he", "hr"),
}
"""By a documented heading that says more than a column's title, the words of a file's own that say the same."""


def describe(table: Table) -> None:
    """Fill in the reading, where the table's reader has not."""
    found = {at: table.layout.tags[tag].title for tag, at in table.tag_positions.items()}
    for column, position in table.positions.items():
        is_known = column.partition(" ")[0] in table.layout.columns
        found[position] = with_unit(_form(table, column), table, column) if is_known else table.slots[position].text
    for each in table.repeated:
        found[each.position] = with_unit(_repeated(table, each), table, each.column)
    for position, heading in found.items():
        if (reading := table.slots[position].reading) and reading.read_as is None:
            table.read_as(position, heading)
    table.reading.choices = list(map(shown, table.reading.choices))


def with_unit(name: str, table: Table, column: str) -> str:
    """With the unit that the column's numbers are read in, as a menu spells it where it can."""
    quantity = table.quantities.get(column)
    if column == "period":
        clock = split_brackets(table.text_of(column))[1]
        return f"{name} ({clock})" if clock and column in table.positions else name
    if quantity is None or not UNITS[quantity]:
        return name
    first = next((cell for cell in table.cells_of(column) if cell), "")
    is_percent = first.endswith("%") or (type(first) is Figure and first.unit == "%")
    text = table.unit_texts[column] or (table.default_unit if quantity in TAKE_A_DEFAULT else "")
    text = text or ("%" if is_percent else UNITS[quantity][0])
    unit = read_unit(text, quantity, table.hours)
    alike = (each for each in UNITS[quantity] if read_unit(each, quantity, table.hours) == unit)
    return f"{name} ({text if text in UNITS[quantity] else next(alike, text)})"


def _form(table: Table, column: str) -> str:
    """The documented heading that says as much as the file's own."""
    heading, own = table.heading(column), table.text_of(column)
    if column == "id" and "Name" in table.layout[column].forms and heading and heading.is_guess:
        return "Name"
    forms = table.layout[column].forms
    same = (form for form in forms if letters(form) == letters(split_brackets(own)[0]))
    alike = (form for form, signs in _SIGNS.items() if form in forms and not set(signs).isdisjoint(words(own)))
    return next(same, None) or next(alike, table.layout.title(column))


def _repeated(table: Table, each: PeriodColumn | BidColumn) -> str:
    title = table.layout.title(each.column)
    if isinstance(each, PeriodColumn):
        return f"{title} {'P' * each.label.isdigit()}{each.label}"
    own = table.slots[each.position].text
    kind = "cumulative" if set(CUMULATIVE) & set(words(own)) else "step" if letters(own).startswith("step") else ""
    step = None if each.step is None else f"step {each.step}"
    return " ".join(filter(None, (kind, each.side, title.lower(), step))).capitalize()
