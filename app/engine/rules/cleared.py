"""What a pricing rule is given, and what it gives back."""

from dataclasses import dataclass

from app.engine.economy import Economy, switches_of
from app.engine.hull.relaxations import Relaxations
from app.engine.linear.arrays import Floats
from app.engine.linear.market_lp import MarketLP
from app.engine.linear.program import Program
from app.engine.runtime.budget import Budget
from app.market.results import Allocation, RejectedOrder


class ClearedMarket:
    """A cleared market. It is read from the allocation as stored, so a rule asked for later gives the same prices."""

    def __init__(self, economy: Economy, allocation: Allocation, relaxations: Relaxations, budget: Budget) -> None:
        self.economy, self.relaxations, self.budget = economy, relaxations, budget
        self.schedules = [group.cleared(allocation) for group in economy.groups]
        self.costs = economy.costs(self.schedules)
        self.supply = economy.supply(self.schedules)

    @property
    def committed(self) -> Program:
        """Every agent's set with its switches as cleared."""
        return self.economy.program.committed(switches_of(self.schedules))

    def duals(self, lp: MarketLP) -> Floats:
        """The balances' duals within the price limits. Ties go to the prices nearest the merit order's."""
        products = self.economy.products
        return lp.best_prices(products.floor, products.cap, self.economy.merit_order.prices, self.budget)


@dataclass(frozen=True)
class Priced:
    prices: Floats
    converged: bool = True
    has_shadow_prices: bool = False
    certifies_hull: bool = False
    hull_primal_bound: float | None = None
    paradoxically_rejected: list[RejectedOrder] | None = None
