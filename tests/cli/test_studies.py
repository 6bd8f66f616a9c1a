"""`run` and `submit` with `--study`."""

import csv
import gzip
import json
import re
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import unquote

import pytest

from benchmarks.processes import eventually
from tests.cli.commands import cells, hullprice, run
from tests.support.days import INFEASIBLE_MW, day, unique
from tests.support.postgres import Gate, query


def write(folder, loads):
    for name, load in loads.items():
        (file := folder / name).parent.mkdir(parents=True, exist_ok=True)
        content = json.dumps(day(load)).encode()
        file.write_bytes(gzip.compress(content) if name.endswith(".gz") else content)
    return folder


def test_a_folder_gives_the_means_and_the_files(command, tmp_path):
    folder = write(tmp_path, {"day 10.json.gz": 140, "day 9.json": 120, "notes.md": 1, ".hidden.json": 1})
    result = command(folder, "--study", unique("Winter 2025/26"), "--out", folder / "out")
    assert result.exit_code == 0, result.output
    assert "Means over 2 of 2 days: supply cost 3,300 EUR" in result.stdout
    assert cells(result, "Lost opportunity cost") == ["2,000", "1,100"]
    assert f"passed over in {folder}: notes.md\n" in result.stderr

    with (folder / "out/days.csv").open() as table:
        totals = [(row["day"], round(float(row["total"]))) for row in csv.DictReader(table)]
    assert totals == [("day 9", 3200), ("day 9", 5300), ("day 10", 3400), ("day 10", 6100)]
    links = set(re.findall(r'<a href="((?:days|accounts)[^"]+)"', (folder / "out/study.html").read_text()))
    assert len(links) == 4
    assert all((folder / "out" / unquote(link)).is_file() for link in links)


def test_a_day_that_fails_costs_the_others_nothing(command, tmp_path):
    write(tmp_path, {"b.json": 120, "c.json": INFEASIBLE_MW})
    (tmp_path / "a.json").write_text("{")
    result = command(*sorted(tmp_path.iterdir()), "--study", unique("mixed"), "--json")
    study = json.loads(result.stdout)
    assert (result.exit_code, study["means"]["days"], len(study["days"])) == (2, 1, 3)
    assert {remark["day"] for remark in study["missing"]} == {"a", "c"}
    assert "a is missing from the means" in result.stderr
    assert command(tmp_path / "c.json", "--study", unique("infeasible")).exit_code == 3
    assert command(tmp_path / "a.json", "--study", unique("unread")).exit_code == 2


def test_running_again_solves_only_the_files_that_have_changed(tmp_path):
    folder, out = write(tmp_path / "in", {"a.json": 120, "b.json": 130, "c.json": 120}), tmp_path / "out"
    assert run(folder, "--study=s", "--out", out).exit_code == 0
    (write(folder, {"b.json": 140}) / "c.json").unlink()
    result = run(folder, "--study=s", "--out", out)
    assert "Means over 2 of 2 days: supply cost 3,300" in result.stdout
    assert f"{out} has 1 day already" in result.stderr
    assert "b: it is solved again, since its folder is from other input or flags" in result.stderr
    assert "no part of these results: days/c" in result.stderr


def test_a_warning_of_many_files_is_said_once(command, tmp_path):
    for name, load in {"a": 120, "b": 130, "c": 140}.items():
        (tmp_path / f"{name}.json").write_text(json.dumps(day(load, import_warnings=[f"a row is odd: {load}"])))
    said = command(tmp_path, "--study", unique("odd")).stderr
    assert [line for line in said.splitlines() if "odd:" in line or 'odd"' in line] == [
        "warning: a: a row is odd: 120",
        'warning: the warning of a, "a row is odd", also comes on b, c',
    ]


def test_submitting_again_resumes_and_doubles_no_day(submit, client, tmp_path):
    name = unique("resumed")

    def ids_after(*arguments):
        result = submit(*arguments, "--study", name, "--json")
        assert result.exit_code == 0, result.output
        return {each["name"]: each["id"] for each in json.loads(result.stdout)["days"]}

    first = ids_after(write(tmp_path, {"a.json": 120, "b.json": 140}) / "a.json")
    both = ids_after(tmp_path)
    assert both == ids_after(tmp_path, tmp_path / "b.json") == first | {"b": both["b"]}
    assert len(client.every("/v1/auctions", study=name)) == 2

    corrected = ids_after(write(tmp_path, {"b.json": 130}))
    assert (corrected["a"], corrected["b"] in both.values()) == (both["a"], False)
    assert client.read(f"/v1/studies/{name}")["means"]["supply_cost"] == pytest.approx(3250)
    assert list(ids_after(write(tmp_path, {"b.json": 140}))) == ["a", "b"]
    assert client.read(f"/v1/studies/{name}")["means"]["supply_cost"] == pytest.approx(3300)


def test_every_day_is_queued_at_once_and_a_cancelled_one_is_sent_again(submit, client, service_database_url, tmp_path):
    name, folder = unique("spread"), write(tmp_path, {"a.json": 120, "b.json": 130, "c.json": 140})

    def waiting():
        states = client.every("/v1/auctions", study=name)
        return len(states) == 3 and states

    with ThreadPoolExecutor(1) as pool, Gate(service_database_url, "allocation"):
        interrupted = pool.submit(submit, folder, "--study", name)
        last, *_ = eventually(waiting, "all the days to be sent while the first is held")
        client.post(f"/v1/auctions/{last['id']}/cancel")
    assert interrupted.result().exit_code == 1
    assert "c is missing from the means: it was cancelled" in interrupted.result().stderr

    result = submit(folder, "--study", name)
    assert (result.exit_code, result.stderr.count("there already")) == (0, 2)
    assert "Means over 3 of 3 days: supply cost 3,300" in result.stdout


def test_a_full_queue_is_waited_out(launch, service, service_database_url, tmp_path):
    api = launch("serve", "--no-worker", "--port=0", database_url=service_database_url, max_queued_jobs=1)
    folder = write(tmp_path / "days", {"a.json": 120, "b.json": 130, "c.json": 140})
    with ThreadPoolExecutor(1) as pool, Gate(service_database_url, "allocation"):
        sending = pool.submit(hullprice, "submit", folder, "--url", api.url, "--study", unique("long"))
        eventually(lambda: 429 in [event["status"] for event in api.events("request")], "the queue to be full")
    assert "waiting for room" in sending.result().stderr
    assert "Means over 3 of 3 days" in sending.result().stdout


def test_files_of_one_name_are_told_apart_by_their_folders(submit, tmp_path):
    write(tmp_path, {"march/day.json": 120, "april/day.json": 140})
    name = unique("folders")
    for folders in (["march", "april"], ["april"]):
        result = submit(*(tmp_path / each for each in folders), "--study", name, "--json")
        assert [each["name"] for each in json.loads(result.stdout)["days"]] == ["april/day.json", "march/day.json"]


def test_two_requests_that_name_one_day_are_not_merged(tmp_path):
    for load in (120, 140):
        (tmp_path / f"{load}.json").write_text(json.dumps(day(load, day="Monday", rules=[])))
    result = run(tmp_path, "--study", "s")
    assert (result.exit_code, "the day 'Monday' is in" in result.stderr) == (2, True)
    assert "Means over 1 of 2 days: supply cost 3,200" in result.stdout


def test_posted_prices_are_settled_on_every_day_that_has_an_allocation(submit, tmp_path):
    folder, name = write(tmp_path, {"a.json": 120, "b.json": INFEASIBLE_MW}), unique("tariff")

    def at(price):
        (tariff := folder / "tariff.json").write_text(json.dumps({"name": "tariff", "prices": {"system": price}}))
        return submit(folder, "--study", name, "--prices", tariff)

    # The second time, the infeasible day has failed before its prices are posted.
    for result in (at(50), at(50)):
        assert (result.exit_code, cells(result, "for energy")) == (3, ["1,200", "4,800", "6,000"])
    assert "a is as it was sent before: other prices were posted as 'tariff'" in at(60).stderr


def test_a_rule_that_was_not_reached_is_asked_for_again(submit, client, service_database_url, tmp_path):
    name, folder = unique("unreached"), write(tmp_path, {"a.json": 120})
    first = json.loads(submit(folder, "--study", name, "--json").stdout)["days"][0]["id"]
    one_rule = "WHERE auction_id = %s AND rule = 'chp'"
    query(service_database_url, f"DELETE FROM pricings {one_rule}", first)
    query(service_database_url, f"UPDATE asked_rules SET unreached_reason = 'out of time' {one_rule}", first)
    assert cells(submit(folder, "--study", name), "Lost opportunity cost") == ["2,000", "1,400"]
    assert [state["id"] for state in client.every("/v1/auctions", study=name)] == [first]


def test_a_day_s_name_cannot_lead_out_of_the_folder(tmp_path):
    for file, name in {"a": "../../up", "b": "_./../UP"}.items():
        (tmp_path / f"{file}.json").write_text(json.dumps(day(80, day=name, rules=[])))
    assert run(tmp_path, "--study", "s", "--out", tmp_path / "out").exit_code == 0
    reports = [path.relative_to(tmp_path).parent.as_posix() for path in tmp_path.rglob("report.html")]
    assert sorted(reports) == ["out/days/_._.._UP-2", "out/days/_._.._up"]


def test_a_day_s_folder_has_a_name_that_windows_takes(tmp_path):
    for file, name in {"a": "CON", "b": "1 Jan.", "c": "console"}.items():
        (tmp_path / f"{file}.json").write_text(json.dumps(day(80, day=name, rules=[])))
    assert run(tmp_path, "--study", "s", "--out", tmp_path / "out").exit_code == 0
    assert {path.name for path in (tmp_path / "out/days").iterdir()} == {"_CON", "1 Jan_", "console"}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["x/m/a.json", "y/m/a.json"], "name it with --study"),
        (["x/m"], "name it with --study"),
        (["x/m", "y/m", "--study=s"], "would both be the day 'm/a.json'"),
        (["x", "--study=s"], "the folder has no file"),
        (["x/m", "nowhere", "--study=s"], "nowhere: No such file"),
        (["-", "--study=s"], "standard input"),
        (["x/m", "--study=.."], "bad option: study"),
        (["x/m", "--study=s", "--rules=none-such"], "bad option"),
    ],
)
def test_what_is_wrong_with_the_whole_study_is_refused_before_its_first_day(arguments, message, tmp_path, monkeypatch):
    monkeypatch.chdir(write(tmp_path, {"x/m/a.json": 80, "y/m/a.json": 90}))
    result = run(*arguments)
    assert (result.exit_code, message in result.stderr, "day 1" in result.stderr) == (2, True, False), result.stderr
