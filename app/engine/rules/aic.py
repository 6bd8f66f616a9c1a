"""Average incremental cost prices.

They are the duals of the balances when each non-convex agent may scale down its committed set, fixed costs
too, and no seller may deliver more than it cleared plus ε. A seller's cap scales with it, so nobody can save
fixed costs without giving up volume, and the prices must cover the average cost of whoever would go first.
"""

from dataclasses import replace

import numpy as np
import scipy.sparse as sp

from app.engine.linear.program import Program
from app.engine.rules.cleared import ClearedMarket, Priced
from app.engine.rules.scaling import scaled_prices

EPSILON_MW = 1e-5


def price(market: ClearedMarket) -> Priced:
    return scaled_prices(market, _capped(market), ~market.economy.convex)


def _capped(market: ClearedMarket) -> Program:
    """The committed sets, with a row for what each seller delivers of each product."""
    economy, program = market.economy, market.committed
    sold = economy.supply([replace(each, injection_mw=np.maximum(0, each.injection_mw)) for each in market.schedules])
    may_sell = np.concatenate([np.full(group.count, not group.only_moves_energy) for group in economy.groups])
    cells = program.supply.tocoo()
    selling = (cells.data > 0) & may_sell[program.owner[cells.col]]
    if not selling.any():
        return program
    column, product = cells.col[selling], cells.row[selling]
    pairs, row = np.unique(program.owner[column] * economy.products.count + product, return_inverse=True)
    seller, product = np.divmod(pairs, economy.products.count)
    caps = sp.csr_array((cells.data[selling], (row, column)), (len(pairs), len(program.cost)))
    return program.with_rows(caps, -np.inf, sold[product, seller] + EPSILON_MW * economy.products.hours, seller)
