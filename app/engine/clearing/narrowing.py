"""A core without the dispatch that is far from the money.

Most of a core's columns and rows belong to agents whose switches are all fixed, and most of those would not move
at any prices near the hull's. Without them a dive or a MILP is several times quicker. It is a restriction, so what
it finds is feasible, and the dispatch that follows gives back what was held still.
"""

import numpy as np
import scipy.sparse as sp

from app.engine.clearing.dispatch import Dispatch
from app.engine.economy import Economy
from app.engine.linear.arrays import Bools, Floats, Ints, mask_of
from app.engine.linear.program import Program
from app.engine.linear.response import respond
from app.engine.linear.tolerances import PRICE, QUANTITY
from app.engine.runtime.budget import Budget

# Of the limits that cost something to leave, those left open in each period's energy and in each of its reserves.
_OPEN_LIMITS = 30


def narrowed(economy: Economy, core: Program, prices: Floats, best: Dispatch | None, budget: Budget) -> Program:
    """Those agents stay at the limits that their best responses reach, but for the few that are cheapest to leave.
    `best` is a solution of the core, and stays one."""
    reduction = core.reduced()
    if len(reduction.infeasible_agents):
        return core
    is_open = (core.lower < core.upper)[core.switches]
    decided = mask_of(economy.switch_agent, economy.agent_count)
    decided[economy.switch_agent[is_open]] = False
    own = reduction.rest.only(decided)
    response = respond(own, prices, budget)

    column_market = _markets(economy, own)
    row_market = column_market[own.rows.indices[own.rows.indptr[:-1]]]
    leaving_cost = np.abs(np.append(response.reduced_costs, response.duals))
    held = _beyond_the_cheapest(leaving_cost, np.append(column_market, row_market), _OPEN_LIMITS)
    held_columns, held_rows = np.split(held, [len(own.cost)])

    columns = np.flatnonzero(reduction.free & decided[core.owner])
    values = response.values if best is None else best.values[columns]
    held_columns &= np.abs(values - response.values) < QUANTITY
    held_rows &= np.abs(own.rows @ (values - response.values)) < QUANTITY
    rows = own.rows[np.flatnonzero(held_rows)]
    limit, in_core = rows @ values, sp.eye_array(len(core.cost), format="csr")[columns]
    still = core.fixed(columns[held_columns], values[held_columns])
    return still.with_rows(rows @ in_core, limit, limit, own.row_owner[held_rows])


def _markets(economy: Economy, program: Program) -> Ints:
    """The first product that each column supplies, with all zones' energy as one; -1 if it supplies none."""
    products, supply = economy.products, program.supply
    product = np.append(supply.indices, 0)[supply.indptr[:-1]]
    market = np.where(product < products.energy_count, product % products.periods, product)
    return np.where(np.diff(supply.indptr) > 0, market, -1)


def _beyond_the_cheapest(cost: Floats, market: Ints, count: int) -> Bools:
    """Those that cost something, but for the cheapest so many in each market."""
    costly = np.flatnonzero(cost > PRICE)
    ranked = costly[np.lexsort((cost[costly], market[costly]))]
    rank = np.arange(len(ranked)) - np.searchsorted(market[ranked], market[ranked])
    return mask_of(ranked[rank >= count], len(cost))
