"""`run` and `submit` on OMIE's files. The made-up day's prices are worked out in `day_files`."""

import json
import shutil

import pytest

from tests.cli.commands import hullprice, run
from tests.support.days import unique
from tests.support.omie import day_files, month_files, write_folder, zipped


def prices(result):
    """Of the first period, in Spain and in Portugal."""
    assert result.exit_code == 0, result.output
    pricings = json.loads(result.stdout)["pricings"]
    return {each["rule"]: [round(each["prices"][zone][0], 6) for zone in ("ES", "PT")] for each in pricings}


def test_a_zip_s_published_prices_stand_beside_the_rules(tmp_path, service_url):
    (file := tmp_path / "day.zip").write_bytes(zipped(day_files()))
    flags = file, "--clearing", "sdac", "--json"
    for result in (run(*flags), hullprice("submit", "--url", service_url, *flags)):
        assert prices(result) == {"sdac": [10, 50], "published": [11.5, 52]}


def test_a_folder_without_the_capacity_file_is_one_market(tmp_path):
    files = {name: content for name, content in day_files().items() if not name.startswith("capacidad")}
    (mine := tmp_path / "mine.json").write_text('{"name": "mine", "prices": {"ES": 1, "PT": 2}}')
    result = run(
        write_folder(tmp_path / "day", files | {"notes.md": b"x"}), "--rules", "ip", "--prices", mine, "--json"
    )
    assert prices(result) == {"ip": [50, 50], "published": [11.5, 52], "mine": [1, 2]}
    assert "one market with no neighbours" in result.stderr
    assert "'notes.md'" in result.stderr


def test_one_file_of_a_day_is_told_to_give_the_folder(tmp_path):
    result = run(write_folder(tmp_path / "day", day_files()) / "DET_20250621.1")
    assert result.exit_code == 2
    assert "give the folder or the zip" in result.stderr


def test_folders_and_zips_are_the_days_of_a_study(tmp_path):
    write_folder(tmp_path / "short", day_files("20250330", 23))
    (tmp_path / "long.zip").write_bytes(zipped(day_files("20251026", 100)))
    result = run(tmp_path, "--study", unique("iberia"), "--rules", "ip", "--json")
    assert result.exit_code == 0, result.output
    bills = {each["rule"]: each["payments"]["demand_bill"] for each in json.loads(result.stdout)["means"]["pricings"]}
    # The days have 23 and 25 hours, in each of which Spain and France buy 50 MWh and Portugal 70.
    assert bills == pytest.approx({"ip": 24 * (50 * 10 + 70 * 50), "published": 24 * (50 * 11.5 + 70 * 52)})


DAYS = ("20250621", "20250622")


def unzipped(folder):
    """Each of OMIE's zips as the folder that it unpacks to."""
    for path in folder.glob("*.zip"):
        shutil.unpack_archive(path, path.with_suffix(""))
        path.unlink()
    return folder


@pytest.fixture(params=["folder", "zip", "files", "unzipped", "flat"])
def month(request, tmp_path):
    """The arguments that name a month's files."""
    if request.param == "zip":
        (file := tmp_path / "june.zip").write_bytes(zipped(month_files(*DAYS)))
        return [file]
    if request.param == "flat":
        return [write_folder(tmp_path / "june", day_files(DAYS[0]) | day_files(DAYS[1]))]
    folder = write_folder(tmp_path / "june", month_files(*DAYS))
    if request.param == "files":
        return sorted(folder.iterdir())
    return [unzipped(folder) if request.param == "unzipped" else folder]


def days_of(result):
    assert result.exit_code == 0, result.output
    return [(day["name"], day["start"][:10]) for day in json.loads(result.stdout)["days"]]


def test_a_month_is_a_study_whose_days_are_named_by_date(month):
    flags = "--study", unique("june"), "--rules", "ip", "--json"
    assert days_of(run(*month, *flags)) == [("2025-06-21",) * 2, ("2025-06-22",) * 2]
    assert days_of(run(*month, *flags, "--date", "2025-06-22")) == [("2025-06-22",) * 2]


def test_a_month_that_is_rolled_keeps_its_own_days(month):
    assert days_of(run(*month, "--roll", "--rules=none", "--json")) == [("2025-06-21",) * 2, ("2025-06-22",) * 2]
    assert "leave out --look-ahead" in run(*month, "--roll", "--look-ahead=4").stderr


def test_a_month_without_a_study_needs_a_date(month):
    refused = run(*month)
    assert refused.exit_code == 2
    assert "give the date of one, such as 2025-06-21, or on the command line take them all" in refused.stderr
    result = run(*month, "--date", "2025-06-22", "--rules", "ip", "--json")
    assert prices(result) == {"ip": [10, 50], "published": [11.5, 52]}


def test_a_month_is_submitted_as_a_study_and_a_bad_day_costs_only_itself(tmp_path, service_url):
    folder = write_folder(tmp_path / "june", month_files(*DAYS) | {"marginalpdbc_20250621.1": b"gone"})
    result = hullprice("submit", folder, "--url", service_url, "--study", unique("june"), "--rules", "ip", "--json")
    assert result.exit_code == 2
    found = {day["name"]: day["status"] for day in json.loads(result.stdout)["days"]}
    assert found == {"2025-06-21": "failed", "2025-06-22": "succeeded"}
