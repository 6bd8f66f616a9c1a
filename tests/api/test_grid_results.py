"""Figures are those of the market `SHORT`, which is worked by hand beside it."""

import pytest
from pytest import approx  # noqa: PT013

from tests.support.client import Client, example, id_of, pointers, problem
from tests.support.markets import SHORT
from tests.support.postgres import query

HIGH = {"name": "high", "prices": {"A": 10, "B": 2000}, "reserve_prices": {"up": [200, 300]}}


@pytest.fixture(scope="module")
def solved(service_url):
    with Client(service_url) as client:
        path = client.solve(SHORT)
        client.post(f"{path}/prices", json=HIGH).raise_for_status()
        client.finish(path)
        return path


def test_reserves_levels_and_shortage_are_served(client, solved):
    allocation = client.read(f"{solved}/allocation")
    _, _, cheap, _, store = allocation["orders"]
    assert (cheap["reserves_mw"], store["level_mwh"]) == ({"up": approx([20, 20])}, approx([5, 0]))
    assert allocation["unserved_mw"] == {"B": approx([0, 40])}
    assert allocation["reserve_shortfall_mw"] == {"up": approx([10, 10])}
    assert allocation["shortage_cost"] == approx(44_000)
    assert client.read(f"{solved}/pricings/ip")["reserve_prices"] == {"up": approx([200, 200])}


def test_prices_come_in_pages_of_zones_and_filtered(client, solved):
    prices = f"{solved}/pricings/ip/prices"
    assert client.every(prices, limit=1) == [
        {"zone": "A", "price": approx([10, 10])},
        {"zone": "B", "price": approx([50, 1000])},
    ]
    only = {"periods": [2], "items": [{"zone": "B", "price": approx([1000])}], "next_cursor": None}
    assert client.read(prices, zone="B", period=2) == only
    assert client.read(prices, zone=["B", "A", "B"], period=[2, 1]) == client.read(prices)
    assert client.read(prices, cursor=7)["items"] == []


@pytest.mark.parametrize("route", ["prices", "price-parts"])
def test_a_filter_names_what_it_cannot_find(client, solved, route):
    url = f"{solved}/pricings/ip/{route}"
    assert pointers(client.get(url, params={"zone": ["A", "C\0"]})) == ["/query/zone"]
    assert pointers(client.get(url, params={"period": 3})) == ["/query/period"]
    problem(client.get(url, params={"period": 0}), 422)
    problem(client.get(f"{solved}/pricings/chp/{route}"), 404)


def test_a_price_is_explained(client, solved):
    explained = client.read(f"{solved}/pricings/ip/price-parts", period=2)
    assert explained["items"] == [
        {"zone": "A", "price": approx([10]), "energy": approx([802]), "congestion": approx([-792])},
        {"zone": "B", "price": approx([1000]), "energy": approx([802]), "congestion": approx([198])},
    ]
    limit = {"kind": "line", "id": "west", "region": None, "contingency": "trip", "period": 2, "price": approx(990)}
    assert explained["shadow_prices"] == [limit]
    posted = client.read(f"{solved}/pricings/high/price-parts", limit=1, cursor=1)
    assert (posted["items"][0]["energy"], posted["shadow_prices"]) == (approx([1502.5, 1602]), None)


def test_the_agent_shortage_is_settled_like_any_other(client, solved):
    # At 2,000 it would serve B's other 280 MWh at a cost of 1,000, and at 300 the other 20 MW of reserve at 200.
    found = client.read(f"{solved}/pricings/high/schedules", agent="shortage")
    assert found["loc"] == approx(282_000)
    assert found["cleared"] == {
        "profit": approx(41_000),
        "orders": [],
        "unserved_mw": {"B": approx([0, 40])},
        "reserve_shortfall_mw": {"up": approx([10, 10])},
    }
    assert found["preferred"]["unserved_mw"]["B"] == approx([120, 200])
    assert client.read(f"{solved}/pricings/high/agents", sort="-loc")["items"][0]["id"] == "shortage"
    assert client.read(f"{solved}/pricings/high/participants")["items"][0]["agents"] == 5


def test_an_order_may_be_named_shortage_where_there_is_no_such_agent(client):
    orders = [order | {"id": "shortage"} if order["id"] == "gas" else order for order in example()["orders"]]
    path = client.solve(example(orders=orders, rules=["ip"]))
    cleared = client.read(f"{path}/pricings/ip/schedules", agent="shortage")["cleared"]
    assert (cleared.keys(), cleared["orders"][0]["injection_mw"]) == ({"profit", "orders"}, approx([300]))


def test_posted_reserve_prices_are_checked_against_the_auction(client, solved):
    assert client.read(f"{solved}/pricings/high")["reserve_prices"] == {"up": [200, 300]}
    assert pointers(client.post(f"{solved}/prices", json=HIGH | {"reserve_prices": {}})) == ["/reserve_prices"]
    problem(client.post(f"{solved}/prices", json=HIGH | {"reserve_prices": {"up": 1}}), 409)


def test_an_export_keeps_the_rules_asked_for(client, solved):
    def rules(*asked):
        response = client.get(f"{solved}/exports/price_parts.csv", params={"rule": asked})
        return [row.split(",")[0] for row in response.text.splitlines()[1::4]]

    assert (rules(), rules("high", "ip", "high")) == (["ip", "mmwp", "high"], ["high", "ip"])
    problem(client.get(f"{solved}/exports/prices.csv", params={"rule": "chp"}), 404)


def test_the_report_has_the_auction_s_warnings(client, solved):
    assert f"{len(client.read(solved)['warnings'])} warnings" in client.get(f"{solved}/report").text


def test_an_analyst_finds_them_as_rows(solved, service_database_url):
    def ask(statement):
        return query(service_database_url, f"{statement} AND period = 2 AND auction_id = %s", id_of(solved))

    assert ask("SELECT reserve, mw FROM held_reserves WHERE order_id = 'cheap'") == [("up", approx(20))]
    assert ask("SELECT reserve, price FROM reserve_prices WHERE rule = 'high'") == [("up", 300)]
    assert ask("SELECT id, contingency, price FROM shadow_prices WHERE rule = 'ip'") == [("west", "trip", approx(990))]
    assert ask("SELECT mw FROM unserved_load WHERE zone = 'B'") == [(approx(40),)]
    assert ask("SELECT mw FROM reserve_shortfalls WHERE reserve = 'up'") == [(approx(10),)]
    assert ask("SELECT discharge_mw, level_mwh FROM dispatch WHERE order_id = 'store'") == [approx((5, 0))]
