"""The market as a mixed-integer program, whole or with some of its columns fixed."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from app.engine.linear.arrays import Bools, Floats
from app.engine.linear.program import Program, Reduction
from app.engine.linear.solver import Solver
from app.engine.runtime.budget import Budget


@dataclass(frozen=True)
class Found:
    switches: Bools | None
    welfare: float
    bound: float
    """On the welfare of the program as it was given: minus infinity when that has no solution."""


def market_solver(reduction: Reduction, demand: Floats) -> Solver:
    """The balances are the first rows."""
    rest, needed = reduction.rest, demand - reduction.settled_supply
    row_bounds = np.concatenate([needed, rest.row_lower]), np.concatenate([needed, rest.row_upper])
    matrix = sp.vstack([rest.supply, rest.rows], format="csc")
    return Solver(rest.cost, (rest.lower, rest.upper), matrix, row_bounds, rest.binary, reduction.settled_cost)


def search(
    program: Program,
    demand: Floats,
    budget: Budget,
    start: Floats | None = None,
    watch: Callable[[float, float], None] | None = None,
    **options: float,
) -> Found:
    """`watch` is told the best welfare and the bound as they move."""
    reduction = program.reduced()
    if len(reduction.infeasible_agents):
        return Found(None, -np.inf, -np.inf)
    solver = market_solver(reduction, demand)
    # HiGHS calls a model without columns empty, even when its rows cannot be met.
    solver.add_columns(np.zeros(1), (np.zeros(1), np.zeros(1)), sp.csc_array((0, 1)))
    if watch is not None:
        solver.watch(lambda objective, bound: watch(-objective, -bound))
    found = solver.search(budget, None if start is None else np.append(start[reduction.free], 0.0), **options)
    switches = None if found.values is None else reduction.expand(found.values[:-1])[program.switches] > 0.5
    return Found(switches, -found.objective, -found.bound)
