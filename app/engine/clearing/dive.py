"""A first commitment for any market: round a few switches of the relaxation, solve again, and repeat."""

import numpy as np

from app.engine.economy import Economy
from app.engine.linear.arrays import Bools, Floats, Ints, sum_by
from app.engine.linear.market_lp import MarketLP
from app.engine.linear.program import Program
from app.engine.linear.tolerances import INTEGRALITY
from app.engine.network.reduced import Guess
from app.engine.runtime.budget import Budget

# Each step rounds one switch of this share of the agents that are still fractional.
_SHARE = 0.25


def dive(economy: Economy, core: Program, guess: Guess, budget: Budget) -> Bools | None:
    """`core` is the economy's program with some columns fixed. The largest agents go first, so that the small
    ones can make up for them. None when the dive runs into a dead end."""
    reduction = core.reduced()
    lp = economy.grid.market_lp(reduction, economy.demand, guess)
    if len(reduction.infeasible_agents):
        return None
    lp.start_from_guess(budget)
    if not lp.solve(budget):
        return None
    column = np.zeros(len(core.cost), dtype=np.int64)
    column[reduction.free] = lp.solver_columns(np.arange(reduction.free.sum()))
    column = column[core.switches]
    size = agent_sizes(economy, core)[economy.switch_agent]
    while True:
        mean = economy.mean_switches(reduction.expand(lp.values))
        distance = np.abs(mean - mean.round())
        open_switches = np.flatnonzero(distance > INTEGRALITY)
        if not len(open_switches):
            return mean > 0.5
        ranked = open_switches[np.lexsort((distance[open_switches], -size[open_switches]))]
        firsts = np.sort(np.unique(economy.switch_agent[ranked], return_index=True)[1])
        chosen = ranked[firsts[: 1 + int(_SHARE * len(firsts))]]
        if not _fix(lp, column[chosen], mean[chosen].round(), budget):
            return None


def agent_sizes(economy: Economy, program: Program) -> Floats:
    """About the most that each could deliver or take."""
    most = np.where(np.isfinite(program.upper), program.upper, 0.0)
    return sum_by(program.owner, abs(program.supply).sum(axis=0) * most, economy.agent_count)


def _fix(lp: MarketLP, columns: Ints, values: Floats, budget: Budget) -> bool:
    """Fix them all; failing that, the first alone; failing that, the first the other way."""
    for count, first in dict.fromkeys([(len(columns), values[0]), (1, values[0]), (1, 1 - values[0])]):
        tried = np.concatenate([[first], values[1:count]])
        lp.solver.set_bounds(columns, 0.0, 1.0)
        lp.solver.set_bounds(columns[:count], tried, tried)
        if lp.solve(budget):
            return True
    return False
