"""Prices that minimise Σ max(shortfall, lost opportunity with the commitment fixed) over the agents.

That maximum is what the agent could earn from either its committed set or doing nothing, less its profit.
So these are the convex hull prices of the market in which each agent has just that choice.
"""

from dataclasses import replace

import numpy as np

from app.engine.linear.arrays import Ints, mask_of
from app.engine.linear.program import Program, joined
from app.engine.linear.tolerances import INTEGRALITY, MONEY
from app.engine.linear.zonal_lp import ZonalLP
from app.engine.rules.cleared import ClearedMarket, Priced
from app.engine.rules.scaling import scaled_sets


def price(market: ClearedMarket) -> Priced:
    committed, grid = market.committed, market.economy.grid
    # The other agents' sets already offer the choice.
    obliged = mask_of(committed.obliged_agents, market.economy.agent_count)
    agents = scaled_sets(committed, obliged)
    priced = market.priced_by(market.lp(agents))
    if not grid.reduced or grid.flows.may_carry_nothing:
        return priced
    # A large grid was not given the choice. That changes nothing unless it would take it at these prices.
    best = grid.response_at(priced.prices, priced.point, market.budget)
    if grid.flows.program.net_cost(priced.prices) @ best.values <= MONEY:
        return priced
    return _with_grid_scaled(market, agents, best.emergencies)


def _with_grid_scaled(market: ClearedMarket, agents: Program, keys: Ints) -> Priced:
    """The grid's flows are written out, with these limits after contingencies and any others that they reach."""
    economy, network = market.economy, market.economy.grid.flows
    while True:
        own = network.secured(keys).reduced()
        reduction = joined([own.scaled(np.zeros(1, dtype=np.int64)), agents]).reduced()
        lp = ZonalLP(reduction.rest, economy.demand - reduction.settled_supply, market.guess.prices)
        priced, values = market.priced_by(lp), reduction.expand(lp.values)
        weight, scaled_flows = values[0], values[1 : 1 + own.free.sum()]
        if weight < INTEGRALITY:
            # Doing nothing reaches every limit, and each one that is left out may narrow the choice among prices.
            return replace(priced, ties_broken=priced.ties_broken and not network.security.count)
        flows = own.expand(scaled_flows / weight)
        new = np.setdiff1d(network.broken_emergencies(flows)[0], keys)
        if not len(new) and not len(new := np.setdiff1d(network.reached_emergencies(flows), keys)):
            return priced
        keys = np.append(keys, new)
