"""Prices over the zones: their spread, their parts, and which zones of a large grid the page shows."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from app.market.price_parts import PriceParts
from app.report.figures import rounded

# Above this, the page shows the spread of the prices and the zones at its ends, and not every zone.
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


def shown_zones(count: int, rules: Sequence[PriceParts]) -> list[int]:
    """All of a few zones. Of many, each rule's dearest and cheapest: on average, and in any one period."""
    if count <= MOST_ZONES:
        return list(range(count))
    shown: set[int] = set()
    for parts in rules:
        shown.update(_ends(parts))
        shown.update((int(parts.price.max(axis=1).argmax()), int(parts.price.min(axis=1).argmin())))
    return sorted(shown)


def zone_rows(zones: Sequence[str], parts: PriceParts) -> list[ZoneRow]:
    """The dearest and the cheapest zones, from the top."""
    rows = []
    for at in _ends(parts):
        price, energy = parts.price[at], parts.energy[at]
        rows.append(ZoneRow(zones[at], price.mean(), energy.mean(), (price - energy).mean(), price.min(), price.max()))
    return rows


def zone_chart(zones: Sequence[str], shown: Sequence[int], parts: PriceParts) -> dict[str, Any]:
    price, congestion = parts.price, parts.congestion
    low, high = np.percentile(price, [5, 95], axis=0)
    return {
        "prices": [rounded(price[at]) for at in shown],
        "energy": [rounded(parts.energy[at]) for at in shown],
        "congestion": [rounded(congestion[at]) for at in shown],
        "band": {
            "mean": rounded(parts.weighted_mean),
            "lowest": rounded(price.min(axis=0)),
            "highest": rounded(price.max(axis=0)),
            "cheapest": [zones[at] for at in price.argmin(axis=0)],
            "dearest": [zones[at] for at in price.argmax(axis=0)],
            "low": rounded(low),
            "high": rounded(high),
        },
    }


def _ends(parts: PriceParts) -> list[int]:
    ranked: list[int] = np.argsort(-parts.price.mean(axis=1), kind="stable").tolist()
    return ranked if len(ranked) <= 2 * _AT_EACH_END else ranked[:_AT_EACH_END] + ranked[-_AT_EACH_END:]
