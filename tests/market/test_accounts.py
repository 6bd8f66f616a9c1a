"""Every figure is worked by hand, at posted prices. Random markets then test what must always add up."""

from uuid import uuid4

import numpy as np
import pytest

from app.engine.run import collect
from app.market.auction import PostedPrices
from app.market.day_figures import AccountSums, DayFigures
from app.market.errors import InvalidInputError
from app.market.parsing import parse_auction
from app.market.statement import statement_of
from tests.engine.support.orders import block, curve, line, load, market, standing, store, unit

approx = pytest.approx


def at(request, prices, **more):
    return collect(parse_auction(request), rules=[], posted=[PostedPrices(name="posted", prices=prices, **more)])


def table(results, by, *figures):
    rows = DayFigures.of(results).accounts("posted", by)
    return {row.key: approx([getattr(row, name) for name in figures]) for row in rows}


def with_a_peaker(**tags):
    """At a price of 20 the peaker's 40 MW earn 800 and cost 3,000."""
    return (
        load(90, "city", participant="Retail"),
        load(30, "mill"),
        curve("base", "sell", 100, 20, participant="Power", tags=tags),
        unit("peaker", 40, 100, 50, startup_cost=1000, participant="Power", tags={"technology": "gas"}),
    )


def test_loads_pay_the_bill_and_share_the_uplift_by_energy():
    results = at(market(*with_a_peaker()), {"system": 20})
    assert table(results, "participant", "sold_mwh", "bought_mwh", "bill", "uplift_share", "due") == {
        "Retail": [0, 90, 1800, 1650, -3450],
        "Power": [120, 0, 0, 0, 4600],
        None: [0, 30, 600, 550, -1150],
    }
    assert table(results, "technology", "revenue", "cost", "profit", "make_whole", "loc") == {
        "gas": [800, 3000, -2200, 2200, 2200],
        None: [1600, 1600, 0, 0, 0],
    }
    assert list(table(results, "order")) == ["city", "mill", "base", "peaker", None]


def test_the_loads_of_a_zone_share_what_goes_unserved_and_nobody_is_paid_for_it():
    # The loads want 100 MW, and get 60 of gas and 10 from the roof.
    orders = load(75, "city"), load(25, "mill"), load(-10, "roof"), curve("gas", "sell", 60, 10)
    results = at(market(*orders, unserved_price=500, period_minutes=30), {"system": 100})
    assert table(results, "order", "bought_mwh", "bill", "injection_credit", "revenue", "make_whole", "due") == {
        "city": [26.25, 2625, 0, 0, 0, -2625 - 4500],
        "mill": [8.75, 875, 0, 0, 0, -875 - 1500],
        "roof": [0, 0, 500, 0, 0, 500],
        "gas": [0, 0, 0, 3000, 0, 3000],
        # The 15 MWh that are unserved cost 500 each, and this price leaves 400 of that to be made whole.
        None: [0, 0, 0, 1500, 6000, 6000],
    }


def test_a_store_pays_for_its_charge_but_has_no_bill_and_no_share_of_the_uplift():
    orders = load(100), standing("gas", "sell", 500, [10, 50]), store("battery", 20, 20)
    results = at(market(*orders, periods=2), {"system": [10, 40]})
    figures = table(results, "order", "sold_mwh", "bought_mwh", "revenue", "bill", "uplift_share")
    assert (figures["battery"], figures["demand"]) == ([20, 20, 600, 0, 0], [0, 200, 0, 5000, 800])


def test_a_buyer_of_reserve_pays_its_price_and_consumers_the_whole_reserve_bill():
    orders = load(100), unit("coal", 0, 200, 10), curve("more", "buy", 5, 9, reserve="up", participant="Grid")
    results = at(market(*orders, reserves=[{"id": "up", "mw": 10}]), {"system": 10}, reserve_prices={"up": 3})
    assert table(results, "order", "bought_mwh", "bill", "uplift_share", "due") == {
        "demand": [100, 1000, 45, -1045],
        "coal": [0, 0, 0, 1045],
        "more": [0, 0, 0, -15],
        None: [0, 0, 0, 0],
    }
    (trade,) = statement_of(results, uuid4(), "Grid").items
    assert (trade.product, trade.reserve, trade.mw, trade.price, trade.amount) == ("reserve", "up", -5, 3, -15)


def test_a_family_s_blocks_keep_their_own_zones_and_those_that_lose_share_its_make_whole_payment():
    # The parent gains 100, and its children lose 300 and 100. At best the parent would sell alone.
    orders = (
        block("parent", 10, 10, zone="A"),
        block("east", 10, 60, zone="B", parents=["parent"]),
        block("west", 10, 50, zone="C", parents=["parent"]),
        *(load(10, f"town {zone}", zone=zone) for zone in "ABC"),
    )
    results = at(market(*orders, zones="ABC"), {"A": 20, "B": 30, "C": 40})
    assert table(results, "zone", "revenue", "cost", "profit", "make_whole", "loc") == {
        "A": [200, 100, 100, 0, 400],
        "B": [300, 600, -300, 225, 0],
        "C": [400, 500, -100, 75, 0],
        None: [0, 0, 0, 0, 0],
    }


def test_the_network_is_in_the_rest_and_an_order_has_its_zone_s_tags_unless_it_gives_its_own():
    orders = load(100, zone="B"), curve("cheap", "sell", 200, 10, zone="A")
    request = market(*orders, curve("dear", "sell", 200, 50, zone="B", tags={"region": "isle"}), zones="AB")
    request["network"] |= {"lines": [line("AB", 60)], "zone_tags": {"A": {"region": "north"}, "B": {"region": "south"}}}
    due = table(at(request, {"A": 10, "B": 50}), "region", "due")
    assert due == {"south": [-5000], "north": [600], "isle": [2000], None: [2400]}


def test_where_nothing_is_consumed_the_uplift_stays_with_the_rest():
    request = market(unit("coal", 0, 50, 10, no_load_cost_per_h=100), spinning_reserve_mw=10)
    results = at(request, {"system": 7}, reserve_price=2)
    assert table(results, "order", "make_whole", "uplift_share") == {"coal": [80, 0], None: [0, 100]}
    assert DayFigures.of(results).rules["posted"].weighted_price.tolist() == [7]


def test_a_tag_with_a_built_in_name_takes_a_prefix_and_an_unknown_one_is_told_which_exist():
    results = at(market(*with_a_peaker(zone="coast", **{"tag:zone": "odd"})), {"system": 20})
    first_keys = {"zone": "system", "tag:zone": "coast", "tag:tag:zone": "odd", "tag:technology": "gas"}
    assert {by: next(iter(table(results, by))) for by in first_keys} == first_keys
    with pytest.raises(
        InvalidInputError, match=r"'fuel'.*order, participant, zone, tag:tag:zone, technology, tag:zone"
    ):
        table(results, "fuel")


def test_days_are_summed_by_the_labels_that_each_order_had_on_the_day():
    first = DayFigures.of(at(market(*with_a_peaker(technology="coal")), {"system": 20}))
    orders = load(50, "town"), curve("base", "sell", 100, 20, tags={"technology": "wood", "owner": "new"})
    second = DayFigures.from_bytes(DayFigures.of(at(market(*orders), {"system": 30})).to_bytes())
    sums = AccountSums([first, second, first])

    def revenues(by):
        return {row.key: row.revenue for row in sums.by("posted", by)}

    assert revenues("technology") == approx({"coal": 3200, "gas": 1600, "wood": 1500, None: 0})
    assert revenues("owner") == approx({"new": 1500, None: 4800})
    assert revenues("order") == approx({"city": 0, "mill": 0, "base": 4700, "peaker": 1600, "town": 0, None: 0})


def test_figures_that_are_damaged_are_refused():
    content = DayFigures.of(at(market(*with_a_peaker()), {"system": 20})).to_bytes()
    with pytest.raises(ValueError, match="damaged"):
        DayFigures.from_bytes(content[:-5])


def test_a_statement_has_each_trade_then_the_make_whole_payments_and_what_is_due():
    request = market(*with_a_peaker(), start="2026-03-29T00:00:00+01:00", currency="GBP", spinning_reserve_mw=10)
    results = at(request, {"system": 20}, reserve_price=3)
    power, retail = (statement_of(results, uuid4(), name) for name in ("Power", "Retail"))
    trades = [(each.order, each.product, each.mw, each.price, each.amount) for each in power.items]
    assert trades == [
        ("base", "energy", 80, 20, 1600),
        ("peaker", "energy", 40, 20, 800),
        ("peaker", "reserve", 10, 3, 30),
    ]
    assert [(each.agent, each.amount) for each in power.make_whole_payments] == [("peaker", 2170)]
    assert (power.traded, power.make_whole, power.uplift_share, power.due) == approx((2430, 2170, 0, 4600))
    assert (retail.traded, retail.consumed_mwh, retail.uplift_share, retail.due) == approx((-1800, 90, 1650, -3450))
    assert (retail.currency, retail.items[0].start_utc.isoformat()) == ("GBP", "2026-03-28T23:00:00+00:00")
    assert not any(name in retail.model_dump_json() for name in ("Power", "peaker", "base", "mill"))
    assert statement_of(results, uuid4(), "Nobody") is None


def random_market(random):
    def series(low, high):
        return random.integers(low, high, 3).tolist()

    def labels(participant=None):
        tags = {"kind": str(random.choice(["x", "y"]))} if random.random() < 0.7 else {}
        return {
            "zone": str(random.choice(["A", "B"])),
            "participant": participant or f"p{random.integers(3)}",
            "tags": tags,
        }

    orders = [load(series(-15, 70), f"load {number}", **labels()) for number in range(4)]
    orders += [unit(f"unit {n}", 10, 40, int(random.integers(60)), startup_cost=200, **labels()) for n in range(2)]
    orders += [standing(f"sink {zone}", "buy", 100, -5, zone=zone) for zone in "AB"]
    orders += [standing("buyer", "buy", 15, series(20, 900), **labels()), store("store", 10, 15, **labels())]
    orders += [
        standing("more", "buy", 3, 40, reserve="up", **labels()),
        block("parent", series(1, 20), 70, **labels("p0")),
    ]
    orders += [
        block(side, series(1, 9), price, side=side, parents=["parent"], **labels("p0"))
        for side, price in (("buy", 900), ("sell", 90))
    ]
    reserves = [{"id": "up", "mw": series(0, 30), "shortfall_price": 50}]
    terms = {"periods": 3, "period_minutes": 30, "reserves": reserves, "unserved_price": 300}
    return market(*orders, zones="AB", lines=[line("AB", 15, tariff=1)], **terms)


@pytest.mark.parametrize("seed", range(8))
def test_the_accounts_add_up_to_the_pricing_and_each_statement_to_its_account(seed):
    random = np.random.default_rng(seed)
    prices = {name: random.uniform(-20, 120, 3).tolist() for name in ("A", "B", "up")}
    results = at(random_market(random), {zone: prices[zone] for zone in "AB"}, reserve_prices={"up": prices["up"]})
    (result,), day = results.rules, DayFigures.of(results)
    paid, figures = result.pricing.payments, day.rules["posted"]
    # Summed here from the schedules, apart from the code that bills them.
    schedules = zip(results.auction.orders, results.allocation.orders, strict=True)
    taken = [(order.zone, np.minimum(cleared.injection_mw, 0)) for order, cleared in schedules if order.id != "store"]
    bill = -sum(np.dot(prices[zone], mw) for zone, mw in [*taken, *results.allocation.unserved_mw.items()]) / 2
    reserve_bought = -next(agent.revenue for agent in result.agents if agent.id == "more")
    expected = {name: result.agents.figures[name].sum() for name in ("revenue", "cost", "profit")}
    expected |= {"bill": bill, "uplift_share": paid.total - bill, "due": -reserve_bought}
    expected |= {"make_whole": paid.make_whole, "loc": result.pricing.totals.loc}
    for by in ("order", "participant", "zone", "kind"):
        rows = day.accounts("posted", by)
        assert {name: sum(getattr(row, name) for row in rows) for name in expected} == approx(expected, abs=1e-4)
    assert (figures.demand_bill.sum(), figures.reserve_bill.sum()) == approx((bill, paid.reserve_bill))
    assert figures.weighted_price @ day.consumed_mwh == approx(bill)
    for account in day.accounts("posted", "participant")[:-1]:
        statement = statement_of(results, uuid4(), account.key)
        lines = sum(each.amount for each in (*statement.items, *statement.make_whole_payments))
        assert (lines - statement.uplift_share, statement.due) == approx((account.due, account.due), abs=1e-4)
