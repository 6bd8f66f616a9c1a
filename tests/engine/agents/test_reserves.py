"""Reserves and shortage, worked by hand."""

from app.market.auction import PostedPrices
from tests.engine.support.orders import line, load, market, standing, store, unit
from tests.engine.support.solved import money, run


def test_a_reserve_is_priced_at_the_margin_that_its_holder_gives_up():
    # Only coal can hold it, so 30 MW move from coal at 20 to oil at 50.
    orders = unit("coal", 0, 100, 20), standing("oil", "sell", 100, 50), load(90)
    solved = run(market(*orders, reserves=[{"id": "spin", "mw": 40}]), ["ip"])
    assert (solved.rows["coal"].injection_mw, solved.rows["coal"].reserves_mw) == (money([60]), {"spin": money([40])})
    assert solved.pricing["ip"].reserve_prices == {"spin": money([30])}


def test_a_capped_reserve_within_the_ramp_shares_the_headroom_with_one_outside_it():
    # Period 2 pays 30 for `fast`, up to 25 MW, and 8 for `slow`. With a ramp of 10, it pays to make 15 MW in period 1
    # at a loss of 5 each, since each turns a MW of `slow` into one of `fast`. The other 75 MW stay `slow`.
    offers = [{"reserve": "fast", "max_mw": 25}, {"reserve": "slow"}]
    coal = unit("coal", 0, 100, 20, ramp_up_mw_per_h=10, must_run=True, reserve_offers=offers)
    reserves = [{"id": "fast", "mw": 0, "within_ramp": True}, {"id": "slow", "mw": 0}]
    posted = PostedPrices(name="posted", prices={"system": 15}, reserve_prices={"fast": [0, 30], "slow": [0, 8]})
    solved = run(market(coal, periods=2, reserves=reserves), [], posted=[posted])
    ((preferred,),) = (each.orders for each in solved.result["posted"].preferred)
    assert preferred.injection_mw == money([15, 0])
    assert preferred.reserves_mw == {"fast": money([0, 25]), "slow": money([0, 75])}
    assert solved.accounts["posted"]["coal"].max_profit == money(25 * 30 + 75 * 8 - 15 * 5)


def test_an_offer_at_a_negative_price_makes_the_reserves_price_negative():
    coal = unit("coal", 0, 100, 20, reserve_offers=[{"reserve": "spin", "price": -4}])
    solved = run(market(coal, load(50), reserves=[{"id": "spin", "mw": 10}]), ["ip", "chp", "elmp"])
    assert [pricing.reserve_prices["spin"] for pricing in solved.pricing.values()] == [money([-4])] * 3
    assert solved.rows["coal"].cost == money(50 * 20 - 10 * 4)


def test_a_unit_offers_only_the_reserves_of_its_zone_and_the_spinning_one():
    orders = unit("north", 0, 100, 20, zone="A"), unit("south", 0, 100, 30, zone="B"), load(50, zone="A")
    reserves = [{"id": "local", "mw": 10, "zones": ["B"], "direction": "down"}]
    request = market(*orders, zones="AB", lines=[line("AB")], reserves=reserves, spinning_reserve_mw=0)
    solved = run(request, ["ip"])
    assert [solved.rows[name].reserves_mw for name in ("north", "south")] == [None, {"local": money([10])}]
    assert solved.rows["north"].reserve_mw == [0]
    assert solved.pricing["ip"].reserve_prices == {"local": money([30 - 20])}


def test_a_store_holds_no_more_than_its_level_could_deliver():
    # 12 MWh above its floor give 6 MW for an hour, at half efficiency.
    terms = {"initial_mwh": 15, "min_mwh": 3, "discharge_efficiency": 0.5, "reserve_offers": [{"reserve": "spin"}]}
    orders = store("battery", 20, 15, **terms), standing("demand-side", "sell", 50, 9, reserve="spin")
    solved = run(market(*orders, reserves=[{"id": "spin", "mw": 10}]), ["ip"])
    assert [row.reserves_mw for row in solved.allocation.orders] == [{"spin": money([6])}, {"spin": money([4])}]
    assert solved.rows["demand-side"].injection_mw == [0]
    assert solved.accounts["ip"]["battery"].profit == money(6 * 9)


def test_a_curve_of_reserve_does_not_count_toward_the_markets_volume():
    orders = standing("gas", "sell", [70, 10], 20, zone="A"), standing("r", "sell", 500, 1, zone="A", reserve="spin")
    request = market(*orders, periods=2, zones="AB", lines=[line("AB")], reserves=[{"id": "spin", "mw": 0}])
    posted = PostedPrices(name="apart", prices={"A": 20, "B": [21, 20]}, reserve_prices={"spin": 0})
    assert run(request, [], posted=[posted]).accounts["apart"]["network"].max_profit == money(70)


def short_market():
    reserves = [{"id": "spin", "mw": 20, "shortfall_price": 300}, {"id": "met", "mw": 0, "shortfall_price": 1}]
    orders = unit("gas", 40, 100, 20, zone="A"), load([90, 130], zone="A"), load([0, -5], "roof", zone="B")
    return market(*orders, periods=2, zones="AB", lines=[line("AB")], reserves=reserves, unserved_price=1000)


def test_a_shortage_sets_the_prices_and_is_named_where_there_is_any():
    solved = run(short_market(), ["ip"])
    allocation, account = solved.allocation, solved.accounts["ip"]["shortage"]
    assert allocation.unserved_mw == {"A": money([0, 25])}
    assert allocation.reserve_shortfall_mw == {"spin": money([10, 20])}
    assert allocation.shortage_cost == money(25 * 1000 + 30 * 300)
    assert solved.pricing["ip"].prices["A"] == money([320, 1000])
    assert (account.agent_class, account.orders, account.cost) == ("convex", [], money(allocation.shortage_cost))


def test_the_shortage_has_a_preferred_schedule_but_is_not_counted_among_the_agents():
    posted = PostedPrices(name="high", prices={"A": 2000, "B": 2000}, reserve_prices={"spin": 0, "met": 0})
    result = run(short_market(), [], posted=[posted]).result["high"]
    _, preferred = result.preferred
    assert (preferred.id, preferred.unserved_mw, preferred.reserve_shortfall_mw) == ("shortage", {"A": [90, 130]}, {})
    assert (result.pricing.agents_with_loc, result.pricing.average_loc) == (1, money(10 * (2000 - 20)))
