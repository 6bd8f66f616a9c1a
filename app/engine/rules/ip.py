"""Marginal prices: the duals of the balances with every switch fixed as cleared."""

from app.engine.linear.market_lp import MarketLP
from app.engine.rules.cleared import ClearedMarket, Priced


def price(market: ClearedMarket) -> Priced:
    dispatch = MarketLP.of(market.committed.reduced(), market.economy.demand, market.economy.merit_order.prices)
    return Priced(market.duals(dispatch), has_shadow_prices=True)
