"""What the name of a sheet says of what it holds."""

import re
from collections.abc import Iterable
from typing import Literal

from app.formats.imports.sheets.mapping import Kind
from app.formats.imports.sheets.tables.units import words

Named = Kind | Literal["notes"]

# The first kind with one of a name's words is the sheet's.
_KINDS: tuple[tuple[Named, str], ...] = (
    ("notes", "notes note results result summary chart charts plot plots graph pivot calc calcs calculations workings"),
    ("availability", "availability available avail variability"),
    ("reserves", "reserve reserves ancillary"),
    ("bids", "bids bid offers offer orders orderbook blocks asks sell buy"),
    ("stores", "stores store storage storages battery batteries bess reservoirs"),
    ("lines", "lines line network transmission interconnectors interconnections branches ntc atc"),
    ("demand", "demand demands load loads consumption"),
    ("availability", "profile profiles cf"),
    ("generators", "generators generator generation gens gen units plants fleet thermal supply"),
    ("settings", "settings options parameters config configuration setup assumptions"),
    ("notes", "readme read about info help guide instructions cover contents legend glossary sources changelog"),
    ("notes", "comments documentation dashboard report scratch"),
)
_WEATHER = "wind solar pv renewables res hydro weather forecast"
_TERMS = f"""outage outages maintenance constraint constraints limit limits contingency contingencies import imports
    export exports inflow inflows ramp ramps cost costs initial commitment commitments must ptdf {_WEATHER}"""
_VERSION = re.compile(r"\b(?:old|backup|bak|copy|previous|prev|archive|draft|raw|orig|original|v\d+)\b|\(\d+\)")


def named_kind(name: str) -> Named | None:
    return next((kind for kind, listed in _KINDS if _has_any(name, listed)), None)


def names_weather(name: str) -> bool:
    return _has_any(name, _WEATHER)


def names_results(name: str) -> bool:
    return _has_any(name, "results result summary")


def names_fuels(name: str) -> bool:
    return _has_any(name, "fuel fuels") and not _has_any(name, "limit limits constraint constraints")


def names_terms(name: str) -> bool:
    """Whether the sheet is about the market, though it is of no kind that is read."""
    return named_kind(name) is None and _has_any(name, _TERMS)


def names_blocks(name: str) -> bool:
    return _has_any(name, "block blocks")


def names_a_version(name: str) -> bool:
    """Such as `Demand (2)` or `old bids`."""
    return _VERSION.search(name.casefold().replace("_", " ")) is not None


def named_side(name: str, all_names: Iterable[str] = ()) -> str | None:
    """`Bids` are those of both sides, unless another sheet has the offers."""
    sells = _has_any(name, "sell offers offer asks supply generators generation")
    buys = _has_any(name, "buy demand load purchase")
    if _has_any(name, "bids") and not _has_any(name, "sell supply"):
        buys |= sells or any(named_side(other) == "sell" for other in all_names)
    return None if sells == buys else "sell" if sells else "buy"


def _has_any(name: str, listed: str) -> bool:
    return not set(words(name)).isdisjoint(listed.split())
