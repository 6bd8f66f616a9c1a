"""What the commands read from a system's folder, and from a part of a file."""

import json

import pytest

from app.cli.auctions.flags import AuctionFlags
from app.cli.auctions.loading import read_job
from app.cli.auctions.reading import is_one_auction
from app.formats.imports.sheets.template import template_workbook
from app.market.errors import InvalidInputError
from tests.support.omie import zipped
from tests.support.rts import SOUTH, system_files


def written(folder, files):
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)
    return folder


@pytest.mark.parametrize("given", [".", "deep/Island", "deep/Island/SourceData"])
def test_a_system_s_folder_is_read_as_its_zip_is(tmp_path, given):
    files = system_files(within="deep/Island/")
    folder = (written(tmp_path / "work", files) / given).resolve()
    # A real-time series that is read would be refused.
    (tmp_path / "work/deep/Island/Series/real-time.csv").write_bytes(b"\x1f\x8b")
    from_zip = read_job(AuctionFlags([written(tmp_path, {f"{folder.name}.zip": zipped(files)}) / f"{folder.name}.zip"]))
    assert is_one_auction(folder)
    assert read_job(AuctionFlags([folder])) == from_zip
    assert (from_zip.auction.name, from_zip.auction.orders[2].mw) == (folder.name, SOUTH)


def test_a_folder_of_days_or_of_systems_is_not_one_auction(tmp_path):
    assert not is_one_auction(written(tmp_path / "days", system_files() | {"monday.json": b"{}"}))
    assert not is_one_auction(written(tmp_path / "both", system_files(within="a/") | system_files(within="b/")))


def test_a_long_system_is_pointed_to_roll(tmp_path):
    load = "Year,Month,Day," + ",".join(map(str, range(1, 1441))) + "\n2031,3,1" + ",50" * 1440
    pointers = "Simulation,Category,Object,Parameter,Data File\nDAY_AHEAD,Area,South,MW Load,../series/load.csv"
    changes = {"load.csv": load, "timeseries_pointers.csv": pointers, "simulation_objects.csv": None}
    folder = written(tmp_path, system_files(changes))
    with pytest.raises(InvalidInputError, match="1,440 periods are too many for one auction: give --roll"):
        read_job(AuctionFlags([folder]))
    assert read_job(AuctionFlags([folder], roll=True)).auction.periods == 1440


@pytest.mark.parametrize("prices", [[10, 20, 30], [20, 30]], ids=["of the file", "of the part"])
def test_posted_prices_are_cut_with_the_file(tmp_path, prices):
    files = {
        "days.json": {"periods": 3, "orders": [{"type": "load", "id": "town", "mw": [1, 2, 3]}]},
        "prices.json": {"name": "real", "prices": {"system": prices}},
    }
    written(tmp_path, {name: json.dumps(data).encode() for name, data in files.items()})
    job = read_job(AuctionFlags([tmp_path / "days.json"], first="2", prices=[tmp_path / "prices.json"]))
    assert (job.auction.orders[0].mw, job.posted[0].prices) == ([2, 3], {"system": [20, 30]})


def test_a_file_made_from_the_template_is_named_after_itself(tmp_path):
    file = written(tmp_path, {"winter.xlsx": template_workbook()}) / "winter.xlsx"
    assert read_job(AuctionFlags([file])).auction.name == "winter"
