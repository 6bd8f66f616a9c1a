"""Orders that are made of steps."""

from collections.abc import Sequence
from typing import TypeVar

import numpy as np

from app.engine.agents.formulation import Formulation
from app.engine.agents.group import Offers, OrderGroup, Schedules
from app.engine.agents.products import Products
from app.engine.linear.arrays import Bools, Floats, Ints, sum_by
from app.market.orders import Curve, Scalable

Stepped = TypeVar("Stepped", bound=Curve | Scalable)


class SteppedGroup(OrderGroup[Stepped]):
    def __init__(self, products: Products, orders: Sequence[Stepped]) -> None:
        super().__init__(products, orders)
        steps = [step for order in orders for step in order.steps]
        self.step_order: Ints = np.repeat(self.agent, [len(order.steps) for order in orders])
        self.period: Ints = np.array([step.period for step in steps], dtype=np.int64) - 1
        self.mw: Floats = np.array([step.mw for step in steps], dtype=float)
        self.min_mw: Floats = np.array([step.min_mw or 0.0 for step in steps], dtype=float)
        self.price: Floats = np.array([step.price for step in steps], dtype=float)
        self.sign: Floats = np.array([1.0 if order.side == "sell" else -1.0 for order in orders])[self.step_order]
        self.cell: Ints = self.step_order * products.periods + self.period
        self.step_cost: Floats = self.sign * self.price * products.hours

    def add_steps(self, model: Formulation, lower: Floats | float, upper: Floats | float) -> Ints:
        """A variable for the MW of each step. They are the program's first columns."""
        accepted = model.variables("accepted", self.step_order, lower, upper, self.step_cost)
        model.supplies(self.zone[self.step_order] * self.products.periods + self.period, self.sign, accepted)
        return accepted

    def step_schedules(self, accepted: Floats, fixed_cost: Floats | float, switches: Bools) -> Schedules:
        cost = sum_by(self.step_order, accepted * self.step_cost, self.count) + fixed_cost
        return Schedules(self.by_period(self.sign * accepted), cost, switches)

    def by_period(self, mw: Floats) -> Floats:
        return sum_by(self.cell, mw, self.count * self.products.periods).reshape(self.count, -1)

    def step_offers(self, firm_mw: Floats) -> Offers:
        least = sum_by(self.period, np.where(self.sign > 0, firm_mw, -self.mw), self.products.periods)
        return Offers(least, self.period, self.mw - firm_mw, self.price)
