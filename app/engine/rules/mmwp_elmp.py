"""Of the prices with the least total shortfall, those nearest to ELMP: the literature's MMWP**."""

from app.engine.rules.cleared import ClearedMarket, Priced
from app.engine.rules.shortfall import least_shortfall_nearest_to


def price(market: ClearedMarket) -> Priced:
    return least_shortfall_nearest_to(market.relaxations.elmp.result().prices, market)
