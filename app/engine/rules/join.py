"""Prices that minimise Σ max(shortfall, lost opportunity with the commitment fixed) over the agents.

That maximum is what the agent could earn from either its committed set or doing nothing, less its profit.
So these are the convex hull prices of the market in which each agent has just that choice.
"""

from app.engine.linear.arrays import mask_of
from app.engine.rules.cleared import ClearedMarket, Priced
from app.engine.rules.scaling import scaled_prices


def price(market: ClearedMarket) -> Priced:
    committed = market.committed
    # The other agents' sets already offer the choice.
    obliged = mask_of(committed.obliged_agents, market.economy.agent_count)
    return scaled_prices(market, committed, obliged)
