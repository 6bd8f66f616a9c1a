"""`run` and `submit` need nothing of Unix, and the commands that do need it say what to use instead."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

from app.engine.run import warm_up
from benchmarks.processes import environment
from tests.cli.commands import FILES
from tests.support.days import day

WITHOUT_UNIX = [sys.executable, "-P", "-X", "warn_default_encoding", Path(__file__).with_name("without_unix.py")]
EXAMPLE = FILES / "paper-example-2.json"


def on_windows(*arguments, **settings):
    # The code page that a pipe gets there.
    variables = environment(**settings) | {"PYTHONIOENCODING": "cp1252"}
    return subprocess.run([*WITHOUT_UNIX, *arguments], env=variables, capture_output=True, encoding="cp1252")


@pytest.mark.parametrize("command", ["run", "submit"])
def test_an_auction_is_priced_and_its_files_are_written(command, service_url, tmp_path):
    warm_up()
    done = on_windows(command, EXAMPLE, "--rules=chp", "--json", "--out", tmp_path, url=service_url)
    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout)["pricings"][0]["totals"]["loc"] == pytest.approx(17_000)
    assert {"report.html", "results.xlsx", "prices.csv"} <= {path.name for path in tmp_path.iterdir()}
    if command == "run":
        assert "compiling" not in done.stderr


def test_the_template_is_written_and_run_as_a_study(tmp_path):
    day = tmp_path / "Łódź.xlsx"
    assert on_windows("template", day).returncode == 0
    done = on_windows("run", day, "--study=Łódź", "--rules=ip", "--out", tmp_path / "out")
    assert done.returncode == 0, done.stderr
    assert "Consumers pay" in done.stdout
    assert "Łódź" in (tmp_path / "out/study.html").read_text(encoding="utf-8")


def test_a_season_is_rolled_in_processes(tmp_path):
    (file := tmp_path / "long.json").write_text(json.dumps(day([120, 140], periods=2)))
    done = on_windows("run", file, "--roll", "--day-periods=1", "--threads=2", "--out", tmp_path / "out")
    assert done.returncode == 0, done.stderr
    assert "Totals over 2 of 2 days: supply cost 5,600" in done.stdout


@pytest.mark.parametrize(
    ("arguments", "instead"),
    [
        (["serve"], "hullprice run"),
        (["worker"], "hullprice submit"),
        (["migrate"], "HULLPRICE_DATABASE_URL"),
        (["prune", "--older-than=1d"], "HULLPRICE_DATABASE_URL"),
        (["backup", "file"], "HULLPRICE_DATABASE_URL"),
        (["restore", EXAMPLE], "HULLPRICE_DATABASE_URL"),
    ],
    ids=["serve", "worker", "migrate", "prune", "backup", "restore"],
)
def test_what_cannot_work_says_what_to_use_instead(arguments, instead, tmp_path):
    done = on_windows(*arguments, data_dir=tmp_path / "data")
    [line] = done.stderr.splitlines()
    assert done.returncode == 2
    assert all(words in line for words in ("does not run on Windows", "WSL or Docker", instead))
    assert list(tmp_path.iterdir()) == []


def test_a_server_of_one_s_own_can_be_looked_after(database_url):
    assert on_windows("migrate", database_url=database_url).stdout == "The database is up to date.\n"
    assert on_windows("prune", "--older-than=1d", database_url=database_url).stdout == "Removed 0 auctions.\n"
