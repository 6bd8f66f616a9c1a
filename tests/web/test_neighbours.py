"""Signing in beside another service on the same host, and through a proxy that drops the port."""

from playwright.sync_api import expect

from tests.support.client import example, problem

PREFIX = "/tools/prices"


def test_a_service_at_the_root_and_one_under_a_prefix_keep_their_own_sign_ins(page, keyed, launch, database_url):
    root = launch("serve", "--no-worker", "--port=0", database_url=database_url, api_keys="rob:key-of-rob")
    for url, name in ((f"{root.url}/", "rob"), (f"{keyed.url}{PREFIX}/", "eve")):
        page.goto(url)
        page.get_by_label("Your key").fill(f"key-of-{name}")
        page.get_by_role("button", name="Sign in").click()
        expect(page.locator("nav")).to_contain_text(f"Signed in as {name}", timeout=60_000)
    (token,) = (cookie["value"] for cookie in page.context.cookies() if cookie["path"] == PREFIX)

    page.get_by_role("button", name="Sign out").click()
    page.get_by_label("Your key").wait_for()
    assert page.request.get(f"{keyed.url}/v1/auctions", headers={"Cookie": f"hullprice_session={token}"}).status == 401
    page.goto(root.url)
    expect(page.locator("nav")).to_contain_text("Signed in as rob")


def test_the_cookie_counts_when_host_has_lost_its_port(keyed, connect):
    cookie = connect(keyed, "key-of-eve").post("/v1/session").headers["set-cookie"].partition(";")[0]

    def check(origin):
        headers = {"Cookie": cookie, "Host": "prices.example", "Origin": origin}
        return connect(keyed).post("/v1/checks", json=example(), headers=headers)

    assert check("http://prices.example:8080").status_code == 200
    problem(check("http://other.prices.example:8080"), 403)
