"""An import's answer, sent to be solved as it is."""

import pytest

from tests.support.client import example, pointers, problem
from tests.support.days import unique
from tests.support.tools import ROOT

PUBLISHED = {"name": "published", "prices": {"A": 60, "B": 60}}


def test_it_is_the_same_as_sending_its_auction(client):
    answer = client.post(
        "/v1/imports/auto", content=(ROOT / "examples/pglib-uc.json").read_bytes(), params={"reserves": False}
    )
    auction, key = answer.json()["auction"], {"Idempotency-Key": unique("answer")}
    assert client.post("/v1/checks", content=answer.content).json() == client.post("/v1/checks", json=auction).json()
    path = client.post("/v1/auctions", content=answer.content, headers=key).headers["location"]
    assert client.read(f"{path}/request") == auction
    assert client.post("/v1/auctions", json=auction, headers=key).headers["location"] == path
    client.delete(path)


def test_its_warnings_are_kept_and_its_prices_settled(client):
    answer = {"auction": example(rules=["ip"]), "warnings": ["a column was left out"], "prices": [PUBLISHED]}
    key = {"Idempotency-Key": unique("prices")}
    path = client.post("/v1/auctions", json=answer, headers=key).headers["location"]
    assert client.finish(path)["warnings"][0] == "a column was left out"
    # The towns take 300 MW between them.
    assert client.read(f"{path}/pricings/published")["payments"]["demand_bill"] == pytest.approx(18_000)
    problem(client.post("/v1/auctions", json=answer | {"prices": []}, headers=key), 409)


@pytest.mark.parametrize(
    ("changes", "where"),
    [
        ({"auction": example(periods=0)}, "/auction/periods"),
        ({"rules": ["aic"]}, "/rules"),
        ({"prices": [PUBLISHED | {"prices": {"A": 1}}]}, "/prices/0/prices"),
        ({"prices": [7]}, "/prices/0"),
    ],
)
def test_a_fault_points_into_the_answer(client, changes, where):
    for route in ("/v1/auctions", "/v1/checks"):
        assert pointers(client.post(route, json={"auction": example(), "warnings": []} | changes)) == [where]
