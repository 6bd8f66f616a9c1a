"""The dynamic program against a MILP, and against enumeration, on random units."""

import math

import numpy as np
import pytest

from app.engine.runtime.budget import Budget
from tests.engine.support.fleets import drawn_fleet
from tests.engine.support.solved import money, seeds
from tests.engine.support.three_binary import three_binary


@pytest.mark.parametrize("seed", seeds(30))
def test_the_best_response_is_possible_and_earns_what_the_milp_does(seed):
    units, reference, prices = drawn_fleet(seed, periods=[1, 2, 5, 8, 12, 24], size=8)
    vector = np.array(list(prices.values()))
    response = units.best_response(vector, Budget())
    rows = {row.id: row for row in units.describe(response)}

    for (agent, (unit,)), profit in zip(reference.agents.items(), units.profit(response, vector), strict=True):
        assert profit == money(three_binary(unit, reference, whole=True).best_profit(prices, reference.hours)), unit
        least = reference.least_cost_of(agent, rows, reference.point(agent, rows))
        assert rows[agent].cost == pytest.approx(least, abs=0.02), unit


@pytest.mark.parametrize("seed", seeds(20))
def test_a_switch_costs_what_the_best_schedule_with_it_gives_up(seed):
    units, reference, prices = drawn_fleet(f"switch {seed}", periods=[1, 3, 4, 5, 6], size=6)
    lost = units.switch_costs(np.array(list(prices.values())), Budget()).reshape(units.count, -1, 2)

    for agent, found, convex in zip(reference.agents, lost, units.convex, strict=True):
        profits = {
            each.switches[agent]: each.best_profit(prices, reference.hours) for each in reference.true_sets[agent]
        }
        expected = [
            [
                max(profits.values()) - max((p for on, p in profits.items() if on[t] == state), default=-math.inf)
                for state in (False, True)
            ]
            for t in reference.periods
        ]
        # A convex unit that could stop, to no gain, is kept on.
        compared = ~(np.isinf(found) & [convex, False])
        assert found[compared] == money(np.array(expected)[compared]), reference.agents[agent]
