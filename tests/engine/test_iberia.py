"""The figures of docs/iberia.md, from OMIE's files in ../shared/data/omie, where that folder exists."""

import pytest

from app.engine.run import collect
from app.formats.imports import ImportOptions, import_file
from app.market.auction import Options
from tests.support.imports import SHARED, published

# By hour: the offers' prices on either side of the volume that clears, where it ends exactly at the end of a step.
OPEN_RANGES = {16: (-0.01, 0.0), 17: (0.1, 0.15), 22: (133.4, 135.0), 23: (138.03, 139.0)}


@published
def test_the_iberian_day_clears_at_its_published_prices():
    raw = (SHARED / "data/omie/2025-06-21.zip").read_bytes()
    auction, warnings, posted, *_ = import_file("omie", raw, ImportOptions())
    auction = auction.model_copy(update={"options": Options(clearing="sdac", mip_gap=1e-7)})
    results = {each.pricing.rule: each for each in collect(auction, posted=posted).rules}
    assert warnings == []

    for zone, theirs in posted[0].prices.items():
        for hour, price in enumerate(theirs, 1):
            low, high = OPEN_RANGES.get(hour, (price, price))
            assert low <= price <= high
            assert low - 1e-6 <= results["sdac"].pricing.prices[zone][hour - 1] <= high + 1e-6, (zone, hour)

    # The published prices support our allocation: no one loses, and only a rejected order regrets.
    assert results["published"].pricing.totals.rs == pytest.approx(0, abs=0.01)
    assert [agent.id for agent in results["published"].agents if agent.loc > 0.01] == ["CTGN1-9740091"]
