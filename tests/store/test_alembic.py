"""Alembic's own command in a clone, and `hullprice migrate` from a wheel."""

import subprocess
import sys
import zipfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from benchmarks.processes import environment
from tests.support.client import hullprice
from tests.support.postgres import free_port, query
from tests.support.tools import ROOT, installed

HEAD = max(path.name[:4] for path in (ROOT / "alembic/versions").glob("0*.py"))


def alembic(*arguments, **settings):
    command = [Path(sys.executable).with_name("alembic"), *arguments]
    return subprocess.run(command, cwd=ROOT, env=environment(**settings), capture_output=True, text=True, timeout=180)


def revision(url):
    return query(url, "SELECT version_num FROM alembic_version")[0][0]


def test_alembic_upgrades_the_named_database_even_beside_other_migrations(postgres):
    url = postgres.new_database()
    with ThreadPoolExecutor(3) as pool:
        runs = [pool.submit(alembic, "upgrade", "head", database_url=url) for _ in range(2)]
        runs.append(pool.submit(hullprice, "migrate", database_url=url))
    assert [run.result().returncode for run in runs] == [0, 0, 0]
    assert revision(url) == HEAD


def test_alembic_uses_the_embedded_database_whether_or_not_it_runs(launch, tmp_path):
    assert alembic("upgrade", "0002", data_dir=tmp_path / "data").returncode == 0
    assert alembic("current", data_dir=tmp_path / "data").stdout == "0002\n"
    launch("serve", "--no-worker", "--port=0", data_dir=tmp_path / "data").wait_for("listening")
    assert alembic("current", data_dir=tmp_path / "data").stdout == f"{HEAD} (head)\n"


def test_alembic_says_in_one_line_why_it_cannot():
    done = alembic("upgrade", "head", database_url=f"postgresql://me:sesame@127.0.0.1:{free_port()}/none")
    assert (done.returncode, done.stderr) == (
        1,
        "hullprice: the database is unavailable: the connection was refused or lost\n",
    )


def test_a_wheel_holds_its_migrations(postgres, tmp_path):
    subprocess.run([installed("uv"), "build", "--quiet", "--wheel", "--out-dir", tmp_path], cwd=ROOT, check=True)
    (wheel,) = tmp_path.glob("*.whl")
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(site := tmp_path / "site")
    script = "import app.cli; print(app.cli.__file__); app.cli.main()"
    variables = environment(database_url=(url := postgres.new_database()))
    done = subprocess.run([sys.executable, "-c", script, "migrate"], cwd=site, env=variables, capture_output=True)
    assert (done.returncode, done.stdout.startswith(bytes(site))) == (0, True), done.stderr
    assert revision(url) == HEAD
