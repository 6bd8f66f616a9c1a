import os
import shutil
import signal
import stat
from pathlib import Path

import psutil
import psycopg
import pytest
from psycopg.conninfo import conninfo_to_dict

from app.store.embedded.programs import NOBODY
from app.store.embedded.server import embedded_postgres, running_url
from benchmarks.processes import eventually, is_alive
from tests.support.client import example, hullprice, id_of
from tests.support.postgres import Gate, query


def postmaster(data_dir):
    return psutil.Process(int((data_dir / "postgres/data/postmaster.pid").read_text().split()[0]))


def permissions(paths):
    return [(path.stat().st_mode, path.stat().st_uid, path.stat().st_gid) for path in paths]


@pytest.mark.parametrize("name", ['my "data" 100%', "long, " * 25], ids=["spaces", "too long for a socket"])
def test_it_is_private_and_loosens_no_folder(tmp_path, name):
    home = tmp_path / "a home"
    home.mkdir(mode=0o700)
    folders = [home, *home.parents, *Path(psycopg.__file__).parents]
    before = permissions(folders)
    with embedded_postgres(home / name) as url:
        server, sockets = postmaster(home / name), Path(conninfo_to_dict(url)["host"]).resolve()
        assert query(url, "SHOW server_version_num")[0][0].startswith("18")
        assert server.net_connections("inet") == []
        assert server.uids().effective == (os.geteuid() or NOBODY)
        private = home / name / "postgres"
        assert sockets.parent == private
        assert (stat.S_IMODE(private.stat().st_mode), private.stat().st_uid) == (0o700, os.geteuid())
        with pytest.raises(psycopg.OperationalError, match="password"):
            psycopg.connect(url, password="guess")
        with pytest.raises(psycopg.DataError):
            query(url, "SELECT json '{\"bid\": 8642.97531'")
    assert not is_alive(server)
    assert running_url(home / name) is None
    assert permissions(folders) == before
    assert "8642" not in (home / name / "postgres/log").read_text()


def test_after_kill_9_of_everything_a_restart_finishes_the_job_and_a_backup_restores_it(launch, connect, tmp_path):
    data_dir = tmp_path / "my data"

    def serve(*flags, folder=data_dir):
        command = launch("serve", "--port=0", "--threads=1", "--data-dir", folder, *flags, lease_s=3)
        return command, connect(command)

    first, client = serve()
    Gate(running_url(data_dir), "chp").close()
    path = client.submit(example(rules=["ip", "chp"]))
    Gate(running_url(data_dir), "chp").wait_for_job(id_of(path))
    stored = client.read(f"{path}/pricings/ip")
    first.signal_all(signal.SIGKILL)
    first.process.wait()

    second, client = serve()
    Gate(running_url(data_dir), "chp").open()
    assert client.finish(path)["status"] == "succeeded"
    assert (client.rules(path), client.read(f"{path}/pricings/ip")) == (["ip", "chp"], stored)
    assert "another hullprice" in hullprice("serve", "--port=0", "--data-dir", data_dir).stderr

    backup, copy = tmp_path / "a backup", tmp_path / "copy"
    assert hullprice("backup", backup, "--data-dir", data_dir).returncode == 0
    assert stat.S_IMODE(backup.stat().st_mode) == 0o600
    assert hullprice("restore", backup, "--data-dir", copy).returncode == 0
    assert "already holds" in hullprice("restore", backup, "--data-dir", copy).stderr
    restored = serve("--no-worker", folder=copy)[1]
    for part in ("", "/request", "/allocation", "/pricings/chp", "/pricings/chp/agents"):
        assert restored.read(path + part) == client.read(path + part)

    family = second.family()
    assert second.stop() == 0
    eventually(lambda: not any(map(is_alive, family)), "Postgres and the worker to stop with the service")


def test_postgres_is_restarted_when_it_dies_and_ends_when_the_service_is_killed(launch, connect, tmp_path):
    serve = launch("serve", "--no-worker", "--port=0", "--data-dir", tmp_path / "data")
    client = connect(serve)
    path = client.submit(example())
    (killed := postmaster(tmp_path / "data")).kill()
    eventually(lambda: not is_alive(killed) and client.get("/readyz").is_success, "Postgres to be back")
    eventually(lambda: client.get(path).is_success, "the auction to be read")

    server = postmaster(tmp_path / "data")
    serve.process.kill()
    if shutil.which("setpriv"):
        eventually(lambda: not is_alive(server), "Postgres to stop")
    assert hullprice("prune", "--older-than=1s", "--data-dir", tmp_path / "data").stdout == "Removed 0 auctions.\n"


def test_a_mistyped_folder_is_not_backed_up_as_an_empty_database(tmp_path):
    done = hullprice("backup", tmp_path / "backup", "--data-dir", tmp_path / "typo")
    assert (done.returncode, "no database" in done.stderr) == (2, True)
    assert list(tmp_path.iterdir()) == []
