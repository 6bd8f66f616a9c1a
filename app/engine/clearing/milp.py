"""The market as a mixed-integer program, whole or with some of its columns fixed."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import scipy.sparse as sp

from app.engine.clearing.dispatch import Dispatch
from app.engine.clearing.leaks import leaky_switches, with_counters
from app.engine.economy import Economy
from app.engine.linear.arrays import Bools, Floats
from app.engine.linear.program import Program, Reduction
from app.engine.linear.solver import Solver
from app.engine.network.grid_lp import GridLP
from app.engine.network.reduced import Guess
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
    solver = Solver(rest.cost, (rest.lower, rest.upper), matrix, row_bounds, rest.binary, reduction.settled_cost)
    # HiGHS calls a model without columns empty, even when its rows cannot be met.
    solver.add_columns(np.zeros(1), (np.zeros(1), np.zeros(1)), sp.csc_array((0, 1)))
    return solver


def search(
    economy: Economy,
    program: Program,
    guess: Guess,
    budget: Budget,
    start: Dispatch | None = None,
    watch: Callable[[float, float], None] | None = None,
    **options: float | str,
) -> Found:
    """`start` must be a solution of the program. `watch` is told the best welfare and the bound as they move.

    On a large grid only the guess's limits are held. The bound is then valid, but the switches may break others.
    """
    reduction, grid = program.reduced(), economy.grid.reduced
    if len(reduction.infeasible_agents):
        if start is not None:
            start.check_against(-np.inf)
        return Found(None, -np.inf, -np.inf)
    open_switches, leaky, known = reduction.rest.switches, leaky_switches(reduction.rest), None
    if len(leaky):
        reduction = replace(reduction, rest=with_counters(reduction.rest, leaky))
        options |= {"presolve": "off"}
    if grid is None:
        solver, columns = market_solver(reduction, economy.demand), open_switches
    else:
        needed = economy.demand - reduction.settled_supply
        lp = GridLP(grid, reduction.rest, needed, guess, reduction.settled_cost, whole=True)
        lp.enter_steps()
        solver, columns = lp.solver, lp.solver_columns(open_switches)
    if start is not None and grid is None and not len(leaky):
        known = np.arange(len(solver.lower)), np.append(start.values[reduction.free], 0.0)
    elif start is not None:
        known = columns, start.values[reduction.free][open_switches]
    if watch is not None:
        solver.watch(lambda objective, bound: watch(-objective, -bound))
    found = solver.search(budget, known, **options)
    if start is not None and start.exceeds(-found.bound):
        # The program holds the start, so that bound is wrong. HiGHS's presolve is the usual cause.
        solver.forget_basis()
        found = solver.search(budget, known, **options | {"presolve": "off"})
        start.check_against(-found.bound)
    if found.values is None:
        return Found(None, -np.inf, -found.bound)
    values = reduction.settled.copy()
    values[np.flatnonzero(reduction.free)[open_switches]] = found.values[columns]
    return Found(values[program.switches] > 0.5, -found.objective, -found.bound)
