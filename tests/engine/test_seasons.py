"""Days that follow each other, and days with a look-ahead."""

from itertools import count

import pytest

from app.engine.run import collect
from app.market.audit import violations
from app.market.errors import InfeasibleError
from app.market.parsing import parse_auction
from app.market.results import Allocation
from tests.engine.support.orders import block, grid, line, load, market, standing, store, unit
from tests.engine.support.reference import Reference
from tests.engine.support.seasons import SeasonDraw, joined, rolled
from tests.engine.support.solved import RULES, Judged, money, seeds

# Wind could serve period 2 alone, but coal would then have to start again for period 3.
COAL_AND_WIND = market(
    load([100, 40, 100, 100]),
    unit("coal", 40, 100, 20, startup_cost=2000, initial={"on": True}),
    standing("wind", "sell", [0, 40, 0, 0], 0),
    periods=4,
)


def costs(auction, **season):
    return [-results.allocation.welfare for *_, results in rolled({"auction": auction, **season})]


def test_a_look_ahead_keeps_a_unit_on_for_tomorrow():
    assert costs(COAL_AND_WIND, day_periods=2) == money([2000, 2000 + 4000])
    assert costs(COAL_AND_WIND, day_periods=2, look_ahead=1) == money([2000 + 800, 4000])


def test_what_a_unit_did_for_tomorrow_is_lost_opportunity_today():
    results = collect(parse_auction(COAL_AND_WIND | {"look_ahead": 2}), rules=["chp"])
    allocation, (chp,) = results.allocation, results.rules

    assert (allocation.welfare, allocation.look_ahead.welfare) == money((-2800, -6800))
    assert (chp.pricing.totals.loc, len(chp.pricing.prices["system"])) == (money(800), 2)
    assert allocation.final_state.orders["coal"].initial.model_dump() == {"on": True, "hours": None, "mw": 40}


def test_a_unit_cools_through_several_days():
    starts = [{"hours_off": 1, "cost": 100}, {"hours_off": 4, "cost": 900}]
    coal = unit("coal", 40, 100, 20, startup_cost=starts, initial={"on": True})
    assert costs(market(load([100, 0, 0, 0, 0, 100]), coal, periods=6), day_periods=2) == money([2000, 0, 2900])


def test_a_store_that_charges_for_tomorrow_is_priced_as_having_to():
    orders = load(50), standing("gas", "sell", 200, [20, 10, 90]), store("battery", 30, 30)
    results = collect(parse_auction(market(*orders, periods=3, look_ahead=1)), rules=["ip"])

    assert results.allocation.final_state.orders["battery"].initial_mwh == money(30)
    battery = next(row for row in results.rules[0].agents if row.id == "battery")
    assert (battery.profit, battery.loc) == money((-300, 0))


def test_a_block_of_the_look_ahead_is_left_to_its_own_day():
    auction = market(load(50), standing("gas", "sell", 200, 50), block("night", [0, 0, 30, 30], 10), periods=4)
    (_, _, first), (_, _, second) = rolled({"auction": auction, "day_periods": 2, "look_ahead": 2})

    assert [each.allocation.orders[2].active for each in (first, second)] == [False, True]
    assert (first.allocation.welfare, first.allocation.look_ahead.welfare) == money((-5000, -5000 - 2600))


@pytest.mark.parametrize(
    "ramp",
    [
        {"lines": [line("AB", ramp_mw_per_h=10)]},
        {"lines": [line("AB")], "line_sets": [{"id": "cut", "lines": {"AB": 1}, "ramp_mw_per_h": 10}]},
        {"lines": [line("AB")], "zone_limits": [{"zone": "A", "ramp_mw_per_h": 10}]},
    ],
    ids=["line", "line set", "zone"],
)
def test_the_networks_ramps_hold_through_midnight(ramp):
    sellers = standing("hydro", "sell", [0, 100, 100], 0, zone="A"), standing("gas", "sell", 100, 50, zone="B")
    auction = grid(load(100, zone="B"), *sellers, zones="AB", periods=3, **ramp)
    assert costs(auction, day_periods=1) == money([5000, 4500, 4000])


def test_a_new_chain_finds_its_state_in_a_warm_up():
    coal = unit("coal", 40, 100, 20, startup_cost=2000)
    days = rolled({"auction": market(load(100), coal, periods=4), "day_periods": 1, "split_days": 2})
    found = [(day.name, -results.allocation.welfare) for day, _, results in days]
    expected = {"day 1": 4000, "day 2": 2000, "day 2 (warm-up for day 3)": 4000, "day 3": 2000, "day 4": 2000}
    assert dict(found) == money(expected)


@pytest.fixture(scope="module", params=seeds(24))
def season(request):
    """One whose every day has an allocation, which a short look-ahead does not promise."""
    for attempt in count():
        drawn = SeasonDraw(f"season {request.param}/{attempt}").season()
        try:
            return drawn, rolled(drawn)
        except InfeasibleError:
            continue
    return None


def test_the_days_joined_are_one_valid_allocation_at_the_sum_of_their_costs(season):
    drawn, days = season
    assert violations(parse_auction(drawn["auction"]), joined(drawn["auction"], days)) == []


def test_a_days_window_is_cleared_at_its_optimum_and_the_day_is_priced_as_an_auction_of_its_own(season):
    _, auction, cleared = season[1][len(season[1]) // 2]
    window = Reference(auction.model_dump(exclude_unset=True, exclude_none=True))
    assert (cleared.allocation.look_ahead or cleared.allocation).welfare == money(window.welfare)

    stored = Allocation.model_validate_json(cleared.allocation.model_dump_json())
    results = collect(auction, rules=RULES, allocation=stored)
    day = Judged(Reference(results.auction.model_dump(exclude_unset=True, exclude_none=True)), results)
    assert list(day.pricing) == list(RULES)
    for rule in ("ip", "chp", "elmp"):
        assert day.dual(rule).at(day.prices[rule])[0] == money(day.dual(rule).least()), rule
