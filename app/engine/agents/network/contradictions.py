"""Naming the limits of a network that cannot all hold, whatever the orders do."""

from collections.abc import Iterator

import numpy as np
import scipy.sparse as sp

from app.engine.agents.formulation import ABSENT, values_of
from app.engine.agents.network.model import NetworkModel
from app.engine.linear.program import Program
from app.engine.linear.response import own_solver
from app.engine.linear.tolerances import QUANTITY
from app.engine.runtime.budget import Budget

_WORDS = {"power_flow": "the power flow of line", "line_ramp": "the ramp of line", "flow_based": "constraint"}


def contradictions(program: Program, model: NetworkModel, budget: Budget) -> Iterator[str]:
    """Find the least by which the network's own rows must give way."""
    for line, period in np.argwhere(model.least > model.most)[:1].tolist():
        yield f"line {model.lines[line].id!r} forces more flow in period {period + 1} than the market's volume"
    named = np.concatenate([np.zeros(0, dtype=np.int64), *(limits.rows.ravel() for limits in model.limits)])
    named = named[named != ABSENT]
    if not len(named) or not len(program.obliged_agents):
        return
    solver = own_solver(program, np.zeros_like(program.cost))
    give = sp.eye_array(len(program.row_lower), format="csc")[:, named]
    bounds = np.zeros(2 * len(named)), np.full(2 * len(named), np.inf)
    columns = solver.add_columns(np.ones(2 * len(named)), bounds, sp.hstack([give, -give]))
    solver.optimise(budget)
    missed = give @ solver.values[columns].reshape(2, -1).sum(axis=0)
    for limits in model.limits:
        mw = values_of(limits.rows, missed)
        for limit, period in np.argwhere(mw > 10 * QUANTITY).tolist():
            what = f"{_WORDS[limits.kind]} {limits.ids[limit]!r} is missed by {mw[limit, period]:g} MW"
            yield f"the network contradicts itself: {what} in period {period + 1}"
