"""Workbooks of generators, demand and the other sheets."""

import pytest

from app.formats.imports.sheets.template import template_workbook
from tests.formats.sheets import DEMAND, GENERATORS, orders, read, refusal, steps

ZONED = [["Name", "Bus", "Pmax", "Cost"], ["Coal", "North", 200, 20], ["Gas", "South", 200, 60]]


def fleet(**sheets):
    return {"Generators": GENERATORS, "Demand": DEMAND} | sheets


def generator(**columns):
    """One of 200 MW, with these further columns."""
    header = ["Name", "Pmax", "Marginal cost", *columns]
    return fleet(Generators=[header, ["Coal", 200, 20, *columns.values()]])


def test_the_template_is_read_whole_and_leaves_nothing_to_infer():
    request, warnings = read(template_workbook())
    found = {order["id"]: order for order in request.pop("orders")}
    line = {"id": "North-South", "from": "North", "to": "South", "capacity_mw": 250, "reverse_capacity_mw": 250}
    assert warnings == "these sheets hold notes, results or no numbers, and are left out: 'Notes'"
    regions = {"North": {"region": "Uplands"}, "South": {"region": "Coast"}}
    assert request == {
        **{"periods": 24, "period_minutes": 60, "currency": "EUR", "unserved_price": 3000},
        "network": {"zones": ["North", "South"], "lines": [line], "zone_tags": regions},
        "reserves": [{"id": "Spinning", "mw": 60, "direction": "up"}],
    }
    assert found["Gas 2"] == {
        **{"type": "unit", "id": "Gas 2", "zone": "South", "participant": "Southern Energy", "min_mw": 140},
        **{"max_mw": 300, "marginal_cost": 70, "no_load_cost_per_h": 1200, "startup_cost": 9000, "min_up_h": 4},
        **{"min_down_h": 3, "ramp_up_mw_per_h": 240, "ramp_down_mw_per_h": 240, "initial": {"on": False}},
        "reserve_offers": [{"reserve": "Spinning"}],
        "tags": {"technology": "Combined cycle", "region": "Coast"},
    }
    assert (found["Wind"]["max_mw"][:2], found["Wind"]["reserve_offers"]) == ([280, 288], [])
    assert (found["Battery"]["charge_efficiency"], found["South demand"]["mw"][18]) == (0.95, 890)
    assert len(found["Electrolyser"]["steps"]) == 6


@pytest.mark.parametrize(
    ("columns", "fields"),
    [
        ({"Min stable generation (%)": 40}, {"min_mw": 80}),
        ({"P_min [kW]": 5000, "Start cost (k€)": 3}, {"min_mw": 5, "startup_cost": 3000}),
        ({"No load (€/h)": 7, "Shut-down cost": 8}, {"no_load_cost_per_h": 7, "shutdown_cost": 8}),
        ({"MUT": 4, "Min down time (min)": 90}, {"min_up_h": 4, "min_down_h": 1.5}),
        ({"Min up": "4:30", "Min down": "-"}, {"min_up_h": 4.5}),
        ({"Ramp (MW/min)": 2, "Ramp down": 50}, {"ramp_up_mw_per_h": 120, "ramp_down_mw_per_h": 50}),
        ({"Start-up limit": 60, "Shutdown MW": 70}, {"startup_mw": 60, "shutdown_mw": 70}),
        ({"Must run": True, "Fast start": "No"}, {"must_run": True, "fast_start": False}),
        ({"Initial status": -6}, {"initial": {"on": False, "hours": 6}}),
        ({"Initial status (h)": 1}, {"initial": {"on": True, "hours": 1}}),
        ({"Initially on": 1, "Initial hours": 3, "Initial MW": 90}, {"initial": {"on": True, "hours": 3, "mw": 90}}),
        ({"Initial output": 90}, {"initial": {"on": True, "mw": 90}}),
        (
            {"Hot start cost": 5, "Cold start cost": 9, "Cold after (h)": 8},
            {"startup_cost": [{"hours_off": 0, "cost": 5}, {"hours_off": 8, "cost": 9}]},
        ),
        ({"ID": 7, "Category": "coal", "CO2 (t/MWh)": 0.9, "Heat rate": 9, "Year": 1990, "Notes": "2 boilers"}, {}),
    ],
    ids=lambda value: "|".join(value),
)
def test_the_columns_of_a_generator(columns, fields):
    plain = {"type": "unit", "id": "Coal", "max_mw": 200, "marginal_cost": 20}
    assert orders(generator(**columns))["Coal"] == plain | fields


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"Pmin": 300}, "row 2: order 'Coal': min_mw 300 is above max_mw 200"),
        ({"Pmin": "ten"}, "row 2: Pmin 'ten' is not a number"),
        ({"Units": 3}, "row 2: the column 'Units' is not read, and its '3' might change"),
        ({"c3": 0.01}, "row 2: the column 'c3' is not read"),
        ({"Fuel cost": 12}, "row 2: the column 'Fuel cost' is not read"),
        ({"Outage": "yes"}, "row 2: the column 'Outage' is not read"),
        ({"Capacity": 150}, "row 1: the column max_mw is given twice"),
        ({"Ramp (MW/s)": 2}, "row 1: the unit of the column 'Ramp (MW/s)' is not read"),
        ({"Start-up cost (EUR/t)": 50}, "row 1: the unit of the column"),
        ({"Hot start cost": 5, "Cold start cost": 9}, "row 2: a cold start needs the hours off"),
        ({"Initial hours": 3}, "row 2: it has initial hours, but no initial status"),
        ({"Must run": "sometimes"}, "row 2: must_run is 'sometimes', not one of yes, no"),
        ({"Start-up cost ($)": 5, "No-load (€/h)": 5}, "row 1: 'No-load (€/h)' is in another currency"),
    ],
    ids=lambda value: "|".join(value) if isinstance(value, dict) else "",
)
def test_a_generator_that_is_in_doubt_is_refused(columns, message):
    assert f"sheet 'Generators', {message}" in refusal(generator(**columns))


def test_a_bare_ramp_is_hourly_only_where_periods_are():
    assert "have no unit, and are read as MW/h: 'Ramp'" in read(generator(Ramp=50))[1]
    assert "'Ramp' could be by the hour or by the period" in refusal(generator(Ramp=50), period_minutes=15)
    assert orders(generator(**{"Ramp (MW/period)": 50}), period_minutes=15)["Coal"]["ramp_up_mw_per_h"] == 200


@pytest.mark.parametrize(
    "rows",
    [
        [["Load"], [120], [180]],
        [["Load forecast"], [], ["MW"], [120], [180], ["=SUM(A4:A5)"]],
        [[None, "System load"], [0, 120], [1, 180], ["Peak", 180], ["Average", 150]],
        [["Zeitpunkt", "Last (GW)"], ["17.06.2026 00:00", 0.12], ["17.06.2026 01:00", 0.18]],
        [["Date", "Weekday", "Hour", "Load", "Comment"], ["2026-06-17", "Wed", 1, 120, "low"], [None, "Wed", 2, 180]],
        [["Delivery day", "2026-06-17"], ["Hour", "Germany"], [1, 120], [2, 180]],
        [["Hour", "Load (GW)", "Comment"], [None, "GW"], [1, 0.12], [2, 0.18]],
        [["Hour", "Load"], [None, "-"], [1, 120], [2, 180]],
        [["Hour", 1, 2], ["Demand", 120, 180]],
        [[None, "H1", "H2", "Total"], ["Total demand", 120, 180, 300]],
        [["H1", "H2"], [120, 180]],
        [["Date", "HE01", "HE02"], ["2026-06-17", 120, 180]],
        [["Period", "Zone", "MW"], [2, "DE", 180], [1, "DE", 120]],
        [["Hour", "Home load", "Works load", "Total"], [1, 100, 20, 120], [2, 100, 80, 180]],
    ],
    ids=lambda rows: str(rows[0]),
)
def test_the_same_demand_in_any_layout(rows):
    loads = [order["mw"] for order in orders(fleet(Demand=rows)).values() if order["type"] == "load"]
    assert [sum(each) for each in zip(*loads, strict=True)] == [120, 180]


@pytest.mark.parametrize(
    "sheets",
    [
        {"Demand": [["Hour", "north", "Demand South (MW)"], [1, 10, 20]]},
        {"Demand": [["Hour", "Bus North", "load_zone_south"], [1, 10, 20]]},
        {"Demand": [["Area", "H1"], ["North", 10], ["South", 20], ["Total", 30]]},
        {"Demand": [["Node", "Load"], ["North", 10], ["South", 20]]},
        {"Load North": [["Hour", "MW"], [1, 10]], "Load South": [["Hour", "MW"], [1, 20]]},
    ],
)
def test_demand_finds_its_zone(sheets):
    found = orders({"Plants": ZONED} | sheets).values()
    assert {order["zone"]: order["mw"] for order in found if order["type"] == "load"} == {"North": [10], "South": [20]}


@pytest.mark.parametrize(
    ("sheets", "message"),
    [
        ({"Demand": [["Hour", "Load"], [1, 5], [3, 5]]}, "'Demand', row 2: 'Load' has no number for period 2"),
        ({"Demand": [["Hour", "Load"], [1, 5], [2, None]]}, "'Demand', row 3: Load is empty"),
        ({"Demand": [["Hour", "Load"], [1, 5], [1, 6]]}, "'Demand', row 3: 'Load' already has a row for period 1"),
        ({"Demand": [["Load"], [5], [], [6]]}, "has no number for period 2"),
        ({"Demand": [["Hour", "Load", "Temperature"], [1, 5, 20]]}, "'Temperature' could be a zone, a part"),
        ({"Demand": [["Hour", "Load forecast", "Actual load"], [1, 5, 6]]}, "another version of it"),
        ({"Demand": [["Hour", "A load", "B load", "Total"], [1, 5, 5, 20]]}, "row 2: its total, 20 MW, is not the sum"),
        ({"Demand (2)": DEMAND}, "sheet 'Demand (2)', row 1: the demand is also in sheet 'Demand'"),
        ({"Generators": ZONED}, "'Demand', row 1: the demand has no zone: name it after one of 'North', 'South'"),
        ({"Generators": ZONED, "Demand": [["Hour", "Nord"], [1, 5]]}, "'Nord' is no zone of the other sheets"),
        (
            {"Generators": [*GENERATORS, ["coal", 0, 5, 5]]},
            "row 4: the name 'coal' is also that of sheet 'Generators', row 2",
        ),
        (
            {"Generators": [["Name", "Pmax"], ["Coal", 5]]},
            "'Generators', row 1: no column is read as Marginal cost",
        ),
        ({"Generators": [*GENERATORS, ["Total", 40, 999]]}, "row 4: 'Total' is not the total of the rows above it"),
        ({"Generators": [["Name", "Pmax", "Fuel cost", "Efficiency"], ["Coal", 5, 9, 0.4]]}, "MWh of fuel or of power"),
        ({"Generators": ZONED, "Demand": [["Hour", "North", "South"], [1, 5]]}, "'Demand', row 2: South is empty"),
        ({"Reserves": [["Name", "Requirement"], ["Spinning", None]]}, "'Reserves', row 2: Requirement is empty"),
        ({"Demand": [["Hour", "Load"]]}, "holds demand"),
        (
            {"Outages": [["Unit", "First", "Last"], ["Coal", 1, 2]]},
            "sheet 'Outages': it might change the answer",
        ),
        ({"Sheet3": [["Hour", "Tie"], [1, 5], [2, 5]]}, "sheet 'Sheet3': it might change the answer"),
        ({"Availability": [["Hour", "Sun"], [1, 5], [2, 5]]}, "row 1: 'Sun' is none of the generators"),
        ({"Availability": [["Hour", "Wind"], [1, 5], [2, 150]]}, "row 3: 'Wind' has 150 MW available"),
        ({"Availability": [["Hour", "Wind"], [1, 5]]}, "has no number for period 2 of the auction's 2"),
        (
            {"Availability": [["Hour", "Wind"], [1, 5], [2, 5], [3, 5]]},
            "it has 3 periods from number 1, but sheet 'Demand'",
        ),
        ({"Availability": [["Hour", "Wind (%)"], [1, 0.5], [2, 0.7]]}, "are they shares?"),
        ({"Stores": [["Name", "Power"], ["B", 5]]}, "'Stores', row 1: no column says how much a store holds"),
        ({"Stores": [["Name", "Power", "Energy", "Efficiency"], ["B", 5, 9, 90]]}, "row 2: Efficiency '90' is 9000.0%"),
        (
            {"Stores": [["Name", "Power", "Energy", "Initial SoC"], ["B", 5, 9, 0.5]]},
            "could be in MWh, in % or a share",
        ),
        ({"Reserves": [["Name", "MW", "Price"], ["FCR", 5, 9]]}, "'Reserves', row 2: the column 'Price' is not read"),
        ({"Reserves": [["Name", "MW", "Zone"], ["FCR", 5, "East"]]}, "'Reserves', row 2: reserve 'FCR'"),
        ({"Settings": [["Spinning reserve", 100]]}, "'Settings', row 1: 'Spinning reserve' is not read"),
        ({"Settings": [["Time zone", "Berlin"]]}, "'Settings', row 1: the timezone 'Berlin' is not known"),
        ({"Maintenance": [["Unit", "State"], ["Coal", "out"]]}, "sheet 'Maintenance': it might change the answer"),
        ({"Demand": [["Hour", "Load"], [1, "80%"]]}, "'Demand', row 1: Load is a percentage"),
        ({"Reserves": [["Hour", "FCR", "FCR (MW)"], [1, 5, 5], [2, 5, 5]]}, "'Reserves', row 2: reserve 'FCR'"),
        ({"Settings": [["Period length", 1]]}, "could be in hours or in minutes"),
    ],
    ids=lambda value: value[-30:] if isinstance(value, str) else "",
)
def test_sheets_that_are_in_doubt_are_refused(sheets, message):
    assert message in refusal(fleet(**sheets))


@pytest.mark.parametrize(
    ("name", "rows", "said"),
    [
        ("Availability", [["Hour", "Wind"], [1, 40], [2, 90]], "are read as MW"),
        ("Availability", [["Hour", "wind availability"], [0, 0.4], [1, 0.9]], "are read as shares of Pmax"),
        ("Availability (%)", [["Generator", 1, 2], ["Wind", 40, 90]], ""),
        ("Profiles", [["Unit", "Hour", "Available"], ["Wind", "H1", "40%"], ["Wind", "H2", "90%"]], ""),
        ("Wind", [["Time", "Wind (GW)"], ["00:00", 0.04], ["01:00", 0.09]], "it is read as availability"),
    ],
)
def test_the_same_availability_in_any_layout(name, rows, said):
    request, warnings = read(fleet(**{name: rows}))
    assert [order["max_mw"] for order in request["orders"][:2]] == [200, [40, 90]]
    assert said in warnings


def test_one_sheet_for_all_that_varies():
    rows = [["Hour", "Load", "Wind (%)", "Spinning reserve"], [1, 120, 40, 5], [2, 180, 90, 6]]
    request, warnings = read({"Generator info": GENERATORS, "Hourly data": rows})
    assert [order.get("mw", order.get("max_mw")) for order in request["orders"]] == [200, [40, 90], [120, 180]]
    assert request["reserves"] == [{"id": "Spinning reserve", "mw": [5, 6], "direction": "up"}]
    assert "these columns are read as availability: 'Wind'" in warnings


def test_a_unit_that_cannot_reach_its_minimum_is_off():
    sheets = fleet(Demand=[*DEMAND, [3, 5]], Availability=[["Hour", "Coal (MW)"], [1, 0], [2, 30], [3, 150]])
    request, warnings = read(sheets)
    coal = request["orders"][0]
    assert (coal["fixed_on"], coal["min_mw"], coal["max_mw"]) == ([False, False, None], 40, [200, 200, 150])
    assert "less than their Pmin is available: 'Coal'" in warnings


@pytest.mark.parametrize("hours", [(1, 2), ("00:00", "01:00"), ("H1", "H2")])
def test_hourly_availability_goes_with_quarter_hourly_demand(hours):
    demand = [["Time", "Load (MWh)"], *([f"{quarter // 4}:{quarter % 4 * 15:02}", 10] for quarter in range(8))]
    found = orders(fleet(Demand=demand, Availability=[["Hour", "Wind"], [hours[0], 40], [hours[1], 90]]))
    assert (found["Wind"]["max_mw"], found["demand"]["mw"]) == ([40] * 4 + [90] * 4, [40] * 8)


def test_sheets_of_different_days_are_refused():
    demand, wind = (
        [["Time", name], [f"2026-06-{day} 00:00", 5], [f"2026-06-{day} 01:00", 5]]
        for name, day in (("Load", 17), ("Wind", 18))
    )
    assert "from 00:00 on 2026-06-18, but sheet 'Demand' has" in refusal(fleet(Demand=demand, Availability=wind))


@pytest.mark.parametrize(
    "columns",
    [
        {"Capacity (MW)": 50, "Capacity (MWh)": 200, "Efficiency": 0.81, "Initial SoC (%)": 25},
        {"Charge": 50, "Discharge": 50, "Duration (h)": 4, "Round trip (%)": 81, "Initial level": 50},
        {"Power": 50, "Energy (GWh)": 0.2, "Charge efficiency": "90%", "Discharge efficiency": 0.9, "Initial": "25%"},
    ],
)
def test_the_same_store_in_any_columns(columns):
    assert orders(fleet(Batteries=[["Name", *columns], ["B", *columns.values()]]))["B"] == {
        **{"type": "storage", "id": "B", "charge_mw": 50, "discharge_mw": 50, "capacity_mwh": 200},
        **{"charge_efficiency": 0.9, "discharge_efficiency": 0.9, "initial_mwh": 50},
    }


def test_lines_need_no_name_and_may_vary():
    sheets = {"Generators": ZONED, "Demand": [["Hour", "Hub"], [1, 5], [2, 5]]}
    rows = [["From", "To", "Hour", "NTC"], ["north", "Hub", "H1", 10], ["North", "Hub", "H2", 20]]
    [line] = read(sheets | {"Network": rows})[0]["network"]["lines"]
    assert (line["id"], line["capacity_mw"]) == ("North-Hub", [10, 20])
    both_ways = [["From", "To", "NTC"], ["North", "Hub", 10], ["Hub", "North", 20]]
    assert "'Lines', row 3: 'Hub' and 'North' have a row for each direction" in refusal(sheets | {"Lines": both_ways})


def test_reserves_by_period():
    request, warnings = read(fleet(Reserves=[["Hour", "Spinning (MW)", "Reg down"], [1, 10, 5], [2, 20, 5]]))
    assert request["reserves"] == [
        {"id": "Spinning", "mw": [10, 20], "direction": "up"},
        {"id": "Reg down", "mw": [5, 5], "direction": "down"},
    ]
    assert "read as downward: 'Reg down'" in warnings
    assert "they offer all, for nothing: 'Coal', 'Wind'" in warnings


@pytest.mark.parametrize(
    ("rows", "mw"), [([["Hour", "Reserve"], [1, 5], [2, 6]], [5, 6]), ([["Requirement (MW)"], [5]], 5)]
)
def test_one_reserve_needs_no_name(rows, mw):
    assert [reserve["mw"] for reserve in read(fleet(Reserves=rows))[0]["reserves"]] == [mw]


def test_reserves_with_their_terms_and_offers():
    sheets = generator(**{"Zone": "N", "FCR price (EUR/MW/h)": 4, "FCR max (MW)": 30})
    sheets["Reserves"] = [["Product", "Direction", "Requirement", "Zones", "Penalty"], ["FCR", "Down", 10, "n", 900]]
    request, _ = read(sheets)
    assert request["reserves"] == [{"id": "FCR", "mw": 10, "direction": "down", "zones": ["N"], "shortfall_price": 900}]
    assert request["orders"][0]["reserve_offers"] == [{"reserve": "FCR", "price": 4, "max_mw": 30}]
    request, warnings = read(sheets, reserves=False)
    assert "reserves" not in request
    assert "reserve_offers" not in request["orders"][0]
    assert "left out, as asked" in warnings


def test_settings_stand_for_options_and_give_way_to_them():
    rows = [["Time zone", "Europe/Oslo"], ["Start", "2026-06-17"], ["Resolution", "15 min"], ["VoLL", 9, "kNOK/MWh"]]
    request, _ = read(fleet(Settings=rows))
    settings = [request[name] for name in ("start", "period_minutes", "unserved_price", "currency")]
    assert settings == ["2026-06-17T00:00:00+02:00", 15, 9000, "NOK"]
    request, warnings = read(fleet(Settings=rows), period_minutes=30)
    assert (request["period_minutes"], "gives way to the option" in warnings) == (30, True)


def test_sheets_are_known_by_their_headers_too():
    request, warnings = read({"Sheet1": GENERATORS, "Sheet2": DEMAND, "Sheet3": []})
    assert request == read(fleet())[0]
    assert "sheet 'Sheet2': by its header, it is read as demand" in warnings


def test_optional_sheets_may_be_left_with_their_headers():
    headers = {"Stores": [["Name", "Power"]], "Availability": [["Hour", "Wind"]], "Reserves": [["Name", "MW"]]}
    assert read(fleet(**headers, Lines=[["From", "To"]], Bids=[["Side", "MW", "Price"]]))[0] == read(fleet())[0]


def test_a_figure_that_is_not_known_takes_its_default_with_a_warning():
    assert "a cell that says n/a, which is read as empty: 'row 2'" in read(generator(Pmin="N/A"))[1]


def test_only_the_first_periods():
    found = orders(fleet(Availability=[["Hour", "Wind"], [1, 40], [2, 90]]), periods=1)
    assert (found["demand"]["mw"], found["Wind"]["max_mw"]) == ([120], [40])


def test_bids_on_a_sheet_for_each_side():
    sheets = {
        "Offers": [["ID", "Hour", "MW", "Price"], [1, 1, 100, 10]],
        "Bids": [["ID", "Hour", "MW", "Price"], [1, 1, 50, 90]],
    }
    request, warnings = read(sheets)
    assert steps(request) == [(1, "buy", 50, 90), (1, "sell", 100, 10)]
    assert "were renamed, since their names were taken: '1 (2)'" in warnings


def test_demand_with_a_price_bids():
    request, _ = read(fleet(Demand=[["Hour", "MW", "Price"], [1, 50, 90], [2, 60, 90]]))
    assert steps(request) == [(1, "buy", 50, 90), (2, "buy", 60, 90)]


def test_two_whole_books_are_not_cleared_as_one():
    rows = [["Hour", "Side", "MW", "Price"], [1, "S", 5, 1], [1, "B", 5, 9]]
    assert "look like two days or versions" in refusal({"Monday": rows, "Tuesday": rows})
    assert "look like two days or versions" in refusal({"Offers": rows[:2], "Offers (2)": rows[:2], "Bids": rows[::2]})
    assert len(read({"Monday": rows, "#Tuesday": rows})[0]["orders"]) == 2


def test_the_cost_of_upkeep_adds_to_that_of_fuel_but_may_be_in_a_marginal_cost():
    def fleet(cost):
        return {"Generators": [["Name", "Pmax", cost, "Variable O&M"], ["Coal", 200, 20, 3]], "Demand": DEMAND}

    assert orders(fleet("Fuel cost ($/MWh)"))["Coal"]["marginal_cost"] == 23
    assert "'SRMC' may or may not include 'Variable O&M'" in refusal(fleet("SRMC"))


@pytest.mark.parametrize(
    "settings",
    [
        [["Name", "Value"], ["VOLL", 3000], ["Currency", "GBP"]],
        [["Value", "Setting"], [3000, "VOLL"], ["GBP", "Currency"]],
        [["No.", "Group", "Setting", "Value"], [1, "Market", "VOLL", 3000], [2, None, "Currency", "GBP"]],
        [["Setting", "Note", "Value"], ["VOLL", "a guess", 3000], ["Currency", None, "GBP"]],
        [["Name", "VOLL", "Currency"], ["April", 3000, "GBP"]],
    ],
)
def test_the_same_settings_in_any_layout(settings):
    request, warnings = read({"Generators": GENERATORS, "Demand": DEMAND, "Settings": settings})
    assert (request["unserved_price"], request["currency"]) == (3000, "GBP")
    assert request.get("name", "April") == "April"
    assert "not read" not in warnings


def test_costs_under_their_usual_initials():
    generators = [["Name", "Pmax", "MC", "SU cost", "SD cost", "NL cost"], ["Coal", 200, 20, 900, 80, 7]]
    coal = orders({"Generators": generators, "Demand": DEMAND})["Coal"]
    assert (coal["startup_cost"], coal["shutdown_cost"], coal["no_load_cost_per_h"]) == (900, 80, 7)
