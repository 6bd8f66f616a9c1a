"""Storage: convex and free of cost."""

from collections.abc import Iterator

import numpy as np

from app.engine.agents.formulation import Formulation, Term, earlier
from app.engine.agents.group import OrderGroup, Schedules
from app.engine.linear.arrays import Floats, or_else
from app.engine.linear.tolerances import QUANTITY
from app.engine.runtime.budget import Budget
from app.market.orders import Storage


class Stores(OrderGroup[Storage]):
    only_moves_energy = True

    def formulate(self, model: Formulation) -> None:
        """level[t] = level[t-1] + hours · (efficiency · charge - discharge / efficiency)."""
        periods, hours = self.products.periods, self.products.hours
        owner, period = np.repeat(self.agent[:, None], periods, axis=1), np.arange(periods)
        final = np.array([[_final_mwh(order)] for order in self.orders])
        charge = model.variables("charge", owner, upper=self._each("charge_mw"))
        discharge = model.variables("discharge", owner, upper=self._each("discharge_mw"))
        level = model.variables("level", owner, final * (period == periods - 1), self._each("capacity_mwh"))
        gain, drain = hours * self._each("charge_efficiency"), hours / self._each("discharge_efficiency")
        terms: list[Term] = [(1.0, level), (-1.0, earlier(level)), (-gain, charge), (drain, discharge)]
        model.constrain("stored", owner, terms, "=", self._each("initial_mwh") * (period == 0))
        model.supplies(self.products.energy(self.zone), 1.0, discharge)
        model.supplies(self.products.energy(self.zone), -1.0, charge)

    def _each(self, field: str) -> Floats:
        return np.array([[getattr(order, field)] for order in self.orders])

    def schedules(self, values: Floats) -> Schedules:
        charge, discharge, _ = values.reshape(3, self.count, -1)
        return Schedules(discharge - charge, np.zeros(self.count))

    def volume_mw(self) -> float:
        return float(sum(max(np.max(order.charge_mw), np.max(order.discharge_mw)) for order in self.orders))

    def contradictions(self, budget: Budget) -> Iterator[str]:
        hours = self.products.periods * self.products.hours
        for order in self.orders:
            most = order.initial_mwh + order.charge_mw * order.charge_efficiency * hours
            if most < _final_mwh(order) - QUANTITY:
                yield f"order {order.id!r} must end with {_final_mwh(order):g} MWh but can charge only to {most:g}"


def _final_mwh(order: Storage) -> float:
    return or_else(order.final_mwh, order.initial_mwh)
