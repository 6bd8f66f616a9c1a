"""From a dropped file to its report, in headless Chromium. Screenshots are left in each test's `tmp_path`."""

import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pandas as pd
import pytest
from playwright.sync_api import expect

from tests.support.client import id_of
from tests.support.days import INFEASIBLE_MW, day, unique
from tests.support.omie import day_files, zipped
from tests.support.pages import HOSTILE, cells, photograph
from tests.support.postgres import Gate
from tests.support.pypsa import network_zip
from tests.support.tools import ROOT
from tests.web.steps import choose, drop, row, sign_in

BIDS = """\
id,type,side,period,mw,price,colour
base,curve,sell,1,100,10,red
peak,curve,sell,1,100,30,red
town,curve,buy,1,120,90,blue
"""


def from_upload_to_report(page, folder):
    name = unique("bids")
    (file := folder / f"{name}.csv").write_text(BIDS)
    page.set_input_files("#files", file)
    expect(page.locator(".draft")).to_contain_text("1 period of 60 minutes")
    expect(page.locator(".draft .warnings li")).to_contain_text(["colour"])
    choose(page, ["ip", "aic"])
    photograph(page, folder / "chosen")
    page.get_by_role("button", name="Clear and price").click()
    expect(row(page, name).locator(".status")).to_have_text("succeeded")
    photograph(page, folder / "done")
    with page.expect_download() as download:
        row(page, name).get_by_role("link", name="Download for Excel").click()
    download.value.save_as(workbook := folder / download.value.suggested_filename)
    assert pd.read_excel(workbook).total.tolist() == pytest.approx([120 * 30] * 2, abs=0.5)
    row(page, name).get_by_role("link", name="Open the report").click()
    expect(page.locator("h1")).to_have_text(name)
    assert page.locator("#comparison thead").inner_text().split() == ["ip", "aic"]
    assert cells(page, "#comparison", "Average price") == ["30.00", "30.00"]
    expect(page.locator("#prices .scatterlayer .trace")).to_have_count(2)


def test_from_upload_to_report_without_keys(page, service_url, tmp_path):
    page.goto(service_url)
    from_upload_to_report(page, tmp_path)


def test_from_upload_to_report_with_a_key_and_under_a_prefix(page, keyed, tmp_path):
    addresses = []
    page.on("request", lambda request: addresses.append(request.url))
    page.goto(f"{keyed.url}/tools/prices")
    for wrong in ("key-of-nobody", "clé 鍵"):
        sign_in(page, wrong)
        expect(page.get_by_role("alert")).to_have_text("That is not a key of this service.")
    photograph(page, tmp_path / "sign-in")
    sign_in(page, " key-of-eve ")
    expect(page.locator("nav")).to_contain_text("Signed in as eve")
    assert page.evaluate("[document.cookie, localStorage.length, sessionStorage.length]") == ["", 0, 0]
    from_upload_to_report(page, tmp_path)
    report = page.url

    page.go_back()
    page.get_by_role("button", name="Sign out").click()
    expect(page.get_by_label("Your key")).to_be_visible()
    assert page.goto(report).status == 401
    sign_in(page, "key-of-eve")
    expect(page.locator("#comparison")).to_be_visible()
    assert page.url == report
    assert [each for each in addresses if "key-of" in each or not each.startswith(f"{keyed.url}/tools/prices")] == []


@pytest.mark.parametrize("is_told", [True, False])
def test_a_tab_left_open_follows_whoever_is_signed_in(page, keyed, connect, is_told):
    """The pages tell each other. A sign-in that expires or is ended by a program is noticed later."""
    root, name = f"{keyed.url}/tools/prices", unique("private")
    connect(keyed, "key-of-eve").submit(day(80, name=name, rules=[]))
    page.goto(f"{root}/")
    sign_in(page, "key-of-eve")
    expect(row(page, name)).to_be_visible()
    if is_told:
        other = page.context.new_page()
        other.goto(f"{root}/")
        other.get_by_role("button", name="Sign out").click()
        expect(page.get_by_label("Your key")).to_be_visible()
    else:
        drop(page, {f"{name}.json": json.dumps(day(80))})
        expect(page.locator("#terms")).to_be_visible()
        page.request.post(f"{root}/v1/session", headers={"Authorization": "Bearer key-of-max"})
        page.evaluate("document.getElementById('terms').requestSubmit()")
        expect(page.locator("nav")).to_contain_text("Signed in as max")
        assert connect(keyed, "key-of-max").every("/v1/auctions", name=name) == []
    assert "eve" not in page.locator("nav").inner_text()
    expect(row(page, name)).to_have_count(0)


def test_the_template_runs_as_it_is(page, service_url):
    page.goto(service_url)
    with page.expect_download() as download:
        page.get_by_role("link", name="workbook template").click()
    name = unique("template")
    drop(page, {f"{name}.xlsx": download.value.path().read_bytes()})
    expect(page.locator(".draft")).to_contain_text("unit")
    choose(page, ["ip"])
    page.get_by_role("button", name="Clear and price").click()
    expect(row(page, name).locator(".name")).to_have_text(name)
    expect(row(page, name).locator(".status")).to_have_text("succeeded")


def test_prices_that_come_with_a_file_stand_beside_the_rules(page, service_url):
    page.goto(service_url)
    drop(page, {"day.zip": zipped(day_files())})
    page.get_by_role("button", name="Use the name inside the file: Iberia 2025-06-21").click()
    choose(page, ["ip"])
    page.get_by_role("button", name="Clear and price").click()
    row(page, "Iberia 2025-06-21").get_by_role("link", name="Open the report").click()
    expect(page.locator("h1")).to_have_text("Iberia 2025-06-21")
    assert cells(page, "#comparison", "Average price") == ["30.00", "31.75"]


def test_other_tools_models_are_told_from_their_content(page, service_url):
    page.goto(service_url)
    drop(page, {"network": network_zip()})
    expect(page.locator(".draft")).to_contain_text("2 periods of 60 minutes")
    drop(page, {f"{(name := unique('case'))}.txt": (ROOT / "examples/matpower.m").read_text()})
    page.get_by_text("How to read the file").click()
    page.select_option("[name=commit]", "true")
    expect(page.locator(".draft")).to_contain_text("3 unit, 1 load")
    choose(page, ["ip", "chp"])
    page.get_by_role("button", name="Clear and price").click()
    row(page, name).get_by_role("link", name="Open the report").click()
    assert cells(page, "#comparison", "Average price") == ["50.00", "60.00"]


def test_a_refusal_names_its_cause_and_an_option_answers_it(page, service_url, tmp_path):
    page.goto(service_url)
    drop(page, {"bids.csv": "id;type;side;period;mw;price\nbase;curve;sell;1;1,234;10\ntown;curve;buy;1;1;90\n"})
    expect(page.locator(".draft .doubts")).to_contain_text("could be 1234 or 1.234")
    expect(page.locator("#terms")).to_be_hidden()
    photograph(page, tmp_path / "refused")
    page.select_option("[name=decimal_mark]", "comma")
    expect(page.locator("#terms")).to_be_visible()
    expect(page.locator(".draft .doubts")).to_have_count(0)

    page.check("[value=sdac][name=rules]")
    expect(page.locator("[name=clearing]")).to_have_value("sdac")
    page.select_option("[name=clearing]", "welfare")
    expect(page.locator("[value=sdac][name=rules]")).not_to_be_checked()
    drop(page, {"other.json": json.dumps(day(80))})
    expect(page.locator("[name=decimal_mark]")).to_have_value("")


def test_progress_is_shown_and_a_job_is_found_and_cancelled(page, client, service_url, service_database_url, tmp_path):
    word = unique("held")
    client.finish(client.submit(day(INFEASIBLE_MW, name=f"{word} short")))
    with Gate(service_database_url, "chp") as gate:
        running, queued = (client.submit(day(120, name=f"{word} {which}")) for which in ("first", "second"))
        gate.wait_for_job(id_of(running))
        page.goto(service_url)
        page.locator("#filters").get_by_label("Name").fill(word.upper())
        expect(page.locator(".auction .name")).to_have_text([f"{word} second", f"{word} first", f"{word} short"])
        expect(row(page, "first").locator(".status")).to_contain_text("running")
        expect(row(page, "second").locator(".status")).to_have_text("queued, place 1")
        expect(row(page, "short").locator(".findings")).to_contain_text("period 1")
        photograph(page, tmp_path / "progress")
        row(page, "second").get_by_role("button", name="Cancel").click()
        expect(row(page, "second").locator(".status")).to_have_text("cancelled")
        expect(row(page, "second").locator(".report")).to_be_hidden()
    assert client.read(queued)["status"] == "cancelled"
    expect(row(page, "first").get_by_role("link", name="Open the report")).to_be_visible()
    page.get_by_label("Agent or participant").fill("nobody")
    expect(page.locator("#no-auctions")).to_have_text("No auction matches.")


def test_a_job_that_was_cut_short_still_links_its_results(page, client, service_url, service_database_url):
    name = unique("cut short")
    with Gate(service_database_url, "chp") as gate:
        gate.wait_for_job(id_of(client.submit(day(120, name=name))))
        page.goto(service_url)
        row(page, name).get_by_role("button", name="Cancel").click()
    expect(row(page, name).locator(".status")).to_have_text("cancelled")
    row(page, name).get_by_role("link", name="Open the report").click()
    expect(page.locator("h1")).to_have_text(name)
    expect(page.locator(".headline")).to_contain_text("3,200")


def test_several_files_become_a_study_and_users_text_stays_text(page, service_url):
    study = unique(HOSTILE)
    hostile = {"name": HOSTILE, "currency": HOSTILE, "import_warnings": [HOSTILE]}
    files = {f"{HOSTILE} {load}.json": json.dumps(day(load, **hostile)) for load in (120, 140)}
    page.goto(service_url)
    drop(page, files | {"wrong.json": json.dumps(day(80) | {HOSTILE: 1})})
    expect(page.locator(".draft .trouble").last).to_contain_text(HOSTILE)
    expect(page.locator(".draft .warnings li")).to_have_text([HOSTILE] * 2)
    page.get_by_label("Add to a study").fill(study)
    page.get_by_role("button", name="Clear and price 2 files").click()
    expect(page.locator(".draft b")).to_have_text(["wrong.json"])
    expect(page.locator("#studies li", has_text=study)).to_contain_text("2 of 2 days done")
    assert page.locator("img, [href=x]").count() == 0

    page.locator("#studies").get_by_role("link", name=study).click()
    expect(page.locator("h1")).to_have_text(study)
    expect(page.locator("#lines .scatterlayer .trace")).to_have_count(2)
    assert cells(page, "#comparison tbody:visible", "Lost opportunity cost") == ["4,000", "2,200"]
    page.locator("#lines .scatterlayer .point").first.hover(force=True)
    expect(page.locator("#lines .hovertext")).to_contain_text(HOSTILE)
    assert (page.locator("img, [href=x]").count(), page.evaluate("window.hacked")) == (0, None)


@pytest.fixture
def other_origin():
    """An empty page on another port. To a cookie, that is the same site."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            self.send_response(200)
            self.send_header("Content-Type", "text/html")
            self.end_headers()

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


def test_a_page_on_another_origin_cannot_act_for_a_signed_in_person(page, keyed, connect, other_origin):
    root, name = f"{keyed.url}/tools/prices", unique("forged")
    page.goto(f"{root}/")
    sign_in(page, "key-of-eve")
    expect(page.locator("#drop")).to_be_visible()
    stranger = page.context.new_page()
    stranger.goto(other_origin)
    send = (
        "([url, body]) => fetch(url, {method: 'POST', body, mode: 'no-cors', credentials: 'include'}).catch(() => {})"
    )
    arguments = [f"{root}/v1/auctions", json.dumps(day(80, name=name, rules=[]))]
    stranger.evaluate(send, arguments)
    assert connect(keyed, "key-of-eve").every("/v1/auctions", name=name) == []
    page.evaluate(send, arguments)
    assert len(connect(keyed, "key-of-eve").every("/v1/auctions", name=name)) == 1

    framed = """src => new Promise((onload) => {
      document.body.append(Object.assign(document.createElement("iframe"), { src, onload }));
    })"""
    stranger.evaluate(framed, f"{root}/")
    assert stranger.frames[1].locator("#drop, #sign-in").count() == 0


def test_the_page_s_policy_keeps_text_from_becoming_html_and_data_from_leaving(browser, service_url, other_origin):
    with browser.new_context() as context:
        page = context.new_page()
        page.goto(service_url)
        assert (
            page.evaluate("() => { try { document.body.innerHTML = '<b>'; } catch { return 'refused'; } }") == "refused"
        )
        assert page.evaluate("url => fetch(url, {mode: 'no-cors'}).catch(() => 'refused')", other_origin) == "refused"
