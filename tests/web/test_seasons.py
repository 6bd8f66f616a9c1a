"""A season, from its file on the front page to the answers on its own.

The market is that of `tests.support.days`. At 80 MW every rule's price is 10, so an ordinary hour costs 800.
"""

import json
from urllib.parse import quote

import pytest
from playwright.sync_api import expect

from tests.report.reading import rows
from tests.support.days import INFEASIBLE_MW, day, unique
from tests.support.pages import HOSTILE, cells, photograph, plotted, saved_picture
from tests.support.postgres import Gate
from tests.web.steps import drop, press, row


def spring(**changes):
    """Three days in Berlin, the second of 23 hours. There are peaks at 19:00 on that day, and at 07:00 on the third."""
    loads = [80] * 71
    loads[24 + 18], loads[47 + 7] = 120, 140
    auction = day(loads, periods=71, start="2026-03-28T00:00+01:00")
    base, peaker, _ = auction["orders"]
    base |= {"tags": {"technology": "coal", HOSTILE: HOSTILE}, "participant": "red"}
    peaker |= {"tags": {"technology": "gas"}, "participant": "red"}
    return auction | changes


def roll(client, name, auction, **terms):
    response = client.post("/v1/studies", json={"name": name, "auction": auction, **terms})
    assert response.status_code == 202, response.text
    return [f"/v1/auctions/{each['id']}" for each in response.json()["days"]]


def open_study(page, service_url, name):
    response = page.goto(f"{service_url}/v1/studies/{quote(name, safe='')}/report")
    expect(page.locator("[aria-busy=true]")).to_have_count(0)
    return response


def test_the_page_says_who_gains_and_when_and_does_so_once_saved(page, client, service_url, tmp_path):
    name = unique("spring")
    for path in roll(client, name, spring(), timezone="Europe/Berlin"):
        client.finish(path)
    (saved := tmp_path / "study.html").write_bytes(open_study(page, service_url, name).body())
    photograph(page, tmp_path / "season")
    for link in page.locator("#exports a").all():
        assert client.get(link.get_attribute("href")).text.startswith("day,")
    expect(page.locator("#exports")).to_contain_text("accounts.csv")

    page.context.set_offline(True)
    page.goto(saved.as_uri())
    assert page.locator("#paid dd:not(.note)").all_inner_texts() == ["61,800", "66,600"]
    # Under chp, 69 x 800 + 4,800 + 5,600 is billed for 5,780 MWh.
    assert cells(page, "#comparison tbody:visible", "Weighted price") == ["10.00", "11.35"]

    # Coal earns 30 more on 70 and 90 MWh. Gas is made whole under both rules.
    gains = {"coal": 4800, "(no technology)": -4800, "gas": 0}
    assert page.locator("#account-table tbody th").all_inner_texts() == list(gains)
    assert plotted(page, "#gains", "x") == {"chp": list(gains.values())}
    assert page.locator("#grouping option").all_inner_texts() == [
        *("technology", "plant or other order", "participant"),
        HOSTILE,
    ]
    page.select_option("#grouping", label="plant or other order")
    assert cells(page, "#account-table", "demand") == ["-61,800", "-66,600\n-4,800", "0", "5,780"]
    page.select_option("#measure", label="Make-whole payments")
    assert cells(page, "#account-table", "peaker") == ["4,000", "1,000\n-3,000", "100", "0"]
    page.select_option("#grouping", label=HOSTILE)
    assert HOSTILE in page.locator("#account-table tbody th").all_inner_texts()
    assert (page.locator("img, [href=x]").count(), page.evaluate("window.hacked")) == (0, None)

    expect(page.locator("#difference-summary")).to_contain_text("4,800 EUR more under chp than under ip.")
    expect(page.locator("#difference-summary")).to_contain_text("half is in 1 of 71 periods")
    assert rows(page, "#telling-days")[:2] == [
        ["2026-03-30", "24,500", "21,800", "+2,700"],
        ["2026-03-29", "22,900", "20,800", "+2,100"],
    ]
    assert rows(page, "#telling-hours") == [
        ["2026-03-30 07:00, period 8", "5,600", "1,400", "+4,200"],
        ["2026-03-29 19:00, period 19", "4,800", "1,200", "+3,600"],
        ["69 other periods", "55,200", "55,200", "0"],
        ["Make-whole, of no one period", "1,000", "4,000", "-3,000"],
        ["In all", "66,600", "61,800", "+4,800"],
    ]
    page.select_option("#other-rule", label="chp")
    expect(page.locator("#difference-summary")).to_contain_text("pay the same")

    assert plotted(page, "#duration", "y")["chp"] == [40, 40, *[10] * 70]
    assert plotted(page, "#duration", "x")["chp"] == list(range(72))
    by_hour = page.locator("#calendar").evaluate("chart => chart.data[0].z")
    unusual = {hour: prices for hour, prices in enumerate(by_hour) if prices != [10] * 3}
    assert (len(by_hour), unusual) == (24, {2: [10, None, 10], 7: [10, 10, 40], 19: [10, 40, 10]})

    page.select_option("#calendar-baseline", label="ip")
    assert page.locator("#calendar").evaluate("chart => chart.data[0].z[7]") == [0, 0, 30]
    file, texts = saved_picture(page, "#calendar")
    assert file.startswith("Prices-by-hour-and-date-spring")
    assert texts >= {"Prices by hour and date", f"{name} · Rule chp · Against ip", "EUR/MWh", "Hour, local time"}


def test_quarter_hours_beside_hours_and_an_hour_that_comes_twice(page, client, service_url):
    name, loads = unique("autumn"), [80] * 25
    loads[3] = 120
    client.submit(day(loads, periods=25, start="2026-10-25T00:00+02:00", study=name))
    client.solve(day([80] * 4, periods=4, period_minutes=15, start="2026-10-27T06:00+01:00", study=name))
    open_study(page, service_url, name)
    by_quarter = page.locator("#calendar").evaluate("chart => chart.data[0].z")
    assert [prices[0] for prices in by_quarter] == [10] * 8 + [(10 + 40) / 2] * 4 + [10] * 84
    assert [row for row, prices in enumerate(by_quarter) if prices[1] is not None] == [24, 25, 26, 27]
    assert plotted(page, "#duration", "x")["ip"][-1] == 26


def test_a_study_without_tags_starts_or_loads(page, client, service_url, tmp_path):
    name = unique("bare")
    client.solve(day(0, orders=day(0)["orders"][:2], study=name, day="idle", rules=["ip"]))
    open_study(page, service_url, name)
    expect(page.locator("h2", has_text="Prices by hour and day")).to_be_visible()
    assert page.locator("#grouping option").all_inner_texts() == ["plant or other order"]
    assert cells(page, "#comparison tbody:visible", "Weighted price") == ["none"]
    assert not {"NaN", "undefined", "null"} & set(page.locator("main").inner_text().split())
    photograph(page, tmp_path / "bare")


def test_a_season_is_followed_cancelled_resumed_and_deleted(page, client, service_url, service_database_url, tmp_path):
    name = unique("stop/go")
    with Gate(service_database_url, "chp"):
        paths = roll(client, name, day([120, 140, 80], periods=3), day_periods=1)
        page.goto(service_url)
        entry = page.locator("#studies li", has_text=name)
        expect(entry).to_contain_text("0 of 3 days done")
        expect(entry.locator("progress")).to_be_visible()
        entry.get_by_role("link").click()
        expect(page.locator("#missing")).to_have_count(0)
        photograph(page, tmp_path / "under way")
        page.get_by_role("button", name="Cancel").click()
        expect(page.get_by_role("button", name="Resume")).to_be_visible()
    assert {client.read(path)["status"] for path in paths} == {"cancelled"}
    page.get_by_role("button", name="Resume").click()
    expect(page.locator("#cleared dd").first).to_have_text("3 of 3")
    expect(page.locator("#progress")).to_have_count(0)

    assert "beginning of “day 2”. What follows keeps that state" in press(page, "Remove day 1", yes=False)
    assert "final state" not in press(page, "Remove day 3", yes=False)

    for yes in (False, True):
        assert {client.get(path).status_code for path in paths} == {200}
        press(page, "Delete the study", yes)
    expect(page.locator("#drop")).to_be_visible()
    assert {client.get(path).status_code for path in paths} == {404}


def test_removing_a_failed_day_says_that_the_rest_cannot_be_cleared(page, client, service_url):
    name = unique("stuck")
    client.finish(roll(client, name, day([INFEASIBLE_MW, 80], periods=2), day_periods=1)[-1])
    open_study(page, service_url, name)
    assert "can never be cleared" in press(page, "Remove day 1", yes=False)


def sent_days(page, client, name):
    page.locator("#send").click()
    expect(page.locator(".draft")).to_have_count(0)
    days = client.read(f"/v1/studies/{name}")["days"]
    return [client.read(f"/v1/auctions/{each['id']}/request") for each in days]


def test_a_long_file_is_rolled_and_listed_as_one_entry(page, client, service_url, tmp_path):
    name = unique("rolled")
    page.goto(service_url)
    # More periods than one auction may have.
    drop(page, {"year.json": json.dumps(day(80, periods=1200, start="2026-03-27T00:00+01:00"))})
    expect(page.locator(".draft")).to_contain_text("1,200 periods")
    expect(page.get_by_label("Clear it day by day")).to_be_checked()
    page.get_by_label("Look-ahead in hours").fill("2")
    page.get_by_text("How to read the file").click()
    for option, value in {"timezone": "Europe/Berlin", "first": "2026-03-28", "periods": "71"}.items():
        page.locator(f"[name={option}]").fill(value)
    expect(page.locator(".draft")).to_contain_text("71 periods")
    expect(page.get_by_label("Name the study")).to_have_value("year from 2026-03-28")
    page.get_by_label("Name the study").fill(name)
    photograph(page, tmp_path / "rolling")
    days = sent_days(page, client, name)
    assert [(each["periods"], each["look_ahead"]) for each in days] == [(26, 2), (25, 2), (24, 0)]
    assert [each["options"]["prove"] for each in days] == [False] * 3

    expect(page.locator("#studies li", has_text=name)).to_contain_text("3 of 3 days done")
    expect(row(page, name)).to_have_count(0)
    photograph(page, tmp_path / "listed")
    page.locator("#filters").get_by_label("Study").fill(name)
    expect(row(page, name)).to_have_count(3)


@pytest.mark.parametrize(
    ("own", "prove", "look_ahead"),
    [({"options": {"mip_gap": 0.01}, "look_ahead": 3}, True, 3), ({"options": {"clearing": "sdac"}}, False, 0)],
)
def test_a_file_s_own_terms_hold(page, client, service_url, own, prove, look_ahead):
    name = unique("own")
    orders = [order for order in day(80)["orders"] if order["type"] != "unit"]
    page.goto(service_url)
    drop(page, {f"{name}.json": json.dumps(day(80, periods=48, orders=orders, **own))})
    first, _ = sent_days(page, client, name)
    assert (first["options"]["prove"], first["look_ahead"]) == (prove, look_ahead)


def test_a_long_file_can_stay_one_auction(page, client, service_url):
    name = unique("whole")
    page.goto(service_url)
    drop(page, {f"{name}.json": json.dumps(day(80, periods=48)), "day.json": json.dumps(day(80, periods=25))})
    expect(page.locator("#send")).to_have_text("Clear and price 2 files")
    page.locator("[name=roll]:visible").uncheck()
    page.locator("#send").click()
    expect(row(page, name).locator(".status")).to_have_text("succeeded")
    assert client.get(f"/v1/studies/{name}").status_code == 404
