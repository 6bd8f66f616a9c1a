"""Rough prices from a merit order of the whole system, one period at a time.

They start the search for convex hull prices, set its step, and break ties where a rule allows many prices.
"""

from collections.abc import Iterable

import numpy as np

from app.engine.agents.group import Offers
from app.engine.agents.products import Products
from app.engine.linear.arrays import Floats
from app.engine.linear.tolerances import QUANTITY


class MeritOrder:
    def __init__(self, products: Products, groups: Iterable[Offers | None], demand: Floats) -> None:
        offers = [each for each in groups if each is not None]
        periods = products.periods
        needed = demand[: products.energy_count].reshape(-1, periods).sum(axis=0) / products.hours
        needed -= sum(each.least_mw for each in offers)
        period = np.concatenate([np.zeros(0, dtype=np.int64), *(each.period[each.mw > 0] for each in offers)])
        mw = np.concatenate([np.zeros(0), *(each.mw[each.mw > 0] for each in offers)])
        price = np.concatenate([np.zeros(0), *(each.price[each.mw > 0] for each in offers)])
        order = np.lexsort((price, period))
        crossing = np.full(periods, np.nan)
        for t, steps in enumerate(np.split(order, np.searchsorted(period[order], np.arange(1, periods)))):
            if len(steps):
                # Between two steps the price is halfway, and beyond the ends it is the nearest step's.
                around = np.searchsorted(np.cumsum(mw[steps]), [needed[t] - QUANTITY, needed[t] + QUANTITY])
                crossing[t] = price[steps[np.minimum(around, len(steps) - 1)]].mean()
        known = crossing[~np.isnan(crossing)]
        crossing[np.isnan(crossing)] = known.mean() if len(known) else 0.0
        prices = np.zeros(products.count)
        prices[: products.energy_count] = np.tile(crossing, len(products.zones))

        self.prices: Floats = np.clip(prices, products.floor, products.cap)
        """The same in every zone, and zero for the reserves."""
        sizes = [np.median(np.abs(crossing)), np.abs(price).mean() if len(price) else 0.0, 1.0]
        self.scale = float(next(size for size in sizes if size > 0))
        """The size of a typical price."""
        every_price = np.concatenate([price, *(each.other_prices for each in offers)])
        self.absurd_price = 100 * float(np.abs(every_price).max(initial=self.scale))
        """So far beyond every offer that it suggests an infeasible market."""
