"""What a workbook holds beyond plain cells: formats, formulas, merges, hidden parts, totals and damage."""

import io
import random
import re
import zipfile
from datetime import date, datetime, time, timedelta

import pytest
from openpyxl import load_workbook
from openpyxl.styles import Font
from openpyxl.utils.datetime import CALENDAR_MAC_1904
from openpyxl.xml.constants import SHARED_STRINGS, SHEET_MAIN_NS

from app.formats.imports.sheets.template import template_workbook
from app.market.errors import InvalidInputError
from app.market.limits import Limits
from tests.formats.sheets import calculated, orders, read, refusal, rewritten, saved, steps, workbook

BIDS = [["Hour", "Side", "MW", "Price"], [1, "S", 100, 10], [1, "B", 50, 500]]
STEPS = [(1, "buy", 50, 500), (1, "sell", 100, 10)]
GENERATORS = [["Name", "Pmin", "Pmax", "Marginal cost"], ["Coal", 40, 200, 20], ["Wind", 0, 100, 0]]
DEMAND = [["Hour", "Demand"], [1, 120], [2, 180]]
FLEET = {"Generators": GENERATORS, "Demand": DEMAND}


def formatted(sheets, sheet, **formats):
    book = workbook(sheets)
    for cell, number_format in formats.items():
        book[sheet][cell].number_format = number_format
    return saved(book)


def test_a_number_is_never_in_doubt_but_one_in_text_may_be():
    assert steps(read({"Bids": [BIDS[0], [1, "S", 1.234, "10,5"]]})[0]) == [(1, "sell", 1.234, 10.5)]
    assert "sheet 'Bids', row 2: price '1.234' could be" in refusal({"Bids": [BIDS[0], [1, "S", 1.5, "1.234"]]})


@pytest.mark.parametrize("heading", ["MAR", "MAR (%)"])
def test_a_percentage_is_what_it_shows(heading):
    sheets = {"Bids": [[*BIDS[0], heading], [1, "S", 100, 10, 0.07]]}
    assert read(formatted(sheets, "Bids", E2="0%"))[0]["orders"][0]["min_acceptance"] == 0.07
    assert "row 2: mw '10000 %' is not a number in a unit" in refusal(formatted(sheets, "Bids", C2="0.0%"))


@pytest.mark.parametrize(
    ("formats", "mw", "currency"),
    [
        ({"D2": "[$£-809]#,##0.00"}, 100, "GBP"),
        ({"D2": '_-* #,##0.00\\ "zł"_-;\\-* #,##0.00'}, 100, "PLN"),
        ({"C2": '0 "kW"'}, 0.1, None),
        ({"C2": '0.0,"GW"', "D2": "[Red]0.00E+00"}, 100, None),
        ({"C2": '"$"0', "D2": "@"}, 100, None),
    ],
)
def test_a_format_may_give_the_unit(formats, mw, currency):
    request, _ = read(formatted({"Bids": BIDS[:2]}, "Bids", **formats))
    assert (steps(request), request.get("currency")) == ([(1, "sell", mw, 10)], currency)


@pytest.mark.parametrize(
    "rows",
    [
        [["Time"], [datetime(2026, 6, 17, 23, 30)], [datetime(2026, 6, 17, 23, 59, 59, 999_000)]],
        [["Date", "Time"], [date(2026, 6, 17), time(23, 30)], [date(2026, 6, 18), time(0, 0)]],
        [["Date", "Time"], [datetime(2026, 6, 17), timedelta(hours=23.5)], [datetime(2026, 6, 18), timedelta()]],
    ],
)
@pytest.mark.parametrize("is_from_a_mac", [False, True])
def test_dates_and_times_as_cells(rows, is_from_a_mac):
    book = workbook(FLEET | {"Demand": [[*row, load] for row, load in zip(rows, ("Load", 120, 180), strict=True)]})
    book.epoch = CALENDAR_MAC_1904 if is_from_a_mac else book.epoch
    request, _ = read(saved(book), timezone="Europe/Paris")
    assert (request["start"], request["period_minutes"]) == ("2026-06-17T23:30:00+02:00", 30)
    assert request["orders"][-1]["mw"] == [120, 180]


def test_a_number_in_the_format_of_a_date_is_refused():
    message = refusal(formatted({"Bids": BIDS}, "Bids", D2="d-mmm"))
    assert "sheet 'Bids', row 2: Price is the number 10 in the format of a date" in message


WORKED_OUT = {
    "Generators": [
        ["Name", "Pmax", "Fuel cost", "Marginal cost", "Pmin"],
        ["Coal", 200, 8, "=C2*'Gas costs'!B1", '=IF(1,"")'],
        [None, "=SUM(B2:B2)"],
    ],
    "Gas costs": [["Factor", 2.5]],
    "Demand": DEMAND,
}
FORMULAS = ("=C2*'Gas costs'!B1", '=IF(1,"")', "=SUM(B2:B2)")


def test_a_formula_counts_by_its_value_and_its_inputs_are_not_missed():
    request, warnings = read(calculated(WORKED_OUT, dict(zip(FORMULAS, (20, "", 200), strict=True))))
    assert request["orders"][0] == {"type": "unit", "id": "Coal", "max_mw": 200, "marginal_cost": 20}
    for said in (
        "through the formulas that use them: 'Gas costs'",
        "hold totals, and are left out: 'row 3'",
        "'Fuel cost'",
    ):
        assert said in warnings


@pytest.mark.parametrize(
    "file", [WORKED_OUT, calculated(WORKED_OUT, dict.fromkeys(FORMULAS, 0))], ids=["none", "zeros"]
)
def test_a_formula_that_was_never_calculated_is_refused(file):
    assert "sheet 'Generators', row 2: Marginal cost is a formula that has not been calculated" in refusal(file)


def test_a_cell_without_a_value_matters_only_where_it_is_read():
    rows = [[*BIDS[0], "Comment"], [*BIDS[1], "#N/A"], [*BIDS[2], "=A1"], ["Total", None, "=SUM(C2:C3)"]]
    assert steps(read({"Bids": rows})[0]) == STEPS
    assert "row 2: Price is #DIV/0!, a formula that failed" in refusal({"Bids": [BIDS[0], [1, "S", 5, "#DIV/0!"]]})
    assert "row 2: Hour '#VALUE!' is a formula that has not" in refusal({"Bids": [BIDS[0], ["=1", "S", 5, 5]]})
    assert "row 1: a heading is a formula that has not" in refusal({"Bids": [[*BIDS[0], "=Z9"], [*BIDS[1], "N"]]})


def test_merged_titles_headings_and_cells():
    rows = [
        ["Our fleet, winter 2026"],
        ["Name", "Owner", "Pmax", "Cost", "Ramp (MW/min)"],
        [None, None, None, None, "Up", "Down"],
        ["Thermal"],
        ["Coal", "Us", 200, 20, 1, 2],
        ["Gas", None, 100, 60, 3],
    ]
    book = workbook(FLEET | {"Generators": rows})
    for cells in ("A1:F1", "A2:A3", "B2:B3", "C2:C3", "D2:D3", "E2:F2", "A4:F4", "B5:B6", "E6:F6"):
        book["Generators"].merge_cells(cells)
    request, warnings = read(saved(book))
    found = [
        [unit[key] for key in ("participant", "ramp_up_mw_per_h", "ramp_down_mw_per_h")]
        for unit in request["orders"][:2]
    ]
    assert found == [["Us", 60, 120], ["Us", 180, 180]]
    assert "is read in each row and column that it covers: 'E6'" in warnings


def test_prices_and_volumes_under_merged_headings():
    book = workbook({"Bids": [[None, "Volume (MW)", None, "Price"], ["Side", 1, 2, 1, 2], ["S", 5, 6, 10, 20]]})
    book["Bids"].merge_cells("B1:C1")
    book["Bids"].merge_cells("D1:E1")
    assert steps(read(saved(book))[0]) == [(1, "sell", 5, 10), (2, "sell", 6, 20)]


def test_a_table_anywhere_on_its_sheet_with_a_row_of_units():
    rows = [
        ["Plants"],
        [],
        *([None, None, *row] for row in (GENERATORS[0], [None, "MW", "GW", "£/MWh"], ["Coal", 40, 0.2, 20])),
    ]
    request, _ = read(FLEET | {"Generators": rows})
    assert (request["orders"][0]["max_mw"], request["currency"]) == (200, "GBP")


def test_what_is_hidden_is_read_and_said():
    book = workbook(FLEET | {"Demand (old)": [DEMAND[0], [1, 1], [2, 1]]})
    book["Generators"].row_dimensions[3].hidden = book["Generators"].column_dimensions["B"].hidden = True
    book["Generators"].sheet_state, book["Demand (old)"].sheet_state, book.active = "hidden", "veryHidden", 1
    request, warnings = read(saved(book))
    assert request == read(FLEET)[0]
    for said in (
        "read all the same: 'column B', 'row 3'",
        "read all the same: 'Generators'",
        "left out: 'Demand (old)'",
    ):
        assert said in warnings


def test_a_hidden_sheet_that_may_be_a_further_part_is_refused():
    book = workbook(FLEET | {"More units": [GENERATORS[0], ["Gas", 0, 50, 60]]})
    book["More units"].sheet_state = "hidden"
    assert "sheet 'More units': it is hidden beside another sheet of generators" in refusal(saved(book))


def test_a_fleet_that_bids_are_worked_out_from_is_not_counted_twice():
    file = calculated(
        {"Generators": GENERATORS, "Bids": [*BIDS, [1, "S", "=Generators!C2", 20]]}, {"=Generators!C2": 200}
    )
    assert "sheet 'Generators': bids are worked out from it" in refusal(file)


def test_texts_are_read_from_a_shared_table_and_through_changes_of_font():
    strings = b"<si><t>Side</t></si><si><r><t>Se</t></r><r><rPr><b/></rPr><t>ll_x000D_</t></r><rPh><t>x</t></rPh></si>"
    listed = f'<Override PartName="/xl/sharedStrings.xml" ContentType="{SHARED_STRINGS}"/></Types>'.encode()

    def shared(part):
        for index, text in enumerate((b"Side", b"S")):
            part = part.replace(b't="inlineStr"><is><t>%s</t></is>' % text, b't="s"><v>%d</v>' % index)
        return part.replace(b"</Types>", listed)

    file = io.BytesIO(rewritten(saved(workbook({"Bids": BIDS})), shared))
    with zipfile.ZipFile(file, "a") as archive:
        assert b"<t>Side" not in archive.read("xl/worksheets/sheet1.xml")
        archive.writestr("xl/sharedStrings.xml", b'<sst xmlns="%s">%s</sst>' % (SHEET_MAIN_NS.encode(), strings))
    assert steps(read(file.getvalue())[0]) == STEPS


@pytest.mark.parametrize(
    ("written", "instead"),
    [(rb' r="[A-Z]\d"', b""), (rb' r="[A-Z]?\d"', b""), (rb'<row r="(\d)"', rb'<row r="\1.0"')],
    ids=["cells without addresses", "rows too", "rows numbered with a point"],
)
def test_cells_are_placed_however_a_program_numbers_them(written, instead):
    plain = saved(workbook({"Bids": BIDS}))
    file = rewritten(plain, lambda part: re.sub(written, instead, part))
    assert re.search(written, zipfile.ZipFile(io.BytesIO(plain)).read("xl/worksheets/sheet1.xml"))
    assert steps(read(file)[0]) == STEPS


def test_a_date_may_be_saved_as_text_in_place_of_a_number():
    book = workbook({"Bids": [["Time", *BIDS[0][1:]], *([datetime(2026, 3, 2, 5), *row[1:]] for row in BIDS[1:])]})
    book.iso_dates = True
    assert read(saved(book), timezone="UTC", period_minutes=60)[0]["start"].startswith("2026-03-02T05:00")


def test_a_row_that_is_struck_through_is_refused():
    book = workbook(FLEET)
    book["Generators"]["A3"].font = Font(strike=True)
    assert "sheet 'Generators', row 3: Name is struck through" in refusal(saved(book))


def test_totals_are_left_out_but_no_plant_for_its_name():
    rows = [*GENERATORS, ["Total", 40, 300], ["Peak", 0, 50], ["Total Energies", 0, 50, 9], ["Grand total", 40, 400]]
    assert list(orders(FLEET | {"Generators": rows})) == ["Coal", "Wind", "Peak", "Total Energies", "demand"]


def test_sheets_of_notes_and_results_are_left_out():
    others = {
        "Read me": [["Version", 3]],
        "Results": [["Hour", "Price"], [1, 20]],
        "Who": [["Ask Ann"]],
        "FX": [["USD", 1.1]],
    }
    request, warnings = read(others | FLEET)
    assert request == read(FLEET)[0]
    assert "'Read me', 'Results', 'Who'" in warnings
    assert "no table that is known, and are left out: 'FX'" in warnings


def with_entities(part):
    return b'<!DOCTYPE worksheet [<!ENTITY a "b">]>' + part if part.startswith(b"<worksheet") else part


@pytest.mark.parametrize(
    ("raw", "message"),
    [
        (b"Hour,MW\n1,5", "is not an .xlsx workbook"),
        (b"\xd0\xcf\x11\xe0" + bytes(100), "an old .xls workbook, or has a password"),
        (saved(workbook(FLEET))[:-100], "cut short"),
        (rewritten(saved(workbook(FLEET)), lambda part: part[:-20]), "not a workbook that can be read"),
        (rewritten(saved(workbook(FLEET)), with_entities), "DTDForbidden"),
        (saved(workbook({"Empty": []})), "holds bids, generators or demand"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_that_is_no_workbook_is_refused_by_name(raw, message):
    assert message in refusal(raw)


def test_a_small_workbook_cannot_ask_for_much_memory():
    diagonal = {"Bids": [[*[None] * row, 1] for row in range(100)]}
    assert "rows times columns: 10,000 is above" in refusal(diagonal, limits=Limits(max_values=5000))
    assert "HULLPRICE_MAX_UNZIPPED_BYTES" in refusal(FLEET, limits=Limits(max_unzipped_bytes=5000))
    whole_sheet = b'</sheetData><mergeCells><mergeCell ref="F1:XFD1048576"/></mergeCells>'
    merged = rewritten(saved(workbook({"Bids": BIDS})), lambda part: part.replace(b"</sheetData>", whole_sheet))
    assert steps(read(merged)[0]) == STEPS


def test_a_workbook_with_any_cell_changed_is_read_or_refused_and_never_crashes():
    draw, refused = random.Random(0), 0
    sheets = {
        sheet.title: [list(row) for row in sheet.values][:7] for sheet in load_workbook(io.BytesIO(template_workbook()))
    }
    odd = [
        None,
        "",
        "-",
        "Total",
        "#",
        "=A1",
        "#N/A",
        -1,
        0,
        1e300,
        0.5,
        True,
        "H1",
        "02:00",
        "Name",
        "MW",
        date(2026, 3, 29),
    ]
    for _ in range(40):
        changed = {name: [list(row) for row in rows] for name, rows in sheets.items()}
        row = draw.choice(changed[draw.choice(list(changed))])
        row[draw.randrange(len(row))] = draw.choice(odd)
        try:
            read(changed)
        except InvalidInputError:
            refused += 1
    assert 5 < refused < 40
