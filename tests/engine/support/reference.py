"""The reference market: its agents' choices, joined by the balances."""

import math
from collections import defaultdict
from functools import cached_property

from tests.engine.support.choices import (
    SPINNING,
    Choice,
    Horizon,
    choice_of,
    every_choice,
    reserve_named,
    shortage_choice,
)
from tests.engine.support.grid import NetworkChoice
from tests.engine.support.linear import Model, total
from tests.engine.support.three_binary import three_binary

# MW by which a reported schedule may miss the set that it should lie in.
SLACK_MW = 2e-6


class Reference(Horizon):
    """A mapping from each agent to a list of choices is called its `sets` here. Each rule has its own."""

    def __init__(self, request):
        super().__init__(request)
        self.request = request
        self.agents = _agents([order for order in request["orders"] if order["type"] != "load"])
        self.network = NetworkChoice(request, self)
        self.demand = {(zone, t): 0.0 for zone in self.zones for t in self.periods}
        for load in (order for order in request["orders"] if order["type"] == "load"):
            for t, mw in enumerate(self.series(load["mw"])):
                self.demand[self.zone(load), t] += mw
        self.demand |= {
            (place, t): self.at(t, each, "mw") for place, each in self.reserves.items() for t in self.periods
        }
        self.others = {"network": [self.network]}
        """The sets of the agents that have no orders."""
        if "unserved_price" in request or any("shortfall_price" in each for each in self.reserves.values()):
            self.others = {"shortage": [shortage_choice(request, self.demand, self)], **self.others}

    @cached_property
    def true_sets(self):
        sets = {agent: every_choice(orders, self) for agent, orders in self.agents.items()}
        return sets | self.others

    def compact_sets(self, whole):
        """With units in the formulation that defines ELMP. Relaxed, a block's ratio is anywhere from 0 to 1."""

        def choices(orders):
            if orders[0]["type"] == "unit":
                return [three_binary(orders[0], self, whole)]
            if orders[0]["type"] == "block" and not whole:
                divisible = [block | {"min_acceptance": 0} for block in orders]
                return [choice_of(divisible, {block["id"]: True for block in orders}, self)]
            return every_choice(orders, self)

        return {agent: choices(orders) for agent, orders in self.agents.items()} | self.others

    def committed(self, agent, rows):
        """The agent's choice with the switches of these schedules, which are keyed by order."""
        if agent == "network":
            return NetworkChoice(self.request, self)
        if agent == "shortage":
            return shortage_choice(self.request, self.demand, self)
        own = [rows[order["id"]] for order in self.agents[agent]]
        return choice_of(self.agents[agent], {row.id: tuple(row.on) if row.on else row.active for row in own}, self)

    @cached_property
    def welfare(self):
        """The optimum, or minus infinity."""
        return self.best_welfare(self.true_sets)

    def best_welfare(self, sets):
        model, cost, supply = self.pooled(sets)
        for key, mw in self.demand.items():
            model.equal(supply[key], mw)
        return -model.minimum(cost)

    @staticmethod
    def pooled(sets):
        """A model in which each agent takes one of its choices, with their total cost and supply."""
        model, costs, supplies = Model(), [], defaultdict(list)
        for choices in sets.values():
            weights = [1.0] if len(choices) == 1 else [model.variable(0, 1, whole=True) for _ in choices]
            model.equal(total(weights), 1)
            for choice, weight in zip(choices, weights, strict=True):
                carried = model.include(choice, weight)
                costs.append(carried(choice.cost))
                for key, mw in choice.supply.items():
                    supplies[key].append(carried(mw))
        return model, total(costs), defaultdict(float, {key: total(parts) for key, parts in supplies.items()})

    def can_stay_idle(self, agent):
        """Whether it can trade nothing at no cost."""
        for choice in reversed(self.true_sets[agent]):
            model = choice.copy()
            for mw in choice.supply.values():
                model.equal(mw, 0)
            if model.minimum(choice.cost) <= 0:
                return True
        return False

    def prices_of(self, pricing):
        series = {**pricing.prices, SPINNING: pricing.reserve_price, **_by_place(pricing.reserve_prices)}
        return {(place, t): series[place][t] for place, t in self.demand}

    def point(self, agent, rows, result=None):
        """The one schedule reported for an agent, as a choice. The agents without orders are read from `result`:
        an allocation, or a preferred schedule, which has no cost."""
        choice, supplied = Choice(), {}
        if agent in self.others:
            choice.cost += getattr(result, f"{agent}_cost", 0.0)
        if agent == "network":
            supplied = {zone: [-mw for mw in series] for zone, series in result.net_export_mw.items()}
        if agent == "shortage":
            supplied = {zone: [0.0] * len(self.periods) for zone in self.zones}
            supplied |= result.unserved_mw | _by_place(result.reserve_shortfall_mw)
        for order in self.agents.get(agent, []):
            row = rows[order["id"]]
            choice.cost += row.cost
            choice.inject(order, row.injection_mw, self)
            supplied = {SPINNING: row.reserve_mw or [], **_by_place(row.reserves_mw or {})}
        for place, series in (dict.fromkeys(self.reserves, [0.0] * len(self.periods)) | supplied).items():
            for t, mw in enumerate(series):
                choice.supply[place, t] += mw
        return choice

    def least_cost_of(self, agent, rows, point):
        """What it costs the agent to deliver that schedule with those switches: infinite if it cannot."""
        choice = self.committed(agent, rows)
        if choice is None:
            return math.inf
        for order, series in point.injection.items():
            for possible, reported in zip(choice.injection[order], series, strict=True):
                choice.near(possible, reported, SLACK_MW)
        for key, mw in point.supply.items():
            choice.near(choice.supply[key], mw, SLACK_MW)
        return choice.minimum(choice.cost)


def _by_place(by_reserve):
    return {reserve_named(name): series for name, series in by_reserve.items()}


def _agents(orders):
    """Each agent's orders, under the id of the first."""

    def related(one, other):
        same_group = "exclusive_group" in one and one["exclusive_group"] == other.get("exclusive_group")
        return same_group or one["id"] in other.get("parents", []) or other["id"] in one.get("parents", [])

    agents, waiting = {}, list(orders)
    while waiting:
        family = [waiting.pop(0)]
        while kin := [order for order in waiting if any(related(order, member) for member in family)]:
            family += kin
            waiting = [order for order in waiting if order not in kin]
        agents[family[0]["id"]] = sorted(family, key=orders.index)
    return agents
