"""A message about a file names the row at fault, also where the checks of the request find it."""

import json

import pytest

from app.formats.imports import ImportOptions, import_file
from app.market.errors import InvalidInputError
from tests.formats.sheets import read, refusal, saved, workbook
from tests.formats.spreadsheets.test_workbook_cells import DEMAND, FLEET
from tests.support.imports import PGLIB, UCJL

BOOK = ["id,type,side,period,mw,price,min_acceptance", "coal,block,sell,1,10,20,"]
LINES = [["From", "To", "Period", "Capacity"], ["A", "B", 1, 5], ["A", "B", 2, 2e9]]
ZONED = [["Zone", "Hour", "Side", "MW", "Price"], ["A", 1, "S", 5, 5], ["B", 2, "B", 5, 9]]


@pytest.mark.parametrize(
    ("file", "start"),
    [
        ([*BOOK, "coal,block,sell,2,-5,20,"], "row 3: order 'coal': mw"),
        ([*BOOK, "coal,block,sell,2,10,20,-1"], "row 3: order 'coal': min_acceptance"),
        ([*BOOK, "wind,curve,sell,5000,10,20,"], "row 3: periods: 5,000 is above"),
        (["side,mw,price", "sell,1e-9,5", "buy,2e-9,9"], "row 3: order 'buy 3': the largest volume"),
        (["side,mw,price,zone", f"sell,5,5,{'z' * 201}"], "row 2: zones: "),
        (["side,mw,price,x", "sell,5,5,a", "buy,5,9,a", "sell,5,5,b", "buy,5,9,b"], "row 1: the column 'x'"),
        (FLEET | {"Demand": [*DEMAND, [3, 2e9]]}, "sheet 'Demand', row 4: order 'demand'"),
        (FLEET | {"Reserves": [["Hour", "FCR"], [1, 5], [2, -5]]}, "sheet 'Reserves', row 3: 'FCR'"),
        (FLEET | {"Settings": [["Name", "x"], ["Period length (min)", 2e6]]}, "sheet 'Settings', row 2: period_m"),
        ({"Bids": ZONED, "Lines": LINES}, "sheet 'Lines', row 3: "),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_fault_of_the_request_names_its_own_row(file, start):
    assert refusal(file).startswith(start)


def test_rows_that_disagree_are_both_named():
    message = refusal([*BOOK, "coal,block,sell,2,10,20,0.5", "coal,block,sell,3,10,20,1"])
    assert message.startswith("row 4: min_acceptance is 1")
    assert message.endswith("(row 3)")


def test_a_setting_without_a_name_is_known_by_its_row():
    assert "are left out: 'row 2'" in read(FLEET | {"Settings": [["Setting", "Value"], [None, "x"]]})[1]


def faults(format, raw, **more):
    with pytest.raises(InvalidInputError) as refused:
        import_file(format, raw, ImportOptions(), **more)
    return [(fault.pointer, fault.detail) for fault in refused.value.faults]


def test_terms_that_do_not_suit_a_file_name_its_rows():
    terms = {"options": {"clearing": "sdac"}}
    fleet = saved(workbook(FLEET | {"Reserves": [["Name", "Requirement"], ["FCR", 5]]}))
    assert [detail.split(": the sdac")[0] for _, detail in faults("xlsx", fleet, terms=terms)] == [
        "sheet 'Generators', row 2: order 'Coal'",
        "sheet 'Generators', row 3: order 'Wind'",
        "sheet 'Reserves', row 2: reserve 'FCR'",
    ]
    assert faults("pglib-uc", json.dumps(PGLIB).encode(), terms=terms)[-1][0] == "/reserves"


@pytest.mark.parametrize("section", ["Buses", "BUSES"])
@pytest.mark.parametrize("load", ["much", [1, 2]])
def test_a_fault_in_another_tool_s_json_names_its_entry(section, load):
    data = {key: value for key, value in UCJL.items() if key != "Buses"}
    data[section] = UCJL["Buses"] | {"a/b": {"load (mw)": load}}
    ((pointer, detail),) = faults("unitcommitment-jl", json.dumps(data).encode())
    assert pointer == "/Buses/a~1b/Load (MW)"
    assert detail.startswith("'a/b' of Buses: Load (MW)")
