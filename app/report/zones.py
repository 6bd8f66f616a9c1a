"""Prices over the zones: their spread, and the zones at its ends."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from app.market.price_parts import PriceParts
from app.report.figures import rounded

# Above this, the page draws the spread of the prices, and not every zone side by side.
MOST_ZONES = 100
_AT_EACH_END = 6


@dataclass(frozen=True)
class ZoneRow:
    """A zone's means over the horizon."""

    zone: str
    price: float
    energy: float
    congestion: float
    lowest: float
    highest: float


def zone_rows(zones: Sequence[str], parts: PriceParts) -> list[ZoneRow]:
    """The dearest and the cheapest zones, from the top."""
    rows = []
    for at in _ends(parts):
        price, energy = parts.price[at], parts.energy[at]
        rows.append(ZoneRow(zones[at], price.mean(), energy.mean(), (price - energy).mean(), price.min(), price.max()))
    return rows


def band(zones: Sequence[str], parts: PriceParts) -> dict[str, Any]:
    """The spread of the prices in each period."""
    price = parts.price
    low, high = np.percentile(price, [5, 95], axis=0)
    return {
        "mean": rounded(parts.weighted_mean),
        "lowest": rounded(price.min(axis=0)),
        "highest": rounded(price.max(axis=0)),
        "cheapest": [zones[at] for at in price.argmin(axis=0)],
        "dearest": [zones[at] for at in price.argmax(axis=0)],
        "low": rounded(low),
        "high": rounded(high),
    }


def _ends(parts: PriceParts) -> list[int]:
    ranked: list[int] = np.argsort(-parts.price.mean(axis=1), kind="stable").tolist()
    return ranked if len(ranked) <= 2 * _AT_EACH_END else ranked[:_AT_EACH_END] + ranked[-_AT_EACH_END:]
