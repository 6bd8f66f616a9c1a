import numpy as np
import pytest

from app.engine.clearing import narrowing, welfare
from app.engine.clearing.dispatch import dispatch
from app.engine.economy import Economy, switches_of
from app.engine.network.reduced import Guess
from app.engine.runtime.budget import Budget
from app.market.parsing import parse_auction
from tests.engine.support.orders import load, market, unit
from tests.engine.support.solved import Solved, feasible, money, seeds


def test_only_the_decided_units_nearest_the_price_may_still_move(monkeypatch):
    monkeypatch.setattr(narrowing, "_OPEN_LIMITS", 2)
    fleet = [unit(f"at-{cost}", 5, 10, cost, must_run=cost < 90) for cost in (10, 20, 30, 40, 50, 90)]
    economy = Economy(parse_auction(market(*fleet, load(40))))
    core = narrowing.narrowed(economy, economy.program, np.array([33.0]), None, Budget()).reduced()
    assert np.unique(core.rest.owner).tolist() == [2, 3, 5]
    # The two cheapest are held at 10 MW, and the other three that must run give at least 5.
    assert core.settled_supply.tolist() == [2 * 10 + 3 * 5]


@pytest.mark.parametrize("seed", seeds(6))
def test_the_best_allocation_stays_a_solution(seed, monkeypatch):
    monkeypatch.setattr(narrowing, "_OPEN_LIMITS", 0)
    solved = Solved(feasible(f"narrow {seed}", kinds=["unit"], reserves=1), [])
    economy = Economy(solved.auction)
    switches = switches_of([group.cleared(solved.allocation) for group in economy.order_groups])
    prices = economy.merit_order.prices
    best = dispatch(economy, switches, Guess(prices), Budget())

    core = narrowing.narrowed(economy, economy.program.committed(switches), prices, best, Budget())
    used = core.rows @ best.values
    assert ((core.lower - 1e-6 <= best.values) & (best.values <= core.upper + 1e-6)).all()
    assert ((core.row_lower - 1e-6 <= used) & (used <= core.row_upper + 1e-6)).all()


@pytest.mark.parametrize("seed", seeds(6))
def test_a_search_through_narrowed_cores_still_ends_at_the_optimum(seed, monkeypatch):
    monkeypatch.setattr(narrowing, "_OPEN_LIMITS", 0)
    for name, value in {"_FEW_SWITCHES": 0, "_NARROW_DIVE_SWITCHES": 1, "_CORE_SWITCHES": [1]}.items():
        monkeypatch.setattr(welfare, name, value)
    solved = Solved(feasible(f"narrow search {seed}", kinds=["unit"], reserves=1), [])
    assert (solved.allocation.welfare, solved.allocation.welfare_bound) == money((solved.reference.welfare,) * 2)
