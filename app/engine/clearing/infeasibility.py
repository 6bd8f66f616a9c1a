"""Saying why a market has no allocation."""

from contextlib import suppress
from itertools import islice

import numpy as np
import scipy.sparse as sp

from app.engine.clearing.milp import market_solver
from app.engine.economy import Economy
from app.engine.hull.generation import Generation
from app.engine.linear.arrays import Floats
from app.engine.linear.program import Program
from app.engine.linear.tolerances import QUANTITY
from app.engine.runtime.budget import Budget
from app.market.errors import InfeasibleError, OutOfTimeError

_MOST_NAMED = 5
# The search for the least imbalance stops within this share of it, or after this many nodes.
_GAP, _NODES = 1e-4, 2000
# With more open switches than this, that search takes minutes, so the hull is asked first.
_MANY_SWITCHES = 2000


def refuse(reasons: list[str], preamble: str = "") -> InfeasibleError:
    more = f"; and {len(reasons) - _MOST_NAMED} more" if len(reasons) > _MOST_NAMED else ""
    return InfeasibleError(preamble + "; ".join(islice(reasons, _MOST_NAMED)) + more)


def check_agents(economy: Economy, budget: Budget) -> None:
    if reasons := [reason for group in economy.groups for reason in group.contradictions(budget)]:
        raise refuse(reasons)


def explain(economy: Economy, program: Program, budget: Budget) -> InfeasibleError:
    """Name the imbalances of the allocation that comes closest to balancing."""
    products = economy.products
    many = (program.lower < program.upper)[program.switches].sum() > _MANY_SWITCHES
    if many and (missing := _missing_in_the_hull(economy, budget.share(0.5))).any():
        preamble = "even with commitments relaxed, "
    else:
        preamble, missing = "in the closest found, ", _missing(economy, program, budget)
    mw = np.abs(missing) / products.hours
    reasons = [
        f"{products.describe(product)} is {mw[product]:.6g} MW {'short' if missing[product] > 0 else 'in excess'}"
        for product in np.argsort(-mw, kind="stable")[: np.count_nonzero(mw > QUANTITY / 10)].tolist()
    ]
    if not reasons:
        budget_spent = "" if budget.seconds_left else ", and time ran out before the imbalance was located"
        return InfeasibleError(f"no schedules obey every order and balance the market{budget_spent}")
    return refuse(reasons, f"no allocation balances the market; {preamble}")


def _blame(economy: Economy) -> Floats:
    """What a MWh short, and one in excess, weighs in each product. Where the blame could go to several, the
    reserves take it first, then the zones with most load."""
    products, load = economy.products, economy.demand / max(1.0, np.abs(economy.demand).max())
    weight = np.where(np.arange(products.count) < products.energy_count, 1.0, 0.5)
    return np.array([weight - 1e-3 * load, weight + 1e-3 * load])


def _missing(economy: Economy, program: Program, budget: Budget) -> Floats:
    """By the MILP that minimises the imbalance. All zero if it finds nothing."""
    reduction, count = program.reduced(), economy.products.count
    solver = market_solver(reduction, economy.demand)
    solver.set_costs(np.arange(len(reduction.rest.cost)), np.zeros(len(reduction.rest.cost)))
    solver.set_offset(0.0)
    one, bounds = sp.eye_array(count), (np.zeros(2 * count), np.full(2 * count, np.inf))
    slack = solver.add_columns(_blame(economy).ravel(), bounds, sp.hstack([one, -one]))
    found = solver.search(budget, mip_rel_gap=_GAP, mip_max_nodes=_NODES)
    if found.values is None or len(reduction.infeasible_agents):
        return np.zeros(count)
    return found.values[slack[:count]] - found.values[slack[count:]]


def _missing_in_the_hull(economy: Economy, budget: Budget) -> Floats:
    """What the convexified market still lacks at prices that no agent would refuse. All zero if time runs out."""
    cap, floor = economy.merit_order.absurd_price * _blame(economy)
    with suppress(OutOfTimeError):
        generation = Generation(economy, budget)
        if generation.solve(-floor, cap, budget).converged:
            return generation.missing
    return np.zeros(economy.products.count)
