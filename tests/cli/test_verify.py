"""`verify` must pass what is right, and name whatever has been changed since."""

import gzip
import json
import re
import shutil

import pytest

from tests.cli.commands import FILES, hullprice, run
from tests.support.days import day, unique
from tests.support.questions import TEMPTED

NO_AUCTIONS = {"posted-prices.json", "fleet.mapping.json"}


def verify(*arguments):
    return hullprice("verify", "--threads", 1, *arguments)


def assert_verified(result, checks):
    assert result.exit_code == 0, result.output
    assert result.stdout.count("  ok: ") == checks


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    out = tmp_path_factory.mktemp("verified")
    assert run("-", "--out", out, input=json.dumps(TEMPTED)).exit_code == 0
    return out


@pytest.fixture
def folder(written, tmp_path):
    return shutil.copytree(written, tmp_path / "out")


def edit(file, change):
    content = json.loads(gzip.decompress(file.read_bytes()))
    change(content)
    file.write_bytes(gzip.compress(json.dumps(content).encode()))


@pytest.mark.parametrize("example", sorted({each.name for each in FILES.glob("*.json")} - NO_AUCTIONS))
def test_a_folder_as_it_was_written(command, example, tmp_path):
    assert command(FILES / example, "--out", tmp_path).exit_code == 0
    before = {file: file.read_bytes() for file in tmp_path.iterdir()}
    assert_verified(verify(tmp_path, "--resolve"), checks=5)
    assert {file: file.read_bytes() for file in tmp_path.iterdir()} == before


def test_a_stored_auction_with_posted_prices_and_findings(submit, service_url, tmp_path):
    (prices := tmp_path / "prices.json").write_text('{"name": "flat", "prices": {"system": [40]}}')
    asked = "--prices", prices, "--price-ranges", "--alternatives", 1, "--deviations", 1, "--json"
    sent = json.loads(submit("-", *asked, input=json.dumps(TEMPTED)).stdout)
    assert_verified(verify(sent["id"], "--url", service_url, "--resolve"), checks=5)


def test_a_season_in_its_folder_and_on_the_service(submit, service_url, tmp_path):
    season, name = json.dumps(day([120, 140, 80], periods=3)), unique("audited")
    rolled = "-", "--roll", "--day-periods=1", "--look-ahead=1", "--study", name
    assert submit(*rolled, "--out", tmp_path / "there", input=season).exit_code == 0
    assert run(*rolled, "--out", tmp_path / "here", input=season).exit_code == 0
    for target in (name, tmp_path / "there", tmp_path / "here"):
        assert_verified(result := verify(target, "--url", service_url, "--resolve"), checks=15)
        assert result.stdout.endswith("3 of 3 days are verified\n")


def _output(results, order, mw):
    next(each for each in results["allocation"]["orders"] if each["id"] == order)["injection_mw"] = [mw]


@pytest.mark.parametrize(
    ("file", "change", "fault"),
    [
        ("request", lambda it: it["orders"][0].update(mw=101), "the request is not the one whose digest"),
        ("results", lambda it: _output(it, "coal", 120), "coal"),
        ("results", lambda it: it["allocation"].update(welfare=-2000), "welfare"),
        ("results", lambda it: it["pricings"][0]["totals"].update(loc=0), "ip: totals.loc is given as 0.0, but comes"),
        ("results", lambda it: it["pricings"][1]["prices"].update(system=[31]), "chp: .* is given as"),
        ("results", lambda it: it["pricings"][1]["prices"].update(system=[]), "chp"),
        ("results", lambda it: it["allocation"]["orders"].pop(), "order"),
        ("results", lambda it: it.pop("allocation"), "allocation"),
    ],
)
def test_a_change_to_the_request_or_the_results(folder, file, change, fault):
    edit(folder / f"{file}.json.gz", change)
    result = verify(folder)
    assert result.exit_code == 1
    assert re.search(f"FAILED: .*{fault}", result.stdout), result.stdout


@pytest.mark.parametrize(
    ("name", "change", "fault"),
    [
        ("settlements.csv", lambda text: text.replace(b",600", b",590", 1), "settlements.csv, line 3: "),
        ("prices.csv", lambda text: text.rsplit(b"\n", 2)[0], "prices.csv has 1 rows, and should have 2"),
        ("payments.csv", lambda text: b"", "payments.csv cannot be read as a table"),
        ("payments.csv", lambda text: text.replace(b"rule", b"regel"), "has a column 'regel'"),
        ("payments.csv", lambda text: re.sub(rb"(?m),[^,\n]*$", b"", text), "payments.csv lacks the column"),
        ("results.json.gz", lambda packed: packed[:-9], "results.json.gz is damaged"),
        ("results.json.gz", lambda packed: gzip.compress(b"{"), "results.json.gz is not JSON"),
    ],
)
def test_a_change_to_a_file(folder, name, change, fault):
    (folder / name).write_bytes(change((folder / name).read_bytes()))
    result = verify(folder)
    assert (result.exit_code, fault in result.stdout) == (1, True), result.stdout


def test_a_bound_that_does_not_hold_shows_only_on_solving_anew(tmp_path):
    """Lignite and gas cost 3,200, and are passed off as the optimum of the market in which coal is free to run."""
    given = [{"id": "coal", "on": [False]}, {"id": "lignite", "on": [True]}]
    assert run("-", "--out", tmp_path, input=json.dumps(TEMPTED | {"commitments": given})).exit_code == 0
    edit(tmp_path / "request.json.gz", lambda request: request.pop("commitments"))

    def pass_off(results):
        results["allocation"].update(status="within_gap", welfare_bound=-3200, gap=0)
        for part in (results["allocation"], *results["pricings"]):
            part["provenance"]["request_sha256"] = None

    edit(tmp_path / "results.json.gz", pass_off)
    assert "note: a release before 0.6.0 kept no digest" in verify(tmp_path).stdout
    result = verify(tmp_path, "--resolve")
    assert result.exit_code == 1
    assert "FAILED: a welfare of -3,000 was found, above the bound of -3,200" in result.stdout


def test_prices_that_are_not_the_rules_show_only_on_solving_anew(tmp_path):
    (prices := tmp_path / "prices.json").write_text('{"name": "mine", "prices": {"system": [40]}}')
    out = tmp_path / "out"
    assert run("-", "--rules", "none", "--prices", prices, "--out", out, input=json.dumps(TEMPTED)).exit_code == 0
    edit(out / "results.json.gz", lambda results: results["pricings"][0].update(rule="chp"))
    for table in out.glob("*.csv"):
        table.write_bytes(table.read_bytes().replace(b"mine", b"chp"))
    assert_verified(verify(out), checks=3)
    assert "FAILED: priced again, some price of chp differs by 10.00" in verify(out, "--resolve").stdout


def test_what_is_not_there(service_url, tmp_path):
    assert "it has no request.json.gz, which --out writes since release 0.6.0" in verify(tmp_path).stdout
    result = verify("nowhere", "--url", service_url)
    assert (result.exit_code, "is no folder here, no auction's id, and no study" in result.stderr) == (2, True)
