"""What the same work takes without the dynamic program and without pricing first."""

import multiprocessing
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from app.engine.agents.group import Schedules
from app.engine.agents.units.group import Units
from app.engine.clearing.milp import market_solver
from app.engine.economy import Economy
from app.engine.hull.generation import Generation
from app.engine.linear.arrays import Floats
from app.engine.linear.program import Program
from app.engine.linear.response import own_solver
from app.engine.runtime.budget import Budget
from app.market.parsing import parse_auction
from benchmarks.paper.days import Request

THREADS = 2


@dataclass(frozen=True)
class WholeMilp:
    seconds: float
    finished: bool
    welfare: float
    """Minus infinity when it found no allocation."""


def whole_milp(request: Request, gap: float, limit_s: float) -> WholeMilp:
    """HiGHS on the engine's own tight MILP, to this absolute gap. Building the model is not timed."""
    # In a process of its own, since HiGHS's thread count is set once for a process.
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_whole_milp, request, gap, limit_s).result()


def _whole_milp(request: Request, gap: float, limit_s: float) -> WholeMilp:
    economy = Economy(parse_auction(request))
    solver, began = market_solver(economy.program.reduced(), economy.demand), time.monotonic()
    budget = Budget(began + limit_s)
    found = solver.search(budget, threads=THREADS, mip_abs_gap=gap, mip_feasibility_tolerance=1e-6)
    return WholeMilp(time.monotonic() - began, bool(budget.seconds_left), -found.objective)


class _UnitsByMilp(Units):
    """A MILP for each distinct unit's best response, on the tight formulation."""

    def prepare(self) -> None:
        distinct = np.flatnonzero(self.twin == self.agent).tolist()
        self._own = {unit: self.program.only(self.agent == unit) for unit in distinct}
        self._columns = [np.flatnonzero(self.program.owner == unit) for unit in self.agent]

    def best_response(self, prices: Floats, budget: Budget) -> Schedules:
        def solve(program: Program) -> Floats:
            found = own_solver(program, program.net_cost(prices), whole=True).search(budget, mip_abs_gap=1e-7)
            assert found.values is not None
            return found.values

        best = dict(zip(self._own, budget.map(solve, self._own.values()), strict=True))
        values = np.zeros(len(self.program.cost))
        for columns, twin in zip(self._columns, self.twin.tolist(), strict=True):
            values[columns] = best[twin]
        return self.schedules(values)


def hull_alone(request: Request, by_milp: bool) -> tuple[float, float]:
    """The seconds that column generation takes to converge, and the hull's welfare."""
    economy = Economy(parse_auction(request))
    if by_milp:
        place, units = next((at, kind) for at, kind in enumerate(economy.groups) if isinstance(kind, Units))
        economy.groups[place] = economy.order_groups[place] = slow = _UnitsByMilp(economy.products, units.orders)
        slow.prepare()
    unlimited = np.full(economy.products.count, np.inf)
    with ThreadPoolExecutor(THREADS - 1) as helpers:
        budget, began = Budget(helpers=helpers), time.monotonic()
        hull = Generation(economy, budget).solve(-unlimited, unlimited, budget)
    if not hull.converged:
        raise RuntimeError("the hull did not converge")
    return time.monotonic() - began, hull.dual_bound
