"""The front page sends what its form shows."""

import json

import pytest
from playwright.sync_api import expect

from tests.support.days import day, unique
from tests.support.omie import day_files, zipped
from tests.support.pages import photograph
from tests.web.steps import answer, choose, drop, row

BIDS = """\
id,type,side,period,mw,price
base,curve,sell,1,100,10
base,curve,sell,2,100,10
town,curve,buy,1,80,90
town,curve,buy,2,70,90
"""


@pytest.fixture
def front(page, service_url):
    page.goto(service_url)
    return page


def send(page):
    page.locator("#send").click()
    expect(page.locator(".draft")).to_have_count(0)


def request_of(client, name):
    (state,) = client.every("/v1/auctions", name=name)
    return client.read(f"/v1/auctions/{state['id']}/request")


def test_unticking_sdac_ends_its_clearing(front, client):
    name = unique("welfare")
    drop(front, {f"{name}.csv": BIDS})
    choose(front, ["ip", "sdac"])
    expect(front.locator("[name=clearing]")).to_have_value("sdac")
    choose(front, ["ip"])
    send(front)
    sent = request_of(client, name)
    assert (sent["options"]["clearing"], sent["rules"]) == ("welfare", ["ip"])


def test_a_reading_option_counts_at_once_and_leaves_the_choices_alone(front, client):
    name = unique("renamed")
    drop(front, {"bids.csv": BIDS})
    choose(front, ["aic"])
    front.get_by_label("List it as").fill(name)
    front.get_by_text("How to read the file").click()
    front.locator("[name=period_minutes]").fill("15")
    expect(front.locator(".draft")).to_contain_text("2 periods of 15 minutes")
    front.get_by_role("button", name="Read again").click()

    front.locator("[name=periods]").fill("3")
    front.evaluate("document.getElementById('terms').requestSubmit()")
    expect(front.locator(".draft .trouble")).to_contain_text("3 periods were asked for")
    front.locator("[name=periods]").fill("2")
    expect(front.locator("#terms")).to_be_visible()
    front.locator("[name=periods]").fill("1")
    send(front)
    sent = request_of(client, name)
    assert (sent["periods"], sent["period_minutes"], sent["rules"]) == (1, 15, ["aic"])


def test_a_day_is_picked_from_a_month_by_its_date(front, tmp_path):
    drop(front, {"june.zip": zipped(day_files("20250621") | day_files("20250622"))})
    expect(front.locator(".draft .trouble")).to_contain_text("date")
    photograph(front, tmp_path / "month")
    front.locator("[type=date]").fill("2025-06-22")
    expect(front.locator(".draft")).to_contain_text("from 2025-06-22 00:00")
    expect(front.get_by_label("List it as")).to_have_value("2025-06-22")
    photograph(front, tmp_path / "day")


def test_it_says_so_when_nothing_will_be_priced(front, client, tmp_path):
    name, blocks = unique("unpriced"), day(80, rules=None, options={"clearing": "sdac"})
    del blocks["orders"][1]
    drop(front, {f"{name}.csv": BIDS, "europe.json": json.dumps(blocks)})
    choose(front, ["ip", "sdac"])
    expect(front.locator("#unpriced")).to_be_hidden()
    choose(front, ["sdac"])
    expect(front.locator("#unpriced")).to_contain_text(f"No rule is ticked for {name}.csv")
    choose(front, [])
    expect(front.locator("#unpriced")).to_contain_text("No rule is ticked, so no prices")
    expect(front.locator("#send")).to_have_text("Find the allocation only")
    photograph(front, tmp_path / "unpriced")
    send(front)
    assert request_of(client, name)["rules"] == []


def test_the_next_file_starts_afresh_and_replaces_a_day_only_when_told_to(front, client):
    study, start = unique("April"), "2026-04-01T00:00+02:00"

    def prepare(load):
        drop(front, {"monday.json": json.dumps(day(load, start=start, rules=[]))})
        expect(front.locator("#terms")).to_be_visible()
        expect(front.get_by_label("Add to a study")).to_have_value("")
        expect(front.get_by_label("Time limit")).to_have_value("")
        front.get_by_label("Add to a study").fill(study)
        front.get_by_label("Time limit").fill("30")

    def days():
        return [(each["name"], len(each["replaces"])) for each in client.read(f"/v1/studies/{study}")["days"]]

    prepare(80)
    send(front)
    prepare(90)
    asked = answer(front, False)
    front.locator("#send").click()
    expect(front.locator("#send-trouble")).to_contain_text("Nothing was sent")
    assert ("“monday”" in asked[0], days()) == (True, [("monday", 0)])
    answer(front, True)
    send(front)
    prepare(70)
    front.get_by_label("List it as").fill("monday, mild")
    send(front)
    assert days() == [("monday", 1), ("monday, mild", 0)]


def test_files_keep_their_own_studies_and_cannot_replace_one_another(front, client):
    first, second = unique("first"), unique("second")
    sent = {"a.json": first, "b.json": first, "c.json": second}
    drop(front, {file: json.dumps(day(80, study=study, day="Monday", rules=[])) for file, study in sent.items()})
    expect(front.get_by_label("Add to a study")).to_have_attribute("placeholder", "as each file says")
    front.locator("#send").click()
    expect(front.locator("#send-trouble")).to_contain_text("Two files would both be the day “Monday”")
    front.get_by_label("List it as").nth(1).fill("Tuesday")
    send(front)
    days = [[each["name"] for each in client.read(f"/v1/studies/{study}")["days"]] for study in (first, second)]
    assert days == [["Monday", "Tuesday"], ["Monday"]]
    expect(row(front, "Monday · c").first).to_be_visible()


def test_every_fault_of_a_file_is_shown_with_its_place(front, tmp_path):
    wrong = day(80)
    wrong["orders"][0]["steps"] += [{"mw": "much", "price": "dear"}]
    drop(front, {"wrong.json": json.dumps(wrong), "wrong.csv": BIDS.replace("70", "many")})
    faults = front.locator(".draft .trouble li, .draft .doubts li")
    expect(faults).to_contain_text(["(at /orders/0/steps/1/mw)", "(at /orders/0/steps/1/price)", "row 5"])
    expect(faults.first).to_contain_text("order 'base'")
    photograph(front, tmp_path / "faults")
