"""Which column a heading names, and in what unit."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cached_property
from typing import NamedTuple

from app.formats.imports.book.units import Quantity, is_power, read_unit, words

_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]\s*$")
# `Area code` and `Zone name` are the area and the zone.
_NAME_ENDINGS = ("id", "ids", "name", "code")


class Column(NamedTuple):
    quantity: Quantity | None = None
    """None for text."""
    synonyms: str = ""
    """Separated by commas."""


class Heading(NamedTuple):
    column: str
    unit: str
    is_synonym: bool


@dataclass(frozen=True)
class Layout:
    label: str
    """What a message calls a row of this file."""
    required: tuple[str, ...]
    columns: Mapping[str, Column]

    def match(self, text: str) -> Heading | None:
        """A name, and perhaps a unit after it. What brackets hold is taken for a unit even if it is none."""
        if text.startswith("#") or len(text) > 200:
            return None
        bracket = _BRACKETS.search(text)
        parts = words(text[: bracket.start()] if bracket else text)
        if found := self._match_words(parts):
            return found._replace(unit=f"{found.unit} {bracket[1]}".strip()) if bracket else found
        # `kW` and `min_kw` are mw and min_mw in another unit.
        if parts and is_power(parts[-1]) and (found := self._by_letters.get("".join(parts[:-1]) + "mw")):
            return found._replace(unit=f"{parts[-1]} {bracket[1]}" if bracket else parts[-1])
        return self._match_words(words(text)) if bracket else None

    def _match_words(self, parts: list[str]) -> Heading | None:
        for count in range(len(parts), 0, -1):
            if (found := self._by_letters.get("".join(parts[:count]))) is None:
                continue
            rest, quantity = " ".join(parts[count:]), self.columns[found.column].quantity
            if not rest or (quantity and read_unit(rest, quantity, 1)):
                return found._replace(unit=rest)
            if quantity is None and rest in _NAME_ENDINGS:
                return found._replace(is_synonym=True)
        return None

    def nearest(self, text: str) -> str | None:
        """The column of which the heading may be a misspelling."""
        found = get_close_matches("".join(words(text)), self._by_letters, n=1, cutoff=0.85)
        return self._by_letters[found[0]].column if found else None

    @cached_property
    def _by_letters(self) -> dict[str, Heading]:
        return {
            "".join(words(name)): Heading(column, "", name != column)
            for column, (_, synonyms) in self.columns.items()
            for name in (column, *filter(None, synonyms.split(",")))
        }
