"""Which column names the rows of a table of generators or of stores."""

from app.formats.decoding import folded
from app.formats.imports.sheets.tables.body import is_total
from app.formats.imports.sheets.tables.table import Slot, Table
from app.formats.imports.sheets.tables.units import words

_OF_AN_ID = frozenset({"id", "uid", "name"})


def choose_names(table: Table) -> None:
    """A name that repeats, as a station's or a technology's does, gives way to one that does not."""
    if table.has("name") and _is_unique(table.cells_of("name"), may_lack_some=True):
        return
    for position in _candidates(table):
        if _is_unique(table.cells_at(position)):
            if table.has("name"):
                table.slots[table.positions["name"]].outranked_as = "name"
                table.do_without("name")
            table.take(position, "name")
            table.slots[position].heading = None
            table.warn(f"the rows are named by {table.slots[position].name!r}, in which each has a name of its own")
            return


def number_rows(table: Table, noun: str) -> None:
    """If they have no names. A row of totals keeps its word, by which it is known later."""
    if table.has("name"):
        return
    totals = [next(filter(is_total, record), None) for _, record in table.records]
    names = [total or f"{noun} {number}" for number, total in enumerate(totals, 1)]
    table.take(table.append(Slot("Name", "Name", None), names), "name")
    table.warn(f"no column names the rows, so they are named by their order, from {names[0]!r}")


def _candidates(table: Table) -> list[int]:
    """Those that are headed as names, then as any id, and then a first column without a heading."""
    unused = [at for at in table.unused() if not table.slots[at].is_mapped or table.layout.match(table.slots[at].text)]
    as_names = [at for at in unused if table.slots[at].outranked_as == "name" or table.rivals.get(at) == "name"]
    as_ids = [at for at in unused if _OF_AN_ID.intersection(words(table.slots[at].text)[-1:])]
    is_first_bare = 0 in unused and not table.slots[0].text and not table.has("name")
    return [*as_names, *(at for at in as_ids if not table.slots[at].outranked_as), *[0] * is_first_bare]


def _is_unique(cells: list[str], *, may_lack_some: bool = False) -> bool:
    names = [folded(cell) for cell in cells if (cell or not may_lack_some) and not is_total(cell)]
    return "" not in names and len(set(names)) == len(names)
