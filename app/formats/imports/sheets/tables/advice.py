"""What to tell a user of a column that is not read."""

from app.formats.decoding import folded
from app.formats.imports.sheets.columns.shared import FLAGS
from app.formats.imports.sheets.tables.headings import Column, split_brackets
from app.formats.imports.sheets.tables.shape import is_figure
from app.formats.imports.sheets.tables.table import Table
from app.formats.imports.sheets.tables.units import words

_MOST_NAMED = 4
_CELLS_JUDGED = 200
_COUNTS = frozenset({"number", "num", "count", "units", "plants", "n", "no", "nr"})
# Nearly every column has one of these.
_SAY_LITTLE = frozenset({"mw", "mwh", "h", "per", "of", "in", "max", "min", "cost", "time", "up", "down", "1"})


def advice(table: Table, position: int, *, only_likely: bool = False) -> str:
    """It offers only columns that the cells could be of, and says what leaving it out does."""
    likely = [f"{table.layout.title(column)!r} ({column})" for column in _likely(table, position)[:_MOST_NAMED]]
    if only_likely:
        return f"Or it may be {' or '.join(likely)}" if likely else ""
    read = f"If it is {' or '.join(likely)}, a mapping can say so" if likely else "A mapping can say what it is"
    return f"{read}. Left out, it has no effect on the market"


def _likely(table: Table, position: int) -> list[str]:
    layout, heading = table.layout, table.slots[position].text
    cells = [cell for cell in table.cells_at(position)[:_CELLS_JUDGED] if cell]
    own = set(words(split_brackets(heading)[0])) - _SAY_LITTLE
    shared = {
        name: sum(_is_like(word, name, column) for word in own)
        for name, column in layout.columns.items()
        if not column.is_numbered
    }
    nearest = layout.nearest(heading)
    ranked = sorted(filter(shared.__getitem__, shared), key=lambda name: -shared[name])
    found = dict.fromkeys([nearest, *ranked] if nearest else ranked)
    return [name for name in found if not table.has(name) and _could_hold(name, layout[name], cells)]


def _is_like(word: str, name: str, column: Column) -> bool:
    """It may be short for one of the column's words, as `cap` is."""
    if name.endswith("count"):
        return word in _COUNTS
    usual = words(" ".join((name, column.title, *column.synonyms.split(",")[:2])))
    return any(each == word or (len(word) > 2 and each.startswith(word)) for each in usual)


def _could_hold(name: str, column: Column, cells: list[str]) -> bool:
    if name == "initial_status":
        return all(folded(cell) in FLAGS for cell in cells) or any(cell.startswith("-") for cell in cells)
    if column.words is FLAGS:
        return all(folded(cell) in FLAGS for cell in cells)
    return column.quantity is None or name == "period" or any(map(is_figure, cells))
