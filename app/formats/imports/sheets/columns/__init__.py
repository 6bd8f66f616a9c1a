"""The table of columns: each one's heading, meaning, units and other headings, for every kind of table.

The reader, the front page's menus, the template and docs/columns.md all come from it. A new column is an entry in one
of these modules, and a line where its table's rows are read.
"""

from collections.abc import Iterator
from typing import NamedTuple

from app.formats.imports.sheets.columns.bids import BIDS
from app.formats.imports.sheets.columns.generators import GENERATORS
from app.formats.imports.sheets.columns.network import BUSES, LINES
from app.formats.imports.sheets.columns.series import AVAILABILITY, DEMAND, FUELS, RESERVES
from app.formats.imports.sheets.columns.settings import SETTINGS
from app.formats.imports.sheets.columns.stores import STORES
from app.formats.imports.sheets.mapping import Kind
from app.formats.imports.sheets.tables.headings import Column, Layout
from app.formats.imports.sheets.tables.units import UNITS

LAYOUTS: dict[Kind, Layout] = {
    layout.kind: layout
    for layout in (BIDS, GENERATORS, DEMAND, AVAILABILITY, STORES, LINES, RESERVES, FUELS, BUSES, SETTINGS)
}


class Documented(NamedTuple):
    """A heading that a mapping may read a column as."""

    heading: str
    meaning: str
    name: str
    """That of its column, which is a heading too."""
    column: Column

    @property
    def units(self) -> tuple[str, ...]:
        return UNITS[self.column.quantity] if self.column.quantity else ()

    def numbered(self, most: int) -> list[str]:
        """Its heading for each of the first steps, if it has one for each."""
        return [self.heading.replace("1", str(step)) for step in range(1, 1 + (most if self.column.is_numbered else 1))]


def documented(layout: Layout) -> Iterator[Documented]:
    for name, column in (*layout.columns.items(), *layout.tags.items()):
        for heading, meaning in {column.title: column.meaning, **column.forms}.items():
            yield Documented(heading, meaning, name, column)
