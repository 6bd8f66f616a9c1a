"""The best allocation that uniform prices support: solve for welfare, look for prices, cut, and repeat."""

from contextlib import suppress
from functools import partial

import numpy as np
import scipy.sparse as sp

from app.engine.agents.blocks import Blocks
from app.engine.clearing import milp
from app.engine.clearing.dispatch import Dispatch, dispatch, dispatch_and_limits
from app.engine.clearing.incumbent import Incumbent
from app.engine.clearing.support import Support
from app.engine.economy import Economy
from app.engine.linear.arrays import Bools, Floats, Ints, Sparse, sum_by
from app.engine.linear.solver import SolverError
from app.engine.linear.tolerances import money_noise
from app.market.errors import InfeasibleError, OutOfTimeError

# Each step of the repair rejects this share of the orders that lose money, the worst first.
_REJECTED_SHARE = 0.5


class SupportedSearch:
    def __init__(self, economy: Economy, state: Incumbent) -> None:
        self._economy, self._state = economy, state
        self._tried: set[bytes] = set()
        self._links, self._entangled = _families(economy)
        self._cuts = _twins_in_order(economy)

    def run(self, optimum: Incumbent) -> None:
        """`optimum` is the search for welfare alone."""
        self._state.tighten(optimum.bound)
        self._state.guess = optimum.guess
        with suppress(OutOfTimeError):
            self._repair(optimum.result())
            while not self._state.proven and (self._state.must_prove or self._state.best is None):
                self._cut()
            self._state.effort_spent = optimum.effort_spent

    def _repair(self, found: Dispatch | None) -> None:
        """Reject the orders that lose money until prices support the rest. It proves nothing."""
        while found is not None and found.welfare > self._state.welfare:
            if found.switches.tobytes() in self._tried:
                return
            self._tried.add(found.switches.tobytes())
            losses = Support(self._economy, found, found.schedules).obstacles(self._state.budget)
            if losses is None:
                self._state.offer(found)
                return
            found = dispatch(
                self._economy, self._without_worst(found.switches, losses), self._state.guess, self._state.budget
            )

    def _without_worst(self, switches: Bools, losses: Floats) -> Bools:
        losers = np.argsort(-losses, kind="stable")[: int(np.ceil(_REJECTED_SHARE * np.count_nonzero(losses)))]
        switches, (child, parent) = switches.copy(), self._links.T
        switches[losers] = False
        while (orphaned := switches[child] & ~switches[parent]).any():
            switches[child[orphaned]] = False
        program = self._economy.program
        always_on: Bools = program.lower[program.switches] > 0
        return switches | always_on

    def _best_left(self) -> milp.Found:
        """The MILP with the cuts. Its word that nothing is left, or nothing as good as what is in hand, ends the
        search, so HiGHS is then asked again without its presolve."""
        economy, program, state = self._economy, self._economy.program, self._state
        state.budget.check()
        factors = sp.vstack([sp.csr_array((0, len(program.switches))), *(row for row, _ in self._cuts)])
        rows = factors @ sp.eye_array(len(program.cost), format="csr")[program.switches]
        limits = np.array([limit for _, limit in self._cuts])
        master = program.with_rows(rows, -np.inf, limits, np.zeros(len(limits), dtype=np.int64))
        search = partial(milp.search, economy, master, state.guess, state.budget, mip_abs_gap=money_noise(0))
        found = search()
        if found.bound == -np.inf or (state.best is not None and state.best.exceeds(found.bound)):
            found = search(presolve="off")
            if state.best is not None and (factors @ state.best.switches <= limits).all():
                state.best.check_against(found.bound)
        return found

    def _cut(self) -> None:
        """Take the best commitment left. If no prices support it, none support one that accepts all it does and
        more: the extra orders would make no loss, so that one would be the better, or an equal with the same
        prices. Only in a family that can reshuffle its ratios does the argument fail; there the cut is exact."""
        economy, budget, found = self._economy, self._state.budget, self._best_left()
        self._state.tighten(found.bound)
        if self._state.bound == -np.inf:
            raise InfeasibleError(
                "the market can be balanced, but not at uniform prices, within any price limits, that leave every"
                " accepted block and scalable order without a loss"
            )
        if self._state.proven:
            return
        if found.switches is None or not budget.seconds_left:
            raise OutOfTimeError("the time limit was reached")
        best_left, limits = dispatch_and_limits(economy, found.switches, self._state.guess, budget)
        if self._state.learn(limits):  # the MILP did not know them, so its commitment may not be the best left
            self._repair(best_left)
            return
        if best_left is None:
            raise SolverError("the commitment that the search found cannot be dispatched")
        self._repair(best_left)
        if self._state.welfare >= best_left.welfare - money_noise(best_left.welfare):
            self._state.tighten(self._state.welfare)
        factor = np.where(found.switches, 1.0, np.where(self._entangled, -1.0, 0.0))
        self._cuts.append((sp.csr_array(factor[None]), found.switches.sum() - 1.0))


def _families(economy: Economy) -> tuple[Ints, Bools]:
    """The switches of each child and its parent, and the switches of families that have a divisible block."""
    links, entangled, first = [np.zeros((0, 2), dtype=np.int64)], np.zeros(len(economy.switch_agent), dtype=bool), 0
    for group in economy.order_groups:
        if isinstance(group, Blocks):
            links.append(first + group.links)
            several, divisible = np.bincount(group.agent) > 1, sum_by(group.agent, group.divisible, group.count) > 0
            entangled[first : first + len(group.agent)] = (several & divisible)[group.agent]
        first += len(group.switch_agent)
    return np.concatenate(links), entangled


def _twins_in_order(economy: Economy) -> list[tuple[Sparse, float]]:
    """Of identical orders the earlier are accepted first, so that one cut does for all their permutations."""
    rows: list[tuple[Sparse, float]] = []
    last: dict[str, int] = {}
    switched = [(group, row) for group in economy.order_groups for row in range(len(group.switch_agent))]
    for switch, (group, row) in enumerate(switched):
        if len(group.members[group.agent[row]]) == 1:
            terms = group.orders[row].model_dump_json(exclude={"id", "participant"})
            if terms in last:
                rows.append((sp.csr_array(([1.0, -1.0], ([0, 0], [switch, last[terms]])), (1, len(switched))), 0.0))
            last[terms] = switch
    return rows
