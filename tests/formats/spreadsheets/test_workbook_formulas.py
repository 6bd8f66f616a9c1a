"""Formulas that were saved as 0: refused where they were never calculated, and read where 0 is right."""

import random
import shutil
import subprocess

import pytest

from app.formats.imports.sheets.files.xlsx.arithmetic import worked_out
from tests.formats.sheets import calculated, read, refusal, rewritten, saved, steps, workbook

UNCALCULATED = "sheet 'Bids', row 2: Price is a formula that has not been calculated"
LOOKED_UP = "=VLOOKUP(A2,Fuel!A1:B1,2,0)"


def book(price, fuel=10, note=None):
    bids = [["Name", "Side", "MW", "Price", "Fuel"], ["A", "sell", 100, price, fuel], ["D", "buy", 50, 90]]
    return {"Bids": bids, "Fuel": [["A", fuel]], "Notes": [[note]]}


def saved_by(program, raw):
    """Without the mark that asks for it to be calculated."""
    named = b'<fileVersion appName="%s"/><workbookPr' % program
    return rewritten(raw, lambda part: part.replace(b'fullCalcOnLoad="1"', b"").replace(b"<workbookPr ", named + b" "))


def price_in(file):
    request, warnings = read(file)
    return steps(request)[1][3], warnings


@pytest.mark.parametrize("formula", ["=E2*2", LOOKED_UP])
@pytest.mark.parametrize(("note", "value"), [("=DATE(2026,1,1)", 0), ("=TODAY()", 46_000), ("=Z9+1", 46_001)])
def test_a_date_formula_does_not_hide_that_nothing_was_calculated(formula, note, value):
    dated = workbook(book(formula, note=note))
    dated["Notes"]["A1"].number_format = "yyyy-mm-dd"
    raw = calculated(dated, {formula: 0, note: value})
    assert UNCALCULATED in refusal(raw)
    assert UNCALCULATED in refusal(saved_by(b"Calc", raw))


@pytest.mark.parametrize("program", [b"Calc", b"xl"])
def test_a_zero_that_is_plainly_wrong_is_refused_beside_formulas_that_were_calculated(program):
    raw = calculated(book("=E2*2", note="=1+1"), {"=E2*2": 0, "=1+1": 2})
    assert UNCALCULATED in refusal(saved_by(program, raw))


@pytest.mark.parametrize("formula", ["=E2*2", "=Fuel!$B$1", "=MAX(0,E2-5)", "=IF(E2=0,0,C2/E2)", "=0.1+0.2-0.3"])
def test_a_formula_that_is_truly_zero_is_read(formula):
    raw = calculated(book(formula, fuel=0), {formula: 0})
    for file in (raw, saved_by(b"Calc", raw)):
        price, warnings = price_in(file)
        assert price == 0
        assert "saved as 0" not in warnings


def test_a_zero_is_not_confirmed_by_another_that_is_in_doubt():
    sheets = book("=Fuel!C1*2") | {"Fuel": [["A", 10, "=SQRT(B1)"]]}
    assert UNCALCULATED in refusal(saved_by(b"Calc", calculated(sheets, {"=Fuel!C1*2": 0, "=SQRT(B1)": 0})))


def test_a_zero_that_cannot_be_checked_is_warned_of_where_it_could_be_a_placeholder():
    raw = calculated(book(LOOKED_UP, fuel=0, note="=1+1"), {LOOKED_UP: 0, "=1+1": 2})
    price, warnings = price_in(saved_by(b"Calc", raw))
    assert price == 0
    assert "sheet 'Bids': these formulas were saved as 0" in warnings
    assert "save it: 'D2'" in warnings
    assert "saved as 0" not in price_in(saved_by(b"xl", raw))[1]


@pytest.mark.skipif(not shutil.which("soffice"), reason="LibreOffice is not installed")
def test_what_libreoffice_saves(tmp_path):
    """It calculates a formula that has no value, but keeps a 0."""
    files = {
        "zeros": saved_by(b"xl", calculated(book("=E2*2", note="=TODAY()"), {"=E2*2": 0, "=TODAY()": 0})),
        "none": saved(workbook(book("=E2*2"))),
        "truly": saved(workbook(book("=E2*2", fuel=0))),
    }
    for name, raw in files.items():
        (tmp_path / f"{name}.xlsx").write_bytes(raw)
    command = ["soffice", f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}", "--headless"]
    command += ["--convert-to", "xlsx", "--outdir", "out", *(f"{name}.xlsx" for name in files)]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True, timeout=120)
    again = {name: (tmp_path / "out" / f"{name}.xlsx").read_bytes() for name in files}
    assert [price_in(again[name])[0] for name in ("none", "truly")] == [20, 0]
    assert "Ctrl+Shift+F9 in LibreOffice" in refusal(again["zeros"])


CELLS = {"A1": [6.0], "B1": [None], "A1:C1": [6.0, None, 2.0]}


@pytest.mark.parametrize(
    ("formula", "value"),
    [
        ("1+2*-A1/4", -2),
        ("(1 + 2) * A1 + B1", 18),
        ("MIN(A1:C1)", 2),
        ("sum(A1:C1,1)", 9),
        ("3-ROUND(2.5,0)", 0),
        ("IF(A1<>6,1)", 0),
        ("IF(0.1+0.2=0.3,1,2)", 1),
        *(
            (formula, None)
            for formula in ("-2^2", "5%", "A1/B1", "A1:C1*2", '"1"+1', "1<2<3", "NOW()", "Z9", "(1", "1)")
        ),
    ],
)
def test_arithmetic_is_worked_out_as_a_spreadsheet_does_or_not_at_all(formula, value):
    assert worked_out(formula, CELLS.__getitem__) == value


def test_no_formula_crashes_the_check():
    draw = random.Random(0)
    parts = [*CELLS, *"()+-*/^%,;=<>{}\"'!#[] 01", "SUM(", "IF(", "ROUND(", "ABS(", "1e308", "#REF!", "TRUE"]
    results = [worked_out("".join(draw.choices(parts, k=draw.randint(1, 7))), CELLS.__getitem__) for _ in range(3000)]
    assert {type(result) for result in results} == {float, type(None)}
