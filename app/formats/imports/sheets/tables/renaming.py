"""The heading that a column is read as, where a mapping gives it another."""

from app.formats.imports.sheets.tables.headings import Layout, split_brackets
from app.formats.imports.sheets.tables.shape import is_unit_cell
from app.formats.imports.sheets.tables.units import is_power, read_unit, words

_CLOCKS = frozenset({"utc", "gmt", "cet", "cest"})
_TELLS_A_UNIT = frozenset({"pu", "%", "btu", "mmbtu", "gj", "ohm", "ohms"})
_MOST_WORDS_OF_A_UNIT = 3


def renamed(given: str, meant: str | None, layout: Layout) -> str:
    """The file's own unit still holds, unless the new heading has one."""
    if meant is None:
        return f"#{given}"
    heading = layout.match(meant)
    if split_brackets(meant)[1] or any(map(_tells_a_unit, words(meant))) or (heading and heading.unit):
        return meant
    if heading and heading.column == "period":
        clocks = [word.upper() for word in words(given) if word in _CLOCKS]
        return f"{meant} ({'/'.join(clocks)})" if clocks else meant
    column = heading.column if heading else next(iter(layout.across), None)
    unit = _own_unit(given, column, layout) if column else ""
    return f"{meant} ({unit})" if unit else meant


def _own_unit(given: str, column: str, layout: Layout) -> str:
    """One in brackets counts even if it is not of this quantity, so that `Pmax (p.u.)` cannot become MW unseen."""
    if (quantity := layout[column].quantity) is None:
        return ""
    name, unit = split_brackets(given)
    if is_unit_cell(unit):
        return unit
    parts = name.replace("_", " ").split()
    for first in range(max(1, len(parts) - _MOST_WORDS_OF_A_UNIT), len(parts)):
        ending = " ".join(parts[first:])
        is_per_unit = words(ending) in (["pu"], ["p", "u"])
        if is_per_unit or (any(map(_tells_a_unit, words(ending))) and read_unit(ending, quantity, 1)):
            return ending
    return ""


def _tells_a_unit(word: str) -> bool:
    return is_power(word) or word in _TELLS_A_UNIT
