"""The market in which agents may scale down what they committed to, which `aic` and `join` share."""

import numpy as np

from app.engine.economy import Economy
from app.engine.linear.arrays import Bools
from app.engine.linear.market_lp import MarketLP
from app.engine.linear.program import Program, joined


def scaled_market(committed: Program, scaled: Bools, economy: Economy) -> MarketLP:
    """Each of the `scaled` agents is its committed set times a factor in [0, 1], fixed costs too."""
    cones = committed.only(scaled).reduced().scaled(np.flatnonzero(scaled))
    return MarketLP.of(joined([committed.only(~scaled), cones]).reduced(), economy.demand, economy.merit_order.prices)
