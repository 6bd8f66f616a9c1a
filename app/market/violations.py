"""Where an allocation misses a requirement or a limit, at the price that the auction sets for doing so."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from app.market.auction import Auction
from app.market.fields import per_period
from app.market.results import Allocation

Kind = Literal["unserved_load", "reserve_shortfall", "line_overflow", "line_set_overflow"]


@dataclass(frozen=True)
class Violation:
    kind: Kind
    id: str
    """Of the zone, the reserve, the line or the set."""
    mw: list[float]
    price: list[float]
    cost: list[float]


def shortages(auction: Auction, allocation: Allocation) -> Iterator[Violation]:
    """Their costs sum to the allocation's `shortage_cost`."""
    for zone, mw in allocation.unserved_mw.items():
        yield _violation(auction, "unserved_load", zone, mw, auction.unserved_price)
    for reserve in auction.reserves:
        if (missed := allocation.reserve_shortfall_mw.get(reserve.id)) is not None:
            yield _violation(auction, "reserve_shortfall", reserve.id, missed, reserve.shortfall_price)


def overflows(auction: Auction, allocation: Allocation) -> Iterator[Violation]:
    """Their costs are part of the allocation's `network_cost`."""
    for line, flow in zip(auction.network.lines, allocation.lines, strict=True):
        if flow.overflow_mw and any(flow.overflow_mw):
            yield _violation(auction, "line_overflow", line.id, flow.overflow_mw, line.overflow_price)
    for line_set, summed in zip(auction.network.line_sets, allocation.line_sets, strict=True):
        if summed.overflow_mw and any(summed.overflow_mw):
            yield _violation(auction, "line_set_overflow", line_set.id, summed.overflow_mw, line_set.overflow_price)


def _violation(
    auction: Auction, kind: Kind, name: str, mw: list[float], price: float | list[float] | None
) -> Violation:
    prices = per_period(price or 0.0, auction.periods)
    costs = [missed * each * auction.hours for missed, each in zip(mw, prices, strict=True)]
    return Violation(kind, name, mw, prices, costs)
