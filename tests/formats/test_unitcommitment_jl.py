"""UnitCommitment.jl's files, with the meaning that its default model gives them."""

import gzip
import json
import random
from itertools import product

import numpy as np
import pytest
from scipy.optimize import linprog

from app.engine.run import collect
from app.formats.imports import ImportOptions, import_file
from app.market.errors import InvalidInputError
from app.market.limits import Limits
from tests.support import imports
from tests.support.imports import SHARED, UCJL, published

STEAM, TURBINE, BATTERY = "Generators > steam > ", "Generators > turbine > ", "Storage units > battery > "
TIE = "Transmission lines > tie > "
MW, COST = "Production cost curve (MW)", "Production cost curve ($)"
QUARTERS = {"Parameters > Time horizon (h)": 0.75, "Parameters > Time step (min)": 15}
OLDER = {
    "Parameters > Version": None,
    "Reserves": {"Spinning (MW)": 15},
    STEAM + "Reserve eligibility": None,
    TURBINE + "Reserve eligibility": None,
}


def read(changes=None, **options):
    return imports.read("unitcommitment-jl", changes, **options)


def offers(order):
    return order.reserve_offers and [(offer.reserve, offer.max_mw) for offer in order.reserve_offers]


def test_the_example_is_read_whole():
    auction, orders, warnings = read()
    [line] = auction.network.lines
    assert (line.from_zone, line.to_zone, line.capacity_mw, line.reactance) == ("west", "east", 80, 1 / 20)
    assert (orders["steam"].min_mw, orders["steam"].max_mw, orders["steam"].initial.mw) == (50, 200, 80)
    assert (orders["turbine"].initial.on, orders["turbine"].initial.hours) == (False, 5)
    assert (orders["solar"].side, orders["electrolyser"].side) == ("sell", "buy")
    battery = orders["battery"]
    assert (battery.min_mwh, battery.capacity_mwh, battery.initial_mwh, battery.final_mwh) == (4, 40, 10, 4)
    assert (orders["load-east"].mw, auction.spinning_reserve_mw, warnings) == ([90, 140, 160], [15] * 3, "")
    assert (auction.unserved_price, line.overflow_price, auction.reserves) == (1000, 5000, [])


def test_costs_ramps_penalties_and_losses_are_by_the_time_step():
    changes = {BATTERY + "Loss factor": 0.5, BATTERY + "Charge cost ($/MW)": [1, 2, 3]}
    auction, orders, warnings = read(QUARTERS | changes | {"Reserves > spin > Shortfall penalty ($/MW)": 100})
    steam, battery = orders["steam"], orders["battery"]
    assert (auction.periods, steam.cost_curve[0].cost_per_h, steam.ramp_up_mw_per_h) == (3, 4 * 1200, 4 * 60)
    assert (steam.min_up_h, steam.startup_cost[0].cost, orders["electrolyser"].steps[0].price) == (2, 900, 4 * 35)
    assert (steam.startup_mw, battery.loss_per_h, battery.charge_cost) == (50 + 60, 15 / 16, [4, 8, 12])
    penalties = (auction.unserved_price, auction.network.lines[0].overflow_price, auction.reserves[0].shortfall_price)
    assert penalties == (4000, 20_000, 400)
    assert "4 times the file's" in warnings


def test_ramps_run_through_starts_and_stops_but_not_a_start_in_period_1():
    turbine = read({TURBINE + "Ramp up limit (MW)": 20, TURBINE + "Ramp down limit (MW)": 10})[1]["turbine"]
    assert (turbine.startup_mw, turbine.shutdown_mw) == ([90, 25 + 20, 25 + 20], 25 + 10)


def test_what_varies_is_a_series_and_is_cut_with_the_horizon():
    changes = {
        TURBINE + MW: [25, [90, 60, 90]],
        TURBINE + COST: [[1900, 1900, 2000], 5800],
        TURBINE + "Must run?": [True, False, False],
        TURBINE + "Commitment status": [None, None, False],
        BATTERY + "Last period maximum level (MWh)": 30,
        "Parameters > Power balance penalty ($/MW)": [500, 600, 700],
    }
    auction, orders, _ = read(changes)
    turbine = orders["turbine"]
    assert (turbine.min_mw, turbine.max_mw, turbine.fixed_on) == (25, [90, 60, 90], [True, None, False])
    assert [point.cost_per_h for point in turbine.cost_curve] == [[1900, 1900, 2000], 5800]
    assert (orders["battery"].capacity_mwh, auction.unserved_price) == ([40, 40, 30], [500, 600, 700])
    auction, orders, _ = read(changes, periods=2)
    turbine = orders["turbine"]
    assert (turbine.max_mw, turbine.cost_curve[0].cost_per_h, turbine.fixed_on) == ([90, 60], 1900, [True, None])
    assert (orders["battery"].capacity_mwh, auction.unserved_price) == ([40, 30], [500, 600])


def test_what_the_tool_mends_is_mended():
    """Slopes of 30, 20 and 40 become 30, 30 and 40."""
    changes = {
        STEAM + MW: [50, 100, 150, 200],
        STEAM + COST: [1000, 2500, 3500, 5500],
        STEAM + "Startup delays (h)": [2, 2, 6],
        STEAM + "Startup costs ($)": [900, 700, 950],
        STEAM + "Startup limit (MW)": 30,
    }
    _, orders, warnings = read(changes)
    steam = orders["steam"]
    assert [point.cost_per_h for point in steam.cost_curve] == [1000, 2500, 4000, 6000]
    assert [(start.hours_off, start.cost) for start in steam.startup_cost] == [(2, 900), (3, 900), (6, 950)]
    assert steam.startup_mw == 50
    for mended in ("not convex", "delays do not rise", "costs fall", "limits are below their minimum"):
        assert mended in warnings


def test_each_reserve_has_its_own_units_and_penalty():
    more = {"Type": "Spinning", "Amount (MW)": [5, 6, 7], "Shortfall penalty ($/MW)": 0}
    changes = {"Reserves > more": more, STEAM + "Reserve eligibility": ["more", "spin"]}
    auction, orders, _ = read(changes)
    found = [(each.id, each.mw, each.within_ramp, each.shortfall_price) for each in auction.reserves]
    assert found == [("spin", 15, True, None), ("more", [5, 6, 7], True, 0)]
    assert auction.spinning_reserve_mw is None
    assert (offers(orders["steam"]), offers(orders["turbine"])) == (None, [("spin", None)])
    auction, orders, warnings = read(changes, reserves=False)
    assert (auction.reserves, auction.spinning_reserve_mw, offers(orders["turbine"])) == ([], None, None)
    assert "left out, as asked" in warnings


def test_before_the_version_key_every_unit_holds_the_one_reserve():
    auction, _, warnings = read(OLDER)
    assert (auction.spinning_reserve_mw, warnings) == ([15] * 3, "")


def test_an_older_file_says_when_a_unit_holds_reserve():
    changes = {STEAM + "Provides spinning reserves?": [True, False, True], "Parameters > Version": "0.2.2"}
    auction, orders, warnings = read(OLDER | changes | {"Parameters > Reserve shortfall penalty ($/MW)": 50})
    assert (offers(orders["steam"]), offers(orders["turbine"])) == ([("r1", [200, 0, 200])], [])
    assert auction.reserves[0].shortfall_price == 50
    assert "hold no reserve" in warnings


def test_a_brace_too_many_is_passed_over_and_nothing_else():
    raw = json.dumps(UCJL).encode()
    assert "closing braces" in import_file("unitcommitment-jl", raw + b"\n}\n", ImportOptions()).warnings[0]
    with pytest.raises(InvalidInputError, match="not valid JSON"):
        import_file("unitcommitment-jl", raw + b', "Reserves": {}}', ImportOptions())


@pytest.mark.parametrize(
    ("path", "value", "warning"),
    [
        ("Transmission lines", None, "its buses are one zone"),
        ("Contingencies > c1", {"Affected generators": ["steam"]}, "loss of a generator is left out"),
        ("Reserves > flex", {"Type": "flexiramp", "Amount (MW)": 5}, "other than spinning are left out: 'flex'"),
        ("Reserves > spin > Shortfall penalty ($/MW)", [5, -1, 5], "must always be met: 'spin'"),
        ("Parameters > Reserve shortfall penalty ($/MW)", 5, "each reserve has its own penalty"),
        (STEAM + "Provides spinning reserves?", False, "since Reserve eligibility decides: 'steam'"),
        (STEAM + "Reserve eligibility", ["spun"], "a reserve that the file does not have: 'steam'"),
        (STEAM + "Ramp down limit (MW)", 60, "reserve counts against a shut-down limit here"),
        (STEAM + "Maximum daily starts", 2, "left out: 'Maximum daily starts'"),
        (TIE + "Flow limit penalty ($/MW)", [9, 8, 7], "the highest applies throughout: 'tie'"),
        (TIE + "Flow limit penalty ($/MW)", [9, -1, 7], "so here they never may: 'tie'"),
        (BATTERY + "Minimum charge rate (MW)", 2, "Minimum charge rate (MW) is left out: 'battery'"),
        (BATTERY + "Charge efficiency", [0.9, 0.8, 0.9], "the worst value applies"),
        (BATTERY + "Allow simultaneous charging and discharging", False, "which the file forbids"),
        ("Price-sensitive loads > steam", UCJL["Price-sensitive loads"]["electrolyser"], "taken: 'steam (2)'"),
        ("Price-sensitive loads > shortage", UCJL["Price-sensitive loads"]["electrolyser"], "taken: 'shortage (2)'"),
    ],
)
def test_what_the_model_cannot_express_is_named(path, value, warning):
    auction, _, warnings = read({path: value})
    assert warning in warnings
    assert auction.import_warnings == warnings.split("\n")


def thermal(mw, cost, keys=None, bus="A"):
    return {"Bus": bus, MW: mw, COST: cost, "Initial status (h)": -9, "Initial power (MW)": 0, **(keys or {})}


def least_cost(load, generators, **sections):
    parameters = {"Version": "0.4", "Time horizon (h)": len(load)}
    data = {"Parameters": parameters, "Buses": {"A": {"Load (MW)": load}}, "Generators": generators, **sections}
    auction = import_file("unitcommitment-jl", json.dumps(data).encode(), ImportOptions()).auction
    exact = auction.options.model_copy(update={"mip_gap": 1e-9})
    return -collect(auction.model_copy(update={"options": exact}), rules=[]).allocation.welfare


def test_a_start_is_held_to_the_minimum_and_one_ramp():
    cheap = thermal([50, 200], [500, 2000], {"Ramp up limit (MW)": 20})
    cost = least_cost([0, 200], {"cheap": cheap, "dear": thermal([0, 500], [0, 50_000])})
    assert cost == pytest.approx(70 * 10 + 130 * 100)


def test_the_ramp_forbids_a_stop_in_period_1_also_when_the_minimum_then_changes():
    keys = {"Ramp down limit (MW)": 20, "Initial status (h)": 3, "Initial power (MW)": 90}
    generators = {"dear": thermal([[40, 50], 100], [[400, 500], 1000], keys), "free": thermal([0, 100], [0, 0])}
    assert least_cost([100, 100], generators) == pytest.approx(70 * 10)


def test_a_unit_that_cannot_stop_runs_on():
    gas = thermal([40, 100], [800, 2000], {"Shutdown limit (MW)": 35})
    late = thermal([0, 100], [0, 0], {"Initial status (h)": -1, "Minimum downtime (h)": 2})
    assert least_cost([80, 45], {"gas": gas, "late": late}) == pytest.approx(80 * 20 + 40 * 20)


def test_load_goes_unserved_at_the_default_penalty():
    assert least_cost([100], {"gas": thermal([0, 60], [0, 1200])}) == pytest.approx(60 * 20 + 40 * 1000)


@pytest.mark.parametrize(
    ("penalty", "cost"),
    [(-1, 10 * 20 + 30 * 20), ([-1, 5], 10 * 20 + 30 * 5), ([5, -1], 10 * 5 + 30 * 20), ([0, 5], 30 * 5)],
)
def test_load_must_be_served_where_the_penalty_is_negative(penalty, cost):
    parameters = {"Version": "0.4", "Time horizon (h)": 2, "Power balance penalty ($/MW)": penalty}
    assert least_cost([10, 30], {"gas": thermal([0, 60], [0, 1200])}, Parameters=parameters) == pytest.approx(cost)


def test_a_reserve_that_only_one_unit_may_hold_starts_it():
    north = thermal([0, 200], [0, 2000], {"Reserve eligibility": ["north"]})
    south = thermal([20, 60], [1000, 3000], {"Reserve eligibility": ["south"]})
    reserves = {name: {"Type": "spinning", "Amount (MW)": 20} for name in ("north", "south")}
    assert least_cost([50], {"n": north, "s": south}, Reserves=reserves) == pytest.approx(30 * 10 + 1000)


@pytest.mark.parametrize(
    ("keys", "cost"),
    [
        ({}, 100 * 10),
        ({"Emergency flow limit (MW)": 70}, 70 * 10 + 30 * 50),
        ({"Emergency flow limit (MW)": 70, "Flow limit penalty ($/MW)": 4}, 100 * 10 + 30 * 4),
        ({"Emergency flow limit (MW)": 70, "Flow limit penalty ($/MW)": 0}, 100 * 10),
        ({"Emergency flow limit (MW)": 70, "Flow limit penalty ($/MW)": -1}, 70 * 10 + 30 * 50),
    ],
)
def test_after_a_contingency_only_the_emergency_limit_holds(keys, cost):
    """Two equal lines carry 50 MW each, and the one that is left all 100."""
    line = {"Source bus": "B", "Target bus": "A", "Susceptance (S)": 10, "Normal flow limit (MW)": 50}
    sections = {
        "Buses": {"A": {"Load (MW)": 100}, "B": {"Load (MW)": 0}},
        "Transmission lines": {"first": line, "second": line | keys},
        "Contingencies": {"c": {"Affected lines": ["first"]}},
    }
    generators = {"far": thermal([0, 100], [0, 1000], bus="B"), "near": thermal([0, 100], [0, 5000])}
    assert least_cost([100], generators, **sections) == pytest.approx(cost)


def test_a_susceptance_may_be_negative():
    assert read({TIE + "Susceptance (S)": -4})[0].network.lines[0].reactance == -0.25


def best_profit(prices, least, most, ramp_up, ramp_down, startup, shutdown, initial):
    """Of a unit with no costs, by trying each commitment under the tool's limits. `initial` is None while off."""
    periods, profits = len(prices), []
    startup, step = max(startup, *least), np.eye(periods)
    for on in product((0, 1), repeat=periods):
        floor = np.multiply(on, least)
        rows = []  # Each is (factors of the outputs, the most that their sum may be).
        if initial is not None:
            if not on[0] and (initial > shutdown or initial - least[0] > ramp_down):
                continue
            rows += [(step[0], initial + ramp_up), (-step[0], ramp_down - initial)] if on[0] else []
        elif on[0]:
            rows.append((step[0], startup))
        for t in range(1, periods):
            rise = step[t] - step[t - 1]
            rows += [(step[t], startup)] if on[t] > on[t - 1] else []
            rows += [(step[t - 1], shutdown)] if on[t] < on[t - 1] else []
            if least[t] == least[t - 1]:
                rows += [(rise, ramp_up + floor[t] - floor[t - 1]), (-rise, ramp_down - floor[t] + floor[t - 1])]
            elif on[t] and on[t - 1]:
                rows += [(rise, ramp_up), (-rise, ramp_down)]
        factors, limits = zip(*rows, strict=True) if rows else (None, None)
        solved = linprog(
            np.negative(prices), factors, limits, bounds=list(zip(floor, np.multiply(on, most), strict=True))
        )
        profits += [-solved.fun] if solved.success else []
    return max(profits)


@pytest.mark.parametrize("seed", range(60))
def test_a_unit_can_do_what_the_tool_lets_it_do(seed):
    """It sells at a profit or a loss of `prices`, since a load takes all that it makes and a rival the rest."""
    draw = random.Random(seed)
    prices = [draw.choice([-30, -10, 10, 20]) for _ in range(4)]
    least = [40, *draw.choices([40, 40, 50], k=3)]
    limits = [draw.choice(choices) for choices in ([15, 200], [15, 200], [30, 60, 200], [35, 45, 70, 200])]
    initial = draw.choice([None, None, 30, 50, 90])
    keys = dict(
        zip((f"{name} limit (MW)" for name in ("Ramp up", "Ramp down", "Startup", "Shutdown")), limits, strict=True)
    )
    keys |= {} if initial is None else {"Initial status (h)": 3, "Initial power (MW)": initial}
    rival = {"Bus": "A", "Type": "Profiled", "Cost ($/MW)": prices, "Maximum power (MW)": 100}
    cost = least_cost([100] * 4, {"unit": thermal([least, 100], [0, 0], keys), "rival": rival})
    assert 100 * sum(prices) - cost == pytest.approx(best_profit(prices, least, 100, *limits, initial), abs=1e-4)


def sample(name, **options):
    raw = gzip.decompress((SHARED / f"data/unitcommitment-jl/{name}.json.gz").read_bytes())
    return import_file("unitcommitment-jl", raw, ImportOptions(**options), Limits()).auction


@published
@pytest.mark.parametrize(("name", "prices"), [("lmp_simple_test_2", [50, 60]), ("lmp_simple_test_4", [50, 70, 90])])
def test_published_marginal_prices(name, prices):
    [result] = collect(sample(name), rules=["ip"]).rules
    assert [price for [price] in result.pricing.prices.values()] == pytest.approx(prices)


@published
@pytest.mark.parametrize(
    "name",
    [
        *(f"case14{kind}" for kind in ("", "-fixed-status", "-flex", "-profiled", "-storage", "-sub-hourly")),
        *("ucjl-0.2", "ucjl-0.3", "case118-initcond"),
    ],
)
def test_published_files_clear(name):
    assert collect(sample(name, periods=2), rules=[]).allocation.status == "within_gap"


@published
def test_a_published_benchmark_grid_is_imported_whole():
    auction = sample("benchmark/case1888rte-2017-02-01")
    network = auction.network
    assert (auction.periods, len(network.zones), len(network.lines), len(network.outages)) == (36, 1888, 2531, 1484)
    assert sum(line.reactance < 0 for line in network.lines) == 77
    assert len(auction.spinning_reserve_mw) == 36
