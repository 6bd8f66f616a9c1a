"""The API as tools see it through its OpenAPI document: a fuzzer and a generated client."""

import importlib
import json
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.client import example, id_of
from tests.support.markets import EVERYTHING
from tests.support.tools import ROOT, installed

# Run as a tool apart, since it needs older versions of packages that the service uses.
GENERATOR = "openapi-python-client@0.29.1"

# An auction that fits the schema can still contradict itself, so a 422 to one is no fault.
FUZZING = """
[checks]
positive_data_acceptance.enabled = false

[[operations]]
include-path-regex = "/(allocation|request|pricings|prices|exports|report)"
parameters = {{ "path.id" = "{auction_id}", "path.rule" = "chp" }}

# These take the same auction as /v1/auctions, whose thousands of boundary values need trying only once.
[[operations]]
include-name = ["POST /v1/checks", "POST /v1/studies"]
phases.coverage.enabled = false

# A study's label may hold slashes, so DELETE below one study is a request to delete another, such as `2025/accounts`.
[[operations]]
include-path-regex = "^/v1/studies/.name./(accounts|exports|report|days)"
phases.coverage.unexpected-methods = ["OPTIONS", "PATCH", "POST", "PUT", "QUERY", "TRACE"]
"""


@pytest.fixture
def keyed(launch, service, service_database_url):
    """An API with a key, whose jobs the shared service's worker takes."""
    return launch("serve", "--no-worker", "--port=0", database_url=service_database_url, api_keys="tool:sesame")


def test_the_committed_document_is_current(client):
    committed = json.loads((ROOT / "openapi/openapi.json").read_text())
    assert client.read("/openapi.json") == committed, "run `make openapi`"


def test_schemathesis_finds_no_fault(keyed, connect, tmp_path):
    client = connect(keyed, "sesame")
    (tmp_path / "schemathesis.toml").write_text(FUZZING.format(auction_id=id_of(client.solve(EVERYTHING))))
    command = [Path(sys.executable).with_name("schemathesis"), "run", f"{keyed.url}/openapi.json", "--seed=2024"]
    command += ["--header=Authorization: Bearer sesame", "--max-examples=15", "--phases=examples,coverage,fuzzing"]
    command += ["--suppress-health-check=all", "--request-timeout=120", "--generation-database=none", "--no-color"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=900)
    for state in client.every("/v1/auctions", limit=1000):
        client.delete(f"/v1/auctions/{state['id']}")
    assert done.returncode == 0, done.stdout
    answered = {(event["route"].rsplit("/", 1)[-1], event["status"]) for event in keyed.events("request")}
    assert answered >= {("auctions", 202), ("auctions", 422), ("allocation", 200), ("agents", 200), ("report", 200)}


def test_a_generated_client_completes_an_auction(service_url, tmp_path, monkeypatch):
    (tmp_path / "config.json").write_text('{"post_hooks": []}')
    command = [installed("uv"), "tool", "run", GENERATOR, "generate", "--path", ROOT / "openapi/openapi.json"]
    command += ["--output-path=generated", "--meta=none", "--config=config.json", "--fail-on-warning"]
    subprocess.run(command, cwd=tmp_path, check=True)
    monkeypatch.syspath_prepend(tmp_path)
    models = importlib.import_module("generated.models")

    with importlib.import_module("generated").Client(service_url, timeout=120) as generated:

        def call(operation, *arguments, **keywords):
            return importlib.import_module(f"generated.api.{operation}").sync(*arguments, client=generated, **keywords)

        def solve(auction):
            state = call("auctions.create_auction", body=models.Auction.from_dict(auction))
            while state.status in ("queued", "running"):
                state = call("auctions.get_auction", state.id, wait=30)
            assert state.status == "succeeded"
            return state.id

        paper = solve(example())
        assert call("results.get_allocation", paper).welfare == pytest.approx(15_000)
        assert call("results.get_pricing", paper, "chp").prices["B"] == pytest.approx([10])
        assert call("results.list_agents", paper, "chp", sort="-loc").items[0].id == "town-b"
        assert len(call("results.list_pricings", solve(EVERYTHING)).items) == len(EVERYTHING["rules"])
        refused = call("auctions.create_auction", body=models.Auction.from_dict(example(periods=0)))
        assert refused.errors[0].pointer == "/periods"
