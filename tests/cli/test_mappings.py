"""A spreadsheet's refusal writes a mapping, and a folder of CSV files is a workbook."""

import json
from pathlib import Path

import pytest

from tests.cli.commands import run

GENERATORS = "Name,Pmax,Min_Power,Cost,MTTR\ncoal,200,0.4,20,30\ngas,200,0.1,60,20\n"
ANSWERS = {"Min_Power": "Pmin (p.u.)", "MTTR": None}


def fleet(folder, demand=(150, 30)):
    """Coal cannot give less than 80 MW, so gas serves a demand of 30."""
    folder.mkdir(parents=True)
    (folder / "generators.csv").write_text(GENERATORS)
    (folder / "demand.csv").write_text("Demand\n" + "\n".join(map(str, demand)))
    return folder


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_one_round_from_a_refusal_to_an_answer(command):
    refused = command(fleet(Path("case")), "--rules", "ip")
    assert refused.exit_code == 2
    assert all(
        word in refused.stderr for word in ("'Min_Power'", "'MTTR'", "case.mapping.json is a mapping to fill in")
    )
    file = Path("case.mapping.json")
    assert json.loads(file.read_text()) == {"generators.csv": {"columns": dict.fromkeys(ANSWERS, "?")}}

    file.write_text(json.dumps({"generators.csv": {"columns": ANSWERS}}))
    result = command("case", "--rules", "ip", "--mapping", file, "--json")
    assert json.loads(result.stdout)["allocation"]["welfare"] == pytest.approx(-(150 * 20 + 30 * 60))
    assert "the mapping leaves these columns out: 'MTTR'" in result.stderr


def test_a_mapping_that_was_begun_is_kept_and_gone_on_with():
    begun = json.dumps({"*": {"columns": {"MTTR": None}}})
    (file := Path("case.mapping.json")).write_text(begun)
    assert "case.mapping-2.json" in run(fleet(Path("case")), "--mapping", file).stderr
    assert file.read_text() == begun
    assert json.loads(Path("case.mapping-2.json").read_text()) == {"*": {"columns": {"MTTR": None, "Min_Power": "?"}}}


def test_one_mapping_serves_a_whole_study():
    fleet(Path("june/01"))
    fleet(Path("june/02"), demand=(100, 100))
    assert run("june", "--study", "June", "--rules", "ip").exit_code != 0
    assert [path.name for path in Path().glob("*.json")] == ["June.mapping.json"]

    Path("june/own.json").write_text(json.dumps({"generators": {"columns": ANSWERS}}))
    result = run("june", "--study", "June", "--rules", "ip", "--mapping", "june/own.json", "--json")
    assert [day["allocation"]["welfare"] for day in json.loads(result.stdout)["days"]] == pytest.approx([-4800, -4000])


def test_a_folder_is_rolled_as_a_season():
    Path("own.json").write_text(json.dumps({"*": {"columns": ANSWERS}}))
    result = run(fleet(Path("year"), [100] * 48), "--roll", "--rules", "ip", "--mapping", "own.json", "--json")
    assert [day["allocation"]["welfare"] for day in json.loads(result.stdout)["days"]] == pytest.approx([-48_000] * 2)


@pytest.mark.parametrize("buyer", ["B,5,9", "load,5,"])
def test_a_folder_of_books_is_not_cleared_as_one(buyer):
    Path("days").mkdir()
    for day in ("monday", "tuesday"):
        Path(f"days/{day}.csv").write_text(f"Side,MW,Price\nS,5,1\n{buyer}\n")
    result = run("days")
    assert result.exit_code == 2
    assert "name it with --study" in result.stderr


def test_a_malformed_mapping_is_named():
    Path("own.json").write_text('{"*": {"holds": "plants"}}')
    assert "own.json: at '*' > 'holds'" in run(fleet(Path("case")), "--mapping", "own.json").stderr
