"""The network as a group of one agent, whose rows are the zones."""

from collections.abc import Iterator

import numpy as np

from app.engine.agents.formulation import ABSENT, Formulation, values_of
from app.engine.agents.group import AgentGroup, Schedules, tidy
from app.engine.agents.network.contradictions import contradictions
from app.engine.agents.network.model import Limits, NetworkModel
from app.engine.agents.products import Products
from app.engine.linear.arrays import Floats
from app.engine.linear.tolerances import PRICE
from app.engine.runtime.budget import Budget
from app.market.network import Network
from app.market.results import Allocation, LineFlow, ShadowPrice


class Grid(AgentGroup):
    only_moves_energy = True

    def __init__(self, products: Products, network: Network, volume_mw: float) -> None:
        zones = np.arange(len(products.zones))
        super().__init__(products, zones, np.zeros_like(zones))
        self._network, self._volume_mw = network, volume_mw

    def formulate(self, model: Formulation) -> None:
        self._model = NetworkModel(model, self.products, self._network, self._volume_mw)

    def schedules(self, values: Floats) -> Schedules:
        supplied = (self.program.supply @ values)[: self.products.energy_count] / self.products.hours
        return self._as_rows(supplied.reshape(len(self.zone), -1), float(self.program.cost @ values))

    def cleared(self, allocation: Allocation) -> Schedules:
        exported = np.array([allocation.net_export_mw[zone] for zone in self.products.zones])
        return self._as_rows(-exported, allocation.network_cost)

    def _as_rows(self, injection_mw: Floats, cost: float) -> Schedules:
        return Schedules(injection_mw, np.where(self.zone == 0, cost, 0.0))

    def net_export_mw(self, schedules: Schedules) -> dict[str, list[float]]:
        return self.products.by_zone(tidy(-schedules.injection_mw).ravel())

    def line_flows(self, values: Floats) -> list[LineFlow]:
        out, back = values_of(self._model.out, values), values_of(self._model.back, values)
        both_ways = tidy(np.maximum(0, np.minimum(out, back)))
        return [
            LineFlow(id=line.id, flow_mw=flow.tolist(), counterflow_mw=counter.tolist() if counter.any() else None)
            for line, flow, counter in zip(self._model.lines, tidy(out - back), both_ways, strict=True)
        ]

    def net_positions(self, values: Floats) -> dict[str, dict[str, list[float]]]:
        return {
            region.id: dict(zip(region.zones, tidy(values[position]).tolist(), strict=True))
            for region, position in zip(self._model.regions, self._model.positions, strict=True)
        }

    def shadow_prices(self, prices: Floats, budget: Budget) -> list[ShadowPrice]:
        """The duals of the network's own best response, which complete the prices to duals of the whole market."""
        response = self.respond(prices, budget)
        out, back = (
            values_of(self._model.out, response.reduced_costs),
            values_of(self._model.back, response.reduced_costs),
        )
        forward = np.where(self._model.most >= 0, np.maximum(0, -out), np.maximum(0, back))
        reverse = np.where(self._model.least <= 0, np.maximum(0, -back), np.maximum(0, out))
        capacity = np.where(self._model.back == ABSENT, -out, forward - reverse)
        worth = [(Limits("line", [line.id for line in self._model.lines], self._model.out), capacity)]
        worth += [
            (each, -values_of(each.rows, response.duals)) for each in self._model.limits if each.kind != "power_flow"
        ]
        return [
            ShadowPrice.model_validate(
                {
                    "kind": limits.kind,
                    "id": limits.ids[limit],
                    "region": limits.region,
                    "period": period + 1,
                    "price": value[limit, period] / self.products.hours,
                }
            )
            for limits, value in worth
            for limit, period in np.argwhere(np.abs(value) > 10 * PRICE).tolist()
        ]

    def contradictions(self, budget: Budget) -> Iterator[str]:
        return contradictions(self.program, self._model, budget)
