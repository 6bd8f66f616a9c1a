"""A full disk and a read-only database are named, in the answer, the log and /readyz, and the service recovers."""

import os
import random
import shutil
import subprocess
from contextlib import suppress
from pathlib import Path

import psycopg
import pytest
from psycopg.conninfo import conninfo_to_dict, make_conninfo

from benchmarks.processes import HULLPRICE, eventually
from tests.support.client import example, id_of, problem
from tests.support.postgres import Gate, query

FULL, READ_ONLY = "the database's disk is full", "the database is read-only"


def not_ready(client):
    response = client.get("/readyz")
    return None if response.is_success else problem(response, 503)["detail"]


def reasons(command, event):
    return {line["reason"] for line in command.events(event)}


def test_a_read_only_database(launch, connect, postgres, database_url):
    serve = launch("serve", "--port=0", "--threads=1", database_url=database_url)
    client, name = connect(serve), conninfo_to_dict(database_url)["dbname"]
    with Gate(database_url, "chp") as gate:
        gate.wait_for_job(id_of(path := client.submit(example(rules=["ip", "chp"]))))
        query(postgres.url(), f"ALTER DATABASE {name} SET default_transaction_read_only = on")
        query(postgres.url(), "SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE datname = %s", name)
        for event in ("job is waiting", "worker is waiting"):
            eventually(lambda event=event: READ_ONLY in reasons(serve, event), event)
        for refused in (client.post("/v1/auctions", json=example()), client.delete(path), client.get("/readyz")):
            assert problem(refused, 503)["detail"] == READ_ONLY
        assert READ_ONLY in reasons(serve, "request could not be served")
        assert client.rules(path) == ["ip"]
        # The sessions that are open stay read-only, so the service has to let them go.
        query(postgres.url(), f"ALTER DATABASE {name} RESET default_transaction_read_only")
    state = client.finish(path)
    assert (state["status"], state["attempts"], client.rules(path)) == ("succeeded", 1, ["ip", "chp"])
    eventually(lambda: client.post("/v1/auctions", json=example()).is_success, "an auction to be taken", 10)
    client.solve(example())
    assert not_ready(client) is None


def test_a_role_that_may_only_read(launch, connect, database_url):
    name = conninfo_to_dict(database_url)["dbname"]
    query(database_url, f"CREATE ROLE {name} LOGIN PASSWORD 'sesame' IN ROLE pg_read_all_data")
    url = f"postgresql://{name}:sesame@{database_url.split('@')[1]}"
    client = connect(launch("serve", "--no-worker", "--port=0", database_url=url))
    for refused in (client.post("/v1/auctions", json=example()), client.get("/readyz")):
        assert "read-only or closed to the service's role: permission denied" in problem(refused, 503)["detail"]


@pytest.fixture
def small_disk(launch, tmp_path):
    """`hullprice serve` with its data on a filesystem that it alone has mounted, and a file with which to fill that."""
    (folder := tmp_path / "disk").mkdir()
    unshare = ["--mount", "sh", "-c", 'mount -t tmpfs -o size=100m small "$0" && exec "$@"', folder]
    if not shutil.which("unshare") or subprocess.run(["unshare", *unshare, "true"], capture_output=True).returncode:
        pytest.skip("this user may not mount a filesystem")
    serve = launch(*unshare, HULLPRICE, "serve", "--port=0", "--data-dir", folder, program="unshare")
    serve.wait_for("listening")
    return serve, Path(f"/proc/{serve.process.pid}/root{folder}/filler")


def fill(file, leaving=0):
    assert shutil.disk_usage(file.parent).total == 100 * 2**20
    with suppress(OSError), file.open("ab", buffering=0) as filler:
        while True:
            filler.write(bytes(2**20))
    os.truncate(file, file.stat().st_size - leaving)


def test_a_full_disk(small_disk, connect):
    serve, filler = small_disk
    client = connect(serve)
    client.solve(example())
    fill(filler)
    assert not_ready(client) == FULL

    # There is now room for the probe and for a small request, but not for the results of 10,000 zones.
    fill(filler, leaving=2**19)
    assert not_ready(client) is None
    zones, load = [f"z{number}" for number in range(10_000)], {"id": "none", "type": "load", "zone": "z0", "mw": 0}
    path = client.submit({"periods": 1, "network": {"zones": zones}, "orders": [load], "rules": ["ip"]})
    eventually(
        lambda: (client.read(path)["progress"] or {}).get("stage") == f"waiting: {FULL}", "the job to say so", 60
    )
    assert (not_ready(client), reasons(serve, "job is waiting")) == (FULL, {FULL})
    noise = random.Random(0)
    large = example(import_warnings=[noise.randbytes(400).hex() for _ in range(1000)])
    assert problem(client.post("/v1/auctions", json=large), 503)["detail"] == FULL
    assert reasons(serve, "request could not be served") == {FULL}

    filler.unlink()
    assert (client.finish(path)["status"], client.rules(path)) == ("succeeded", ["ip"])
    client.solve(large)


def test_a_full_disk_that_stops_postgres(small_disk, connect):
    serve, filler = small_disk
    client = connect(serve)
    path = client.submit(example())
    fill(filler)
    # Postgres has no room for the next file of its log, and none to start again.
    sockets = os.open(filler.parent / "postgres/socket", os.O_RDONLY)
    url = make_conninfo((filler.parent / "postgres/url").read_text(), host=f"/proc/self/fd/{sockets}")
    # The connection is just closed if another of its processes is the first to find no room.
    with pytest.raises(psycopg.OperationalError, match=r"No space left|server closed the connection"):
        query(url, "SELECT pg_logical_emit_message(true, 'test', repeat('x', 40000000))")
    os.close(sockets)
    serve.wait_for("process ended and will be restarted")
    for refused in (client.get(path), client.post("/v1/auctions", json=example()), client.get("/readyz")):
        assert problem(refused, 503)["detail"] == FULL

    filler.unlink()
    eventually(lambda: client.get(path).is_success, "Postgres to be back")
    assert client.finish(path)["status"] == "succeeded"
