"""The best schedules once every switch is decided."""

from dataclasses import dataclass

import numpy as np

from app.engine.agents.group import Schedules
from app.engine.economy import Economy
from app.engine.linear.arrays import Bools, Floats
from app.engine.linear.market_lp import MarketLP
from app.engine.linear.tolerances import money_noise
from app.engine.runtime.budget import Budget


@dataclass(frozen=True)
class Dispatch:
    switches: Bools
    values: Floats
    """Of the economy's program."""
    schedules: list[Schedules]
    welfare: float
    seller_cost: float
    """Σ |cost| over units and sell orders, and at least 1. Gaps are shares of it."""

    def gap(self, bound: float) -> float:
        return max(0.0, bound - self.welfare) / self.seller_cost

    def allowance(self, mip_gap: float) -> float:
        """How far above this welfare a bound may lie and still prove the gap."""
        return mip_gap * self.seller_cost + money_noise(self.welfare)


def dispatch(economy: Economy, switches: Bools, guess: Floats, budget: Budget) -> Dispatch | None:
    """None when no schedules with these switches balance the market. Prices near the `guess` are found quickest."""
    reduction = economy.program.committed(switches).reduced()
    lp = MarketLP.of(reduction, economy.demand, guess)
    if len(reduction.infeasible_agents) or not lp.solve(budget):
        return None
    values = reduction.expand(lp.values)
    schedules = [
        group.schedules(own) for group, own in zip(economy.groups, economy.values_by_group(values), strict=True)
    ]
    sold = [each.cost[group.sells] for group, each in zip(economy.order_groups, schedules, strict=False)]
    seller_cost = max(1.0, sum(float(np.abs(cost).sum()) for cost in sold))
    return Dispatch(switches, values, schedules, -float(economy.costs(schedules).sum()), seller_cost)
