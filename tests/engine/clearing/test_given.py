"""Auctions that carry another engine's commitments."""

import math

import pytest

from app.market.errors import InfeasibleError
from tests.engine.support.commitments import guessed, second_rate
from tests.engine.support.dual import Dual
from tests.engine.support.orders import block, curve, load, market, unit
from tests.engine.support.solved import money, run, seeds


@pytest.mark.parametrize("seed", seeds(12))
def test_they_are_dispatched_at_their_best_and_measured_against_the_hull(seed):
    is_grid = seed % 3 == 2
    reference, given, welfare = second_rate(f"given {seed}", meshed=is_grid)
    solved = run(reference.request | {"commitments": given}, ["ip", "join"], large=is_grid)
    allocation = solved.allocation

    assert (allocation.status, allocation.welfare) == ("given", money(welfare))
    assert allocation.welfare_bound == money(Dual(reference, reference.true_sets, within_limits=False).least())
    assert [solved.rows[each["id"]].on for each in given] == [each.get("on") for each in given]
    for rule, prices in solved.prices.items():
        assert solved.dual(rule).at(prices)[0] == money(solved.dual(rule).least())


@pytest.mark.parametrize("seed", seeds(15))
def test_those_that_the_reference_cannot_dispatch_fail_with_a_name(seed):
    reference, given, _ = next(each for each in guessed(f"impossible {seed}") if each[2] == -math.inf)
    with pytest.raises(InfeasibleError, match=r"(order|zone|group|line|constraint|reserve) '|the spinning reserve"):
        run(reference.request | {"commitments": given}, [], large=seed % 3 == 2)


def two_plants(coal_on, **coal):
    orders = unit("coal", 40, 100, 20, **coal), curve("oil", "sell", 60, 90, periods=3), load([50, 50, 70])
    return market(*orders, periods=3, commitments=[{"id": "coal", "on": coal_on}])


def test_the_gap_is_the_distance_from_the_bound_as_a_share_of_the_sellers_cost():
    solved = run(two_plants([False, True, True]), ["ip", "chp"])
    cost, least = 50 * 90 + 120 * 20, 170 * 20
    assert (solved.allocation.welfare, solved.allocation.welfare_bound) == money((-cost, -least))
    assert solved.allocation.gap == pytest.approx((cost - least) / cost)
    assert solved.pricing["ip"].prices["system"] == money([90, 20, 20])
    assert solved.pricing["chp"].totals.loc == money(cost - least)


@pytest.mark.parametrize(
    ("auction", "reason"),
    [
        (two_plants([True, True, False]), "zone 'system' in period 3 is 10 MW short"),
        (two_plants([True, False, True], min_down_h=2), "order 'coal', period 3"),
        (two_plants([False, True, True], must_run=True), "order 'coal', period 1"),
        (two_plants([False, True, True], shutdown_mw=40, initial={"on": True, "mw": 90}), "order 'coal', period 1"),
        (
            market(
                block("parent", 10, 20),
                block("child", 10, 20, parents=["parent"]),
                load(10),
                commitments=[{"id": "parent", "active": False}, {"id": "child", "active": True}],
            ),
            "order 'child'.*'parent'",
        ),
    ],
)
def test_what_is_infeasible_is_named(auction, reason):
    with pytest.raises(InfeasibleError, match=reason):
        run(auction)


def test_a_unit_that_would_be_kept_on_stays_off_when_told():
    orders = unit("hydro", 0, 100, 5), curve("oil", "sell", 60, 90), load(50)
    solved = run(market(*orders, commitments=[{"id": "hydro", "on": [False]}]))
    assert (solved.rows["hydro"].on, solved.rows["oil"].injection_mw) == ([False], money([50]))
    assert solved.accounts["ip"]["hydro"].loc == money(100 * 85)
