"""A small season in which each day depends on the one before, and what the service must make of any season."""

from urllib.parse import quote

import pytest

from benchmarks.processes import eventually
from tests.engine.support.seasons import rolled

DEMAND = [90, 40, 30, 100, 120, 20, 60, 110]
# Above all that can be supplied.
TOO_MUCH = 1_000


def market(demand, **changes):
    coal = {"min_mw": 20, "max_mw": 100, "marginal_cost": 20, "startup_cost": 500, "ramp_up_mw_per_h": 50}
    orders = [
        {"type": "load", "id": "city", "mw": list(demand)},
        {"type": "unit", "id": "coal", **coal},
        {"type": "curve", "id": "gas", "side": "sell", "steps": [{"mw": 200, "price": 50}]},
    ]
    return {"periods": len(demand), "orders": orders, "rules": ["ip"], "options": {"mip_gap": 1e-9}} | changes


def season(name, demand=DEMAND, rules=("ip",), **terms):
    return {"name": name, "auction": market(demand, rules=list(rules)), "day_periods": 2} | terms


def study_path(name):
    return f"/v1/studies/{quote(name, safe='')}"


def day_paths(study):
    return [f"/v1/auctions/{day['id']}" for day in study["days"]]


def send(client, body):
    response = client.post("/v1/studies", json=body)
    assert response.status_code == 202, response.text
    return response.json()


def finished(client, name):
    def ended():
        study = client.read(study_path(name))
        under_way = [day["id"] for day in study["days"] if day["status"] in ("queued", "running")]
        if under_way:
            client.read(f"/v1/auctions/{under_way[-1]}", wait=10)
        return not under_way and study

    return eventually(ended, "the season to end")


def assert_as_rolled(client, body):
    """Its days are those of a plain rolling horizon: their requests, their welfare and what is paid."""
    study = finished(client, body["name"])
    expected = [each for each in rolled(body, body["auction"]["rules"]) if not each[0].is_warm_up]
    assert [(day["name"], day["status"]) for day in study["days"]] == [(day.name, "succeeded") for day, *_ in expected]
    for path, day, (_, auction, results) in zip(day_paths(study), study["days"], expected, strict=True):
        assert client.get(f"{path}/request").text == auction.to_json()
        assert day["allocation"]["welfare"] == pytest.approx(results.allocation.welfare)
        paid = {result.pricing.rule: pytest.approx(result.pricing.payments.total) for result in results.rules}
        assert {pricing["rule"]: pricing["payments"]["total"] for pricing in day["pricings"]} == paid
    return study
