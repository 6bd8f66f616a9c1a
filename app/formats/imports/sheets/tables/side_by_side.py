"""Rows that hold several bids: one for each side, as under `Buy MW` and `Sell MW`, or for each step, as in `MW 2`."""

import re
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from app.formats.imports.sheets.tables.headings import Layout, split_brackets
from app.formats.imports.sheets.tables.units import words

_SIDES = {"buy": "buy", "purchase": "buy", "sell": "sell", "sale": "sell"}
# `Bid price` may be a seller's, so these name a side only where the other has a volume too.
_LOOSE_SIDES = {"bid": "buy", "demand": "buy", "offer": "sell", "ask": "sell", "supply": "sell"}
_STEP_WORDS = frozenset({"step", "segment", "seg", "band", "tranche", "tier"})
_INITIALS = {"q": "mw", "p": "price"}
_OF_A_BID = ("mw", "price", "price_to", "min_mw")
_NUMBER = re.compile(r"(?<!\d)\d{1,3}(?!\d)")


class BidColumn(NamedTuple):
    position: int
    column: str
    unit: str
    side: str | None
    step: int | None


def read_bid_heading(text: str, layout: Layout, position: int = 0) -> BidColumn | None:
    """If it names a side or a step beside what the column holds."""
    if text.startswith("#") or len(text) > 200 or "side" not in layout.columns:
        return None
    name, unit = split_brackets(text)
    numbers = _NUMBER.findall(name)
    parts = words(_NUMBER.sub(" ", name))
    sides = [word for word in parts if word in _SIDES or word in _LOOSE_SIDES]
    if len(numbers) > 1 or len(sides) > 1 or not (numbers or sides):
        return None
    rest = " ".join(word for word in parts if word not in sides and word not in _STEP_WORDS)
    if numbers:
        rest = _INITIALS.get(rest, rest)
    elif not rest and (sides[0] in _SIDES or unit):
        rest = "mw"
    heading = layout.match(rest)
    if heading is None or heading.column not in _OF_A_BID:
        return None
    side = (_SIDES | _LOOSE_SIDES)[sides[0]] if sides else None
    return BidColumn(
        position, heading.column, f"{heading.unit} {unit}".strip(), side, int(numbers[0]) if numbers else None
    )


def bids_in_a_row(texts: Sequence[str], layout: Layout, has_periods: bool) -> list[list[BidColumn]]:
    """The columns of each bid, or none if a row is one bid. Without a column of periods, a bare number may be one."""
    found = [each for position, text in enumerate(texts) if (each := read_bid_heading(text, layout, position))]
    if len({each.side for each in found if each.column == "mw"} - {None}) < 2:
        found = [_without_loose_side(each, texts[each.position]) for each in found]
    bids: dict[tuple[str | None, int | None], list[BidColumn]] = defaultdict(list)
    for each in found:
        if each.side is not None or each.step is not None:
            bids[each.side, each.step].append(each)
    for (_, step), bid in bids.items():
        columns = [each.column for each in bid]
        if "mw" not in columns or len(set(columns)) < len(columns):
            return []
        is_named_a_step = any(_STEP_WORDS.intersection(words(_NUMBER.sub(" ", texts[each.position]))) for each in bid)
        if step is not None and not ("price" in columns and (has_periods or is_named_a_step)):
            return []
    return list(bids.values())


def _without_loose_side(each: BidColumn, text: str) -> BidColumn:
    return each._replace(side=None) if _SIDES.keys().isdisjoint(words(_NUMBER.sub(" ", text))) else each
