"""The workbook is read back by another library than the one that wrote it."""

import csv
import io
import re
import time
from dataclasses import replace

import openpyxl
import pytest

from app.engine.run import collect
from app.formats import results_workbook
from app.formats.exports import export_csv
from app.formats.result_tables import TABLES
from app.market.parsing import parse_auction
from tests.support.markets import SHORT, STRAINED_GRID

NAMES = [
    *("=1+1", "{=A1}", "+1", "-1", "@x", "'quoted", "007", "1e5", "TRUE", "#N/A", "https://example.com"),
    *(" padded ", "two\nlines", "a\rb", "bell\x07", "\uffff", "_x0041_", "<r><t>x</t></r>", "<r>&</r>", "Zürich 🔌"),
]


def solved(request):
    return collect(parse_auction(request | {"rules": ["ip", "chp"]}))


@pytest.fixture(scope="module")
def short():
    return solved(SHORT)


@pytest.fixture
def opened(tmp_path):
    return lambda results, tables=None: openpyxl.load_workbook(
        io.BytesIO(results_workbook.export_workbook(results, tmp_path, tables))
    )


def as_excel_shows(text):
    """The format spells a character that XML cannot hold as _xHHHH_, and openpyxl leaves that as it is."""
    return re.sub("_x([0-9A-F]{4})_", lambda match: chr(int(match[1], 16)), text)


def typed(cell):
    try:
        return pytest.approx(float(cell), rel=1e-15, abs=0)
    except ValueError:
        return {"": None, "true": True, "false": False}.get(cell, cell)


@pytest.mark.parametrize("market", [SHORT | {"start": "2026-03-29T00:00:00+01:00"}, STRAINED_GRID])
def test_each_sheet_is_its_csv_table_with_the_payments_first(market, opened):
    book = opened(results := solved(market))
    assert book.sheetnames == ["payments", "about", *TABLES[1:]]
    for table in TABLES:
        rows = csv.reader(io.StringIO("".join(export_csv(table, results)).removeprefix("\ufeff")))
        assert list(book[table].values) == [tuple(typed(cell.removeprefix("'")) for cell in row) for row in rows]


def test_names_stay_the_text_that_they_were(opened):
    units = [{"type": "unit", "id": name, "participant": name, "max_mw": 1} for name in NAMES]
    results = solved({"name": "=A1", "periods": 1, "orders": [*units, {"type": "load", "id": "load", "mw": 1}]})
    book = opened(replace(results, warnings=["=B1"]))
    for table, column in (("allocation", "A"), ("allocation", "D"), ("settlements", "B"), ("settlements", "E")):
        cells = book[table][column][1 : len(NAMES) + 1]
        assert [as_excel_shows(cell.value) for cell in cells] == NAMES
        assert all(cell.quotePrefix and cell.hyperlink is None for cell in cells)
    assert {("name", "=A1"), ("warning", "=B1"), ("currency", "EUR")} <= set(book["about"].values)
    assert {cell.data_type for sheet in book for row in sheet for cell in row} == {"s", "n", "b"}


@pytest.mark.parametrize(("sheet_rows", "sheets"), [(9, 1), (8, 2), (5, 2), (4, 3)])
def test_a_long_table_goes_on_in_further_sheets(sheet_rows, sheets, short, opened, monkeypatch):
    header, *rows = opened(short)["price_parts"].values
    assert len(rows) == 8
    monkeypatch.setattr(results_workbook, "_SHEET_ROWS", sheet_rows)
    book = opened(short, ["price_parts"])
    assert book.sheetnames == [*["price_parts", "price_parts 2", "price_parts 3"][:sheets], "about"]
    parts = [list(sheet.values) for sheet in book.worksheets[:-1]]
    assert all(part[0] == header and len(part) <= sheet_rows for part in parts)
    assert [row for part in parts for row in part[1:]] == rows


def test_a_table_that_does_not_fit_is_left_out_whole_and_named_unless_asked_for(short, opened, monkeypatch):
    whole = opened(short)
    monkeypatch.setattr(results_workbook, "_USUAL_CELLS", 150)
    book = opened(short)
    left_out = [value for field, value in book["about"].values if field == "left_out"]
    assert "settlements" in left_out
    assert not {"payments", "prices"} & set(left_out)
    for table in TABLES:
        if table in left_out:
            assert f"{table}.csv" in book[table]["A2"].value
            assert book[table].max_column == 1
        else:
            assert list(book[table].values) == list(whole[table].values)
    asked = opened(short, TABLES)
    assert [list(sheet.values) for sheet in asked] == [list(sheet.values) for sheet in whole]


@pytest.mark.parametrize("letter", ["a", "🔌"])
def test_a_family_too_long_for_a_cell_says_that_it_is_cut(letter, opened):
    block = {"type": "block", "side": "sell", "mw": 1, "price": 1, "exclusive_group": "one"}
    blocks = [block | {"id": f"{number}{letter * 195}"} for number in range(170 if letter == "a" else 90)]
    results = solved({"periods": 1, "orders": [*blocks, {"type": "load", "id": "load", "mw": 1}]})
    orders = opened(results, ["settlements"])["settlements"]["E2"].value
    assert orders.startswith(blocks[0]["id"] + "|")
    assert orders.endswith("(cut short: the CSV table has all of it)")
    assert len(orders.encode("utf-16-le")) <= 2 * 32_767


def test_the_same_results_give_the_same_bytes_a_second_later(short, tmp_path):
    first = results_workbook.export_workbook(short, tmp_path)
    time.sleep(1)
    assert results_workbook.export_workbook(short, tmp_path) == first
