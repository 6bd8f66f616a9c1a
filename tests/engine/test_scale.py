"""The units in which a market is written change nothing but the units of its answer."""

import pytest

from tests.engine.support.solved import RULES, Solved, feasible, run, seeds

MONEY = {"cost", "cost_per_h", "no_load_cost_per_h", "startup_cost", "shutdown_cost", "fixed_cost"}
MONEY |= {"network_cost", "shortage_cost"}
PRICES = {"price", "marginal_cost", "tariff", "price_floor", "price_cap"}
PRICES |= {"charge_cost", "discharge_cost", "unserved_price", "shortfall_price"}


def rescaled(part, price, volume, field=""):
    if isinstance(part, dict):
        return {
            name: rescaled(value, price, volume, field if field.endswith("_mw") else name)
            for name, value in part.items()
        }
    if isinstance(part, list):
        return [rescaled(value, price, volume, field) for value in part]
    factor = (price if field in MONEY | PRICES else 1) * (volume if field in MONEY or "mw" in field else 1)
    return part if factor == 1 else part * factor


@pytest.mark.parametrize("seed", seeds(8))
def test_prices_and_volumes_scale(seed):
    price, volume = [(1e3, 1), (1e-3, 1), (1, 1e3), (1, 1e-3), (1e3, 1e3), (1e-3, 1e3), (1e3, 1e-3), (1e-2, 1e-2)][
        seed % 8
    ]
    plain = Solved(reference := feasible(f"scale {seed}"), [])
    scaled = run(rescaled(reference.request, price, volume))
    assert scaled.allocation.welfare / (price * volume) == pytest.approx(reference.welfare, rel=1e-7, abs=0.05)

    # The same allocation in the plain units, since ties may have gone another way.
    plain.rows = {
        name: row.model_copy(update=rescaled(row.model_dump(exclude_none=True), 1 / price, 1 / volume))
        for name, row in scaled.rows.items()
    }
    totals = scaled.allocation.model_dump(include={"net_export_mw", "unserved_mw", "reserve_shortfall_mw", *MONEY})
    plain.allocation = plain.allocation.model_copy(update=rescaled(totals, 1 / price, 1 / volume))
    for rule in (rule for rule in RULES if rule != "aic"):
        dual, prices = plain.dual(rule), {key: each / price for key, each in scaled.prices[rule].items()}
        assert dual.at(prices)[0] == pytest.approx(dual.least(), rel=1e-7, abs=0.05), rule
        assert scaled.pricing[rule].converged, rule
