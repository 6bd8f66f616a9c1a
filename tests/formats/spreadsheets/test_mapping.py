"""The reading of a spreadsheet, its doubts, and the mapping that settles them."""

import json
import random

import pytest
from pydantic import ValidationError

from app.api.problems import as_problem
from app.formats.imports import ImportOptions, import_file
from app.formats.imports.sheets.columns import LAYOUTS, documented
from app.formats.imports.sheets.mapping import Mapping
from app.formats.imports.sheets.questions import open_questions
from app.formats.imports.sheets.reading import SpreadsheetError
from app.formats.imports.sheets.tables.units import read_unit
from app.formats.imports.sheets.template import template_workbook
from app.market.errors import InvalidInputError
from tests.formats.sheets import DEMAND, GENERATORS, doubts, imported, orders, read, refusal, steps, zip_of

GERMAN = ["Stunde;Richtung;Menge;Gebot;Status", "1;V;100,0;10,5;neu", "1;V;80,0;1,0;storniert", "1;K;150,0;500,0;neu"]
IN_ENGLISH = {
    "columns": {"Richtung": "Side", "Gebot": "Price", "Status": None},
    "values": {"Richtung": {"V": "sell", "K": "buy"}, "Status": {"storniert": None}},
}


def fleet(**sheets):
    return {"Generators": GENERATORS, "Demand": DEMAND} | sheets


def test_the_reading_has_every_table_and_column():
    generators = [["Unit", "Capacity (kW)", "p_min_pu", "Cost", "Remark"], ["Coal", 200_000, 0.4, 20, "old"]]
    sheets = fleet(Generators=generators, Notes=[["Sheet", "About"], ["Demand", "made up"]])
    first, demand, notes = imported(sheets).reading
    assert [(each.table, each.holds, each.rows) for each in (first, demand, notes)] == [
        ("Generators", "generators", 1),
        ("Demand", "demand", 2),
        ("Notes", None, 1),
    ]
    assert [(each.heading, each.read_as, each.samples, each.doubt) for each in first.columns] == [
        ("Unit", "Name", ["Coal"], None),
        ("Capacity (kW)", "Pmax (kW)", ["200000"], None),
        ("p_min_pu", "Pmin (p.u.)", ["0.4"], None),
        ("Cost", "Marginal cost (per MWh)", ["20"], None),
        ("Remark", None, ["old"], None),
    ]
    assert [each.read_as for each in demand.columns] == ["Hour", "Demand (MW)"]


@pytest.mark.parametrize("kind", LAYOUTS)
def test_every_documented_heading_is_read_in_each_of_its_units(kind):
    layout = LAYOUTS[kind]
    for each in documented(layout):
        if (
            each.name in layout.tags
            or each.heading in ("End time", "Quarter")
            or {"buy", "sell"} & set(each.heading.lower().split())
        ):
            continue  # These are not found by the layout alone, and have tests of their own.
        for unit in ("", *each.units):
            found = layout.match(f"{each.heading} ({unit})" if unit else each.heading)
            assert found.column.split()[0] == each.name, (each.heading, unit)
            assert not unit or read_unit(found.unit, each.column.quantity, 1), (each.heading, unit)


@pytest.mark.parametrize(
    "file",
    [
        template_workbook(),
        ["Name,B/S,Price (p/kWh),H1,H2", "a,S,5,10,20", "a,B,9,5,5"],
        ["Date,HE,Sell MW,Buy MW,Price", "2026-06-17,1,5,4,10", "2026-06-17,2,6,4,10"],
        ["Interval ending (UTC),Type,Cum volume,Price", "2026-06-17 01:00,S,5,1", "2026-06-17 02:00,B,9,2"],
        fleet(Profiles=[["t", "wind"], [1, 0.5], [2, 0.25]]),
    ],
    ids=["template", "across", "sides", "ends", "shares"],
)
def test_a_mapping_of_what_was_read_changes_nothing(file):
    tables = imported(file).reading
    mapping = {
        each.table: {"holds": each.holds, "columns": {c.key: c.read_as for c in each.columns}} for each in tables
    }
    assert read(file, mapping=mapping)[0] == read(file)[0]


def test_one_refusal_has_every_doubt():
    sheets = {
        "Generators": [
            ["Name", "Bus", "Pmax", "Pmin", "Cost", "Must run", "Ramp (MW/s)", "MTTR", "Inertia"],
            ["Coal", "North", "lots", 0.4, 20, "maybe", 1, 30, 4],
            ["Gas", "South", 200, 0.2, "dear", "no", 1, 20, 3],
            ["Oil", "South", 100, 0.2, 90, "no", 1, 20, 3],
        ],
        "Demand": [["Hour", "North", "East", "South (p.u.)"], [1, None, 5, 0.5], [2, None, 5, 1]],
        "Availability": [["Hour", "Coal", "Sun"], [1, 5, 5], [2, 5, 5]],
        "Lines": [["From", "To", "Cap"], ["North", "South", 5]],
        "Stores": [["Name", "Power", "Cycles"], ["B", 5, 2]],
        "Outages": [["Unit", "First"], ["Coal", 1]],
    }
    assert doubts(sheets).keys() == {
        *(("Generators", each) for each in ("Pmax", "Pmin", "Cost", "Must run", "Ramp (MW/s)", "MTTR", "Inertia")),
        *(("Demand", each) for each in ("North", "East", "South (p.u.)")),
        *(("Availability", "Sun"), ("Lines", "Cap"), ("Stores", None), ("Stores", "Cycles"), ("Outages", None)),
    }


def test_a_missing_column_hides_no_doubt_about_the_others():
    found = doubts(fleet(Generators=[["Name", "Size (MW el)", "Min", "Kosten"], ["Coal", 200, 0.4, 20]]))
    assert {column for _, column in found} == {None, "Size (MW el)", "Min", "Kosten"}


def test_the_auction_s_own_checks_come_with_the_doubts():
    sheets = fleet(Generators=[["Name", "Pmin", "Pmax", "Cost", "MTTR"], ["Coal", 300, 200, 20, 30]])
    found = doubts(sheets)
    assert "min_mw 300 is above max_mw 200" in found["Generators", None]
    assert "MTTR" in found["Generators", "MTTR"]


def test_a_doubt_about_many_rows_is_one():
    rows = ["Side,MW,Price", *(f"{'VK'[index % 2]},5,{index}" for index in range(500))]
    with pytest.raises(SpreadsheetError) as refused:
        imported(rows)
    [fault] = refused.value.faults
    assert fault.detail.startswith("row 2: side is 'V', not one of buy, sell")
    assert fault.detail.endswith("(likewise 499 more rows, with 'K')")
    assert open_questions(refused.value.reading, Mapping()) == {
        "csv": {"columns": {"Side": "?"}, "values": {"Side": {"V": "?", "K": "?"}}}
    }


@pytest.mark.parametrize("key", ["*", "csv", "gebote.csv", "A1:E", "csv!A1:E4"])
def test_another_language(key):
    request, warnings = read(GERMAN, mapping={key: IN_ENGLISH})
    assert steps(request) == [(1, "buy", 150, 500), (1, "sell", 100, 10.5)]
    assert "the mapping leaves these columns out: 'Status'" in warnings
    assert "the mapping leaves out 1 row, where 'Status' is: 'storniert'" in warnings


def test_a_mapping_that_is_not_filled_in_settles_nothing():
    with pytest.raises(SpreadsheetError) as refused:
        imported(GERMAN)
    questions = open_questions(refused.value.reading, Mapping())
    assert questions["csv"]["columns"].keys() == {"Richtung", "Gebot", "Status"}
    assert refusal(GERMAN, mapping=questions) == str(refused.value)


@pytest.mark.parametrize(
    ("heading", "meant", "cell", "mw"),
    [
        ("Leistung", "Pmax (GW)", 0.2, 200),
        ("Leistung (kW)", "Pmax", 200_000, 200),
        ("leistung_kw", "Pmax", 200_000, 200),
        ("Leistung (kW)", "Pmax (MW)", 200, 200),
        ("Leistung (kW)", "max_mw", 200, 200),
        ("Leistung (netto)", "Pmax", 200, 200),
        ("Pg (p.u.)", "Pmax (p.u. of 100 MW)", 2, 200),
    ],
)
def test_the_file_s_unit_holds_unless_the_mapping_gives_one(heading, meant, cell, mw):
    sheets = fleet(Generators=[["Name", heading, "Cost"], ["Coal", cell, 20]])
    assert orders(sheets, mapping={"Generators": {"columns": {heading: meant}}})["Coal"]["max_mw"] == mw


def test_a_unit_of_another_kind_is_not_lost_in_a_mapping():
    sheets = fleet(Generators=[["Name", "Pg (p.u.)", "Cost"], ["Coal", 2, 20]])
    assert "p.u. of 100 MW" in refusal(sheets, mapping={"Generators": {"columns": {"Pg (p.u.)": "Pmax"}}})


def test_a_mapped_column_outranks_one_that_is_recognised():
    sheets = fleet(Generators=[["Name", "Capacity", "Net", "Cost"], ["Coal", 220, 200, 20]])
    mapping = {"Generators": {"columns": {"Net": "Pmax"}}}
    assert doubts(sheets, mapping=mapping).keys() == {("Generators", "Capacity")}
    mapping["Generators"]["rest"] = "ignore"
    request, warnings = read(sheets, mapping=mapping)
    assert request["orders"][0]["max_mw"] == 200
    assert "the mapping leaves these columns out: 'Capacity'" in warnings


def test_the_rest_of_a_series_is_what_names_nothing():
    rows = [
        ["Voll", "Time_Index", "Load forecast", "Actual load", "Wind"],
        [9000, 1, 1, 120, 40],
        [None, 2, 2, 180, 50],
    ]
    found = orders(fleet(Demand=rows), mapping={"Demand": {"columns": {"Actual load": "Demand"}, "rest": "ignore"}})
    assert {name: each.get("mw", each.get("max_mw")) for name, each in found.items()} == {
        **{"Coal": 200, "Wind": [40, 50], "demand": [120, 180]}
    }


@pytest.mark.parametrize(
    ("mapping", "message"),
    [
        ({"Generatoren": {"holds": "generators"}}, "names the table 'Generatoren', but the file's tables are"),
        ({"Generators": {"columns": {"Pmni": "Pmin (%)"}}}, "names the column 'Pmni', but the headings are"),
        ({"*": {"values": {"Status": {"off": None}}}}, "names the column 'Status'"),
        ({"Generators": {"columns": {"Pmin": "Least"}, "rest": "ignore"}}, "'Least', which is no column of generators"),
        ({"Generators": {"columns": {"Pmin": "Pmax", "Pmax": "Pmax"}}}, "max_mw is given twice"),
        ({"Generators!K1:M9": {"holds": "lines"}}, "names the table 'Generators!K1:M9'"),
    ],
)
def test_a_slip_in_a_mapping_is_refused(mapping, message):
    assert message in refusal(fleet(), mapping=mapping)


def test_what_a_mapping_only_leaves_out_may_be_absent():
    request, warnings = read(fleet(), mapping={"Old": {"holds": None}, "Generators": {"columns": {"MTTR": None}}})
    assert request == read(fleet())[0]
    assert "which the file does not have: 'Old', 'MTTR'" in warnings


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("{", "not valid JSON"),
        ("[]", "valid dictionary"),
        ('{"*": {"holds": "plants"}}', "at '*' > 'holds'"),
        ('{"*": {"colums": {}}}', "'colums'"),
        ('{"*": {}, "*": {}}', "given twice"),
    ],
)
def test_a_malformed_mapping_is_named(text, message):
    with pytest.raises(ValidationError) as refused:
        ImportOptions(mapping=text)
    assert message in refused.value.errors()[0]["msg"]


def test_a_mapping_is_only_for_spreadsheets():
    with pytest.raises(InvalidInputError, match="mapping is for CSV files and workbooks, not pglib-uc"):
        import_file("pglib-uc", b"{}", ImportOptions(mapping="{}"))


def test_tables_are_left_out_or_given_a_kind():
    sheets = {
        "Kraftwerke": [["kW", "Kosten"], [200_000, 20]],
        "Results": DEMAND,
        "Outages": [["Unit", "Day"], ["a", 1]],
    }
    mapping = {
        "kraftwerke": {"holds": "generators", "columns": {"Kosten": "Marginal cost"}},
        "Results": {"holds": "demand"},
        "*": {"holds": None},
    }
    request, warnings = read(sheets, mapping=mapping)
    assert [each.get("mw", each.get("max_mw")) for each in request["orders"]] == [200, [120, 180]]
    assert "the mapping leaves these tables out: 'Outages'" in warnings


def test_columns_are_added_and_rows_chosen():
    rows = ["Case,Hour,MW,Price", "low,1,5,10", "base,1,6,11", "high,1,7,", "base,2,8,"]
    mapping = {"add": {"Side": "sell"}, "values": {"Case": {"base": "base", "*": None}, "Price": {"": 12}}}
    assert steps(read(rows, mapping={"*": mapping})[0]) == [(1, "sell", 6, 11), (2, "sell", 8, 12)]


def test_a_table_on_its_side():
    sheets = fleet(Generators=[list(column) for column in zip(*GENERATORS, strict=True)])
    assert read(sheets, mapping={"Generators": {"transposed": True}})[0] == read(fleet())[0]


def test_tables_without_headings():
    files = zip_of({"generators.csv": "Coal,200,20\nGas,100,60\n", "demand.csv": "120\n180\n"})
    assert ("demand.csv", "column 1") in doubts(files)
    mapping = {
        "generators": {"columns": {"column A": "Name", "column 2": "Pmax", "column C": "Marginal cost"}},
        "demand.csv": {"columns": {"column 1": "Demand"}},
    }
    found = orders(files, mapping=mapping)
    assert {name: each.get("mw", each.get("max_mw")) for name, each in found.items()} == {
        **{"Coal": 200, "Gas": 100, "demand": [120, 180]}
    }


def test_headings_that_come_twice_go_by_their_places():
    rows = ["Side,MW,Price,Price", "S,5,10,11"]
    assert doubts(rows).keys() == {("csv", "column 4")}
    assert steps(read(rows, mapping={"*": {"columns": {"column 3": None}}})[0]) == [(None, "sell", 5, 11)]


def test_a_heading_with_its_unit_below():
    sheets = fleet(Generators=[["Kraftwerk", "Leistung", "Kosten"], [None, "GW", "€/MWh"], ["Coal", 0.2, 20]])
    columns = {"Kraftwerk": "Name", "Leistung (GW)": "Pmax", "Kosten": "Marginal cost"}
    assert orders(sheets, mapping={"Generators": {"columns": columns}})["Coal"]["max_mw"] == 200


def test_settings_are_mapped_by_their_names():
    sheets = fleet(Settings=[["Shedding cost", 900], ["Reserve margin", 5]])
    assert doubts(sheets).keys() == {("Settings", "Shedding cost"), ("Settings", "Reserve margin")}
    mapping = {"columns": {"Shedding cost": "Price of unserved load"}, "rest": "ignore", "add": {"Currency": "GBP"}}
    request, _ = read(sheets, mapping={"Settings": mapping})
    assert (request["unserved_price"], request["currency"]) == (900, "GBP")


def test_advice_never_changes_the_answer_unsaid():
    initial = fleet(Generators=[["Name", "initial", "Pmax", "Cost"], ["Coal", 120, 400, 20], ["Gas", 0, 300, 60]])
    advice = refusal(initial)
    assert "(initial_mw)" in advice
    assert "initial_status" not in advice
    assert "Left out, it has no effect on the market" in advice
    times = ["Side,Lieferung,MW,Price", "S,17.06.2026 Std 1,5,10", "B,17.06.2026 Std 2,5,90"]
    assert "the only one of times" in refusal(times)
    assert "leave" not in refusal(times).lower()
    assert "the rows of all times clear together" in read(times, mapping={"*": {"rest": "ignore"}})[1]


def test_the_headings_advised_for_totals_on_both_sides_work():
    rows = ["Sell price,Sell volume,Buy price,Buy volume", *(f"{n},{2 * n},{n},{30 - 2 * n}" for n in range(1, 14))]
    assert "'Cumulative sell volume' and 'Cumulative buy volume'" in refusal(rows)
    for word, sold in (("Cumulative", 26), ("Step", 182)):
        columns = {"Sell volume": f"{word} sell volume", "Buy volume": f"{word} buy volume"}
        found = steps(read(rows, mapping={"*": {"columns": columns}})[0])
        assert sum(mw for _, side, mw, _ in found if side == "sell") == sold


@pytest.mark.parametrize("seed", range(10))
def test_any_renaming_is_undone_by_its_mapping(seed):
    draw = random.Random(seed)
    sheets = fleet(
        Stores=[["Name", "Power (MW)", "Capacity (MWh)"], ["B", 5, 10]],
        Availability=[["Hour", "Wind (%)"], [1, 40], [2, 90]],
    )
    foreign, mapping = {}, {}
    for number, (name, (header, *rows)) in enumerate(sheets.items()):
        order = draw.sample(range(len(header)), len(header))
        words = ["".join(draw.choices("qwxzjk", k=6)) for _ in header]
        foreign[f"Blatt {number}"] = [[row[at] for at in order] for row in (words, *rows)]
        mapping[f"Blatt {number}"] = {"holds": name.lower(), "columns": dict(zip(words, header, strict=True))}
    assert read(foreign, mapping=json.dumps(mapping))[0] == read(sheets)[0]


@pytest.mark.parametrize("seed", range(4))
def test_any_mapping_is_obeyed_or_refused_and_never_crashes(seed):
    draw, outcomes = random.Random(seed), set()
    lines = [["From", "To", "X", "kV"], ["A", "B", 30, 400], ["A", "B", 2, 200]]
    sheets = {"One": [*GENERATORS, [], *DEMAND], "Lines": lines, "Settings": [["VOLL", 900]]}
    files = zip_of({f"{name}.csv": "\n".join(",".join(map(str, row)) for row in rows) for name, rows in sheets.items()})
    keys = ["*", "One", "Lines", "Settings", "One!A1:D3", "One!A5:B", "One!B:C", "Lines!A2:D3"]
    headings = [*GENERATORS[0], *DEMAND[0], *lines[0], "column A", "column 2", "VOLL"]
    targets = [
        (each.heading, unit) for layout in LAYOUTS.values() for each in documented(layout) for unit in ("", *each.units)
    ]
    for _ in range(150):
        meant = [f"{name} ({unit})" if unit else name for name, unit in draw.sample(targets, 3)]
        said = {
            "holds": draw.choice([*LAYOUTS, None]),
            "columns": dict(zip(draw.sample(headings, 3), [*meant[:2], None], strict=True)),
            "values": {
                draw.choice(headings): {draw.choice(["*", "1", "Coal"]): draw.choice([None, "", "0", "x", 1e300])}
            },
            "add": {meant[2]: draw.choice([0, 2, "yes"])},
            **{"rest": "ignore", "transposed": True},
        }
        mapping = {key: dict(draw.sample(list(said.items()), draw.randint(0, 2))) for key in draw.sample(keys, 2)}
        try:
            outcomes.add(type(imported(files, mapping=mapping)))
        except InvalidInputError as error:
            outcomes.add(type(error))
    assert SpreadsheetError in outcomes


def test_a_sheet_of_results_that_the_mapping_names_is_read_whole():
    rows = [["Side", "MW", "Price"], *(["S", 1, price] for price in range(200))]
    for mapping in ({"Results": {"rest": "ignore"}}, {"*": {"holds": "bids"}}, {"A1:C": {}}):
        assert len(steps(read({"Results": rows}, mapping=mapping)[0])) == 200


def test_a_refusal_can_be_sent_whatever_a_cell_holds():
    odd = "A_xD800_"
    sheets = {"Plants": [["Bus", "Pmax", "Cost", odd], [odd, 5, odd, 1]], "Load": [["Hour", odd, odd], [1, 5, 5]]}
    with pytest.raises(SpreadsheetError) as refused:
        imported(sheets)
    assert json.loads(as_problem(refused.value).response().body)["reading"][1]["choices"] == ["A? demand"]
