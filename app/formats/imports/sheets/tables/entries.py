"""What several rows say about one order or line, and names that differ only in letter case."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from app.formats.decoding import folded
from app.formats.imports.draft import Draft, Json
from app.formats.imports.sheets.tables.row import Row
from app.market.errors import Fault


class Names:
    """Names of one kind. The first spelling of each stands for the others."""

    def __init__(self, draft: Draft) -> None:
        self._draft = draft
        self._first: dict[str, str] = {}
        self._seen: dict[str, str] = {}

    def __call__(self, text: str | None) -> str | None:
        if text is None:
            return None
        if (name := self._seen.get(text)) is None:
            # Most ids are one plain word, and a large book has too many for the cache of `folded`.
            key = text.lower() if text.isascii() and text.isprintable() and " " not in text else folded(text)
            name = self._seen[text] = self._first.setdefault(key, text)
            if name != text:
                self._draft.warn("these names are read as earlier ones that differ only in case or spacing", text)
        return name

    def known(self, text: str) -> str | None:
        """The name that this one spells, if it has been seen."""
        return self._first.get(folded(text))

    def all(self) -> list[str]:
        return list(self._first.values())


@dataclass(slots=True)
class Entry:
    first: Row
    fields: Json = field(default_factory=dict)
    by_period: dict[int, Any] = field(default_factory=dict)
    rows: dict[int, Row] = field(default_factory=dict)
    """By period, where it has one row for each."""
    given_later: dict[str, Row] = field(default_factory=dict)
    """For each field that the first row leaves out, the row that gives it."""

    def agree(self, row: Row, **values: object) -> None:
        """Take what holds for the whole entry. Any of its rows may give it, and those that do must agree."""
        for name, value in values.items():
            if value is not None and name not in self.fields:
                self.fields[name] = value
                if row is not self.first:
                    self.given_later[name] = row
            elif value is not None and self.fields[name] != value:
                earlier = f"an earlier row of {self.fields['id']!r} has {self.fields[name]!r}"
                number = self.given_later.get(name, self.first).number
                raise row.doubt(f"{name} is {value!r}, but {earlier} (row {number})")

    def note_origins(self, at: str, series: Iterable[str], draft: Draft) -> None:
        """So that a fault of the request, whose part at the pointer `at` this is, names the very row."""
        draft.origins[at] = Fault("", self.first.place)
        draft.origins.update({f"{at}/{name}": Fault("", row.place) for name, row in self.given_later.items()})
        draft.origins_by_period.update({f"{at}/{name}": self.rows for name in series if self.rows})

    def put(self, row: Row, period: int, value: object) -> None:
        if period in self.by_period:
            remedy = "a second day, or a repeated clock hour, takes the next period numbers"
            raise row.doubt(f"{self.fields['id']!r} already has a row for period {period}: {remedy}")
        self.by_period[period], self.rows[period] = value, row
