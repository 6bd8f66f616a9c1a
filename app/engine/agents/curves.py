"""Curves: each step is accepted anywhere between its minimum and its volume."""

import numpy as np

from app.engine.agents.formulation import Formulation
from app.engine.agents.group import Offers, Schedules
from app.engine.agents.steps import SteppedGroup
from app.engine.linear.arrays import Floats
from app.market.orders import Curve


class Curves(SteppedGroup[Curve]):
    def formulate(self, model: Formulation) -> None:
        self.add_steps(model, self.min_mw, self.mw)

    def schedules(self, values: Floats) -> Schedules:
        return self.step_schedules(values, 0.0, np.zeros(0, dtype=bool))

    def offers(self) -> Offers:
        return self.step_offers(self.min_mw)
