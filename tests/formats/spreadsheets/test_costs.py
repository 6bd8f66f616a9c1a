"""Generators' costs in fuel, in squares and in pieces, and their figures as counts and shares. All worked by hand."""

import zipfile

import pytest

from app.formats.imports import ImportOptions, import_file
from tests.formats.sheets import DEMAND, doubts, orders, read, refusal, zip_of
from tests.support.tools import ROOT


def sheets_of(columns, **others):
    """One generator of 200 MW."""
    columns = {heading: cell for heading, cell in ({"Name": "Coal", "Pmax": 200} | columns).items() if cell != ...}
    return {"Generators": [list(columns), list(columns.values())], "Demand": DEMAND} | others


def coal(columns, mapping=None, **others):
    return orders(sheets_of(columns, **others), mapping=mapping)["Coal"]


def names(value):
    return "|".join(value) if isinstance(value, dict) else ""


@pytest.mark.parametrize(
    ("columns", "cost"),
    [
        ({"Heat rate (MMBtu/MWh)": 10, "Fuel price ($/MMBtu)": 2}, 20),
        ({"Heat rate (Btu/kWh)": 10_500, "Fuel cost ($/MBtu)": 2, "VOM": 3}, 24),
        ({"Heat_rate_MMBTU_per_MWh": 10, "Fuel price": 2, "Var_OM_cost_per_MWh": 3}, 23),
        ({"Heat rate": 10_000, "Fuel price": 2}, 20),
        ({"Heat rate (kJ/kWh)": 9_000, "Fuel price (EUR/GJ)": 4}, 36),
        ({"Heat rate (GJ/MWh)": 7.2, "Fuel price (EUR/MWh)": 30}, 60),
        ({"Heat rate (MMBtu/MWh)": 10, "Fuel price (EUR/GJ)": 2}, 21.1011170524),
        ({"Efficiency (%)": 40, "Fuel price (EUR/MWh_th)": 10}, 25),
        ({"Efficiency": 0.5, "Fuel price (EUR/GJ)": 10}, 72),
        ({"Marginal cost": 23, "Heat rate": 10, "Fuel price": 2, "Efficiency": "high"}, 23),
        ({"Marginal cost": None, "Heat rate": 10, "Fuel price": 2}, 20),
    ],
    ids=names,
)
def test_the_cost_of_fuel(columns, cost):
    assert coal(columns)["marginal_cost"] == pytest.approx(cost)


@pytest.mark.parametrize(
    ("fuels", "cost"),
    [
        ([["Fuel", "Cost_per_MMBtu", "CO2_content"], ["Gas", 5, 0.05], ["Hard coal", 2, 0.09]], 20),
        ([["Hour", "Gas", "Hard coal ($/MMBtu)"], [1, 5, 2], [2, 5, 3], [3, 5, 4]], [20, 30]),
    ],
)
def test_a_table_of_fuels(fuels, cost):
    assert coal({"Fuel": "hard coal", "Heat rate (MMBtu/MWh)": 10}, Fuels=fuels)["marginal_cost"] == cost
    assert "the fuel 'Peat' is none of those" in refusal(sheets_of({"Fuel": "Peat", "Heat rate": 10}, Fuels=fuels))
    assert "no other table needs these tables of fuels" in read(sheets_of({"Cost": 5}, Fuels=fuels))[1]


def test_a_fuel_s_price_for_each_day():
    demand = [["Time", "Load"], *([f"2026-06-{17 + hour // 24} {hour % 24:02}:00", 50] for hour in range(48))]
    fuels = [["Date", "Gas (EUR/GJ)"], ["2026-06-17", 5], ["2026-06-18", 6]]
    found = coal({"Fuel": "Gas", "Heat rate (GJ/MWh)": 7}, Demand=demand, Fuels=fuels)
    assert found["marginal_cost"] == [35] * 24 + [42] * 24


def test_starts_and_hours_burn_fuel_too():
    columns = {"Heat rate": 10, "Fuel price ($/MMBtu)": 2, "No-load fuel (MMBtu/h)": 50}
    found = coal(columns | {"Start_cost_per_MW": 80, "Start_fuel_MMBTU_per_MW": 3})
    assert (found["no_load_cost_per_h"], found["startup_cost"]) == (100, 200 * (80 + 3 * 2))


@pytest.mark.parametrize(
    "columns",
    [
        {"c2": 0.002, "c1": 16, "c0": 700},
        {"a": 700, "b": 16, "c": 0.002},
        {"a": 0.002, "b": 16, "c": 700},
        {"a_i ($/h)": 700, "b_i ($/MWh)": 16, "c_i ($/MW²h)": 0.002},
        {"Quadratic cost (EUR/MW^2h)": 0.002, "Linear cost": 16, "Fixed cost": 700},
        {"Quadratic fuel": 0.001, "Heat rate": 8, "No-load fuel": 350, "Fuel price": 2},
    ],
    ids=names,
)
def test_the_same_quadratic_cost(columns):
    found = coal(columns)
    assert [found[field] for field in ("quadratic_cost", "marginal_cost", "no_load_cost_per_h")] == [0.002, 16, 700]


@pytest.mark.parametrize(
    "columns",
    [
        {
            "Output 1": 50,
            "Total cost 1": 1100,
            "Output 2": 120,
            "Total cost 2": 2500,
            "Output 3": 200,
            "Total cost 3": 4900,
        },
        {"MW1": 50, "Cost1 ($/h)": 1100, "MW2": 120, "Cost2 ($/h)": 2500, "MW3": 200, "Cost3 ($/h)": 4900},
        {"No-load cost": 100, "MW 1": 120, "Price 1": 20, "MW 2": 200, "Price 2": 30, "MW 3": 0, "Price 3": 0},
        {"No-load cost": 100, "MW 1": 120, "Price 1": 20, "MW 2": 80, "Price 2": 30},
        {"No-load cost": 100, "Segment 1 MW": 70, "Segment 1 cost ($/MWh)": 20, "Segment 2 MW": 80, "Price 2": 30},
        {"Pmax": ..., "No-load cost": 100, "Step 1 width": 120, "Price 1": 20, "Step 2 width": 80, "Price 2": 30},
        {"No-load cost": 100, "Output 1 (%)": 60, "Price 1": 17, "Output 2 (%)": 100, "Price 2": 27, "VOM": 3},
        {
            **{"Output_pct_0": 0.25, "Output_pct_1": 0.6, "Output_pct_2": 1, "Output_pct_3": "NA"},
            **{
                "HR_avg_0": 11_000,
                "HR_incr_1": 10_000,
                "HR_incr_2": 15_000,
                "HR_incr_3": "NA",
                "Fuel Price $/MMBTU": 2,
            },
        },
    ],
    ids=names,
)
def test_the_same_piecewise_cost(columns):
    points = [(each["mw"], each["cost_per_h"]) for each in coal({"Pmin": 50} | columns)["cost_curve"]]
    assert points == [(50, 1100), (120, 2500), (200, 4900)]


def test_steps_without_widths_are_equal():
    points = coal({"Pmin": 100, "Price 1": 20, "Price 2": 30})["cost_curve"]
    assert [(each["mw"], each["cost_per_h"]) for each in points] == [(100, 2000), (150, 3000), (200, 4500)]


@pytest.mark.parametrize(
    ("columns", "column", "message"),
    [
        ({"Heat rate": 10}, "Heat rate", "needs the price of the fuel"),
        ({"Efficiency": 40, "Fuel price (EUR/GJ)": 2}, "Efficiency", "is no share"),
        ({"Efficiency": 0.4, "Fuel price": 2}, "Efficiency", "needs a unit"),
        ({"Heat rate": 10, "Fuel price (EUR/t)": 90}, "Fuel price (EUR/t)", "is not read"),
        ({"Variable cost": 3, "Heat rate": 10, "Fuel price": 2}, "Variable cost", "the fuel alone costs 20"),
        ({"Cost": 20, "Fuel use": 9}, "Fuel use", "might change the answer"),
        ({"a": 0.5, "b": 16, "c": 0.002}, "a", "is not read"),
        ({"MW 1": 200, "Cost 1": 20}, "Cost 1", "for each MWh or for an hour"),
        ({"MW 1": 50, "Price 1": 20, "MW 2": 70, "Price 2": 30}, "MW 1", "do not rise or add up to its Pmax"),
        ({"Cost": 20, "MW 1": 200, "Price 1": 20}, "Cost", "both a cost curve and a marginal"),
        ({"Cost": 20, "Min_Power": 0.4}, "Min_Power", "'Pmin (p.u.)' or as 'Pmin (MW)'"),
        ({"Cost": 20, "Pmin (%)": 0.4}, "Pmin (%)", "'Pmin (p.u.)' or as 'Pmin (%)'"),
        ({"Cost": 20, "Ramp_Up_percentage": 0.4}, "Ramp_Up_percentage", "'Ramp up (p.u./h)'"),
        ({"Cost": 20, "Ramp": 1}, "Ramp", "may be a share of Pmax"),
        ({"Cost": 20, "# of units": 3}, "# of units", "'Number of units'"),
        ({"Cost": 20, "# units": 3}, "# units", "'Number of units'"),
        ({"Cost": 20, "Number of plants": 2.5}, "Number of plants", "not a count"),
        (
            {"Pmax": ..., "Installed capacity": 600, "Cost": 20, "No. of units": 3},
            "No. of units",
            "of one unit or of all",
        ),
    ],
    ids=names,
)
def test_what_is_in_doubt_is_marked_on_its_column(columns, column, message):
    assert message in doubts(sheets_of(columns))["Generators", column]


@pytest.mark.parametrize(
    ("columns", "fields"),
    [
        ({"p_min_pu": 0.4, "p_max_pu": 0.9}, {"min_mw": 80, "max_mw": 180}),
        ({"Pmin": "0.4 pu"}, {"min_mw": 80}),
        ({"Pmin (MW)": 0.4}, {"min_mw": 0.4}),
        ({"Pmin": 1, "Ramp": "NA", "Owner": "NA"}, {"min_mw": 1, "participant": "NA"}),
        ({"Pmax": 2, "Pmin": 0.4}, {"min_mw": 0.4}),
        ({"Ramp up (%/min)": 2, "Ramp down (p.u./h)": 0.5}, {"ramp_up_mw_per_h": 240, "ramp_down_mw_per_h": 100}),
        (
            {"Start-up limit (p.u.)": 0.5, "Initial output (%)": 25},
            {"startup_mw": 100, "initial": {"on": True, "mw": 50}},
        ),
    ],
    ids=names,
)
def test_shares_are_of_pmax(columns, fields):
    assert coal({"Cost": 20} | columns).items() >= fields.items()


@pytest.mark.parametrize(("meant", "mw"), [("Pmin (p.u.)", 80), ("Pmin (MW)", 0.4), ("Pmin (%)", 0.8)])
def test_a_small_minimum_is_settled_by_its_unit(meant, mw):
    assert coal({"Cost": 20, "Min": 0.4}, {"Generators": {"columns": {"Min": meant}}})["min_mw"] == mw


@pytest.mark.parametrize(
    "sheets",
    [
        {"Demand": [["Hour", "Load (p.u.)"], [1, 0.8], [2, 1]]},
        {"Demand": [["Hour", "Load"], [1, 0.8], [2, 1]]},
        {"Demand": [["All in per unit"], ["Hour", "Load"], [1, 2.4], [2, 3]]},
    ],
)
def test_demand_in_per_unit_needs_its_base(sheets):
    [(_, heading)] = doubts(sheets_of({"Cost": 20}, **sheets))
    mapping = {"Demand": {"columns": {heading: "Demand (p.u. of 50 MW)"}}}
    assert orders(sheets_of({"Cost": 20}, **sheets), mapping=mapping)["demand"]["mw"] in ([40, 50], [120, 150])


@pytest.mark.parametrize(
    ("profile", "zones"),
    [
        ([["Hour", "Demand"], [1, 100], [2, 200]], [["Node", "Load (%)"], ["A", 25], ["B", 75]]),
        ([["Hour", "Load (p.u.)"], [1, 0.5], [2, 1]], [["Bus", "Load (MW)"], ["A", 50], ["B", 150]]),
    ],
)
def test_a_profile_is_shared_among_zones(profile, zones):
    others = {"Demand": profile, "Loads": zones, "Lines": [["From", "To", "NTC"], ["A", "B", 500]]}
    found = orders(sheets_of({"Cost": 20, "Bus": "A"}, **others))
    assert (found["A demand"]["mw"], found["B demand"]["mw"]) == ([25, 50], [75, 150])


@pytest.mark.parametrize("column", [{"#Number of units": 3}, {"# No. of plants": 3}, {"#Units": 3}, {"# units": "MW"}])
def test_a_count_that_is_commented_out_is_left_out(column):
    assert coal({"Cost": 20} | column) == coal({"Cost": 20})


@pytest.mark.parametrize("column", [{"UoM": "MW"}, {"Comment": "Price"}])
def test_a_cell_that_could_be_a_heading_does_not_make_its_row_a_header(column):
    assert coal({"Cost": 20} | column) == coal({"Cost": 20})


def test_a_row_stands_for_its_number_of_plants():
    generators = [
        ["Name", "Pmax", "Number of plants", "Cost"],
        ["Wind", 50, 2, 0],
        ["Oil", 9, 0, 90],
        ["Gas", 99, 1, 60],
    ]
    for heading, cells in (("Wind (%)", (40, 100)), ("Wind (MW)", (40, 100))):
        sheets = {"Generators": generators, "Demand": DEMAND, "Availability": [["Hour", heading], *enumerate(cells, 1)]}
        found = {name: each.get("max_mw") for name, each in orders(sheets).items()}
        assert found == {"Wind 1": [20, 50], "Wind 2": [20, 50], "Gas": 99, "demand": None}


@pytest.mark.parametrize(
    ("header", "rows", "expected"),
    [
        (["Gen ID", "GEN UID"], [[1, "north_1"], [1, "south_1"]], ["north_1", "south_1"]),
        (["R_ID", "Resource"], [[7, "gas"], [8, "gas"]], ["7", "8"]),
        (["Name", "ID"], [["a", 1], ["b", 2]], ["a", "b"]),
        ([None], [["a"], ["b"]], ["a", "b"]),
        ([], [[], []], ["generator 1", "generator 2"]),
    ],
)
def test_what_names_the_generators(header, rows, expected):
    generators = [[*header, "Pmax", "Cost"], *([*row, 100, 20] for row in rows)]
    assert list(orders({"Sheet1": generators, "Demand": DEMAND})) == [*expected, "demand"]


def test_a_total_below_nameless_generators_is_none():
    generators = [["Pmax", "Cost"], [100, 20], [50, 30], [150]]
    assert list(orders({"Generators": generators, "Demand": DEMAND})) == ["generator 1", "generator 2", "demand"]


@pytest.mark.parametrize(
    "costs",
    [
        [["Unit", "Cost", "Start cost"], ["B", 60, 5], ["A", 20, 7]],
        [["Technology", "Cost", "Start cost"], ["gas", 60, 5], ["coal", 20, 7], ["oil", 90, 1]],
        [["c1", "Start cost"], [20, 7], [60, 5]],
    ],
)
def test_costs_in_a_table_of_their_own(costs):
    generators = [["Unit", "Technology", "Pmax"], ["A", "coal", 200], ["B", "gas", 100]]
    found = orders({"Generators": generators, "Generator costs": costs, "Demand": DEMAND})
    assert [(found[name]["marginal_cost"], found[name]["startup_cost"]) for name in "AB"] == [(20, 7), (60, 5)]


def test_a_doubt_about_joined_costs_names_their_own_row():
    sheets = {"Generators": [["Unit", "Pmax"], ["A", 200], ["B", 100]], "Demand": DEMAND}
    wrong = doubts(
        sheets | {"Unit costs": [["Unit", "Cost"], ["B", "dear"], ["A", 20]]},
        mapping={"Unit costs": {"holds": "generators"}},
    )
    assert wrong == {("Unit costs", "Cost"): "sheet 'Unit costs', row 2: Cost 'dear' is not a number"}
    assert "'C' are none of the generators" in refusal(sheets | {"Plants 2": [["Unit", "Cost"], ["C", 9], ["A", 20]]})


def test_rts_gmlc_s_own_table_costs_what_its_reader_finds():
    """That reader was held against another tool's, and rounds outputs to a tenth of a MW."""
    if not (file := ROOT.parent / "shared/data/rts-gmlc/RTS_Data.zip").exists():
        pytest.skip("RTS-GMLC is not here")
    system = import_file("rts-gmlc", file.read_bytes(), ImportOptions(periods=1)).auction
    table = zipfile.ZipFile(file).read("RTS_Data/SourceData/gen.csv").decode()
    mapping = {"gen.csv": {"rest": "ignore", "columns": {"Bus ID": None}}}
    found = orders(zip_of({"gen.csv": table, "demand.csv": "Demand\n900"}), mapping=mapping)
    units = [order for order in system.orders if order.type == "unit"]
    assert len(units) == 73
    for unit in units:
        costs = [point["cost_per_h"] for point in found[unit.id]["cost_curve"]]
        assert costs == pytest.approx([point.cost_per_h for point in unit.cost_curve], rel=0.005)


def test_what_a_joined_table_passes_over_is_said():
    costs = [["Unit", "Cost", "Start cost"], ["Coal", 20, 5], ["#Gas", 60, 5]]
    assert "'Generator costs': these rows are commented out" in read(sheets_of({}, **{"Generator costs": costs}))[1]


def test_a_reserve_beside_the_demand_is_no_share():
    demand = [["Hour", "Load", "Reserve (%)"], [1, 100, 5]]
    assert doubts(sheets_of({"Cost": 20}, Demand=demand)).keys() == {("Demand", "Reserve (%)")}


def test_an_empty_marginal_cost_is_that_of_the_fuel():
    fuels = [["Fuel", "Price"], ["Gas", 5]]
    assert coal({"Marginal cost": None, "Fuel": "Gas", "Heat rate": 8}, Fuels=fuels)["marginal_cost"] == 40


def test_beside_a_pmax_with_a_base_a_minimum_in_per_unit_is_a_doubt():
    columns, said = {"Pmax": 2, "Pmin (p.u.)": 0.4, "Cost": 20}, {"Pmax": "Pmax (p.u. of 100 MW)"}
    assert "the same base as 'Pmax'" in refusal(sheets_of(columns), mapping={"Generators": {"columns": said}})
    for meant, mw in (("Pmin (p.u. of 100 MW)", 40), ("Pmin (p.u.)", 80)):
        assert coal(columns, {"Generators": {"columns": said | {"Pmin (p.u.)": meant}}})["min_mw"] == mw
