"""The report's accounts, beside the service's."""

import re

import numpy as np

from app.engine.run import collect
from app.market.auction import PostedPrices
from app.market.parsing import parse_auction
from app.report.figures import amount
from tests.engine.support.orders import curve, load, market
from tests.market.test_accounts import random_market
from tests.report.reading import rows
from tests.support.days import labelled_day
from tests.support.pages import HOSTILE, cells

LABELS = {
    "revenue": "Revenue",
    "cost": "Cost",
    "profit": "Profit",
    "rs": "Shortfall",
    "max_profit": "Best possible profit",
    "loc": "Lost opportunity cost",
    "bill": "Bill for energy",
    "injection_credit": "Credit for fixed injections",
    "uplift_share": "Share of the uplift",
    "due": "Due to it",
}


def test_the_accounts_by_a_tag_under_each_rule(show):
    request = labelled_day(120)
    request["orders"][1]["tags"] = {"technology": HOSTILE}
    page = show(collect(parse_auction(request)))
    assert rows(page, "#group-accounts") == [
        ["wind", "700", "2,800"],
        [HOSTILE, "2,500", "2,500"],
        ["(the rest)", "-3,200", "-5,300"],
        ["(all)", "0", "0"],
    ]
    page.select_option("#group-key", label="participant")
    page.select_option("#group-figure", label="Share of the uplift")
    assert cells(page, "#group-accounts", "=Détail") == ["2,000", "500"]
    page.locator("#related button", has_text="Power").click()
    assert (page.locator("#account a").count(), page.locator("#look-ahead").count()) == (0, 0)


def test_the_smallest_of_many_keys_share_a_row_and_a_look_ahead_is_told(show):
    sellers = [curve(f"seller {mw}", "sell", mw, 1, participant=f"owner {mw}") for mw in range(1, 204)]
    auction = parse_auction(market(load([sum(range(204)), 0]), *sellers, periods=2, look_ahead=1))
    page = show(collect(auction, rules=[], posted=[PostedPrices(name="flat", prices={"system": 100})]))
    assert rows(page, "#group-accounts")[199:201] == [["owner 4", "400"], ["(3 more)", "600"]]
    assert re.search("look-ahead of 1 more period,.*lost opportunity", page.locator("#look-ahead").inner_text())


def test_the_service_s_report_agrees_with_its_api_on_each_participant_and_links_the_statement(
    browser, client, service_url
):
    rules = ["ip", "chp"]
    path = client.solve(random_market(np.random.default_rng(6)) | {"rules": rules})
    by_rule = [client.every(f"{path}/pricings/{rule}/participants") for rule in rules]
    shown = set()
    with browser.new_context() as context:
        page = context.new_page()
        page.goto(f"{service_url}{path}/report")
        page.wait_for_selector("[aria-busy=true]", state="detached")
        for accounts in (each for each in zip(*by_rule, strict=True) if each[0]["participant"]):
            page.fill("#search", name := accounts[0]["participant"])
            page.press("#search", "Enter")
            for figure, label in LABELS.items():
                found = cells(page, "#account", label)
                assert (found or ["0", "0"]) == [amount(account[figure]) for account in accounts], (name, figure)
                shown |= {figure for cell in found if cell != "0"}
            page.select_option("#group-key", label="participant")
            assert cells(page, "#group-accounts", name) == cells(page, "#account", "Due to it")
        with page.expect_download() as download:
            page.get_by_role("link", name="The statement under chp").click()
        statement = client.get(f"{path}/pricings/chp/statement.csv", params={"participant": name})
        assert download.value.path().read_bytes() == statement.content
    assert shown == set(LABELS)
