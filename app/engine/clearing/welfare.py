"""The welfare-maximising allocation: price first, then clear.

The hull's prices bound the welfare, and tell what each switch would cost its agent if set the other way. The
search works on the few switches that are cheap, and turns to the whole MILP only if that proves too little.
"""

from collections.abc import Iterable
from contextlib import suppress

import numpy as np

from app.engine.clearing import milp
from app.engine.clearing.annealing import search as annealing
from app.engine.clearing.commitment_dive import CommitmentDive
from app.engine.clearing.dispatch import Dispatch, dispatch_and_limits
from app.engine.clearing.dive import dive
from app.engine.clearing.incumbent import Incumbent
from app.engine.clearing.infeasibility import balanced_or_explained
from app.engine.clearing.narrowing import narrowed
from app.engine.economy import Economy
from app.engine.hull.generation import Hull
from app.engine.linear.arrays import Bools, Ints
from app.engine.linear.program import Program
from app.engine.linear.solver import SolverError
from app.engine.linear.tolerances import INTEGRALITY, money_noise, optimality_margin
from app.engine.runtime.budget import Budget
from app.market.errors import OutOfTimeError

# With no more switches than this, the whole MILP is the quickest way.
_FEW_SWITCHES = 100
# With more than this, a core MILP takes longer than a dive in the hull's master.
_MANY_SWITCHES = 10_000
# Cheap switches left free, beside the fractional ones: in a narrowed dive, a plain one, and each core MILP in turn.
_NARROW_DIVE_SWITCHES, _DIVE_SWITCHES, _CORE_SWITCHES = 400, 1000, (100, 400, 1600)
_CORE_NODES = 300
# A dive in a core that leaves a wider gap than this on a grid is followed by one in the hull's master.
_GOOD_DIVE_GAP = 3e-4
# Without a proof to work toward, a core with more rows than this is not worth the minutes that it can take.
_SMALL_CORE_ROWS = 6000
# A commitment found at the last moment may still be dispatched for this long.
_DISPATCH_GRACE_S = 1.0


def hull_bound(economy: Economy, hull: Hull, budget: Budget) -> float:
    """The Lagrangian dual at the hull's prices, worked out anew from every agent's best response.

    Short of convergence a large grid's best response is slow to find, and the hull's own bound covers it.
    """
    if hull.point is not None and not hull.converged:
        return hull.dual_bound
    return economy.welfare_bound(hull.prices, hull.point, budget)


def _is_small(program: Program) -> bool:
    return len(program.reduced().rest.row_lower) <= _SMALL_CORE_ROWS


class WelfareSearch:
    def __init__(self, economy: Economy, hull: Hull, state: Incumbent) -> None:
        self._economy, self._hull, self._state = economy, hull, state
        self._dual_bound = hull_bound(economy, hull, state.hard)
        self._switch_costs = economy.switch_costs(hull.prices, state.hard)
        self._mean = hull.mean_switches if hull.mean_switches is not None else self._switch_costs.argmin(axis=1) * 1.0
        self._narrows = bool(economy.products.reserves) and economy.grid.reduced is None
        state.tighten(self._dual_bound)

    def run(self) -> None:
        with suppress(OutOfTimeError):
            self._propose()
            self._find_any()
            self._solve_cores()
            if self._state.must_prove:
                self._prove()
            else:
                self._search_briefly()
                self._state.soft.check()
                self._state.effort_spent = True

    def _offer(self, commitments: Iterable[Bools | None]) -> bool:
        """Returns whether they ran into limits of a large grid that the search did not know."""
        state = self._state

        def dispatched(switches: Bools) -> tuple[Dispatch | None, Ints]:
            return dispatch_and_limits(self._economy, switches, state.guess, state.hard.extended(_DISPATCH_GRACE_S))

        learnt = False
        for found, limits in state.hard.map(dispatched, [each for each in commitments if each is not None]):
            state.offer(found)
            learnt |= state.learn(limits)
        return learnt

    def _propose(self) -> None:
        """The heuristics. Their effort does not depend on the gap asked for, so they often go well past it."""
        economy, prices, mean = self._economy, self._hull.prices, self._mean
        if (np.abs(mean - mean.round()) < INTEGRALITY).all():
            self._offer([mean > 0.5])
        if len(mean) <= _FEW_SWITCHES or (self._state.proven and self._hull.converged):
            return
        if annealing.applies_to(economy):
            flip_costs = self._switch_costs.max(axis=1)
            self._offer(annealing.anneal(economy, prices, mean, flip_costs, self._state.budget, self._state.soft))
        elif economy.grid.reduced:
            self._propose_on_a_grid()
        elif self._narrows and self._state.best is None:
            self._propose_in_narrowed_cores()
        if self._state.best is None:
            self._offer([dive(economy, self._core(_DIVE_SWITCHES), self._state.guess, self._state.budget)])

    def _propose_on_a_grid(self) -> None:
        """Where no limit binds, prices move together and the quicker dive in a core does as well."""
        economy, state, point = self._economy, self._state, self._hull.point
        congested = point is None or bool(point.limit_duals.any())
        if not congested:
            self._offer([dive(economy, self._core(_DIVE_SWITCHES), state.guess, state.budget)])
        if congested or state.best is None or state.best.gap(state.bound) > _GOOD_DIVE_GAP:
            self._offer([CommitmentDive(economy, state.guess, state.budget).run()])

    def _propose_in_narrowed_cores(self) -> None:
        """A dive, and then a small MILP's first solution: each often proves the gap where the other does not.

        Where neither does on a large fleet, the prices have left the core behind, and the slower dive follows them.
        """
        economy, state, prices = self._economy, self._state, self._hull.prices
        wide, small = self._core(_NARROW_DIVE_SWITCHES), self._core(_CORE_SWITCHES[0])
        self._offer([dive(economy, narrowed(economy, wide, prices, None, state.budget), state.guess, state.budget)])
        if not state.proven:
            small = narrowed(economy, small, prices, None, state.budget)
            limits = {"mip_max_improving_sols": 1, "mip_max_nodes": _CORE_NODES}
            self._offer([milp.search(economy, small, state.guess, state.budget, None, None, **limits).switches])
        if not state.proven and len(self._mean) > _MANY_SWITCHES:
            self._offer([CommitmentDive(economy, state.guess, state.budget).run()])

    def _core(self, cheap: int) -> Program:
        """The program with only the cheapest flips left free, and the switches on which the hull is undecided or
        differs from the best allocation."""
        program, settled = self._economy.program, self._mean.round()
        free = np.abs(self._mean - (settled if self._state.best is None else self._state.best.switches)) > INTEGRALITY
        flip_costs = np.where(free, np.inf, self._switch_costs.max(axis=1))
        cheapest = np.argsort(flip_costs, kind="stable")[:cheap]
        free[cheapest[np.isfinite(flip_costs[cheapest])]] = True
        return program.fixed(program.switches[~free], settled[~free])

    def _find_any(self) -> None:
        """The whole MILP, up to its first solution. It also settles infeasibility."""
        economy, state = self._economy, self._state
        while state.best is None:
            found = milp.search(economy, economy.program, state.guess, state.hard, mip_max_improving_sols=1)
            if found.bound == -np.inf:
                # Raises, unless HiGHS was wrong and the search for the least imbalance finds none.
                switches: Bools | None = balanced_or_explained(economy, economy.program, state.guess, state.hard)
            else:
                state.tighten(found.bound)
                switches = found.switches
            if not self._offer([switches]) and state.best is None:
                state.hard.check()
                raise SolverError("the commitment that the search found cannot be dispatched")

    def _ruled_out(self, best: Dispatch) -> Bools:
        """The switches that no better allocation sets otherwise: that flip alone would lose all there is to gain."""
        to_gain = self._dual_bound - best.welfare + optimality_margin(best.welfare)
        ruled_out: Bools = self._switch_costs[np.arange(len(best.switches)), 1 - best.switches] > to_gain
        return ruled_out

    def _solve_cores(self) -> None:
        """Small MILPs improve the allocation sooner than the whole one does, but their bounds prove nothing."""
        for cheap in _CORE_SWITCHES:
            best = self._state.best
            if best is None or self._state.proven or (~self._ruled_out(best)).sum() < 2 * cheap:
                return
            core = self._core(cheap)
            if self._narrows:
                core = narrowed(self._economy, core, self._hull.prices, best, self._state.soft)
            if not self._state.must_prove and not _is_small(core):
                return
            self._state.soft.check()
            # Good enough to stop at, since the hull's bound then proves the gap.
            enough = -(self._state.bound - 0.99 * best.allowance(self._state.mip_gap))
            limits = {"mip_max_nodes": _CORE_NODES, "objective_target": enough}
            limits["mip_abs_gap"] = best.allowance(self._state.mip_gap) / 4
            try:
                found = milp.search(self._economy, core, self._state.guess, self._state.soft, best, None, **limits)
            except SolverError:
                # Rounding can shut the best allocation out of a narrowed core. Any other holds it.
                if not self._narrows:
                    raise
                continue
            self._offer([found.switches] if found.welfare > best.welfare + money_noise(best.welfare) else [])

    def _undecided(self, best: Dispatch) -> Program:
        """The whole MILP, less the flips that are ruled out. Its bound holds for the market."""
        program, ruled_out = self._economy.program, self._ruled_out(best)
        return program.fixed(program.switches[ruled_out], best.switches[ruled_out])

    def _branch(self, best: Dispatch, **limits: float) -> bool:
        """Search what is undecided. Returns whether that ran into new limits."""
        state = self._state
        state.soft.check()
        # A little under the allowance, which shrinks with the sellers' cost as the allocation improves.
        enough = 0.95 * best.allowance(state.mip_gap)
        limits |= {"mip_abs_gap": enough, "objective_target": enough - state.bound}
        found = milp.search(self._economy, self._undecided(best), state.guess, state.soft, best, self._watch, **limits)
        state.tighten(found.bound)
        return self._offer([found.switches])

    def _search_briefly(self) -> None:
        """Where no proof is asked for, a small market still gets a fixed number of nodes."""
        state = self._state
        while (best := state.best) is not None and not state.proven and _is_small(self._undecided(best)):
            if not self._branch(best, mip_max_nodes=_CORE_NODES):
                return

    def _prove(self) -> None:
        state = self._state
        while (best := state.best) is not None and not state.proven:
            learnt = self._branch(best)
            if state.best is best and not state.proven and not learnt:
                state.soft.check()
                # The search is complete, and what is left is the MILP's tolerance for infeasibility.
                if state.bound - best.welfare > best.allowance(state.mip_gap) + best.tolerance:
                    raise SolverError("the best commitment cannot be dispatched as the search valued it")
                state.tighten(best.welfare)

    def _watch(self, welfare: float, bound: float) -> None:
        state = self._state
        if state.best is not None:
            state.report_gap((min(bound, state.bound) - max(welfare, state.welfare)) / state.best.seller_cost)
