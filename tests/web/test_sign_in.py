"""The cookie of a signed-in browser, over HTTP."""

import pytest

from app.api.context import Context
from app.api.sign_ins import signed_in_name
from app.settings import Settings
from tests.support.client import problem
from tests.support.days import day, unique
from tests.support.postgres import query

PREFIX = "/tools/prices"


@pytest.fixture
def signed_in(keyed, connect):
    """A client that has the cookie and no key."""
    cookie = connect(keyed, "key-of-eve").post("/v1/session").headers["set-cookie"]
    client = connect(keyed)
    client.headers["Cookie"] = cookie.partition(";")[0]
    return client


def test_the_cookie_is_out_of_scripts_reach_and_holds_no_key(keyed, connect, service_database_url):
    eve = connect(keyed, "key-of-eve")
    answer = eve.post("/v1/session")
    token, *attributes = answer.headers["set-cookie"].split("; ")
    assert answer.json() == {"name": "eve"}
    assert set(attributes) == {"HttpOnly", "Max-Age=43200", f"Path={PREFIX}", "SameSite=lax"}
    assert "Secure" in eve.post("/v1/session", headers={"Origin": "https://localhost"}).headers["set-cookie"]
    kept = str(query(service_database_url, "SELECT * FROM sign_ins")) + keyed.log_file.read_text()
    assert token.partition("=")[2] not in kept
    assert "key-of" not in kept + token


def test_it_stands_for_its_own_name_alone(keyed, connect, signed_in):
    study = unique("private")
    path, other = signed_in.submit(day(80, study=study, rules=[])), connect(keyed, "key-of-max")
    assert connect(keyed, "key-of-eve").read(path)["study"] == study
    assert signed_in.get(f"/v1/studies/{study}").headers["cache-control"] == "no-store"
    for hidden in (path, *(f"/v1/studies/{study}{part}" for part in ("", "/report", "/days.csv"))):
        problem(other.get(hidden), 404)
    assert other.every("/v1/studies") == []
    problem(signed_in.get(path, headers={"Authorization": "Bearer wrong"}), 401)
    problem(signed_in.get(path, headers={"Cookie": f"{signed_in.headers['cookie']}x"}), 401)
    problem(signed_in.post("/v1/session"), 401)
    assert (signed_in.read("/v1/session"), other.read("/v1/session")) == ({"name": "eve"}, {"name": "max"})


@pytest.mark.parametrize(
    "headers",
    [
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "same-site", "Sec-Fetch-Dest": "iframe"},
        {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "script"},
    ],
)
def test_another_origin_cannot_use_it(signed_in, headers):
    problem(signed_in.post("/v1/auctions", json=day(80), headers=headers), 403)
    problem(signed_in.get("/v1/auctions", headers=headers), 403)
    assert signed_in.get("/v1/auctions", headers=headers | {"Authorization": "Bearer key-of-eve"}).status_code == 200


def test_a_link_from_elsewhere_is_followed_but_a_form_is_not_taken(signed_in):
    navigation = {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "document"}
    assert signed_in.get("/v1/auctions", headers=navigation).status_code == 200
    problem(signed_in.post("/v1/auctions", json=day(80), headers=navigation), 403)
    behind_a_proxy = {"Origin": "https://localhost", "Sec-Fetch-Site": "same-origin"}
    assert signed_in.post("/v1/checks", json=day(80), headers=behind_a_proxy).status_code == 200


def test_signing_out_ends_every_copy_of_the_cookie(signed_in):
    assert "Max-Age=0" in signed_in.delete("/v1/session").headers["set-cookie"]
    problem(signed_in.get("/v1/auctions"), 401)


def test_it_expires_and_is_then_forgotten(keyed, connect, signed_in, service_database_url):
    query(service_database_url, "UPDATE sign_ins SET expires_at = expires_at - interval '12 hours' RETURNING 1")
    problem(signed_in.get("/v1/auctions"), 401)
    connect(keyed, "key-of-max").post("/v1/session")
    assert query(service_database_url, "SELECT count(*) FROM sign_ins") == [(1,)]


def test_it_holds_in_any_process_that_still_has_its_key(signed_in, service_database_url):
    def name(keys):
        context = Context(Settings(database_url=service_database_url, api_keys=keys), lambda: False, lambda: None)
        try:
            return signed_in_name(context, signed_in.headers["cookie"].partition("=")[2])
        finally:
            context.database.dispose()

    assert (name("eve:newer,eve:key-of-eve"), name("eve:newer")) == ("eve", None)


def test_without_keys_there_is_no_cookie(client):
    answer = client.post("/v1/session")
    assert (answer.json(), "set-cookie" in answer.headers) == ({"name": "local"}, False)
