"""The API as tools see it through its OpenAPI document: a fuzzer and a generated client."""

import importlib
import json
import subprocess
import sys

import pytest

from tests.support.client import example, id_of
from tests.support.markets import EVERYTHING
from tests.support.tools import OBJECTS_BETWEEN_COLLECTIONS, ROOT, installed

# Run as a tool apart, since it needs older versions of packages that the service uses.
GENERATOR = "openapi-python-client@0.29.1"
FUZZER = f"""
import gc
gc.set_threshold({OBJECTS_BETWEEN_COLLECTIONS})
from schemathesis.cli import schemathesis
schemathesis()
"""

# An auction that fits the schema can still contradict itself, so a 422 to one is no fault.
CHECKS = """
[checks]
positive_data_acceptance.enabled = false
"""

# Like POST /v1/auctions, each has thousands of boundary values. They are tried apart, to keep each test short.
TRIED_APART = {"/v1/checks": 200, "/v1/studies": 202}

OPERATIONS = """
[[operations]]
include-path-regex = "/(allocation|request|pricings|prices|exports|report|variants|deviations)"
parameters = {{ "path.id" = "{auction_id}", "path.rule" = "chp" }}

[[operations]]
include-name = {tried_apart}
phases.coverage.enabled = false

# The boundary values of the orders that a variant adds are those of an auction's.
[[operations]]
include-path-regex = "/variants$"
phases.coverage.enabled = false

# A study's label may hold slashes, so DELETE below one study is a request to delete another, such as `2025/accounts`.
[[operations]]
include-path-regex = "^/v1/studies/.name./(accounts|exports|report|days|comparison|pricings/)"
phases.coverage.unexpected-methods = ["OPTIONS", "PATCH", "POST", "PUT", "QUERY", "TRACE"]
"""


def fuzz(serve, folder, settings, *options):
    (folder / "schemathesis.toml").write_text(settings)
    command = [sys.executable, "-c", FUZZER, "run", f"{serve.url}/openapi.json", "--seed=2024"]
    command += ["--header=Authorization: Bearer sesame", "--max-examples=15", *options]
    command += ["--suppress-health-check=all", "--request-timeout=120", "--generation-database=none", "--no-color"]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=900)


@pytest.fixture
def keyed(launch, service, service_database_url):
    """An API with a key, whose jobs the shared service's worker takes."""
    return launch("serve", "--no-worker", "--port=0", database_url=service_database_url, api_keys="tool:sesame")


def test_the_committed_document_is_current(client):
    committed = json.loads((ROOT / "openapi/openapi.json").read_text())
    assert client.read("/openapi.json") == committed, "run `make openapi`"


def test_schemathesis_finds_no_fault(keyed, connect, tmp_path):
    client = connect(keyed, "sesame")
    tried_apart = json.dumps([f"POST {route}" for route in TRIED_APART])
    operations = OPERATIONS.format(auction_id=id_of(client.solve(EVERYTHING)), tried_apart=tried_apart)
    done = fuzz(keyed, tmp_path, CHECKS + operations, "--phases=examples,coverage,fuzzing")
    for state in client.every("/v1/auctions", limit=1000):
        client.delete(f"/v1/auctions/{state['id']}")
    assert done.returncode == 0, done.stdout
    answered = {(event["route"].rsplit("/", 1)[-1], event["status"]) for event in keyed.events("request")}
    assert answered >= {("auctions", 202), ("auctions", 422), ("allocation", 200), ("agents", 200), ("report", 200)}


@pytest.mark.parametrize(("route", "success"), TRIED_APART.items())
def test_schemathesis_finds_no_fault_at_the_boundary_values(route, success, launch, database_url, tmp_path):
    serve = launch("serve", "--no-worker", "--port=0", database_url=database_url, api_keys="tool:sesame")
    done = fuzz(serve, tmp_path, CHECKS, "--phases=coverage", f"--include-name=POST {route}")
    assert done.returncode == 0, done.stdout
    statuses = [event["status"] for event in serve.events("request") if event["route"] == route]
    assert success in statuses
    assert statuses.count(422) > 1000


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
