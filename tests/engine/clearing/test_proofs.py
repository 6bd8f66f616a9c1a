"""A solver's word is not taken where the engine holds something that contradicts it. Here HiGHS is made to err."""

import math
from dataclasses import replace

import pytest

from app.engine.clearing import welfare
from app.engine.economy import Economy
from app.engine.linear.solver import Search, Solver, SolverError
from tests.engine.support.orders import block, curve, load, market, unit
from tests.engine.support.reference import Reference
from tests.engine.support.sdac import best_supported
from tests.engine.support.solved import money, run

# The best is 11 units, at a cost of 26,500, and the hull's bound is 250 better.
FLEET = market(*(unit(f"twin-{number}", 60, 100, 20, no_load_cost_per_h=500) for number in range(12)), load(1050))
SDAC = {"options": {"clearing": "sdac", "mip_gap": 0}}
NO_SOLUTION = Search(None, math.inf, math.inf)


def mislead(monkeypatch, wrong, when):
    """Returns the list of the searches whose results were replaced."""
    search, misled = Solver.search, []

    def misleading(solver, budget, start=None, **options):
        found = search(solver, budget, start, **options)
        if not when(start, options):
            return found
        misled.append(found)
        return wrong(found)

    monkeypatch.setattr(Solver, "search", misleading)
    return misled


def too_low_a_bound(found):
    return replace(found, bound=found.bound + 5000)


def with_presolve(options):
    return options.get("presolve") != "off"


@pytest.mark.parametrize("given", [{}, {"commitments": [{"id": f"twin-{n}", "on": [n > 0]} for n in range(12)]}])
def test_a_hull_bound_that_an_allocation_beats_fails_the_job(given, monkeypatch):
    monkeypatch.setattr(Economy, "welfare_bound", lambda *_: -30_000.0)
    with pytest.raises(SolverError, match="above its bound of -30000"):
        run(FLEET | given, [])


@pytest.mark.parametrize("wrong", [too_low_a_bound, lambda _: NO_SOLUTION], ids=["bound", "infeasible"])
@pytest.mark.parametrize("search", ["whole", "core"])
class TestASearchThatDeniesItsOwnStart:
    @pytest.fixture(autouse=True)
    def _cores(self, search, monkeypatch):
        monkeypatch.setattr(welfare, "_CORE_SWITCHES", [1] if search == "core" else [])

    def when(self, search):
        return lambda start, options: start is not None and ("mip_max_nodes" in options) == (search == "core")

    def test_is_done_again_without_presolve(self, wrong, search, monkeypatch):
        misled = mislead(monkeypatch, wrong, lambda *call: self.when(search)(*call) and with_presolve(call[1]))
        allocation = run(FLEET, []).allocation
        assert misled
        assert (allocation.welfare, allocation.welfare_bound) == money((-26_500, -26_500))

    def test_fails_the_job_if_it_does_so_again(self, wrong, search, monkeypatch):
        mislead(monkeypatch, wrong, self.when(search))
        with pytest.raises(SolverError, match="above its bound"):
            run(FLEET, [])


def test_a_market_that_is_wrongly_called_infeasible_is_cleared_all_the_same(monkeypatch):
    misled = mislead(monkeypatch, lambda _: NO_SOLUTION, lambda _, options: "mip_max_improving_sols" in options)
    allocation = run(FLEET, []).allocation
    assert misled
    assert (allocation.welfare, allocation.status) == (money(-26_500), "within_gap")


def test_a_solver_that_calls_everything_infeasible_is_not_believed(monkeypatch):
    mislead(monkeypatch, lambda _: NO_SOLUTION, lambda *_: True)
    with pytest.raises(SolverError):
        run(FLEET, [])


# `big` would lose at wind's price. Merely rejecting it leaves a poor allocation in one, and none in the other.
BOOKS = {
    "after a first allocation": market(
        block("big", 80, 30), block("dear", 40, 40), curve("wind", "sell", 50, 0), curve("town", "buy", 100, 100)
    ),
    "before any": market(
        block("big", 100, 30),
        block("dear", 60, 90),
        curve("wind", "sell", 50, 0),
        curve("oil", "sell", 40, 95),
        load(145),
    ),
}


@pytest.mark.parametrize("book", BOOKS.values(), ids=BOOKS)
def test_the_sdac_clearing_asks_again_when_told_that_nothing_is_left(book, monkeypatch):
    def is_cut(_, options):
        return "objective_target" not in options and "mip_abs_gap" in options and with_presolve(options)

    best = best_supported(Reference(book | SDAC))
    misled = mislead(monkeypatch, lambda _: NO_SOLUTION, is_cut)
    allocation = run(book | SDAC, ["sdac"]).allocation
    assert misled
    assert (allocation.welfare, allocation.welfare_bound) == money((best, best))
