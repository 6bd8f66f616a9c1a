"""Who pays, and finding what anyone is paid. Every figure is worked by hand."""

import pytest

from app.engine.run import collect
from app.market.auction import PostedPrices
from app.market.parsing import parse_auction
from tests.engine.support.orders import block, curve, load, market, standing, unit
from tests.report.reading import rows, traces
from tests.support.markets import SHORT
from tests.support.pages import cells


def find(page, text):
    page.fill("#search", text)
    page.press("#search", "Enter")
    return page.locator("#subject").inner_text()


def account(page, *labels):
    return [cells(page, "#account", label) for label in labels]


def test_the_page_leads_with_who_pays_and_explains_an_agent_a_participant_and_a_load(show):
    # The peaker runs 40 MW for 3,000 and base 80 MW for 1,600. The price is 20 under ip and 60 under chp.
    orders = (
        load(120, "town", participant="Utility"),
        curve("base", "sell", 100, 20, participant="Utility"),
        unit("peaker", 40, 100, 50, startup_cost=1000, participant="Utility"),
    )
    page = show(collect(parse_auction(market(*orders)), rules=["ip", "chp"]))
    assert page.locator(".headline dt").all_inner_texts()[:3] == ["Consumers pay, ip", "Consumers pay, chp", "Cost"]
    assert page.locator(".headline dd:not(.note)").all_inner_texts()[:3] == ["4,600", "7,800", "4,600"]
    assert page.locator("#comparison tbody tr").first.inner_text().split() == ["Consumers", "pay", "4,600", "7,800"]

    assert page.locator("#subject").inner_text() == "peaker"
    assert account(page, "Revenue", "Cost", "Shortfall") == [["800", "2,400"], ["3,000", "3,000"], ["2,200", "600"]]
    assert traces(page, "#schedules .schedule") == {"cleared": [40], "preferred": [0], "price": [20]}

    assert find(page, "BAS") == "base"
    assert account(page, "Profit", "Best possible profit") == [["0", "3,200"], ["0", "4,000"]]
    assert traces(page, "#schedules .schedule") == {"cleared": [80], "preferred": [80], "price": [20]}
    assert traces(page, "#schedules .schedule >> nth=1") == {"cleared": [80], "preferred": [100], "price": [60]}

    page.locator("#related button", has_text="Utility").click()
    # Base's profit under chp does not cancel the peaker's loss.
    assert account(page, "Profit", "Shortfall") == [["-2,200", "2,600"], ["2,200", "600"]]
    assert account(page, "Bill for energy", "Share of the uplift") == [["2,400", "7,200"], ["2,200", "600"]]
    assert account(page, "Due to it") == [["0", "0"]]
    assert page.locator("#related button").all_inner_texts() == ["peaker", "base", "town"]
    assert traces(page, "#schedules .schedule") == {"cleared": [120], "preferred": [80], "price": [20]}

    assert find(page, "town") == "town"
    assert page.locator("#account tbody th").all_inner_texts() == [
        "Bill for energy",
        "Share of the uplift",
        "Due to it",
    ]
    assert traces(page, "#schedules .schedule")["cleared"] == [-120]
    page.locator(".opportunities:visible button", has_text="base").click()
    assert page.locator("#subject").inner_text() == "base"
    page.fill("#search", "nobody")
    assert page.locator("#matches").inner_text().startswith("No agent")


def test_any_agent_of_a_large_market_is_found_with_the_price_of_its_zone(show):
    zones = [f"bus-{number}" for number in range(300)]
    offers = [curve(f"bid-{n}", "sell", n + 1, 5, zone=zones[n % 300]) for n in range(3000)]
    family = block("parent", 10, 1, zone="bus-7"), block("child", 5, 1, zone="bus-7", parents=["parent"])
    auction = parse_auction(market(*offers, *family, zones=zones))
    prices = PostedPrices(name="rising", prices={zone: number for number, zone in enumerate(zones)})
    page = show(collect(auction, rules=[], posted=[prices]))

    # Many names begin so, and the whole name comes first.
    assert find(page, "bid-15") == "bid-15"
    assert page.locator("#matches").inner_text().endswith("and 101 more")
    assert find(page, "bid-1650") == "bid-1650"
    assert account(page, "Lost opportunity cost") == [[f"{1651 * (150 - 5):,}"]]
    assert traces(page, "#schedules .schedule") == {"cleared": [0], "preferred": [1651], "price": [150]}
    assert find(page, "child") == "parent"
    assert traces(page, "#schedules .schedule") == {"cleared": [0], "preferred": [15], "price": [7]}
    assert find(page, "network") == "network"
    assert page.locator("#schedules .note").inner_text() == "net export of bus-0"


def test_any_part_of_a_name_is_found_in_any_case_with_or_without_accents(show):
    sellers = [
        standing("Cofrentes Almacén", "sell", 10, 1, participant="Électricité du Nord"),
        standing("Almacen Sur", "sell", 10, 2, participant="Ørsted"),
        standing("Große Łąka", "sell", 10, 3),
    ]
    page = show(collect(parse_auction(market(load(5), *sellers)), rules=["ip"]))
    for typed, name in {"TRICITE DU": "Électricité du Nord", "orst": "Ørsted", "sse laka": "Große Łąka"}.items():
        assert find(page, typed) == name
    for typed in ("almacen", "ALMACÉN", "almace\N{COMBINING ACUTE ACCENT}n"):
        page.fill("#search", typed)
        assert page.locator("#matches button").all_inner_texts() == ["Almacen Sur", "Cofrentes Almacén"]


def test_only_an_agent_with_a_loss_is_said_to_lose(show):
    # `base` sells 30 of its 100 MW at 20, and `idle` none of its 10 MW at 25. `peaker` is made to sell 40 MW at 50.
    # `stuck` cannot stop. It sells 50 MW for 1,750, and its least 10 MW would cost 1,150.
    orders = (
        load(120),
        standing("base", "sell", 100, 20, participant="Utility"),
        block("idle", 10, 25),
        unit("peaker", 40, 40, 50),
        unit("stuck", 10, 50, 15, no_load_cost_per_h=1000, must_run=True),
    )
    commitments = [{"id": "idle", "active": False}, {"id": "peaker", "on": [True]}, {"id": "stuck", "on": [True]}]
    posted = [PostedPrices(name=name, prices={"system": price}) for name, price in (("high", 30), ("low", 10))]
    page = show(collect(parse_auction(market(*orders, commitments=commitments)), rules=[], posted=posted))

    def told():
        return [" ".join(text.split()) for text in page.locator(".opportunities:visible figcaption").all_inner_texts()]

    assert told() == [
        "peaker could gain 800 Loses 800, and at best would break even non-convex",
        "base could gain 700 Earns 300, and at best would earn 1,000 convex · Utility",
        "idle could gain 50.00 Breaks even, and at best would earn 50.00 non-convex",
    ]
    page.select_option("#opportunity-rule", label="low")
    assert told()[-1] == "stuck could gain 200 Loses 1,250, and at best would lose 1,050 convex"


def test_an_agent_s_charts_share_their_scales(show):
    posted = [PostedPrices(name=name, prices={"system": price}) for name, price in (("high", 80), ("low", -20))]
    page = show(collect(parse_auction(market(load(30), standing("base", "sell", 100, 20))), rules=[], posted=posted))
    charts = page.locator("#schedules .schedule, .opportunities:visible .schedule")
    ranges = charts.evaluate_all("all => all.map(({ layout }) => [...layout.yaxis.range, ...layout.yaxis2.range])")
    assert ranges == [pytest.approx([-6, 106, -26, 86])] * 3


def test_a_unit_s_cost_and_revenue_are_split(show):
    # In half hours, it runs 60 MW twice and stops. It holds 10 MW of reserve in both, at a cost of 4 and a price of 6.
    offers = [{"reserve": "up", "price": 4}]
    costs = {"no_load_cost_per_h": 300, "startup_cost": 500, "shutdown_cost": 70, "reserve_offers": offers}
    orders = load([60, 60, 0]), unit("gas", 50, 100, 20, **costs)
    request = market(*orders, periods=3, period_minutes=30, reserves=[{"id": "up", "mw": [10, 10, 0]}])
    posted = PostedPrices(name="mine", prices={"system": 25}, reserve_prices={"up": 6})
    page = show(collect(parse_auction(request), rules=[], posted=[posted]))
    assert rows(page, "#account")[:10] == [
        ["Revenue", "1,560"],
        ["from energy", "1,500"],
        ["from reserves", "60.00"],
        ["Cost", "2,110"],
        ["energy", "1,200"],
        ["no-load", "300"],
        ["start-up", "500"],
        ["shut-down", "70.00"],
        ["reserves", "40.00"],
        ["Profit", "-550"],
    ]


def test_the_shortage_s_cost_and_revenue_are_split(show):
    page = show(collect(parse_auction(SHORT), rules=["ip"]))
    assert find(page, "shortage") == "shortage"
    parts = account(page, "from energy", "from reserves", "energy", "reserves")
    assert parts == [["40,000"], ["4,000"], ["40,000"], ["4,000"]]
