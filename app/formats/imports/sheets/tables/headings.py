"""Which column a heading names, and in what unit."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from difflib import get_close_matches
from functools import cached_property
from typing import NamedTuple

from app.formats.imports.sheets.mapping import Kind
from app.formats.imports.sheets.tables.units import Quantity, is_power, read_unit, words

_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]\s*$")
# `Area code` and `Zone name` are the area and the zone.
_NAME_ENDINGS = ("id", "ids", "name", "code")
_TIME_ENDINGS = frozenset({"utc", "gmt", "cet", "cest", "local", "no", "nr", "number", "index"})
_SMALL_NUMBER = re.compile(r"(?<![\d.])\d\d?(?![\d.])")

EXACT, SYNONYM = 0, 1
"""The ranks of headings. Those of guesses follow."""


@dataclass(frozen=True)
class Column:
    title: str
    """Its documented heading."""
    meaning: str
    quantity: Quantity | None = None
    """None for text."""
    synonyms: str = ""
    """Other headings, separated by commas."""
    guesses: str = ""
    """Looser ones, the best first. One is read only where the table has nothing better."""
    forms: Mapping[str, str] = field(default_factory=dict)
    """Further documented headings, each with what it says beyond the title."""
    words: Mapping[str, object] = field(default_factory=dict)
    """What its cells may say, if they have a choice, the usual word for each meaning first."""
    is_numbered: bool = False
    """Whether it comes once for each point or step of a curve, with a number in its heading."""


class Heading(NamedTuple):
    column: str
    """With its number, if it has one, as in `output 2`."""
    unit: str
    rank: int

    @property
    def is_guess(self) -> bool:
        return self.rank > SYNONYM


@dataclass(frozen=True)
class Layout:
    """What one kind of table may hold."""

    kind: Kind
    columns: Mapping[str, Column]
    required: tuple[str, ...]
    """The columns by which its header is found."""
    full: tuple[str, ...] = ()
    """A header with all of these leaves nothing to infer, so its other headings are not guessed at."""
    across: tuple[str, ...] = ()
    """What a column for each period may hold. Unless its heading says, it is the first that has no column."""
    key: str = "id"
    """The column that names a row. A setting has none, and its one row is never a note or a total."""
    limit: str = "max_steps"
    """The one that bounds its rows."""
    warns_of_synonyms: bool = False
    remarks: str = ""
    """Words that mark a column of this table as one that changes nothing."""
    tags: Mapping[str, Column] = field(default_factory=dict)
    """Columns that label a row's order, where they are read as nothing else."""

    def __getitem__(self, column: str) -> Column:
        return self.columns[column.partition(" ")[0]]

    def title(self, column: str, unit: str = "") -> str:
        """The documented heading."""
        title, number = self[column].title, column.partition(" ")[2]
        return (title.replace("1", number) if number else title) + (f" ({unit})" if unit else "")

    def match(self, text: str) -> Heading | None:
        """A name, and perhaps a unit after it. What brackets hold is taken for a unit even if it is none."""
        if text.startswith("#") or text[:1].isdigit() or len(text) > 200:
            return None
        return self._match(text, self._plain) or self._match_numbered(text)

    def nearest(self, text: str) -> str | None:
        """The column of which the heading may be a misspelling."""
        known = [name for name, (heading, *_) in self._plain.items() if not heading.is_guess]
        found = get_close_matches(letters(text), known, n=1, cutoff=0.85)
        return self._plain[found[0]][0].column if found else None

    def _match_numbered(self, text: str) -> Heading | None:
        name, unit = split_brackets(text)
        if not self._numbered or len(numbers := _SMALL_NUMBER.findall(name)) != 1:
            return None
        found = self._match(_SMALL_NUMBER.sub(" ", name) + (f" ({unit})" if unit else ""), self._numbered)
        return found and found._replace(column=f"{found.column} {int(numbers[0])}")

    def _match(self, text: str, known: Mapping[str, list[Heading]]) -> Heading | None:
        name, unit = split_brackets(text)
        parts = words(name)
        if named := [each._replace(unit=f"{each.unit} {unit}".strip()) for each in self._named(parts, known)]:
            # `Capacity (MW)` is another column than `Capacity (MWh)`, and `Fuel cost` is for each MWh or each GJ.
            return next((each for each in named if self._fits(each)), None) or known.get(letters(text), named)[0]
        # `kW` and `min_kw` are mw and min_mw in another unit.
        if parts and is_power(parts[-1]) and (found := known.get("".join(parts[:-1]) + "mw")):
            return found[0]._replace(unit=f"{parts[-1]} {unit}".strip())
        return next(self._named(words(text), known), None) if name != text else None

    def _named(self, parts: list[str], known: Mapping[str, list[Heading]]) -> Iterator[Heading]:
        """The columns that the first words name, where the others are a unit or a usual ending."""
        for count in range(len(parts), 0, -1):
            for found in known.get("".join(parts[:count]), ()):
                rest, quantity = " ".join(parts[count:]), self[found.column].quantity
                # `Cost per MWh in` is that of another flow.
                if not rest or (quantity and read_unit(rest, quantity, 1) and not rest.endswith(" in")):
                    yield found._replace(unit=rest)
                elif quantity is None and rest in _NAME_ENDINGS:
                    yield found._replace(rank=max(found.rank, SYNONYM))
                elif found.column == "period" and set(parts[count:]) <= _TIME_ENDINGS:
                    yield found._replace(rank=max(found.rank, SYNONYM + 1))

    def _fits(self, heading: Heading) -> bool:
        quantity = self[heading.column].quantity
        return quantity in (None, "count") or read_unit(heading.unit, quantity, 1) is not None

    @cached_property
    def _plain(self) -> dict[str, list[Heading]]:
        return _by_letters({name: column for name, column in self.columns.items() if not column.is_numbered})

    @cached_property
    def _numbered(self) -> dict[str, list[Heading]]:
        return _by_letters({name: column for name, column in self.columns.items() if column.is_numbered})


def _by_letters(columns: Mapping[str, Column]) -> dict[str, list[Heading]]:
    """What each heading may name, the best first. Of two guesses, that is the earlier column."""
    found: dict[str, list[Heading]] = defaultdict(list)
    for name, column in columns.items():
        ranked = [(name, EXACT), *((each, SYNONYM) for each in column.synonyms.split(","))]
        ranked += [(each, rank) for rank, each in enumerate(column.guesses.split(","), SYNONYM + 1)]
        for text, rank in ranked:
            if text:
                found[letters(text)].append(Heading(name, "", rank))
    return {text: sorted(headings, key=lambda each: min(each.rank, SYNONYM + 1)) for text, headings in found.items()}


def usual_words(meanings: Mapping[str, object]) -> list[str]:
    """The first for each meaning."""
    first = {meaning: word for word, meaning in reversed(list(meanings.items()))}
    return [word for word in meanings if word in first.values()]


def letters(text: str) -> str:
    return "".join(words(text))


def split_brackets(text: str) -> tuple[str, str]:
    """A heading's name, and what the brackets at its end hold."""
    found = _BRACKETS.search(text)
    return (text[: found.start()].strip(), found[1]) if found else (text, "")


def is_among(text: str, headings: str) -> bool:
    """Whether a heading is one of these, which are separated by commas."""
    name = "".join(word for word in words(split_brackets(text)[0]) if word not in _TIME_ENDINGS)
    return name in headings.replace(" ", "").split(",") and not text.startswith("#")
