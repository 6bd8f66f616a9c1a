"""What a browser is shown when an address cannot be served."""

from uuid import uuid4

import pytest
from playwright.sync_api import expect

from tests.support.client import example, problem
from tests.support.pages import HOSTILE, photograph


@pytest.mark.parametrize(
    "path", ["/nowhere", "/v1/auctions/cut-short/report", f"/v1/auctions/{uuid4()}/report"], ids=range(3)
)
def test_a_browser_gets_a_page_and_a_program_a_problem(page, client, service_url, path):
    answer = page.goto(service_url + path)
    assert answer.status == 404
    expect(page.locator("h1")).to_have_text("There is nothing at this address")
    expect(page.locator("main")).to_contain_text(answer.headers["x-request-id"])
    page.get_by_role("link", name="Go to the front page").click()
    expect(page).to_have_url(f"{service_url}/")
    assert page.evaluate("async (path) => (await (await fetch(path)).json()).status", path) == 404
    # A generated client asks for the report as HTML, and still reads a problem.
    problem(client.get(path, headers={"Accept": "text/html"}), 404)


def test_it_gives_every_reason_as_text(page, client, service_url, tmp_path):
    path = client.solve(example(rules=[]))
    assert page.goto(f"{service_url}{path}/report?participant=a&zone=b").status == 422
    expect(page.locator(".caution")).to_contain_text(["cannot filter by participant", "cannot filter by zone"])
    photograph(page, tmp_path / "refused")
    page.goto(str(client.build_request("GET", f"{path}/exports/prices.csv", params={"zone": HOSTILE}).url))
    expect(page.locator(".caution")).to_contain_text(HOSTILE)


def test_under_a_prefix_it_leads_back_there(page, keyed):
    assert page.goto(f"{keyed.url}/tools/prices/nowhere").status == 404
    expect(page.get_by_role("link")).to_have_attribute("href", "/tools/prices/")
