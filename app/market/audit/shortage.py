"""Unserved load and missed reserve: only where they have a price, at most what is due, and at their cost."""

from collections.abc import Iterator

import numpy as np

from app.market.auction import Auction
from app.market.audit.common import POWER_TOLERANCE_MW, excesses, money_slack, table
from app.market.orders import Load
from app.market.results import Allocation


def shortage_violations(auction: Auction, allocation: Allocation) -> Iterator[str]:
    periods = auction.periods
    zones = {zone: row for row, zone in enumerate(allocation.unserved_mw)}
    loads = [order for order in auction.orders if isinstance(order, Load) and auction.zone_of(order) in zones]
    zone_load = np.zeros((len(zones), periods))
    np.add.at(zone_load, [zones[auction.zone_of(load)] for load in loads], table((load.mw for load in loads), periods))
    reserves = [reserve for reserve in auction.reserves if reserve.id in allocation.reserve_shortfall_mw]

    subjects = [f"zone {zone!r}" for zone in zones] + [f"reserve {reserve.id!r}" for reserve in reserves]
    shortfalls = [allocation.reserve_shortfall_mw[reserve.id] for reserve in reserves]
    missing = table([*allocation.unserved_mw.values(), *shortfalls], periods)
    due = np.vstack([zone_load.clip(min=0), table((reserve.mw for reserve in reserves), periods)])
    prices = [auction.unserved_price] * len(zones) + [reserve.shortfall_price for reserve in reserves]
    has_price = np.array([price is not None for price in prices], dtype=bool)[:, None]
    for excess, fault in (
        (-missing, "its shortage is negative"),
        (np.where(has_price, missing - due, 0.0), "its shortage exceeds what is due"),
        (np.where(has_price, 0.0, missing), "it has no price for a shortage, yet is short"),
    ):
        yield from excesses(subjects, excess, missing, fault)

    rate = auction.hours * table(prices, periods)
    cost = float((rate * missing).sum())
    # What is too small to list may still be in the cost.
    all_prices = [auction.unserved_price, *(reserve.shortfall_price for reserve in auction.reserves)]
    noise = POWER_TOLERANCE_MW * auction.hours * float(np.abs(table(all_prices, periods)).sum())
    if not abs(allocation.shortage_cost - cost) <= money_slack(cost) + noise:
        yield f"shortage_cost is given as {allocation.shortage_cost:.12g}, but comes to {cost:.12g}"
