"""Cost curves, cut to each period's range."""

import pytest

from app.engine.agents.products import Products
from app.engine.agents.units.fleet import fleet_of
from app.market.auction import Auction


def fleet_with(points, min_mw, max_mw, periods=1):
    curve = [{"mw": mw, "cost_per_h": cost} for mw, cost in points]
    order = {"type": "unit", "id": "it", "min_mw": min_mw, "max_mw": max_mw, "cost_curve": curve}
    auction = Auction.model_validate({"periods": periods, "orders": [order]})
    return fleet_of(auction.orders, Products(auction))


@pytest.mark.parametrize(
    ("points", "limits", "at_minimum", "segments"),
    [
        ([(0, 0), (10, 100), (20, 300), (30, 600)], (5, 25), 50, [(5, 10), (10, 20), (5, 30)]),
        ([(0, 0), (10, 100), (20, 300), (30, 600)], (20, 20), 300, [(0, 0)]),
        # A point above the envelope counts for nothing, even when it is the one at the minimum.
        ([(0, 0), (10, 100.01), (20, 200), (30, 400)], (10, 30), 100, [(10, 10), (10, 20)]),
        ([(10, 120), (10, 100), (20, 200), (20, 230)], (10, 20), 100, [(10, 10)]),
        ([(10.000001, 100), (19.999999, 199.99998)], (10, 20), 100, [(10, 10)]),
        ([(9.999999, 100), (19.999999, 200)], (10, 20), 100, [(10, 10)]),
        ([(10, 100)], (10, 10), 100, [(0, 0)]),
    ],
)
def test_the_lower_envelope_is_cut_to_the_range(points, limits, at_minimum, segments):
    fleet = fleet_with(points, *limits)
    assert fleet.base_cost.item() == pytest.approx(at_minimum, abs=1e-9)
    assert list(zip(fleet.width[0, 0], fleet.slope[0, 0], strict=True)) == [pytest.approx(each) for each in segments]


def test_each_period_has_its_own_points_and_range():
    fleet = fleet_with([(0, 0), ([10, 20], [100, 400]), (30, [500, 700])], [0, 25], 30, periods=2)
    assert fleet.base_cost.tolist() == [[0, 550]]
    assert (fleet.width.tolist(), fleet.slope.tolist()) == ([[[10, 20], [5, 0]]], [[[10, 20], [30, 0]]])
