"""Orders that are made of steps."""

from collections.abc import Sequence
from typing import TypeVar

import numpy as np

from app.engine.agents.formulation import Formulation
from app.engine.agents.group import Offers, OrderGroup, Schedules
from app.engine.agents.products import Products
from app.engine.linear.arrays import Bools, Floats, Ints, mask_of, sum_by
from app.market.orders import Curve, Scalable, Step

Stepped = TypeVar("Stepped", bound=Curve | Scalable)


class SteppedGroup(OrderGroup[Stepped]):
    """The arrays have an entry for each dated step, and then one for each standing step in each period."""

    def __init__(self, products: Products, orders: Sequence[Stepped]) -> None:
        super().__init__(products, orders)
        steps = [step for order in orders for step in order.steps]
        owner = np.repeat(self.agent, [len(order.steps) for order in orders])
        period = np.array([step.period or 0 for step in steps], dtype=np.int64) - 1
        stands = period < 0
        standing = [steps[index] for index in np.flatnonzero(stands).tolist()]
        dated = [step for step in steps if isinstance(step, Step)] if standing else steps

        def numbers(of_dated: list[object], field: str) -> Floats:
            of_standing = products.table([getattr(step, field) for step in standing])
            return np.append(np.array(of_dated, dtype=float), of_standing)

        self.step_order: Ints = np.append(owner[~stands], np.repeat(owner[stands], products.periods))
        self.period: Ints = np.append(period[~stands], np.tile(np.arange(products.periods), len(standing)))
        self.mw = numbers([step.mw for step in dated], "mw")
        self.min_mw = numbers([step.min_mw or 0.0 for step in dated], "min_mw")
        self.price = numbers([step.price for step in dated], "price")
        self.sign: Floats = np.where(self.sells, 1.0, -1.0)[self.step_order]
        self.cell: Ints = self.step_order * products.periods + self.period
        self.step_cost: Floats = self.sign * self.price * products.hours

        named = [getattr(order, "reserve", None) for order in orders]
        self.holder = np.flatnonzero([name is not None for name in named])
        self.reserve = np.array([products.reserve_index[name] for name in named if name is not None], dtype=np.int64)
        self._trades_energy = ~mask_of(self.holder, self.count)
        traded = self.zone.copy()
        traded[self.holder] = len(products.zones) + self.reserve
        self.product: Ints = traded[self.step_order] * products.periods + self.period
        """Of each step."""

    def add_steps(self, model: Formulation, lower: Floats | float, upper: Floats | float) -> Ints:
        """A variable for the MW of each step. They are the program's first columns."""
        accepted = model.variables("accepted", self.step_order, lower, upper, self.step_cost)
        model.supplies(self.product, self.sign, accepted)
        return accepted

    def step_schedules(self, accepted: Floats, fixed_cost: Floats | float, switches: Bools) -> Schedules:
        cost = sum_by(self.step_order, accepted * self.step_cost, self.count) + fixed_cost
        mw = self.by_period(self.sign * accepted)
        reserve_mw = mw[self.holder]
        mw[self.holder] = 0.0
        return Schedules(mw, cost, switches, reserve_mw)

    def by_period(self, mw: Floats) -> Floats:
        return sum_by(self.cell, mw, self.count * self.products.periods).reshape(self.count, -1)

    def volume_mw(self) -> float:
        return float(self.by_period(self.mw).max(axis=1)[self._trades_energy].sum())

    def step_offers(self, firm_mw: Floats) -> Offers:
        is_energy = self._trades_energy[self.step_order]
        least_mw = np.where(self.sign > 0, firm_mw, -self.mw) * is_energy
        least = sum_by(self.period, least_mw, self.products.periods)
        return Offers(least, self.period, (self.mw - firm_mw) * is_energy, self.price, self.price[~is_energy])
