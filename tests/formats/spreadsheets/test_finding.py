"""Several tables on a sheet, ranges, and zips of CSV files."""

import pytest

from app.formats.imports.detection import detect
from tests.formats.sheets import DEMAND, GENERATORS, calculated, doubts, imported, orders, read, refusal, steps, zip_of

FLEET = {"Generators": GENERATORS, "Demand": DEMAND}
LINES = [["From", "To", "Capacity"], ["A", "B", 50]]


def beside(*tables):
    height = max(map(len, tables))
    filled = [[*table, *[[]] * (height - len(table))] for table in tables]
    widths = [1 + max(map(len, table)) for table in tables]
    return [
        [cell for table, width in zip(filled, widths, strict=True) for cell in (*table[row], *[None] * width)[:width]]
        for row in range(height)
    ]


def as_csv(rows, delimiter=","):
    return "\n".join(delimiter.join("" if cell is None else str(cell) for cell in row) for row in rows)


def tables(file, **options):
    return {each.table: each.holds for each in imported(file, **options).reading}


@pytest.mark.parametrize("name", ["Sheet1", "Generators", "Demand"])
@pytest.mark.parametrize(
    "rows",
    [
        beside(GENERATORS, DEMAND),
        beside([[], [], *DEMAND], GENERATORS),
        [*GENERATORS, [], *DEMAND],
        beside([["Export of the load report"], [], *GENERATORS], [[], [], *DEMAND]),
        beside([["Annual report"], [], *GENERATORS], [[], [], *DEMAND]),
        [*GENERATORS, [], *DEMAND, [], ["Results"], *GENERATORS],
        [["My system"], [], ["Load"], *DEMAND, ["Plants"], *GENERATORS],
        beside([["Plants"], *GENERATORS], [["Load"], ["Hour", "Germany"], *DEMAND[1:]]),
    ],
    ids=[
        "beside",
        "staggered",
        "below",
        "under one title",
        "under a report",
        "above results",
        "titled",
        "titled beside",
    ],
)
def test_several_tables_on_a_sheet(name, rows):
    found = [order.get("mw", order.get("max_mw")) for order in orders({name: rows}).values()]
    assert found == [200, 100, [120, 180]]


def test_several_tables_in_a_csv_file():
    for rows in (beside(GENERATORS, DEMAND), [*GENERATORS, [], *DEMAND]):
        assert read(as_csv(rows, ";").splitlines())[0] == read(FLEET)[0]


def test_tables_go_by_their_ranges_which_are_open_where_nothing_is_below():
    zoned = [["Name", "Bus", "Pmax", "Cost"], ["Coal", "A", 200, 20]]
    sheet = {"S": beside([*zoned, [], *LINES], [["Hour", "Load B"], *([hour, 5] for hour in range(1, 9))])}
    assert tables(sheet) == {"S!A1:D2": "generators", "S!F1:G": "demand", "S!A4:C": "lines"}
    assert read(sheet, mapping={"S!F1:G": {"columns": {"Load B": "B demand (GW)"}}})[0]["orders"][1]["mw"] == [5000] * 8


@pytest.mark.parametrize(
    "rows",
    [
        [["Side", "MW", None, "Price"], ["S", 5, None, 10], [], ["B", 4, None, 90]],
        [["Sell volume", "Sell price", None, "Buy volume", "Buy price"], [5, 10, None, 4, 90]],
        [["Side", "MW", "Price"], ["S", 5, 10], [], ["Side", "MW", "Price"], ["B", 4, 90]],
        [["Author", "Desk"], ["Version", 3], [], ["Side", "MW", "Price"], ["S", 5, 10], ["B", 4, 90]],
        [["Side", "MW", "Price", None, "Cleared at", "Traded"], ["S", 5, 10, None, 10, 4], ["B", 4, 90]],
    ],
)
def test_one_table_with_gaps_stays_one(rows):
    assert tables({"S": rows}) == {"S": "bids"}
    assert steps(read({"S": rows})[0]) == [(None, "buy", 4, 90), (None, "sell", 5, 10)]


def test_tables_of_bids_take_their_sides_from_their_titles():
    sell, buy = [["Sell"], ["MW", "Price"], [5, 10]], [["Buy"], ["MW", "Price"], [4, 90]]
    for rows in ([*sell, [], *buy], beside(sell, buy)):
        assert steps(read({"S": rows})[0]) == [(None, "buy", 4, 90), (None, "sell", 5, 10)]


def test_a_table_that_is_not_known_is_a_doubt_unless_it_is_a_preface():
    other = [["Von", "Nach", "Grenze"], [1, 2, 50], [2, 3, 50]]
    assert doubts({"S": [*GENERATORS, [], *other], "Demand": DEMAND}).keys() == {("S!A5:C", None)}
    assert "are left out: 'S!A1:C3'" in read({"S": [*other, [], *GENERATORS], "Demand": DEMAND})[1]


def test_generators_that_bids_on_their_sheet_are_worked_out_from_are_not_counted_twice():
    rows = [*GENERATORS, [], ["Side", "MW", "Price"], ["S", "=C2", 20], ["B", 50, 90]]
    request, warnings = read(calculated({"S": rows}, {"=C2": 200}))
    assert [order["type"] for order in request["orders"]] == ["curve", "curve"]
    assert "only through the formulas" in warnings


def test_ranges_cut_tables_out_and_may_overlap():
    nodes = [["Node", "Need", "GENCAP", "GENCOST"], ["A", 50, 200, 20], ["B", 70, 100, 60], ["check", 120, 300, 0]]
    mapping = {
        "'Node Parameters'!A1:D3": {
            "holds": "generators",
            "columns": {"GENCAP": "Pmax", "GENCOST": "Cost", "Need": None},
        },
        "Node Parameters!$A$1:$B$3": {"holds": "demand", "columns": {"Need": "Demand"}},
    }
    request, warnings = read({"Node Parameters": nodes, "Lines": LINES}, mapping=mapping)
    found = [(each["zone"], each.get("mw", each.get("max_mw"))) for each in request["orders"]]
    assert found == [("A", 200), ("B", 100), ("A", [50]), ("B", [70])]
    assert "outside the mapping's ranges, and are left out: 'Node Parameters!A4:D'" in warnings


@pytest.mark.parametrize("name", ["AC Branch Parameters", "Tie options", "Sheet3"])
def test_lines_are_not_taken_for_settings_or_passed_over(name):
    rows = [["Lines", "From", "To", "Cap From", "Cap To"], [1, "A", "B", 100, 80]]
    sheets = {"Generators": [["Name", "Bus", "Pmax", "Cost"], ["a", "A", 600, 20]], "Demand": [["Hour", "A"], [1, 5]]}
    assert {table for table, _ in doubts(sheets | {name: rows})} == {name}
    columns = {"Cap From": "capacity_mw", "Cap To": "reverse_capacity_mw"}
    mapping = {name: {"holds": "lines", "columns": columns, "rest": "ignore"}}
    [line] = read(sheets | {name: rows}, mapping=mapping)[0]["network"]["lines"]
    assert (line["capacity_mw"], line["reverse_capacity_mw"]) == (100, 80)


def test_other_parameters_that_are_a_table_are_a_doubt():
    assert ("Node Parameters", None) in doubts(FLEET | {"Node Parameters": [["No", "Import limit"], [1, 5], [2, 6]]})


def test_a_zip_of_files_is_a_workbook():
    files = {
        "case/Generators.csv": as_csv(GENERATORS, ";"),
        "case/load.xlsx": {"Sheet1": DEMAND},
        "case/results.csv": '"never closed',
        "case/readme.pdf": "",
        "case/lines.csv": "",
        "__MACOSX/case/._Generators.csv": "\x00",
    }
    request, warnings = read(zip_of(files))
    assert detect(zip_of(files), None) == "csv"
    assert request == read(FLEET)[0]
    assert "these files are empty: 'lines.csv'" in warnings
    assert "are left out: 'case/readme.pdf'" in warnings
    assert tables(zip_of(files)) == {"Generators.csv": "generators", "load.xlsx": "demand", "results.csv": None}


def test_a_fault_in_a_zip_names_its_file():
    files = {"generators.csv": "Name,Pmax,Cost\nCoal,lots,20", "demand.csv": as_csv(DEMAND)}
    assert "file 'generators.csv', row 2: Pmax 'lots' is not a number" in refusal(zip_of(files))


def test_other_tools_names_do_not_make_a_zip_theirs_against_a_mapping():
    like_pypsa, like_rts = (
        zip_of(dict.fromkeys(names, "")) for names in (("buses.csv", "loads.csv"), ("bus.csv", "gen.csv"))
    )
    assert [detect(like_pypsa, None), detect(like_pypsa, None, is_mapped=True)] == ["pypsa", "csv"]
    assert detect(like_rts, None) == "csv"


def test_the_only_column_of_times_is_the_period():
    rows = ["Side,DELIVERY_MTU,MW,Price", "S,2026/06/17 00:00:00,5,10", "S,2026/06/17 01:00:00,6,10"]
    assert steps(read(rows)[0]) == [(1, "sell", 5, 10), (2, "sell", 6, 10)]


@pytest.mark.parametrize("nothing", [None, "N/A", "-"])
@pytest.mark.parametrize(("heading", "minutes"), [("Time (CET/CEST)", 60), ("Time (CET/CEST)", 15), ("Time", 60)])
def test_the_empty_rows_of_the_skipped_hour(heading, minutes, nothing):
    def day(date):
        starts = range(0, 24 * 60 - minutes, minutes)
        times = [
            " - ".join(f"{date} {at // 60:02}:{at % 60:02}" for at in (start, start + minutes)) for start in starts
        ]
        rows = (
            [time, nothing if start // 60 == 2 else 100 + start // 60]
            for time, start in zip(times, starts, strict=True)
        )
        return {"Generators": GENERATORS, "Demand": [[heading, "Actual Total Load [MW] - BZN|DE-LU"], *rows]}

    assert read(day("29.03.2026"))[0]["orders"][-1]["mw"][:: 60 // minutes][:4] == [100, 101, 103, 104]
    assert "Actual Total Load" in refusal(day("28.03.2026"))


@pytest.mark.parametrize(
    "times",
    [
        [
            "30/03/2025 00:00 - 30/03/2025 01:00",
            "30/03/2025 01:00 (CET) - 30/03/2025 03:00 (CEST)",
            "30/03/2025 03:00 - 30/03/2025 04:00",
        ],
        [
            "26/10/2025 02:00 (CEST) - 26/10/2025 02:00 (CET)",
            "26/10/2025 02:00 (CET) - 26/10/2025 03:00",
            "26/10/2025 03:00 - 26/10/2025 04:00",
        ],
    ],
)
def test_offsets_that_are_named_only_where_the_clocks_change(times):
    demand = [["MTU (CET/CEST)", "Load"], *zip(times, (5, 6, 7), strict=True)]
    request, _ = read({"Generators": GENERATORS, "Demand": demand})
    assert (request["period_minutes"], request["orders"][-1]["mw"]) == (60, [5, 6, 7])


def test_the_only_column_of_sides_is_the_side():
    assert steps(read(["SIDE_DESCR,MW,Price", "Sell,5,10", "Buy,4,90"])[0]) == [
        (None, "buy", 4, 90),
        (None, "sell", 5, 10),
    ]


@pytest.mark.parametrize(("header", "row"), [("side,mw,price", "sell,1,2"), ("a,b,c", "1,2,3")])
def test_a_table_wider_than_a_sheet_can_be_is_refused(header, row):
    more = 16_385 - 3
    assert "row 1: the header has more than 16,384 columns" in refusal([header + ",x" * more, row + ",1" * more])


def test_a_sheet_of_too_many_tables_is_refused():
    assert "over 200 tables" in refusal(FLEET | {"More": [*LINES, [], *DEMAND, []] * 101})


@pytest.mark.parametrize("above", [["Capacity (MW)"], [None, None, "MW", "MW"], ["Generator", "Cost", "Capacity"]])
def test_generators_by_the_period_are_bids_under_any_title(above):
    found = orders(FLEET | {"Generators": [above, ["Name", "Price", 1, 2], ["Coal", 20, 200, 150]]})
    assert [(step["period"], step["mw"]) for step in found["Coal"]["steps"]] == [(1, 200), (2, 150)]
