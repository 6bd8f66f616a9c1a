"""Extended locational marginal prices: the duals of the balances with every switch relaxed to [0, 1]."""

from app.engine.rules.cleared import ClearedMarket, Priced


def price(market: ClearedMarket) -> Priced:
    return Priced(market.relaxations.elmp.result(), has_shadow_prices=True)
