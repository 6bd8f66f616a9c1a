"""Which column a heading names, and in what unit."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cached_property
from typing import NamedTuple

from app.formats.imports.sheets.tables.units import Quantity, is_power, read_unit, words

_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]\s*$")
# `Area code` and `Zone name` are the area and the zone.
_NAME_ENDINGS = ("id", "ids", "name", "code")
_TIME_ENDINGS = frozenset({"utc", "gmt", "cet", "cest", "local", "no", "nr", "number", "index"})

DATE_HEADINGS = (
    "delivery date,delivery day,operating date,operating day,settlement date,trading day,trading date,market date,date,"
    "datum,liefertag,fecha,jour,giorno,day"
)
HOUR_HEADINGS = (
    "hour,hours,hr,h,he,hour ending,hour beginning,hour of day,delivery hour,trading hour,stunde,hora,heure,ora"
)
# The best first: a `Timestamp` beside an `Hour` may be when the bid was sent.
TIME_HEADINGS = (
    "delivery start,delivery period,delivery time,delivery from,delivery,interval start,period start,mtu,"
    f"market time unit,settlement period,trading period,time period,quarter hour,half hour,qh,hh,{HOUR_HEADINGS},"
    "periode,periodo,start time,start,time from,date time,time,time of day,interval,time interval,time step,slot,"
    "time slot,interval end,interval ending,period end,period ending,delivery end,end time,timestamp,snapshot,zeit,"
    f"uhrzeit,product,quarter,isp,ptu,sp,t,{DATE_HEADINGS}"
)
ZONE_HEADINGS = (
    "area,bidding zone,bidding area,bid area,price zone,price area,market area,delivery area,market zone,load zone,bzn,"
    "region,country,node,bus,zona,gebotszone"
)
PARTICIPANT_HEADINGS = "company,owner,trader,member,market participant,bidder,portfolio,operator"
TAG_HEADINGS = {
    "technology": "technology,tech,technology type,plant type,generator type,unit type",
    "fuel": "fuel,fuel type,primary fuel",
    "region": "region,region name",
}
EXACT, SYNONYM = 0, 1
"""The ranks of headings. Those of guesses follow."""


class Column(NamedTuple):
    quantity: Quantity | None = None
    """None for text."""
    synonyms: str = ""
    """Separated by commas."""
    guesses: str = ""
    """Looser headings, the best first. One is read only where the table has nothing better."""


class Heading(NamedTuple):
    column: str
    unit: str
    rank: int

    @property
    def is_guess(self) -> bool:
        return self.rank > SYNONYM


@dataclass(frozen=True)
class Layout:
    """What one kind of table may hold."""

    columns: Mapping[str, Column]
    required: tuple[str, ...]
    """The columns by which its header is found."""
    full: tuple[str, ...] = ()
    """A header with all of these leaves nothing to infer, so its other headings are not guessed at."""
    across: tuple[str, ...] = ()
    """What a column for each period may hold. Unless its heading says, it is the first that has no column."""
    key: str = "id"
    """The column that names a row."""
    limit: str = "max_steps"
    """The one that bounds its rows."""
    warns_of_synonyms: bool = False
    remarks: str = ""
    """Words that mark a column of this table as one that changes nothing."""
    advice: str = ""
    """For someone whose table has no such header."""
    has_tags: bool = False
    """Whether its rows are orders, which the columns of `TAG_HEADINGS` label."""

    def match(self, text: str) -> Heading | None:
        """A name, and perhaps a unit after it. What brackets hold is taken for a unit even if it is none."""
        if text.startswith("#") or text[:1].isdigit() or len(text) > 200:
            return None
        name, unit = split_brackets(text)
        parts = words(name)
        if found := self._match_words(parts):
            quantity = self.columns[found.column].quantity
            # `Capacity (MW)` is another column than `Capacity (MWh)`.
            whole = self._by_letters.get(letters(text)) if quantity and not read_unit(unit, quantity, 1) else None
            return whole or found._replace(unit=f"{found.unit} {unit}".strip())
        # `kW` and `min_kw` are mw and min_mw in another unit.
        if parts and is_power(parts[-1]) and (found := self._by_letters.get("".join(parts[:-1]) + "mw")):
            return found._replace(unit=f"{parts[-1]} {unit}".strip())
        return self._match_words(words(text)) if name != text else None

    def _match_words(self, parts: list[str]) -> Heading | None:
        for count in range(len(parts), 0, -1):
            if (found := self._by_letters.get("".join(parts[:count]))) is None:
                continue
            rest, quantity = " ".join(parts[count:]), self.columns[found.column].quantity
            if not rest or (quantity and read_unit(rest, quantity, 1)):
                return found._replace(unit=rest)
            if quantity is None and rest in _NAME_ENDINGS:
                return found._replace(rank=max(found.rank, SYNONYM))
            if found.column == "period" and set(parts[count:]) <= _TIME_ENDINGS:
                return found._replace(rank=max(found.rank, SYNONYM + 1))
        return None

    def nearest(self, text: str) -> str | None:
        """The column of which the heading may be a misspelling."""
        known = [name for name, heading in self._by_letters.items() if not heading.is_guess]
        found = get_close_matches(letters(text), known, n=1, cutoff=0.85)
        return self._by_letters[found[0]].column if found else None

    @cached_property
    def _by_letters(self) -> dict[str, Heading]:
        found: dict[str, Heading] = {}
        for column, (_, synonyms, guesses) in self.columns.items():
            ranked = [(column, EXACT), *((name, SYNONYM) for name in synonyms.split(","))]
            ranked += [(name, rank) for rank, name in enumerate(guesses.split(","), SYNONYM + 1)]
            for name, rank in ranked:
                if name and rank < found.get(letters(name), Heading("", "", rank + 1)).rank:
                    found[letters(name)] = Heading(column, "", rank)
        return found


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
