"""The welfare-maximising allocation: price first, then clear.

The hull's prices bound the welfare, and tell what each switch would cost its agent if set the other way. The
search works on the few switches that are cheap, and turns to the whole MILP only if that proves too little.
"""

from collections.abc import Iterable
from contextlib import suppress

import numpy as np

from app.engine.clearing import milp
from app.engine.clearing.annealing import search as annealing
from app.engine.clearing.dispatch import Dispatch, dispatch
from app.engine.clearing.dive import dive
from app.engine.clearing.incumbent import Incumbent
from app.engine.clearing.infeasibility import explain
from app.engine.economy import Economy
from app.engine.hull.generation import Hull
from app.engine.linear.arrays import Bools
from app.engine.linear.program import Program
from app.engine.linear.solver import SolverError
from app.engine.linear.tolerances import INTEGRALITY, money_noise, optimality_margin
from app.market.errors import OutOfTimeError

# With no more switches than this, the whole MILP is the quickest way.
_FEW_SWITCHES = 100
# Cheap switches left free, beside the fractional ones: in the dive, and in each core MILP in turn.
_DIVE_SWITCHES, _CORE_SWITCHES = 1000, (100, 400, 1600)
_CORE_NODES = 300
# A commitment found at the last moment may still be dispatched for this long.
_DISPATCH_GRACE_S = 1.0


class WelfareSearch:
    def __init__(self, economy: Economy, hull: Hull, state: Incumbent) -> None:
        self._economy, self._hull, self._state = economy, hull, state
        self._dual_bound = economy.welfare_bound(hull.prices, hull.point, state.hard)
        self._switch_costs = economy.switch_costs(hull.prices, state.hard)
        self._mean = hull.mean_switches if hull.mean_switches is not None else self._switch_costs.argmin(axis=1) * 1.0
        state.tighten(self._dual_bound)

    def run(self) -> None:
        with suppress(OutOfTimeError):
            self._propose()
            self._find_any()
            self._solve_cores()
            self._prove()

    def _offer(self, commitments: Iterable[Bools | None]) -> None:
        def dispatched(switches: Bools) -> Dispatch | None:
            return dispatch(self._economy, switches, self._hull.guess, self._state.hard.extended(_DISPATCH_GRACE_S))

        for found in self._state.hard.map(dispatched, [each for each in commitments if each is not None]):
            self._state.offer(found)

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
        if self._state.best is None:
            self._offer([dive(economy, self._core(_DIVE_SWITCHES), self._hull.guess, self._state.budget)])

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
        if self._state.best is not None:
            return
        economy = self._economy
        found = milp.search(economy, economy.program, self._hull.guess, self._state.hard, mip_max_improving_sols=1)
        if found.bound == -np.inf:
            raise explain(economy, economy.program, self._state.hard)
        self._state.tighten(found.bound)
        self._offer([found.switches])
        if self._state.best is None:
            self._state.hard.check()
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
            self._state.soft.check()
            # Good enough to stop at, since the hull's bound then proves the gap.
            enough = -(self._state.bound - 0.99 * best.allowance(self._state.mip_gap))
            limits = {"mip_max_nodes": _CORE_NODES, "objective_target": enough}
            limits["mip_abs_gap"] = best.allowance(self._state.mip_gap) / 4
            found = milp.search(
                self._economy, self._core(cheap), self._hull.guess, self._state.soft, best, None, **limits
            )
            self._offer([found.switches] if found.welfare > best.welfare + money_noise(best.welfare) else [])

    def _prove(self) -> None:
        """The whole MILP, less the flips that are ruled out. Its bound holds for the market."""
        state, program = self._state, self._economy.program
        while (best := state.best) is not None and not state.proven:
            state.soft.check()
            ruled_out, allowance = self._ruled_out(best), best.allowance(state.mip_gap)
            # A little under the allowance, which shrinks with the sellers' cost as the allocation improves.
            limits = {"mip_abs_gap": 0.95 * allowance, "objective_target": 0.95 * allowance - state.bound}
            reduced = program.fixed(program.switches[ruled_out], best.switches[ruled_out])
            found = milp.search(self._economy, reduced, self._hull.guess, state.soft, best, self._watch, **limits)
            if found.bound == -np.inf:
                raise SolverError("a program that has a solution was found infeasible")
            state.tighten(found.bound)
            self._offer([found.switches])
            if state.best is best and not state.proven:
                state.soft.check()
                # The search is complete, and what is left is the MILP's tolerance for infeasibility.
                if state.bound - best.welfare > allowance + 10 * optimality_margin(best.seller_cost):
                    raise SolverError("the best commitment cannot be dispatched as the search valued it")
                state.tighten(best.welfare)

    def _watch(self, welfare: float, bound: float) -> None:
        state = self._state
        if state.best is not None:
            state.report_gap((min(bound, state.bound) - max(welfare, state.welfare)) / state.best.seller_cost)
