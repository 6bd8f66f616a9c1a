"""The table of import formats, and what follows from it."""

import inspect
import subprocess
import sys
from pkgutil import resolve_name

import pytest

from app.formats.import_formats import FORMATS
from app.formats.imports import ImportOptions, import_file
from app.market.errors import InvalidInputError
from app.market.limits import Limits
from app.web.pages import front_page


@pytest.mark.parametrize("name", FORMATS)
def test_each_reader_is_there_and_takes_a_file_and_a_draft(name):
    assert list(inspect.signature(resolve_name(FORMATS[name].reader)).parameters) == ["raw", "draft"]


def test_the_table_loads_no_reader_and_no_library():
    program = "import sys, app.formats.import_formats; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True).stdout.split()
    assert {"app.formats.imports", "numpy", "pydantic"}.isdisjoint(loaded)


def test_a_format_outside_the_table_is_refused():
    with pytest.raises(InvalidInputError, match=r"'plexos' is not a format: choose from pglib-uc, .*csv"):
        import_file("plexos", b"<MasterDataSet/>", ImportOptions())


def test_the_front_page_lists_the_formats():
    text = " ".join(front_page("", None, Limits()).html.split())
    assert "A MATPOWER case, a workbook of bids or of generators and demand, a zip of OMIE&#39;s " in text
    assert "a zip of them, or JSON from hullprice, pglib-uc or UnitCommitment.jl." in text
