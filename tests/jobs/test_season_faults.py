"""Whatever is killed in the middle of a season, it goes on and ends with the same figures."""

import signal

import psutil

from app.store.embedded.server import running_url
from benchmarks.processes import eventually, is_alive
from tests.support.postgres import Gate
from tests.support.seasons import DEMAND, assert_as_rolled, season, send


def test_a_season_outlives_its_solvers_its_worker_postgres_and_the_whole_service(launch, connect, tmp_path):
    data_dir = tmp_path / "data"

    def start():
        command = launch("serve", "--port=0", "--threads=2", "--data-dir", data_dir, lease_s=3)
        return command, connect(command)

    def begin(name):
        """Until two days are halfway through storing their prices, and the third waits for the worker."""
        (gate := Gate(running_url(data_dir), "ip")).close()
        for day in send(client, body := season(name, DEMAND[:6], look_ahead=1))["days"][:2]:
            gate.wait_for_job(day["id"])
        return body

    def finish(body):
        eventually(lambda: client.get("/readyz").is_success, "the service to be back")
        Gate(running_url(data_dir), "ip").open()
        assert_as_rolled(client, body)

    serve, client = start()
    for name, find in {
        "solvers": serve.forked,
        "worker": lambda: [each for each in serve.family()[0].children() if "worker" in each.cmdline()],
        "postgres": lambda: [psutil.Process(int((data_dir / "postgres/data/postmaster.pid").read_text().split()[0]))],
    }.items():
        body = begin(name)
        killed = find()
        assert killed
        for process in killed:
            process.kill()
        eventually(lambda killed=killed: not any(map(is_alive, killed)), "them to die")
        finish(body)

    body = begin("everything")
    serve.signal_all(signal.SIGKILL)
    serve.process.wait()
    serve, client = start()
    finish(body)
