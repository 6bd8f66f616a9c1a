"""What ties any zone's price in any period to the limits that cause it, packed for assets/causes.js.

A price's congestion part is the sum, over the limits that bind, of shadow price times shift factor. Losses and tariffs
come on top. The page holds the two factors and not their products, so it grows by a row of zones for each limit.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from app.market.audit.common import Floats
from app.market.payments import consumed_mw
from app.market.price_parts import PriceParts
from app.market.results import Pricing, Results
from app.report.limits import Limit, LimitNames
from app.report.packing import Json, packed, packed_json
from app.report.shift_factors import GridState, grid_states

# About 4 MB of the page. The limits that do not fit are shown together.
MOST_SHIFT_FACTORS = 1_000_000
# Rounding to this leaves a small factor few digits, which compress.
_FACTOR_STEP = 2.0**-26


class Cause(NamedTuple):
    """A limit, over the periods in which it has the same shift factors."""

    limit: Limit
    is_ahead: bool
    """It is a ramp into the next period, which more flow in this one eases."""
    first_period: int


class Binding(NamedTuple):
    cause: Cause
    period: int
    shadow_price: float


def price_causes(
    results: Results, pricings: Sequence[Pricing], parts: Sequence[PriceParts], most_factors: int = MOST_SHIFT_FACTORS
) -> Json:
    """`parts` are those of each pricing. Periods count from 0."""
    auction = results.auction
    states, names = grid_states(auction), LimitNames(auction.network)
    bindings = [list(_bindings(pricing, states)) for pricing in pricings]
    ranked = _dearest_first(bindings)
    causes = ranked[: most_factors // len(auction.network.zones)]
    row_of = {cause: row for row, cause in enumerate(causes)}

    def of_rule(pricing: Pricing, split: PriceParts, found: list[Binding]) -> Json:
        kept = [binding for binding in found if binding.cause in row_of]
        return {
            "energy": packed(split.energy, "Float32"),
            "hasShadowPrices": pricing.shadow_prices is not None,
            "cause": packed([row_of[binding.cause] for binding in kept], "Int32"),
            "period": packed([binding.period for binding in kept], "Int32"),
            "shadowPrice": packed([binding.shadow_price for binding in kept], "Float64"),
        }

    return {
        "limits": packed_json([_described(cause, names) for cause in causes]),
        "isComplete": len(causes) == len(ranked),
        "hasLossesOrTariffs": any(line.loss or line.tariff for line in auction.network.lines),
        "shiftFactors": packed([_shift_factors(cause, states) for cause in causes], "Float32"),
        "islands": packed(np.transpose([state.islands for state in states]), "Int32"),
        "consumed": packed(consumed_mw(auction, results.allocation), "Float32"),
        "rules": list(map(of_rule, pricings, parts, bindings)),
    }


def _bindings(pricing: Pricing, states: Sequence[GridState]) -> Iterator[Binding]:
    for shadow in pricing.shadow_prices or ():
        limit, period = Limit.of(shadow), shadow.period - 1
        for at in [period, period - 1] if limit.is_ramp and period > 0 else [period]:
            # A flow-based constraint may have other factors in each period.
            first_period = at if limit.kind == "flow_based" else states.index(states[at])
            yield Binding(Cause(limit, at < period, first_period), at, abs(shadow.price))


def _dearest_first(bindings: Sequence[Sequence[Binding]]) -> list[Cause]:
    worth: dict[Cause, float] = defaultdict(float)
    for of_rule in bindings:
        for binding in of_rule:
            worth[binding.cause] += binding.shadow_price
    return sorted(worth, key=lambda cause: -worth[cause])


def _shift_factors(cause: Cause, states: Sequence[GridState]) -> Floats:
    """For one more MW bought in each zone, in the direction in which the limit binds."""
    selling = states[cause.first_period].shift_factors(cause.limit, cause.first_period)
    buying = -selling if cause.limit.is_reverse == cause.is_ahead else selling
    return np.round(buying / _FACTOR_STEP) * _FACTOR_STEP


def _described(cause: Cause, names: LimitNames) -> Json:
    where = names.where(cause.limit) + (", into the next period" if cause.is_ahead else "")
    return {"id": cause.limit.id, "where": where, "trips": names.what_trips(cause.limit)}
