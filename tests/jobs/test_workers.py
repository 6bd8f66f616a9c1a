"""A worker that is still compiling, has lost its temporary files, or cannot stay alive."""

from contextlib import suppress

import psutil

from app.jobs.attempt import OVERRUN_S
from benchmarks.processes import environment, eventually, is_alive
from tests.support.client import example, id_of, problem
from tests.support.postgres import Gate, query


def test_a_queued_job_says_that_another_process_is_compiling_kernels(launch, connect, database_url, tmp_path_factory):
    client = connect(launch("serve", "--no-worker", "--port=0", database_url=database_url))
    path = client.submit(example())
    assert client.read(path)["progress"] is None

    caches, empty = ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "TMPDIR"), tmp_path_factory.mktemp("empty")
    no_cache = environment(database_url=database_url) | dict.fromkeys(caches, str(empty))
    worker = launch("worker", variables=no_cache)
    compiling = {"status": "queued", "progress": {"stage": "compiling kernels", "gap": None}}
    eventually(lambda: client.read(path).items() >= compiling.items(), "the job to say so")
    worker.wait_for("compiling kernels")

    family = worker.family()
    assert worker.stop() == 0
    assert client.read(path)["progress"] is None
    eventually(lambda: not any(map(is_alive, family)), "the compiling to stop with the worker", 10)


def has_wholly_ended(process):
    """It is a zombie once its first thread has ended, but its parent learns of that only after its last."""
    try:
        return not is_alive(process) and process.num_threads() <= 1
    except psutil.NoSuchProcess:
        return True


def test_jobs_and_reports_go_on_whatever_becomes_of_the_temporary_folder_or_a_fork_server(launch, connect, tmp_path):
    (temporary := tmp_path / ("too long for a socket, " * 8)).mkdir()
    variables = environment(data_dir=tmp_path / ("long" * 25)) | {"TMPDIR": str(temporary)}
    serve = launch("serve", "--port=0", variables=variables)
    client = connect(serve)

    def assert_working():
        path = client.solve(example())
        assert client.read(path)["attempts"] == 1
        assert client.get(f"{path}/report").is_success
        assert client.read("/readyz") == {"status": "ok", "workers": 1}
        return path

    assert client.get(f"{assert_working()}/exports/results.xlsx").is_success
    sockets = {link.laddr for process in serve.family() for link in process.net_connections("unix") if link.laddr}
    assert sockets == {"../socket/.s.PGSQL.5432"}
    assert list(temporary.iterdir()) == []

    temporary.rmdir()
    assert_working()

    eventually(lambda: not serve.forked(), "the children to end")
    fork_servers = [process for process in serve.family() if "app.jobs.forkserver" in process.cmdline()]
    assert len(fork_servers) == 2
    for process in fork_servers:
        process.kill()
    eventually(lambda: all(map(has_wholly_ended, fork_servers)), "the fork servers to die")
    assert_working()
    assert serve.stop() == 0
    assert "Traceback" not in serve.log_file.read_text()


def test_a_service_whose_worker_keeps_dying_is_not_ready_until_one_lives(launch, connect, database_url, tmp_path):
    (broken := tmp_path / "numba.py").write_text("raise ImportError('a broken install')")
    variables = environment(database_url=database_url) | {"PYTHONPATH": str(tmp_path)}
    serve = launch("serve", "--port=0", variables=variables)
    client = connect(serve)

    def reason():
        response = client.get("/readyz")
        return "" if response.is_success else problem(response, 503)["detail"]

    assert "worker keeps dying; the last time, the engine could not be loaded" in eventually(reason, "a 503")
    assert "keeps dying" in serve.wait_for("not ready")["reason"]

    def is_killed():
        for process in serve.family()[0].children():
            with suppress(psutil.NoSuchProcess):
                if "worker" in process.cmdline():
                    process.kill()
        return "it was killed by signal 9" in reason()

    eventually(is_killed, "the new reason")
    broken.unlink()
    client.solve(example())
    eventually(lambda: not reason(), "the service to be ready again")


def test_the_time_that_a_large_result_takes_to_store_is_not_held_against_the_job(launch, connect, database_url):
    """The gate stands for a slow database. The prices of 20,000 zones may take 10 s beyond the usual 5."""
    zones = [f"z{number}" for number in range(20_000)]
    offer = {
        "id": "offer",
        "type": "curve",
        "side": "sell",
        "zone": "z0",
        "steps": [{"period": 1, "mw": 9, "price": 5}],
    }
    auction = {"periods": 2, "network": {"zones": zones}, "orders": [offer], "rules": []}
    client = connect(launch("serve", "--port=0", database_url=database_url, lease_s=3))
    path = client.solve(auction)

    query(database_url, "UPDATE requests SET terms = jsonb_set(terms::jsonb, '{options,time_limit_s}', '3')::json")
    with Gate(database_url, "flat") as gate:
        client.post(f"{path}/prices", json={"name": "flat", "prices": dict.fromkeys(zones, 7)})
        gate.wait_for_job(id_of(path))
        assert client.read(path, wait=3 + OVERRUN_S + 0.5)["status"] == "running"
    state = client.finish(path)
    assert (state["status"], state["attempts"], state["unreached_rules"]) == ("succeeded", 1, {})
    assert client.read(f"{path}/pricings/flat")["prices"] == {zone: [7, 7] for zone in zones}
