"""Agents' programs joined by the balances: a linear program whose duals are prices."""

import numpy as np
import scipy.sparse as sp

from app.engine.linear.arrays import Bools, Floats, Ints
from app.engine.linear.program import Program, Reduction
from app.engine.linear.solver import Solver, SolverError
from app.engine.linear.steps import SortedSteps, Windows
from app.engine.linear.tolerances import QUANTITY
from app.engine.runtime.budget import Budget


class MarketLP:
    """The balances are the first rows. Before the agents' columns stand two outside traders, each able to sell
    and to buy every product: one keeps the prices within limits, and the other breaks ties among them."""

    def __init__(self, program: Program, demand: Floats, guess: Floats, fixed_cost: float = 0.0) -> None:
        """`guess` is a set of prices. The nearer it is, the quicker the solve."""
        self._count = count = len(demand)
        self._steps = SortedSteps(program)
        self._windows = Windows(self._steps, guess)
        others = program.part(~self._steps.is_step, np.ones(len(program.row_lower), dtype=bool))
        self._limiter, self._tiebreaker = np.arange(4 * count).reshape(2, -1)
        self._columns: Ints = 4 * count + np.cumsum(~self._steps.is_step) - 1
        closed, one, needed = np.zeros(4 * count), sp.eye_array(count, format="csc"), demand - self._windows.supply
        self.solver = Solver(
            np.concatenate([closed, others.cost]),
            (np.concatenate([closed, others.lower]), np.concatenate([closed, others.upper])),
            sp.block_array([[sp.hstack([one, -one] * 2), others.supply], [None, others.rows]], format="csc"),
            (np.concatenate([needed, others.row_lower]), np.concatenate([needed, others.row_upper])),
            offset=fixed_cost + self._windows.cost,
        )
        self._needed, self._fixed_cost = needed, fixed_cost + self._windows.cost
        self._windows.enter(self.solver)

    @classmethod
    def of(cls, reduction: Reduction, demand: Floats, guess: Floats) -> "MarketLP":
        return cls(reduction.rest, demand - reduction.settled_supply, guess, reduction.settled_cost)

    def solve(self, budget: Budget, primal: bool = False) -> bool:
        """False when it is infeasible."""
        while self.solver.solve(budget, primal):
            if not self._windows.widen_where_used(self.solver):
                return True
            primal = False
        return False

    def optimise(self, budget: Budget, primal: bool = False) -> None:
        """Solve a program that is known to be feasible."""
        self.solver.optimise(budget, primal)
        while self._windows.widen_where_used(self.solver):
            self.solver.optimise(budget)

    def take_as_given(self, supply: Floats | float, cost: float) -> None:
        """Count on this from agents outside the program."""
        self.solver.set_row_bounds(np.arange(self._count), self._needed - supply, self._needed - supply)
        self.solver.set_offset(self._fixed_cost + cost)

    def set_bounds(self, columns: Ints, lower: Floats | float, upper: Floats | float) -> None:
        """Of switches in the program."""
        self.solver.set_bounds(self._columns[columns], lower, upper)

    def confine(self, floor: Floats, cap: Floats) -> None:
        """Keep the prices within limits, by selling any amount at the cap and buying any at the floor."""
        cost = np.concatenate([cap, -floor])
        self.solver.set_costs(self._limiter, np.where(np.isfinite(cost), cost, 0.0))
        self.solver.set_bounds(self._limiter, 0.0, np.where(np.isfinite(cost), np.inf, 0.0))

    def start_from(self, prices: Floats, budget: Budget) -> None:
        """Solve each agent alone at prices near the answer. The dual simplex then only has to mend the balances."""
        sells = self._tiebreaker[: self._count]
        self.solver.set_costs(sells, prices)
        self.solver.set_bounds(sells, -np.inf, np.inf)
        self.solver.optimise(budget)
        self.solver.set_bounds(sells, 0.0, 0.0)

    def pressed_limits(self) -> tuple[Bools, Bools]:
        """Where the floor, and where the cap, is holding the price back."""
        missing = self.missing
        return missing < 0, missing > 0

    @property
    def missing(self) -> Floats:
        """What the agents leave unsupplied at the limits, and below zero what they leave unbought."""
        sold, bought = self.solver.values[self._limiter].reshape(2, -1)
        return np.where(np.abs(sold - bought) > QUANTITY, sold - bought, 0.0)

    @property
    def values(self) -> Floats:
        """Of the program's columns."""
        solution = self.solver.values
        values = solution[self._columns]
        values[self._steps.columns] = self._steps.step_values(self._windows.taken(solution))
        return values

    @property
    def prices(self) -> Floats:
        return self.solver.duals[: self._count]

    def nearest_duals(self, reference: Floats, budget: Budget) -> Floats:
        """Of all the optimal duals, those whose prices have the least total distance from the reference.

        Near its optimum the program is a cone: keep the bounds that are reached, moved to zero, and drop the
        others. Every dual of that cone is an optimal dual of the program, and a trader who takes up to one
        unit either way at the reference prices picks the nearest.
        """
        solver = self.solver
        duals, basis = solver.duals, solver.basis
        columns, rows = np.arange(len(solver.lower)), np.arange(len(solver.row_lower))
        bounds, row_bounds = (
            (solver.lower.copy(), solver.upper.copy()),
            (solver.row_lower.copy(), solver.row_upper.copy()),
        )
        cone, row_cone = reached(solver.values, *bounds), reached(solver.row_values, *row_bounds)
        cone[1][self._tiebreaker] = 1.0
        solver.set_bounds(columns, *cone)
        solver.set_row_bounds(rows, *row_cone)
        solver.set_costs(self._tiebreaker, np.concatenate([reference, -reference]))
        try:
            solver.optimise(budget)
            return solver.duals
        except SolverError:  # rounding can tilt the cone; the first duals are just as optimal
            return duals
        finally:
            solver.set_bounds(columns, *bounds)
            solver.set_row_bounds(rows, *row_bounds)
            solver.basis = basis

    def best_prices(self, floor: Floats, cap: Floats, reference: Floats, budget: Budget) -> Floats:
        """Solve, and take the optimal prices within the limits that are nearest to the reference."""
        self.confine(floor, cap)
        self.optimise(budget)
        return np.clip(self.nearest_duals(reference, budget)[: self._count], floor, cap)


def reached(values: Floats, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
    """The bounds on a move away from `values`: zero where one is reached, and none elsewhere."""
    return np.where(values <= lower + QUANTITY, 0.0, -np.inf), np.where(values >= upper - QUANTITY, 0.0, np.inf)
