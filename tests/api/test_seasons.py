"""Seasons and followers, through a real service."""

import gzip
import json
from uuid import uuid4

import pytest

from tests.engine.support.seasons import SeasonDraw
from tests.support.client import id_of, pointers, problem
from tests.support.postgres import Gate
from tests.support.seasons import (
    TOO_MUCH,
    assert_as_rolled,
    day_paths,
    finished,
    market,
    season,
    send,
    study_path,
)


@pytest.fixture
def name(client):
    """With a slash, as a label may have. The study is deleted afterwards."""
    yield (name := f"winter {uuid4().hex}/26")
    client.delete(study_path(name))


@pytest.mark.parametrize("seed", [1, 2])
def test_a_seeded_season_comes_out_as_a_plain_rolling_horizon(client, name, seed):
    body = SeasonDraw(seed).season() | {"name": name}
    body["auction"]["rules"] = ["ip", "chp"]
    send(client, body)
    assert_as_rolled(client, body)


def test_split_chains_have_warm_up_days_that_count_nowhere(client, name):
    body = season(name, look_ahead=1, split_days=2)
    assert [day["name"] for day in send(client, body)["days"]] == ["day 1", "day 2", "day 3", "day 4"]
    study = assert_as_rolled(client, body)
    ids = [day["id"] for day in study["days"]]
    assert [day["follows"] for day in study["days"]] == [None, ids[0], None, ids[2]]
    assert study["totals"]["welfare"] == pytest.approx(sum(day["allocation"]["welfare"] for day in study["days"]))
    assert [each["days"] for each in client.every("/v1/studies") if each["name"] == name] == [4]
    assert len(client.every("/v1/auctions", study=name)) == 4

    warm_up = f"/v1/auctions/{client.read(day_paths(study)[2])['follows']}"
    assert (client.read(warm_up)["day"], client.rules(warm_up)) == ("day 2 (warm-up for day 3)", [])
    assert client.delete(study_path(name)).status_code == 204
    for path in (warm_up, *day_paths(study), study_path(name)):
        problem(client.get(path), 404)


def test_a_follower_waits_for_the_allocation_and_is_cleared_while_that_is_priced(client, service_database_url):
    tomorrow = market([100, 100])
    tomorrow["orders"].append({"type": "unit", "id": "new", "max_mw": 5, "marginal_cost": 90})
    with Gate(service_database_url, "chp") as pricing:
        with Gate(service_database_url, "allocation") as clearing:
            clearing.wait_for_job(id_of(first := client.submit(market([40, 30], rules=["chp"]))))
            second = client.submit(tomorrow | {"follows": id_of(first)})
            state = client.read(second)
            assert (state["status"], state["queue_position"], state["follows"]) == ("queued", None, id_of(first))
            assert state["progress"]["stage"] == f"waiting for the allocation of auction {id_of(first)}"
            assert client.read(f"{second}/request")["follows"] == id_of(first)
            assert "hullprice_following_jobs 1.0" in client.get("/metrics").text
        pricing.wait_for_job(id_of(first))
        state = client.finish(second)
        assert (state["status"], client.read(first)["status"]) == ("succeeded", "running")
    assert client.finish(first)["status"] == "succeeded"

    request = client.read(f"{second}/request")
    assert ("follows" in request, request["orders"][1]["initial"]) == (False, {"on": True, "hours": 2, "mw": 30})
    (warning,) = state["warnings"]
    assert "no state for these" in warning
    assert "order 'new'" in warning
    # From 30 MW coal ramps to 80 and then 100, without a start. Gas makes up the other 20.
    assert client.read(f"{second}/allocation")["supply_cost"] == pytest.approx(180 * 20 + 20 * 50)


def test_a_failed_day_names_those_that_wait_and_the_season_resumes_from_its_correction(client, name):
    send(client, season(name, [90, 40, 30, TOO_MUCH, 120, 20, 60, 110]))
    paths = day_paths(finished(client, name))
    errors = [client.read(path)["error"] for path in paths]
    assert [error and error["code"] for error in errors] == [None, "infeasible", "follows", "follows"]
    assert errors[1]["detail"].endswith("cannot be cleared: day 3, day 4")
    for named in (f"follows auction {id_of(paths[2])} (day 3)", f"{id_of(paths[1])} (day 2) failed"):
        assert named in errors[3]["detail"]

    corrected = client.read(f"{paths[1]}/request")
    corrected["orders"][0]["mw"] = [30, 100]
    client.submit(corrected)
    response = client.post(f"{study_path(name)}/resume")
    assert (response.status_code, response.headers["location"]) == (202, study_path(name))
    study = assert_as_rolled(client, season(name))
    assert (study["missing"], day_paths(study)[2:]) == ([], paths[2:])


def test_a_cancelled_season_resumes_with_its_missing_rules_and_days(client, service_database_url, name):
    body = season(name, rules=["ip", "chp"])
    with Gate(service_database_url, "chp") as gate:
        first = day_paths(send(client, body))[0]
        gate.wait_for_job(id_of(first))
        study = client.post(f"{study_path(name)}/cancel").json()
    assert [day["status"] for day in study["days"]] == ["cancelled"] * 4
    assert (bool(study["days"][0]["allocation"]), study["days"][3]["allocation"]) == (True, None)
    client.post(f"{study_path(name)}/resume")
    study = assert_as_rolled(client, body)
    assert client.post(f"{study_path(name)}/resume").json() == study


def test_a_season_may_be_gzipped_and_sent_again_but_takes_no_name_that_is_in_use(client, name):
    def post(body, key):
        headers = {"Content-Encoding": "gzip", "Idempotency-Key": f"{name} {key}"}
        return client.post("/v1/studies", content=gzip.compress(json.dumps(body).encode()), headers=headers)

    first = post(season(name), 1)
    assert (first.status_code, first.headers["location"]) == (202, study_path(name))
    finished(client, name)
    assert day_paths(post(season(name), 1).json()) == day_paths(first.json())
    assert "Idempotency-Key" in problem(post(season(name, split_days=2, warm_up_days=0), 1), 409)["detail"]
    assert "you have a study named" in problem(post(season(name), 2), 409)["detail"]
    assert day_paths(client.read(study_path(name))) == day_paths(first.json())


def test_faults_point_into_the_body_and_nothing_is_stored(client, name):
    stranger = market([1, 2], follows=str(uuid4()))
    for route in ("/v1/auctions", "/v1/checks"):
        assert pointers(client.post(route, json=stranger)) == ["/follows"]
        assert pointers(client.post(route, json={"auction": stranger})) == ["/auction/follows"]
    for changes, pointer in (
        ({"auction": stranger}, "/auction/follows"),
        ({"auction": market([1, 2], periods=3)}, "/auction/orders/0/mw"),
        ({"day_periods": [3, 3]}, "/day_periods"),
    ):
        assert pointers(client.post("/v1/studies", json=season(name) | changes)) == [pointer]
    for method, suffix in (("GET", ""), ("DELETE", ""), ("POST", "/cancel"), ("POST", "/resume")):
        problem(client.request(method, study_path(name) + suffix), 404)


def test_checks_and_posted_prices_go_by_the_day_of_a_follower_with_a_look_ahead(client):
    first = client.solve(market([40, 30], start="2026-01-01T00:00Z"))
    auction = market([80, 100, 100], look_ahead=1, follows=id_of(first), start="2026-01-01T05:00Z")
    checked = client.post("/v1/checks", json=auction).json()
    assert (checked["periods"], checked["look_ahead"]) == (3, 1)
    assert f"it starts 3 h after the end of auction {id_of(first)}" in checked["warnings"][0]

    prices = [{"name": "day", "prices": {"system": [1, 2]}}, {"name": "window", "prices": {"system": [3, 4, 5]}}]
    path = client.solve({"auction": auction, "prices": prices})
    assert client.read(path)["warnings"] == checked["warnings"]
    assert [client.read(f"{path}/pricings/{each['name']}")["prices"]["system"] for each in prices] == [[1, 2], [3, 4]]
    assert pointers(client.post(f"{path}/prices", json=prices[1])) == ["/prices/system"]


def test_the_example_in_the_openapi_document_runs(client):
    content = client.read("/openapi.json")["paths"]["/v1/studies"]["post"]["requestBody"]["content"]
    (example,) = content["application/json"]["examples"].values()
    name = send(client, example["value"])["name"]
    assert finished(client, name)["totals"]["days"] == 3
    client.delete(study_path(name))
