import gc
import math
from functools import cache

import numpy as np
import pytest
from numba.core.registry import CPUDispatcher

from app.engine.agents.units.alternatives import near_best
from app.engine.clearing.annealing.search import anneal, applies_to
from app.engine.clearing.dispatch import dispatch
from app.engine.economy import Economy
from app.engine.hull.generation import Generation
from app.engine.network.reduced import Guess
from app.engine.run import collect, warm_up
from app.engine.runtime.budget import Budget
from app.market.parsing import parse_auction
from tests.engine.support.drawing import Draw
from tests.engine.support.orders import curve, load, market, unit
from tests.engine.support.reference import Reference
from tests.engine.support.solved import money, seeds


@cache
def fleet_day(seed):
    """Fourteen random units in one zone, with the optimum of the reference's own MILP."""
    for attempt in range(100):
        draw = Draw(f"anneal {seed}/{attempt}", periods=[8])
        units = [draw.unit() | {"id": f"unit-{number}"} for number in range(14)]
        capacity = sum(int(np.max(each["max_mw"])) for each in units)
        demand = load([round(capacity * draw.uniform(0.3, 0.6)) for _ in range(8)])
        backstops = curve("scarcity", "sell", capacity, 400, 8), curve("spill", "buy", capacity, -50, 8)
        # On odd seeds it is unserved load that makes up for the units.
        shortage = {"unserved_price": 400} if seed % 2 else {}
        orders = *units, demand, *backstops[len(shortage) :]
        reference = Reference(market(*orders, periods=8, period_minutes=draw.minutes, **shortage))
        if (best := reference.best_welfare(reference.compact_sets(whole=True))) > -math.inf:
            return reference.request, best
    raise AssertionError("no feasible day was drawn")


@pytest.mark.parametrize("seed", range(6))
def test_it_alone_comes_near_the_optimum(seed):
    request, best = fleet_day(seed)
    economy, budget = Economy(parse_auction(request)), Budget()
    generation, unlimited = Generation(economy, budget), np.full(8, np.inf)
    prices = generation.solve(-unlimited, unlimited, budget).prices
    flips = economy.switch_costs(prices, budget).max(axis=1)

    assert applies_to(economy)
    proposed = anneal(economy, prices, generation.mean_switches(), flips, budget, budget)
    found = max(dispatch(economy, switches, Guess(prices), budget).welfare for switches in proposed)
    assert best - 2e-3 * abs(best) <= found <= best + 1e-4


@pytest.mark.parametrize("seed", seeds(3))
def test_an_annealed_day_is_optimal_and_the_same_on_any_number_of_threads(seed):
    request, best = fleet_day(seed)
    one, two = (collect(parse_auction(request), rules=[], threads=threads).allocation for threads in (1, 2))
    assert one == two
    assert (one.welfare, one.welfare_bound) == money((best, best))


def test_commitments_come_in_order_of_what_they_lose():
    # At 10 MW and a cost of 20, the periods earn 100, -50 and 70, and a start costs 30.
    request = market(unit("block-loaded", 10, 10, 20, startup_cost=30), periods=3)
    fleet = Economy(parse_auction(request)).order_groups[0].fleet
    _, on, _ = near_best(fleet, np.array([[30.0, 15.0, 27.0]]), 75.0, 100)
    # Profits of 110, 90, 70 and 40. The next, 20, loses more than the 75 allowed.
    assert on.astype(int).tolist() == [[1, 0, 1], [1, 1, 1], [1, 0, 0], [0, 0, 1]]


def test_the_warm_up_leaves_nothing_for_a_job_to_compile():
    def compiled():
        kernels = [each for each in gc.get_objects() if type(each) is CPUDispatcher]
        return {each.py_func.__name__: len(each.signatures) for each in kernels}

    warm_up()
    ready = compiled()
    collect(parse_auction(fleet_day(0)[0]))
    assert compiled() == ready
    assert ready["walk"] == 1
