"""Each request or allocation earns one warning, and its ordinary neighbour none."""

import random
import subprocess
import sys
from itertools import combinations

import pytest
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from app.market.examples import EXAMPLES
from app.market.network import Line
from app.market.parsing import parse_auction
from app.market.results import Allocation
from app.market.topology import Loops
from app.market.warnings import allocation_warnings, auction_warnings
from tests.market.audited import assert_only
from tests.support.markets import EVERYTHING

UNIT = {"type": "unit", "id": "x", "min_mw": 20, "max_mw": 50}
STORE = {"type": "storage", "id": "x", "charge_mw": 0, "discharge_mw": 5, "capacity_mwh": 9, "initial_mwh": 9}
BLOCK = {"type": "block", "id": "parent", "side": "sell", "mw": 10, "price": 5, "exclusive_group": "g"}
CHILD = BLOCK | {"id": "child", "parents": ["parent"]}
RESERVE = {"reserves": [{"id": "r", "mw": 5}]}


def warnings(*orders, **terms):
    return auction_warnings(parse_auction({"periods": 2, "orders": list(orders)} | terms))


def costs(*values):
    return UNIT | {"cost_curve": [{"mw": 20 + 10 * n, "cost_per_h": cost} for n, cost in enumerate(values)]}


@pytest.mark.parametrize("request_", [EVERYTHING, *EXAMPLES.values()])
def test_an_ordinary_market_has_none(request_):
    assert auction_warnings(parse_auction(request_)) == []


@pytest.mark.parametrize(
    ("orders", "terms", "message"),
    [
        ([BLOCK, CHILD], {}, "exclusive group above 1: 'child' (group 'g')"),
        ([BLOCK | {"min_acceptance": 0.5}, CHILD | {"min_acceptance": 0.5}], {}, None),
        ([costs(567.85, 801.22, 1034.6, 1267.97)], {}, "lower convex envelope is used: 'x'"),
        ([costs(567.85, 801.22, [1034.59, 1034.6], 1267.96)], {}, "lower convex envelope is used: 'x'"),
        ([costs(567.85, 801.22, 1034.59, 1267.96)], {}, None),
        ([UNIT | {"initial": {"on": True, "mw": 5000}}], {}, "in any period: 'x' (5000 MW)"),
        ([UNIT | {"max_mw": [30, 50], "initial": {"on": True, "mw": 50}}], {}, None),
        ([STORE], {}, "left idle, since final_mwh is initial_mwh by default: 'x'"),
        ([STORE | {"final_mwh": 9}], {}, None),
        ([STORE | {"charge_mw": [0, 1]}], {}, None),
        ([STORE | {"inflow_mw": 1}], {}, None),
        ([UNIT], {"periods": 96}, "set period_minutes to 15"),
        ([UNIT], {"periods": 96, "period_minutes": 60}, None),
        ([UNIT], {"unserved_price": [100, 0]}, "unserved_price is as low as 0"),
        ([UNIT | {"reserve_offers": []}], RESERVE, "no order offers a reserve that is required: 'r'"),
        ([UNIT | {"reserve_offers": [{"reserve": "r"}]}], RESERVE, None),
        ([UNIT], RESERVE, None),
    ],
)
def test_orders_and_terms(orders, terms, message):
    assert_only(warnings(*orders, **terms), message)


def test_the_imports_come_first_and_many_of_a_sort_make_one_sentence():
    found = warnings(*(STORE | {"id": f"s{n}"} for n in range(1200)), import_warnings=["from the file"])
    assert found[0] == "from the file"
    assert_only(found[1:], "'s0', 's1', 's2', 's3', 's4' and 1,195 more; give a lower final_mwh")


def tripping(*lines):
    return {"contingencies": [{"id": "c", "lines": list(lines)}]}


@pytest.mark.parametrize(
    ("ab", "parts", "message"),
    [
        ({}, tripping("CD"), "would split the network, and is left out: 'c'"),
        ({}, tripping("AB", "BC"), "is left out: 'c'"),
        ({}, tripping("AB"), None),
        ({}, {"contingencies": "all"}, None),
        ({"in_service": [True, False]}, tripping("BC"), "is left out: 'c' (in period 2)"),
        ({"reactance": None}, tripping("BC"), "is left out: 'c'"),
        ({"capacity_mw": [9, 0]}, {}, "'AB'; for an outage, set in_service to false"),
        ({"capacity_mw": [9, 0], "in_service": [True, False]}, {}, None),
        ({"capacity_mw": 0, "reverse_capacity_mw": 9}, {}, None),
        ({"capacity_mw": 0, "reactance": None}, {}, None),
        ({"emergency_mw": 9}, {}, "emergency_mw has no effect"),
        ({"emergency_mw": 9}, tripping("BC"), None),
        ({}, {"lines": [], "contingencies": "all"}, "no line has a reactance"),
        ({}, {"lines": [{"id": "BC", "from": "B", "to": "C"}]}, "so it clears alone: 'A'"),
    ],
)
def test_a_triangle_with_a_spur(ab, parts, message):
    lines = [{"id": ends, "from": ends[0], "to": ends[1], "reactance": 1} for ends in ("AB", "BC", "CA", "CD")]
    network = {"zones": list("ABCD"), "lines": [lines[0] | ab, *lines[1:]]} | parts
    assert_only(warnings(UNIT | {"zone": "A"}, network=network), message)


def test_splits_agree_with_counting_islands():
    def islands(pairs):
        ends = ([one for one, _ in pairs], [other for _, other in pairs])
        return connected_components(coo_array(([1] * len(pairs), ends), shape=(7, 7)), directed=False)[0]

    draw, verdicts = random.Random(0), []
    for _ in range(8):
        pairs = [draw.sample(range(7), 2) for _ in range(9)]
        loops = Loops([Line(**{"id": f"{n}", "from": f"{a}", "to": f"{b}"}) for n, (a, b) in enumerate(pairs)], 3)
        for tripped in (each for count in (1, 2, 3) for each in combinations(range(9), count)):
            verdicts.append(islands([pair for n, pair in enumerate(pairs) if n not in tripped]) > islands(pairs))
            assert loops.is_split_by(map(str, tripped)) == verdicts[-1]
    assert 0.2 < sum(verdicts) / len(verdicts) < 0.8


STORED = {"id": "x", "injection_mw": [0, 0], "cost": 0}


@pytest.mark.parametrize(
    ("figures", "message"),
    [
        ({"unserved_mw": {"A": [0, 1e-7]}, "orders": [STORED | {"charge_mw": [5, 0], "discharge_mw": [0, 5]}]}, None),
        (
            {"unserved_mw": {"A": [0, 7], "B": [30, 37]}},
            "37 MWh of load goes unserved: 'B' (up to 37 MW in 2 periods from period 1), 'A' (7 MW in period 2)",
        ),
        ({"reserve_shortfall_mw": {"r": [15, 0]}}, "a reserve is missed: 'r' (15 MW in period 1)"),
        ({"orders": [STORED | {"charge_mw": [5, 4], "discharge_mw": [0, 3]}]}, "at once: 'x' (3 MW in period 2)"),
        ({"lines": [{"id": "L", "flow_mw": [0, 0], "overflow_mw": [2, 0]}]}, "overflow_price: 'L' (2 MW in period 1)"),
        ({"lines": [{"id": "L", "flow_mw": [0, 0], "counterflow_mw": [2, 0]}]}, "used both ways at once: 'L'"),
        ({"line_sets": [{"id": "S", "flow_mw": [0, 0], "overflow_mw": [2, 0]}]}, "a line set exceeds its limits"),
    ],
)
def test_an_allocation_in_half_hours(figures, message):
    auction = parse_auction({"periods": 2, "period_minutes": 30, "orders": [UNIT]})
    totals = dict.fromkeys(("welfare", "welfare_bound", "gap", "supply_cost", "demand_value", "network_cost"), 0)
    allocation = Allocation(**totals | {"status": "given", "orders": [], "lines": [], "net_export_mw": {}} | figures)
    assert_only(allocation_warnings(auction, allocation), message)


def test_checks_and_warnings_load_no_solver():
    code = (
        "import sys, app.market.parsing, app.market.warnings; print({'scipy', 'highspy', 'numba'} & set(sys.modules))"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout == "set()\n"
