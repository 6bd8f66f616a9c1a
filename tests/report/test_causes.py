"""Which way a limit binds, and what it adds to a price. The examples are worked by hand."""

import base64
import zlib

import numpy as np
import pytest

from app.engine.run import collect
from app.market.errors import InfeasibleError
from app.market.parsing import parse_auction
from app.market.price_parts import EnergyReference
from app.report.causes import price_causes
from tests.engine.support.orders import grid, line, load, standing
from tests.engine.support.solved import draws, seeds
from tests.report.reading import causes, rows
from tests.support.markets import SHORT

CHEAP, DEAR = standing("cheap", "sell", 500, 10, zone="A"), standing("dear", "sell", 500, 40, zone="B")


def solved(request, rules=("ip",)):
    return collect(parse_auction(request), rules=rules)


def congested(page):
    return [[cell.strip() for cell in row] for row in rows(page, "#congestion")]


def test_a_line_of_a_meshed_grid_that_is_full_in_reverse(show):
    # Two thirds of what A sends to C, and a third of what B sends, take the line: 90 and 60 MW fill its 80.
    # One more MW in C takes two more from B and one less from A, for 70.
    lines = [line("AB", reactance=1), line("BC", reactance=1), line("CA", 80, reactance=1)]
    page = show(solved(grid(load(150, zone="C"), CHEAP, DEAR, zones="ABC", lines=lines), ["ip", "mmwp"]))
    assert congested(page) == [["CA", "A to C", "1", "90.00"]]
    page.select_option("#parts-zone", label="A")
    assert causes(page) == [
        ["Price", "10.00"],
        ["Energy", "70.00"],
        ["Congestion", "-60.00"],
        ["CA", "-60.00", "A to C", "90.00", "-0.667"],
    ]
    page.select_option("#parts-zone", label="B")
    assert causes(page)[3:] == [["CA", "-30.00", "A to C", "90.00", "-0.333"]]
    page.select_option("#parts-rule", label="mmwp")
    assert causes(page)[3:] == []
    assert page.get_by_text("cannot be traced").is_visible()


def test_a_line_that_is_full_each_way_in_turn_has_a_row_for_each(show):
    sellers = standing("a", "sell", 500, [10, 10, 90], zone="A"), DEAR
    orders = load(100, "town-a", zone="A"), load(100, "town-b", zone="B"), *sellers
    page = show(solved(grid(*orders, zones="AB", lines=[line("AB", 20, reverse_capacity_mw=30)], periods=3)))
    assert congested(page) == [["AB", "B to A", "1", "50.00"], ["AB", "A to B", "2", "30.00"]]


@pytest.mark.parametrize(
    ("network", "limit"),
    [
        ({"lines": [line("BA")], "zone_limits": [{"zone": "B", "import_mw": 20}]}, ["B", "zone's net import"]),
        (
            {"lines": [line("BA")], "line_sets": [{"id": "S", "lines": {"BA": 1}, "capacity_mw": 20}]},
            ["S", "set of lines, in reverse"],
        ),
        ({"lines": [line("BA", 50, reverse_capacity_mw=-20)]}, ["BA", "least flow B to A"]),
    ],
)
def test_other_limits_are_named_the_way_that_they_bind(show, network, limit):
    orders = load(100, "town-a", zone="A"), load(100, "town-b", zone="B"), CHEAP, DEAR
    page = show(solved(grid(*orders, zones="AB", **network)))
    assert congested(page) == [[*limit, "1", "30.00"]]
    assert causes(page)[3:] == [[limit[0], "15.00", limit[1], "30.00", "0.500"]]


def test_a_price_names_what_trips_in_any_period(show):
    # A consumes a quarter of all in period 1, and a fifth in period 2.
    page, trips = show(solved(SHORT)), "trip: east (A\N{EN DASH}B)"
    assert page.locator("#explained").inner_text() == "The ip price in B, period 2"
    assert causes(page)[2:] == [["Congestion", "198.00"], ["west", "198.00", "A to B", trips, "990.00", "0.200"]]
    page.select_option("#parts-period", label="1")
    assert causes(page)[2:] == [["Congestion", "10.00"], ["west", "10.00", "A to B", trips, "40.00", "0.250"]]


def test_a_ramp_moves_the_price_of_the_period_before_and_a_tariff_is_what_is_left(show):
    # The flow is 20 and then 30 MW. A MW more in B costs 12 at first, and lets 28 be saved in period 2.
    lines = [line("BA", ramp_mw_per_h=10, tariff=2)]
    page = show(solved(grid(load([20, 100], zone="B"), CHEAP, DEAR, zones="AB", lines=lines, periods=2)))
    page.select_option("#parts-zone", label="A")
    page.select_option("#parts-period", label="1")
    assert causes(page) == [
        ["Price", "10.00"],
        ["Energy", "-16.00"],
        ["Congestion", "26.00"],
        ["BA", "28.00", "ramp towards B, from A, into the next period", "28.00", "1.00"],
        ["losses and tariffs", "-2.00"],
    ]


def unpacked(field):
    return np.frombuffer(zlib.decompress(base64.b64decode(field["deflated"])), dtype=field["type"].lower())


def packed_causes(results, **more):
    reference, pricings = EnergyReference(results.auction, results.allocation), [r.pricing for r in results.rules]
    return reference, price_causes(results, pricings, [reference.split(each.prices) for each in pricings], **more)


def test_only_the_dearest_limits_are_kept_when_they_do_not_all_fit():
    orders = load(100, "town-b", zone="B"), load(100, "town-c", zone="C"), standing("c", "sell", 500, 90, zone="C")
    results = solved(grid(*orders, CHEAP, DEAR, zones="ABC", lines=[line("AB", 20), line("AC", 20)]))
    _, found = packed_causes(results, most_factors=5)
    assert (found["isComplete"], unpacked(found["rules"][0]["shadowPrice"]).tolist()) == (False, [pytest.approx(80)])


@pytest.mark.parametrize("coupler", [1e-3, 1e-18])
def test_the_shift_factors_hold_when_a_bus_coupler_trips(coupler):
    # With the coupler out, the two other lines share a transfer as 3 to 1.
    lines = [
        line("AB", reactance=coupler),
        line("AB", 30, reactance=1, id="short"),
        line("AB", reactance=3, id="long"),
    ]
    trips = [{"id": "open", "lines": ["AB"]}]
    _, found = packed_causes(
        solved(grid(load(100, zone="B"), CHEAP, DEAR, zones="AB", lines=lines, contingencies=trips))
    )
    at_a, at_b = unpacked(found["shiftFactors"])
    assert at_b - at_a == pytest.approx(0.75)


def congested_without_losses_or_tariffs(seed):
    drawn = draws(seed, inelastic=True, meshed=seed % 3 > 0, kinds=["curve", "unit"])
    while True:
        request = next(drawn).request
        for each in request["network"].get("lines", ()):
            each.pop("tariff", None)
        try:
            results = solved(request, ["ip", "chp"])
        except InfeasibleError:
            continue
        if any(rule.pricing.shadow_prices for rule in results.rules):
            return results


@pytest.mark.parametrize("seed", seeds(24))
def test_the_limits_add_up_to_every_zone_s_congestion(seed):
    results = congested_without_losses_or_tariffs(seed)
    zones, (reference, found) = results.auction.network.zones, packed_causes(results)
    factors = unpacked(found["shiftFactors"]).reshape(-1, len(zones))
    for rule, own in zip(results.rules, found["rules"], strict=True):
        added = np.zeros((len(zones), results.auction.periods))
        for cause, period, price in zip(
            *(unpacked(own[name]) for name in ("cause", "period", "shadowPrice")), strict=True
        ):
            added[:, period] += price * factors[cause]
        explained = reference.split(dict(zip(zones, added.tolist(), strict=True))).congestion
        assert explained == pytest.approx(reference.split(rule.pricing.prices).congestion, abs=2e-3)
