"""Styles matter only where they change what a cell means."""

import pytest
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont

from tests.formats.sheets import read, refusal, rewritten, saved, steps, workbook
from tests.formats.spreadsheets.test_workbook_cells import BIDS, FLEET, STEPS, formatted


def with_runs(cell, first, second, **font):
    book = workbook({"Bids": [[*BIDS[0], "Comment"], *BIDS[1:]]})
    book["Bids"][cell] = CellRichText(first, TextBlock(InlineFont(**font), second))
    return saved(book)


@pytest.mark.parametrize(
    ("file", "words"),
    [
        (with_runs("C2", "120 ", "100", strike=True), "row 2: MW is partly struck through"),
        (with_runs("B3", "B", "uy", strike=True), "row 3: Side is partly struck through"),
        (with_runs("C1", "MW", "h", strike=True), "row 1: a heading is partly struck through"),
        (with_runs("C2", "120", "1", vertAlign="superscript"), "row 2: MW is a number with a raised digit"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_font_that_changes_a_part_of_a_cell_is_refused(file, words):
    assert words in refusal(file)


def test_other_fonts_and_struck_comments_change_nothing():
    for file in (
        with_runs("C2", "10", "0", b=True, strike=False),
        with_runs("C2", "100", " ", strike=True),
        with_runs("E2", "now ", "before", strike=True),
        with_runs("A4", "# now ", "before", strike=True),
    ):
        assert steps(read(file)[0]) == STEPS


def test_a_setting_whose_name_is_struck_is_not_taken_for_a_comment():
    book = workbook(FLEET | {"Settings": [["Currency", "EUR"], ["Price cap", 500]]})
    book["Settings"]["A2"] = CellRichText("Price ", TextBlock(InlineFont(strike=True), "cap"))
    assert "sheet 'Settings', row 2: the setting's name is partly struck through" in refusal(saved(book))


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (b'<family val="2"', b'<family val="34"'),
        (b"</fills>", b"<fill/></fills>"),
        (b'<color theme="1"', b'<color rgb="red"'),
        (b'<sz val="11"', b'<sz val="large"'),
        (b"<left", b'<left style="Hairy"'),
        (b'<xf numFmtId="0" fontId="0" fillId="0" borderId="0" p', b'<xf xxid="1" numFmtId="x" fontId="99" p'),
        (b"<cellStyle ", b'<cellStyle odd="1" '),
        (b'<c r="D2"', b'<c s="99" r="D2"'),
    ],
)
def test_a_style_that_departs_from_the_standard_keeps_the_formats_of_the_others(old, new):
    changed = []

    def change(part):
        changed.append(old in part)
        return part.replace(old, new)

    file = rewritten(formatted({"Bids": BIDS}, "Bids", C2='0 "kW"'), change)
    assert any(changed)
    assert steps(read(file)[0]) == [(1, "buy", 50, 500), (1, "sell", 0.1, 10)]
