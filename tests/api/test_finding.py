"""Checking an auction without running it, and finding one again."""

import gzip
import json

from tests.support.client import id_of, pointers, problem
from tests.support.days import INFEASIBLE_MW, day, unique


def test_a_check_answers_as_sending_would_and_stores_nothing(client):
    auction = day(INFEASIBLE_MW, name=unique("checked"), import_warnings=["a column was passed over"])
    checked = client.post("/v1/checks", content=gzip.compress(json.dumps(auction).encode())).json()
    assert client.every("/v1/auctions", name=auction["name"]) == []
    assert (checked["orders"], checked["zones"]) == ({"curve": 1, "unit": 1, "load": 1}, 1)
    assert (checked["rules"], checked["warnings"][0]) == (["ip", "chp"], "a column was passed over")
    assert client.post("/v1/auctions", json=auction).json()["warnings"] == checked["warnings"]

    for wrong in (day(80, rules=["sdac"]), day([80, 90]), day(80, periods=1001)):
        refusals = [problem(client.post(path, json=wrong), 422) for path in ("/v1/checks", "/v1/auctions")]
        assert refusals[0] == refusals[1]


def test_auctions_are_found_by_name_study_and_agent(client):
    word, study, agent, participant = map(unique, ("Ærø", "study", "agent", "participant"))
    own_load = {"type": "load", "id": agent, "mw": 1, "participant": participant}
    auctions = [
        day(80, name=f"the {word} 100%", study=study),
        day(80, name=f"the {word} 1000", orders=[*day(80)["orders"], own_load]),
        day(80, day=word, study=f"{study} 2"),
    ]
    ids = [id_of(client.solve(auction | {"rules": []})) for auction in auctions]

    def found(**query):
        return [ids.index(state["id"]) for state in client.every("/v1/auctions", limit=1, **query)]

    assert found(name=word) == found(name=word.upper()) == [2, 1, 0]
    assert found(name=f"{word} 100%") == found(study=study) == found(name=word, study=study) == [0]
    assert found(agent=agent) == found(agent=participant) == [1]
    assert found(name=f"{word}_100") == found(agent=agent[:-1]) == found(name=word, status="failed") == []
    assert pointers(client.get("/v1/auctions", params={"name": "\x00"})) == ["/query/name"]


def test_a_search_takes_any_part_in_any_case_with_or_without_accents(client):
    word = unique("searched")
    own_load = {"type": "load", "id": "ŁÓDŹ Straße 1", "mw": 1, "participant": "Électricité  d\u2019Ærø"}
    auctions = [
        day(80, name=f"{word} Cádiz", study="Été 2026", orders=[*day(80)["orders"], own_load]),
        day(80, name=word, day="CADIZ (a+b)", study="Χειμώνας"),
    ]
    ids = [id_of(client.solve(auction | {"rules": []})) for auction in auctions]

    def found(**query):
        return [ids.index(state["id"]) for state in client.every("/v1/auctions", name=word, **query)]

    assert found(name_search="cadi") == found(name_search="CA\u0301DIZ") == [1, 0]
    assert found(name_search="(A+") == found(study_search="ΜΩΝΑΣ") == [1]
    assert found(study_search="ete 20") == found(study_search="ÉTÉ") == [0]
    for typed in ("lodz strasse", "dź STRAß", "cite d'aero", "ÉLECTRI"):
        assert found(agent_search=typed) == [0], typed
    assert found(agent_search="PEAK") == [1, 0]
    assert found(agent_search="l.dz") == found(study_search="%") == found(name_search="\ufdfa" * 200) == []
    assert found(study="ete 2026") == found(study="Été") == found(agent="PEAKER") == []
