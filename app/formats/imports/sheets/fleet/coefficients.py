"""A quadratic cost under the headings a, b and c. Some books write a + bP + cP², and others aP² + bP + c."""

import re

from app.formats.imports.sheets.tables.headings import split_brackets
from app.formats.imports.sheets.tables.numbers import readings
from app.formats.imports.sheets.tables.table import Table
from app.formats.imports.sheets.tables.units import words

_LETTERS = {
    "a": "a",
    "b": "b",
    "c": "c",
    "alpha": "a",
    "beta": "b",
    "gamma": "c",
    "\u03b1": "a",
    "β": "b",
    "\u03b3": "c",
}
_FILLERS = frozenset({"cost", "coef", "coeff", "coefficient", "i"})
_SQUARED = re.compile(r"MWh?\^?[2²]", re.IGNORECASE)


def coefficient_of(heading: str) -> str | None:
    """Which of the three the heading names, if any."""
    name = "".join(word for word in words(split_brackets(heading)[0]) if word not in _FILLERS)
    return None if heading.startswith("#") else _LETTERS.get(name) or _LETTERS.get(name.removesuffix("i"))


def take_coefficients(table: Table) -> None:
    """Where their units or their sizes show the order. Otherwise they stay unread, and so are doubts."""
    named = [(letter, at) for at in table.unused() if (letter := coefficient_of(table.slots[at].text))]
    positions = dict(named)
    if len(named) > len(positions) or "b" not in positions or table.has("marginal_cost"):
        return
    units = {letter: split_brackets(table.slots[at].text)[1] for letter, at in positions.items()}
    if table.has("fuel_price") and not units["b"]:
        return  # They may be of fuel, and not of money.
    outer = [letter for letter in "ac" if letter in positions]
    squared = [letter for letter in outer if _SQUARED.search(units[letter])] or _by_size(table, positions, outer)
    if len(squared) != 1:
        return
    meanings = {letter: "quadratic_cost" if letter in squared else "no_load_cost_per_h" for letter in outer}
    for letter, column in (meanings | {"b": "marginal_cost"}).items():
        table.take(positions[letter], column, table.layout[column].quantity, units[letter])
        table.warn(f"the column {table.slots[positions[letter]].name!r} is read as {column}")


def _by_size(table: Table, positions: dict[str, int], outer: list[str]) -> list[str]:
    """A quadratic term is well below 1, and a constant one is 0 or well above."""

    def is_small(letter: str) -> bool:
        sizes = [
            max(map(abs, found.values())) if len(found := readings(cell)) == 1 else found.get("point", 0.0)
            for cell in table.cells_at(positions[letter])
        ]
        return 0 < max(map(abs, sizes)) < 1

    return [letter for letter in outer if is_small(letter)]
