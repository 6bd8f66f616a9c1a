"""Each reserve: what was required, who holds it and what was missed."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from app.market.auction import Auction
from app.market.fields import per_period
from app.market.results import Allocation, OrderSchedule, Pricing
from app.report.figures import LEAST_SHOWN_MW, rounded

_HOLDERS_SHOWN = 7


@dataclass(frozen=True)
class ShownReserve:
    id: str | None
    """None for `spinning_reserve_mw`."""
    direction: str
    required_mw: list[float]

    @property
    def name(self) -> str:
        return "spinning reserve" if self.id is None else self.id

    @property
    def title(self) -> str:
        """Where it stands among other things than reserves."""
        return self.name if self.id is None else f"reserve {self.id}"


def every_reserve(auction: Auction) -> list[ShownReserve]:
    reserves = [
        ShownReserve(each.id, each.direction, per_period(each.mw, auction.periods)) for each in auction.reserves
    ]
    if auction.spinning_reserve_mw is not None:
        reserves.insert(0, ShownReserve(None, "up", per_period(auction.spinning_reserve_mw, auction.periods)))
    return reserves


def reserve_prices(pricing: Pricing, reserve_id: str | None) -> list[float]:
    return (pricing.reserve_price or []) if reserve_id is None else pricing.reserve_prices[reserve_id]


def holdings(allocation: Allocation, reserve: ShownReserve) -> dict[str, list[float]]:
    """By order, the largest first. A buyer's are negative."""
    held = {order.id: mw for order in allocation.orders if (mw := _held(order, reserve.id))}
    sizes = {order: sum(map(abs, mw)) for order, mw in held.items()}
    largest_first = sorted(held, key=lambda order: -sizes[order])
    return {order: held[order] for order in largest_first if sizes[order] > LEAST_SHOWN_MW}


def reserve_chart(allocation: Allocation, reserve: ShownReserve) -> dict[str, Any]:
    held = list(holdings(allocation, reserve).items())
    holders = [{"name": order, "mw": rounded(mw)} for order, mw in held[:_HOLDERS_SHOWN]]
    others = [mw for _, mw in held[_HOLDERS_SHOWN:]]
    missed = None if reserve.id is None else allocation.reserve_shortfall_mw.get(reserve.id)
    return {
        "required": rounded(reserve.required_mw),
        "holders": holders,
        "holderCount": len(held),
        "others": rounded(np.sum(others, axis=0)) if others else None,
        "missed": missed and rounded(missed),
    }


def _held(order: OrderSchedule, reserve_id: str | None) -> list[float] | None:
    return order.reserve_mw if reserve_id is None else (order.reserves_mw or {}).get(reserve_id)
