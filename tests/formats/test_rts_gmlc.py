"""The expected figures of the made-up system are worked by hand from its tables."""

import gzip
import json

import pytest

from app.engine.run import collect
from app.formats.imports import ImportOptions, import_file
from app.formats.imports.detection import detect
from app.market.errors import InvalidInputError
from app.market.limits import Limits
from app.market.parsing import parse_auction
from tests.support.imports import SHARED
from tests.support.omie import zipped
from tests.support.rts import NORTH, RIVER, SOUTH, SUN, WIND, series, system_files, with_generator

YEAR = SHARED / "data/rts-gmlc/RTS_Data.zip"
POINTERS, STATUS = "timeseries_pointers.csv", "initial_status.csv"


def imported(files, limits=None, **options):
    return import_file("rts-gmlc", zipped(files), ImportOptions(**options), limits or Limits())


def read(changes=None, **options):
    """The request with its figures rounded, its orders by id, and the warnings."""
    auction, warnings, *_ = imported(system_files(changes), **options)
    request = rounded(auction.to_json())
    return request, {order["id"]: order for order in request["orders"]}, "\n".join(warnings)


def rounded(text):
    return json.loads(text, parse_float=lambda number: round(float(number), 5))


def pointer(row):
    return {POINTERS: ("REAL_TIME", f"DAY_AHEAD,{row}\nREAL_TIME")}


def test_the_grid_and_its_loads():
    request, orders, _ = read()
    assert (request["periods"], request["period_minutes"], request["start"]) == (8, 360, "2031-03-01T00:00:00Z")
    assert (request["currency"], request["unserved_price"]) == ("USD", 10_000)
    assert request["network"] == {
        "zones": ["1", "2", "3"],
        "lines": [
            {"id": "L1", "from": "1", "to": "2", "reactance": 0.1, "capacity_mw": 200},
            {"id": "T1", "from": "2", "to": "3", "reactance": 0.21},
            {"id": "Link", "from": "1", "to": "3", "capacity_mw": 25},
        ],
        "zone_tags": {"1": {"region": "North"}, "2": {"region": "North"}, "3": {"region": "South"}},
    }
    assert [orders[f"load-{bus}"]["mw"] for bus in "123"] == [
        [mw * 3 / 4 for mw in NORTH],
        [mw / 4 for mw in NORTH],
        SOUTH,
    ]


def test_a_unit():
    _, orders, _ = read()
    # It burns 400, 400 + 30 * 8 and 640 + 30 * 9 MMBtu an hour, at 2 each, and pays 1 for each MWh.
    costs = {40: 840, 70: 1350, 100: 1920}
    assert orders["Coal"] == {
        **{"id": "Coal", "type": "unit", "zone": "1", "tags": {"technology": "Hard coal"}, "min_mw": 40, "max_mw": 100},
        "cost_curve": [{"mw": mw, "cost_per_h": cost} for mw, cost in costs.items()],
        # The hot and the warm start both wait for the 4 hours down, and the warm one wins.
        "startup_cost": [{"hours_off": 4, "cost": 350}, {"hours_off": 10, "cost": 450}],
        **{"shutdown_cost": 20, "startup_mw": 40, "shutdown_mw": 40, "min_up_h": 8, "min_down_h": 4},
        **{"ramp_up_mw_per_h": 30, "ramp_down_mw_per_h": 30, "initial": {"on": True}},
        "reserve_offers": [{"reserve": "Spin_RNorth", "max_mw": 5}],
    }
    # 0.333 of 33 MW rounds to 11.
    assert orders["Gas"]["cost_curve"] == [{"mw": 11, "cost_per_h": 660}, {"mw": 33, "cost_per_h": 1760}]
    assert orders["Gas"]["initial"] == {"on": False}


def test_renewables_stores_and_reserves():
    request, orders, warnings = read()
    assert orders["Ridge"]["steps"] == [{"mw": WIND, "price": 0}]
    assert orders["River"]["steps"] == [{"mw": RIVER, "min_mw": RIVER, "price": 0}]
    battery = {"charge_mw": 8, "discharge_mw": 10, "capacity_mwh": 40, "initial_mwh": 10, "charge_efficiency": 0.8}
    assert orders["Cell"].items() >= (battery | {"reserve_offers": [{"reserve": "Footroom"}]}).items()
    assert orders["Tower"].items() >= {"charge_mw": 0, "discharge_mw": 15, "capacity_mwh": 60, "inflow_mw": SUN}.items()
    spin = {"id": "Spin_RNorth", "mw": [1, 2, 3, 4, 4, 3, 2, 1], "direction": "up", "zones": ["1", "2"]}
    footroom = {"id": "Footroom", "mw": 1.5, "direction": "down", "zones": ["1", "2", "3"]}
    assert request["reserves"] == [each | {"shortfall_price": 1000} for each in (spin, footroom)]
    assert orders["Gas"]["reserve_offers"] == [{"reserve": "Footroom", "max_mw": 10}]
    assert "Spinner" not in orders
    assert [line.rpartition(": ")[2] for line in warnings.splitlines()] == ["'River'", "'Spinner'", "'Wind'", "'Tower'"]


def test_its_first_period_clears_as_by_hand():
    """120 MW less 10 of wind and 5 of water are beyond Coal's 100, so Gas starts at its 11, and Coal gives 94."""
    results = collect(imported(system_files(), periods=1, reserves=False).auction, rules=["ip"])
    assert results.allocation.welfare == pytest.approx(-(6 * (1350 + 24 * 19 + 660) + 50))
    assert results.rules[0].pricing.prices["3"] == [pytest.approx(19)]


def test_a_date_takes_its_day():
    request, orders, warnings = read(first="2031-03-02", periods=3)
    assert (request["start"], orders["load-3"]["mw"]) == ("2031-03-02T00:00:00Z", [44, 45, 46])
    assert "the file's initial state" in warnings
    assert read(start="2031-03-01T00:00-07:00", first="2031-03-02")[0]["start"] == "2031-03-02T00:00:00-07:00"


@pytest.mark.parametrize("within", ["", "a/b/c/"])
def test_it_is_found_at_any_depth_and_only_what_is_needed_is_unpacked(within):
    files = system_files(within=within) | {"FormattedData/gen.csv": b"x", "FormattedData/bus.csv": b"x"}
    assert detect(zipped(files), None) == "rts-gmlc"
    assert imported(files, Limits(max_unzipped_bytes=10_000)) == imported(system_files())
    with pytest.raises(InvalidInputError, match="HULLPRICE_MAX_UNZIPPED_BYTES"):
        imported(files, Limits(max_unzipped_bytes=2_000))


def test_two_systems_are_refused():
    with pytest.raises(InvalidInputError, match="several systems, in 'a/SourceData', 'b/SourceData'"):
        imported(system_files(within="a/") | system_files(within="b/"))


@pytest.mark.parametrize(
    "changes",
    [
        {POINTERS: ("../series/", "C:\\Users\\me\\series\\")},
        {"simulation_objects.csv": None},
        {"branch.csv": "Branches\n\nuid;from bus;to bus;x;cont rating;tr ratio\nL1;1;2;0,1;200;\nT1;2;3;0,2;;1,050\n"},
        {"dc_branch.csv": ("Link,1,3", "Link,1.0,3.0")},
        {"spin.csv": ("2031,3,1,1,2,3,4\n2031,3,2,4,3,2,1", "2031,3,2,4,3,2,1\n2031,3,1,1,2,3,4")},
    ],
)
def test_the_same_system_as_others_keep_it(changes):
    assert read(changes) == read()


def test_prescient_s_fewer_columns_and_its_own_stores():
    stores = """GEN UID,Storage,Max Volume GWh,Initial Volume GWh,Inflow Limit GWh,Rating MVA,Min SoC,\
End State of Charge,Charge Efficiency,Hourly Retention Rate,Discharge Cost,Max Hourly Discharge Ramp Up MW
Gas,Shed,0.2,0.1,0.03,40,0.1,0.25,0.9,0.99,2,5
"""
    settings = 'Simulation_Parameters,DAY_AHEAD\nPeriod_Resolution,21600\nReserve_Products,"(Spin_Up, Reg_Down)"\n'
    reserves = "Reserve Product,Requirement (MW)\nSpin_Up_RSouth,4\nReg_Down,3\nFlex_Up,2\n"
    changes = {"storage.csv": stores, "simulation_objects.csv": settings, "reserves.csv": reserves}
    request, orders, warnings = read(changes | {"dc_branch.csv": None, "spin.csv": None})
    products = [(each["id"], each["direction"], each.get("zones")) for each in request["reserves"]]
    assert products == [("Spin_Up_RSouth", "up", ["3"]), ("Reg_Down", "down", None)]
    assert orders["Coal"]["reserve_offers"] == [{"reserve": "Reg_Down"}]
    shed = {"zone": "3", "charge_mw": 30, "discharge_mw": 40, "min_mwh": 20, "final_mwh": 50, "loss_per_h": 0.01}
    assert orders["Shed"].items() >= (shed | {"charge_efficiency": 0.9, "discharge_cost": 2}).items()
    assert orders["Gas"]["type"] == "unit"
    for warned in ("ramps of these stores are left out: 'Shed'", "DAY_AHEAD: 'Flex_Up'", "left out: 'Cell', 'Tower'"):
        assert warned in warnings


@pytest.mark.parametrize(
    ("text", "coal", "gas"),
    [
        ("Coal,Gas\n-3,2\n0,20\n0,1\n", {"on": False, "hours": 3}, {"on": True, "hours": 2, "mw": 20}),
        ("Gas,Coal,Ridge\n-1,5,1\n", {"on": True, "hours": 5, "mw": 40}, {"on": False, "hours": 1}),
        ("Gas\n7\n", {"on": True}, {"on": True, "hours": 7, "mw": 11}),
    ],
)
def test_the_initial_status(text, coal, gas):
    _, orders, warnings = read({STATUS: text})
    assert (orders["Coal"]["initial"], orders["Gas"]["initial"]) == (coal, gas)
    assert (STATUS in warnings) == ("Coal" not in text)


def test_a_unit_is_out_where_its_series_is_below_its_minimum():
    plants = series(Ridge=WIND, River=RIVER, Tower=SUN, Gas=[33, 0, 20, 33, 33, 33, 33, 33])
    _, orders, _ = read({"plants.csv": plants} | pointer("Generator,Gas,PMax MW,1,../series/plants.csv"), periods=3)
    assert (orders["Gas"]["max_mw"], orders["Gas"]["fixed_on"]) == ([33, 11, 20], [None, False, None])


def test_a_cost_curve_is_drawn_on_to_the_limits():
    _, orders, warnings = read(with_generator("Gas", **{"PMin MW": 5, "Output_pct_1": 2 / 3}))
    assert [tuple(point.values()) for point in orders["Gas"]["cost_curve"]] == [
        (5, 360),
        (11, 660),
        (22, 1210),
        (33, 1760),
    ]
    assert "do not cover PMin to PMax, so the nearest goes on: 'Gas'" in warnings


@pytest.mark.parametrize(
    ("changes", "warned"),
    [
        (pointer("Generator,Coal,Fuel Price,1,none.csv"), "a series of Generator 'Fuel Price' for these"),
        (pointer("Generator,Gone,PMax MW,1,none.csv"), "it is left out: 'Gone'"),
        ({POINTERS: ("DAY_AHEAD,Area,South", "REAL_TIME,Area,South")}, "its MW Load throughout: 'South'"),
        ({POINTERS: ("DAY_AHEAD,Generator,Ridge", "REAL_TIME,Generator,Ridge")}, "PMax throughout: 'Ridge'"),
        ({"load.csv": series(North=NORTH[:6], South=SOUTH[:6])}, "ends with load.csv"),
        ({"gen.csv": ("Min Up Time Hr", "Min Up")}, "not read, and are left out: 'Min Up'"),
        ({"gen.csv": ("Min Up Time Hr", "Min Up")}, "such a limit or cost: 'Min Up Time Hr'"),
        ({"bus.csv": ("Birch,10", "Birch,")}, "no MW Load, which is taken to be 0: '2'"),
        ({"dc_branch.csv": ("Link", "#Link")}, "dc_branch.csv: these rows are commented out"),
        (with_generator("Ridge", VOM=2), "VOM of these is left out: 'Ridge'"),
        ({"bus.csv": ("Area\n1,Alder,30,North", "Area,MW Shunt G\n1,Alder,30,North,2")}, "Shunt G of these buses"),
    ],
)
def test_what_is_left_out_is_named(changes, warned):
    assert warned in read(changes)[2]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"gen.csv": None}, "there is no gen.csv"),
        ({"branch.csv": None, "dc_branch.csv": None}, "there is no branch.csv"),
        ({"plants.csv": None}, f"{POINTERS}, row 4: its Data File, '../series/plants.csv', is not among the files"),
        ({"plants.csv": ("Ridge", "Rige")}, "plants.csv: there is no column 'Ridge'"),
        ({"plants.csv": ("2031,3,1,3,20", "2031,3,1,3,NA")}, "plants.csv, row 4: the column 'Ridge' has no value"),
        ({"plants.csv": ("2031,3,1,3,20", "2031,3,1,3,-2")}, "plants.csv, row 4: 'Ridge' is negative"),
        ({"plants.csv": ("2031,3,1,3,20", "2031,3,1,3,2,5")}, "plants.csv, row 4: it has more cells than the header"),
        ({"load.csv": ("2031,3,1,3,88,42\r\n", "")}, "load.csv: it has nothing for period 3 of 2031-03-01"),
        ({"load.csv": ("2031,3,1,3", "2031,3,1,2")}, "load.csv, row 4: period 2 of 2031-03-01 is in row 3 already"),
        ({"load.csv": ("2031,3,1,3", "2031,3,1,5")}, "load.csv, row 4: there is no period 5"),
        ({"load.csv": ("2031,3,1,3", "2031,2,30,3")}, "load.csv, row 4: year 2031, month 2 and day 30 are no date"),
        ({"bus.csv": ("Cedar,50", "Cedar,0")}, "bus.csv: area 'South' has a series of load, but no MW Load"),
        ({"bus.csv": ("2,Birch", "1,Birch")}, "bus.csv, row 3: Bus ID '1' is in row 2 already"),
        ({"branch.csv": ("T1,2,3", "T1,2,4")}, "branch.csv, row 3: To Bus '4' is not in bus.csv"),
        ({"branch.csv": ("0.1,200", "0,200")}, "branch.csv, row 2: line 'L1'"),
        ({"branch.csv": "UID;From Bus;To Bus;X;Cont Rating\nL1;1;2;1;1,200\n"}, "'1,200' could be 1200 or 1.2"),
        ({"dc_branch.csv": ("Link", "Total")}, "dc_branch.csv, row 2: it looks like a row of totals"),
        ({"reserves.csv": (",North,", ",East,")}, "reserves.csv, row 2: the reserve 'Spin_RNorth' is for the area"),
        (with_generator("Coal", HR_incr_2=5_000), "gen.csv, row 2: order 'Coal': the cost curve is not convex"),
        (with_generator("Coal", HR_incr_2="NA"), "gen.csv, row 2: the column 'HR_incr_2' has no value"),
        (with_generator("Gas", Output_pct_0=33), "gen.csv, row 3: Output_pct_0 is 33"),
        (with_generator("Gas", **{"PMax MW": "big"}), "gen.csv, row 3: PMax MW 'big' is not a number"),
        ({STATUS: "Coal,Gas\n0,1\n"}, f"{STATUS}, row 2: 'Coal' is 0"),
    ],
)
def test_a_refusal_names_the_file_and_the_row(changes, message):
    with pytest.raises(InvalidInputError) as refused:
        read(changes)
    assert message in str(refused.value)


@pytest.mark.skipif(not YEAR.exists(), reason="RTS-GMLC is not here")
def test_rts_gmlc_itself_is_read_as_another_reader_has_it():
    def market(auction):
        labels = {"orders": {"__all__": {"tags"}}, "network": {"zone_tags"}}
        found = rounded(
            auction.model_dump_json(exclude=dict.fromkeys(("name", "options", "import_warnings"), True) | labels)
        )
        return found | {"orders": {order["id"]: order for order in found["orders"]}}

    case = json.loads(gzip.decompress((SHARED / "cases/cliffs/rts-gmlc-2020-01-26.json.gz").read_bytes()))
    ours = import_file("rts-gmlc", YEAR.read_bytes(), ImportOptions(first="2020-01-26", periods=48), Limits())
    assert market(ours.auction) == market(parse_auction(case["request"]))
    assert ours.part.in_file == 366 * 24
