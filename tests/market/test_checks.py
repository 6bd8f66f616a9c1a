"""Each request has one thing wrong, and the refusal points at it."""

import random

import pytest
from scipy.optimize import linprog

from app.market.auction import PostedPrices
from app.market.checks.terms import posted_price_faults
from app.market.errors import InvalidInputError
from app.market.families import families, overfull_group
from app.market.limits import Limits
from app.market.orders import Block
from app.market.parsing import parse_auction

UNIT = {"type": "unit", "id": "x", "min_mw": 10, "max_mw": 100}
BLOCK = {"type": "block", "id": "x", "side": "sell", "mw": 10, "price": 5}
STORE = {"type": "storage", "id": "x", "charge_mw": 1, "discharge_mw": 1, "capacity_mwh": 4}
LIMITS = {"price_floor": -10, "price_cap": 50}


def curve(**step):
    return {"type": "curve", "id": "x", "side": "buy", "steps": [{"period": 1, "mw": 10, "price": 5} | step]}


def costs(*points):
    return UNIT | {"cost_curve": [{"mw": mw, "cost_per_h": cost} for mw, cost in points]}


def only_fault(*orders, **terms):
    with pytest.raises(InvalidInputError) as refused:
        parse_auction({"periods": 2, "orders": list(orders)} | terms)
    [fault] = refused.value.faults
    return fault


@pytest.mark.parametrize(
    ("order", "pointer", "cause"),
    [
        (UNIT | {"zone": "Z"}, "zone", "not in the network"),
        (UNIT | {"max_mv": 1}, "max_mv", "unknown field"),
        (UNIT | {"type": "plant"}, "type", "must be load"),
        (UNIT | {"max_mw": "100"}, "max_mw", "valid number"),
        (UNIT | {"min_mw": 101}, "min_mw", "above max_mw"),
        (UNIT | {"startup_mw": 9}, "startup_mw", "below min_mw"),
        (UNIT | {"shutdown_mw": 9}, "shutdown_mw", "below min_mw"),
        (UNIT | {"initial": {"mw": 50}}, "initial/mw", "starts off"),
        (UNIT | {"marginal_cost": 51}, "marginal_cost", "above the cap"),
        (UNIT | {"startup_cost": [{"hours_off": h, "cost": 9 - h} for h in (1, 2)]}, "startup_cost/1", "fall"),
        (costs((10, 0), (50, 400), (100, 500)), "cost_curve/2", "not convex"),
        (costs((10, 0), (90, 400)), "cost_curve/1/mw", "short of max_mw"),
        (costs((10, 0), (10, 5), (100, 9)), "cost_curve/1/mw", "must rise"),
        (costs((10, 0), (100, 9000)), "cost_curve/1", "above the cap"),
        (costs((10, 0), (100, 90)) | {"marginal_cost": 1}, "cost_curve", "either"),
        (UNIT | {"min_mw": [10, 101]}, "min_mw", "in period 2 min_mw 101 is above max_mw 100"),
        (UNIT | {"max_mw": [100, 0]}, "min_mw", "set fixed_on to false"),
        (UNIT | {"min_mw": [10, 20], "startup_mw": [9, 19]}, "startup_mw", "below min_mw in every period"),
        (UNIT | {"marginal_cost": [5, 51]}, "marginal_cost", "in period 2 the price 51 is above the cap"),
        (costs((10, 0), (100, 90)) | {"no_load_cost_per_h": [0, 1]}, "cost_curve", "either"),
        (costs(([10, 11], 0), (100, 90)), "cost_curve/0/mw", "in period 2 the cost curve begins at 11 MW"),
        (costs((10, 0), (100, 90)) | {"max_mw": [90, 110]}, "cost_curve/1/mw", "in period 2 the cost curve ends"),
        (costs((10, 0), (50, [40, 400]), (100, 500)), "cost_curve/2", "in period 2 the cost curve is not convex"),
        (costs((10, 0), (60, 50), (50, 60), (100, 500)), "cost_curve/2/mw", "must rise"),
        (costs((10, 0), (100, [90, 9000])), "cost_curve/1", "in period 2 the price 100 is above the cap"),
        (costs((10, [0]), (100, 90)), "cost_curve/0/cost_per_h", "1 values for 2 periods"),
        *(
            (UNIT | {field: [50]}, field, "1 values for 2 periods")
            for field in ("min_mw", "max_mw", "startup_mw", "shutdown_mw", "marginal_cost", "no_load_cost_per_h")
        ),
        (UNIT | {"fixed_on": [None]}, "fixed_on", "1 values for 2 periods"),
        *(
            (STORE | {field: []}, field, "0 values for 2 periods")
            for field in ("charge_mw", "discharge_mw", "capacity_mwh", "min_mwh", "inflow_mw", "charge_cost")
        ),
        (STORE | {"min_mwh": [0, 5]}, "min_mwh", "in period 2 min_mwh 5 is above capacity_mwh 4"),
        (STORE | {"initial_mwh": 5}, "initial_mwh", "above capacity_mwh"),
        (STORE | {"capacity_mwh": [4, 2], "initial_mwh": 3}, "capacity_mwh", "in period 2 final_mwh, by default"),
        (STORE | {"discharge_cost": [0, 51]}, "discharge_cost", "in period 2 the cost 51 is above the cap"),
        (curve(period=None, mw=[1]), "steps/0/mw", "1 values for 2 periods"),
        (curve(period=None, min_mw=[1, 11]), "steps/0/min_mw", "in period 2 min_mw 11 is above mw 10"),
        (curve(period=None, price=[1, -11]), "steps/0/price", "in period 2 the price -11 is below the floor"),
        (curve(period=1.5), "steps/0/period", "valid integer"),
        (BLOCK | {"mw": [1, 2, 3]}, "mw", "3 values for 2 periods"),
        (BLOCK | {"mw": [1, -2]}, "mw/1", "greater than or equal to 0"),
        (BLOCK | {"price": -11}, "price", "below the floor"),
        (BLOCK | {"parents": ["y"]}, "parents/0", "not a block"),
        (BLOCK | {"parents": ["x"]}, "parents/0", "its own parent"),
        (curve(period=3), "steps/0/period", "past the last"),
        (curve(min_mw=11), "steps/0/min_mw", "above mw"),
        (curve(price=51), "steps/0/price", "above the cap"),
        (STORE | {"final_mwh": 5}, "final_mwh", "above capacity_mwh"),
    ],
)
def test_an_order(order, pointer, cause):
    fault = only_fault(order, **LIMITS)
    assert fault.pointer == f"/orders/0/{pointer}"
    assert fault.detail.startswith("order 'x': ")
    assert cause in fault.detail


def test_float_noise_and_nulls_are_forgiven():
    unit = costs((10.000001, 100), (50, 500.00001), (99.99999, 999.9999)) | {"min_up_h": None}
    assert parse_auction({"periods": 1, "orders": [unit], "options": None}).orders[0].min_up_h == 0


@pytest.mark.parametrize(
    "order",
    [
        UNIT | {"id": "shortage", "initial": {"on": True, "mw": 5}, "startup_mw": [5, 10], "shutdown_mw": [10, 5]},
        costs((0, 0), (100, 90), (200, 90_000)),
        STORE | {"capacity_mwh": [2, 4], "initial_mwh": 3, "charge_cost": 20, "discharge_cost": -20},
        curve(price=9000) | {"reserve": "r"},
    ],
)
def test_what_only_looks_wrong_is_taken(order):
    auction = parse_auction({"periods": 2, "orders": [order], "reserves": [{"id": "r", "mw": 1}]} | LIMITS)
    assert auction.orders[0].id == order["id"]


def test_a_whole_float_is_a_period():
    network = {"zones": ["A", "B"]} | region(period=1.0)
    auction = parse_auction({"periods": 24.0, "orders": [curve(period=2.0) | {"zone": "A"}], "network": network})
    found = (auction.periods, auction.orders[0].steps[0].period, auction.network.flow_based[0].constraints[0].period)
    assert repr(found) == "(24, 2, 1)"
    assert '"periods":24,' in auction.to_json()
    for wrong in (24.5, "24", True, 0.0, 1e300):
        assert only_fault(UNIT, periods=wrong).pointer == "/periods"


@pytest.mark.parametrize(
    ("data", "remedy"),
    [
        ({"time_periods": 48, "demand": [], "thermal_generators": {}}, "POST /v1/imports/pglib-uc"),
        ({"Parameters": {"Time (h)": 1e12}, "Buses": {}}, "POST /v1/imports/unitcommitment-jl"),
        ({"auction": {"periods": 1, "orders": [UNIT]}, "warnings": []}, "send only its `auction`"),
    ],
)
def test_what_is_no_auction_gets_one_refusal(data, remedy):
    with pytest.raises(InvalidInputError) as refused:
        parse_auction(data, Limits())
    [fault] = refused.value.faults
    assert remedy in fault.detail


def offering(*offers):
    return UNIT | {"reserve_offers": list(offers)}


@pytest.mark.parametrize(
    ("order", "reserves", "pointer", "cause"),
    [
        (UNIT, [{}, {}], "/reserves/1/id", "used twice"),
        (UNIT, [{"mw": [1]}], "/reserves/0/mw", "1 values"),
        (UNIT, [{"shortfall_price": [1]}], "/reserves/0/shortfall_price", "1 values"),
        (UNIT, [{"zones": ["C"]}], "/reserves/0/zones/0", "not in the network"),
        (UNIT, [{"zones": ["A", "A"]}], "/reserves/0/zones/1", "listed twice"),
        (UNIT, [{"direction": "down", "within_ramp": True}], "/reserves/0/within_ramp", "only an upward"),
        (UNIT | {"id": "shortage"}, [{"shortfall_price": 1}], "/orders/0/id", "this id is kept"),
        (offering({"reserve": "s"}), [{}], "/orders/0/reserve_offers/0/reserve", "not one of"),
        (offering({"reserve": "r"}), [{"zones": ["B"]}], "/orders/0/reserve_offers/0/reserve", "in its zone, 'A'"),
        (offering({"reserve": "r"}, {"reserve": "r"}), [{}], "/orders/0/reserve_offers/1/reserve", "offered twice"),
        (offering({"reserve": "r", "max_mw": [1]}), [{}], "/orders/0/reserve_offers/0/max_mw", "1 values"),
        (STORE | {"reserve_offers": [{"reserve": "r"}]}, [], "/orders/0/reserve_offers/0/reserve", "not one of"),
        (curve() | {"reserve": "r"}, [], "/orders/0/reserve", "not one of"),
        (curve() | {"reserve": "r"}, [{"zones": ["B"]}], "/orders/0/reserve", "in its zone, 'A'"),
    ],
)
def test_the_reserves(order, reserves, pointer, cause):
    listed = [{"id": "r", "mw": 5} | reserve for reserve in reserves]
    fault = only_fault(order | {"zone": "A"}, network={"zones": ["A", "B"]}, reserves=listed)
    assert fault.pointer == pointer
    assert cause in fault.detail


def test_orders_together():
    child = BLOCK | {"id": "y", "parents": ["x"]}
    assert only_fault(UNIT, BLOCK).pointer == "/orders/1/id"
    assert only_fault(UNIT | {"id": "network"}).pointer == "/orders/0/id"
    assert only_fault(UNIT, network={"zones": ["A", "B"]}).pointer == "/orders/0/zone"
    assert only_fault(BLOCK, child | {"participant": "p"}).pointer == "/orders/1/participant"


LINE = {"id": "L", "from": "A", "to": "B"}
GRID = {"lines": [LINE | {"reactance": -1}]}
TRIP = {"id": "c", "lines": ["L"]}
SET = {"id": "S", "lines": {"L": 1}}


def region(zones="AB", **limit):
    constraint = {"id": "c", "ptdf": {"A": 1}, "ram_mw": 5} | limit
    return {"flow_based": [{"id": "R", "zones": list(zones), "constraints": [constraint]}]}


@pytest.mark.parametrize(
    ("network", "pointer"),
    [
        ({"zones": ["A", "B", "A"]}, "zones/2"),
        ({"lines": [LINE, LINE]}, "lines/1/id"),
        ({"lines": [LINE | {"to": "C"}]}, "lines/0/to"),
        ({"lines": [LINE | {"to": "A"}]}, "lines/0/to"),
        ({"lines": [LINE | {"capacity_mw": [1]}]}, "lines/0/capacity_mw"),
        ({"lines": [LINE | {"capacity_mw": [1, -5], "reverse_capacity_mw": 4}]}, "lines/0/capacity_mw"),
        ({"lines": [LINE | {"reactance": 0}]}, "lines/0/reactance"),
        ({"lines": [LINE | {"in_service": [True]}]}, "lines/0/in_service"),
        ({"lines": [LINE | {"emergency_mw": [1]}]}, "lines/0/emergency_mw"),
        ({"lines": [LINE | {"ramp_mw_per_h": [1]}]}, "lines/0/ramp_mw_per_h"),
        ({"contingencies": "every"}, "contingencies"),
        ({"contingencies": [TRIP]}, "contingencies/0/lines/0"),
        ({"lines": [LINE], "contingencies": [TRIP]}, "contingencies/0/lines/0"),
        (GRID | {"contingencies": [TRIP, TRIP]}, "contingencies/1/id"),
        (GRID | {"contingencies": [TRIP | {"lines": ["L", "L"]}]}, "contingencies/0/lines/1"),
        ({"line_sets": [SET]}, "line_sets/0/lines/L"),
        (GRID | {"line_sets": [SET, SET]}, "line_sets/1/id"),
        (GRID | {"line_sets": [SET | {"capacity_mw": -1}]}, "line_sets/0/capacity_mw"),
        (GRID | {"line_sets": [SET | {"ramp_mw_per_h": [1]}]}, "line_sets/0/ramp_mw_per_h"),
        ({"zone_limits": [{"zone": "C"}]}, "zone_limits/0/zone"),
        ({"zone_limits": [{"zone": "A"}, {"zone": "A"}]}, "zone_limits/1/zone"),
        ({"zone_limits": [{"zone": "A", "import_mw": [1]}]}, "zone_limits/0/import_mw"),
        ({"zone_limits": [{"zone": "A", "export_mw": [5, -5], "import_mw": 4}]}, "zone_limits/0/export_mw"),
        (region("AC"), "flow_based/0/zones/1"),
        (region("AA"), "flow_based/0/zones/1"),
        (region(ptdf={"C/D": 1}), "flow_based/0/constraints/0/ptdf/C~1D"),
        (region(period=3), "flow_based/0/constraints/0/period"),
        (region(ram_mw=[1]), "flow_based/0/constraints/0/ram_mw"),
    ],
)
def test_the_network(network, pointer):
    assert only_fault(UNIT | {"zone": "A"}, network={"zones": ["A", "B"]} | network).pointer == f"/network/{pointer}"


SDAC = {"options": {"clearing": "sdac"}}
ACTIVE = {"id": "x", "active": True}


@pytest.mark.parametrize(
    ("order", "terms", "pointer"),
    [
        (UNIT, {"spinning_reserve_mw": [1]}, "/spinning_reserve_mw"),
        (UNIT, {"unserved_price": [1]}, "/unserved_price"),
        (UNIT, LIMITS | {"unserved_price": [50, 51]}, "/unserved_price"),
        (UNIT | {"id": "shortage"}, {"unserved_price": 1}, "/orders/0/id"),
        (BLOCK, SDAC | {"reserves": [{"id": "r", "mw": 1}]}, "/reserves"),
        (UNIT, {"price_floor": 0, "price_cap": 0}, "/price_floor"),
        (UNIT, {"start": "2026-01-01T00:00"}, "/start"),
        (UNIT, {"start": "9999-12-31T23:00Z"}, "/start"),
        (UNIT, {"rules": ["ip", "sdac"]}, "/rules/1"),
        (UNIT, SDAC, "/orders/0/type"),
        (BLOCK, SDAC | {"spinning_reserve_mw": 1}, "/spinning_reserve_mw"),
        (BLOCK, SDAC | {"commitments": [ACTIVE]}, "/commitments"),
        (BLOCK, {"commitments": []}, "/commitments"),
        (BLOCK, {"commitments": [ACTIVE, ACTIVE]}, "/commitments/1/id"),
        (BLOCK, {"commitments": [{"id": "x", "on": [True, True]}]}, "/commitments/0"),
        (UNIT, {"commitments": [ACTIVE]}, "/commitments/0"),
        (UNIT, {"commitments": [{"id": "x", "on": [True]}]}, "/commitments/0/on"),
        (STORE, {"commitments": [ACTIVE]}, "/commitments/0/id"),
    ],
)
def test_the_terms(order, terms, pointer):
    assert only_fault(order, **terms).pointer == pointer


@pytest.mark.parametrize(
    ("changes", "pointers"),
    [
        ({}, []),
        ({"name": "CHP"}, ["/name"]),
        ({"prices": {"Z": 1}}, ["/prices", "/prices/Z"]),
        ({"prices": {"system": [1]}}, ["/prices/system"]),
        ({"reserve_price": 1}, ["/reserve_price"]),
        ({"reserve_prices": {"s": 1}}, ["/reserve_prices", "/reserve_prices/s"]),
        ({"reserve_prices": {"r": [1]}}, ["/reserve_prices/r"]),
    ],
)
def test_posted_prices(changes, pointers):
    posted = PostedPrices.model_validate(
        {"name": "mine", "prices": {"system": 1}, "reserve_prices": {"r": 1}} | changes
    )
    auction = parse_auction({"periods": 2, "orders": [UNIT], "reserves": [{"id": "r", "mw": 1}]})
    faults = posted_price_faults(auction, posted)
    assert [fault.pointer for fault in faults] == pointers


def test_families_join_links_and_groups_in_the_order_of_the_request():
    terms = [{"parents": ["3"]}, {}, {"exclusive_group": "g"}, {"exclusive_group": "g"}, {"parents": ["5"]}, {}]
    blocks = [Block(**BLOCK | {"id": str(number)} | more) for number, more in enumerate(terms)]
    assert families(blocks) == [[0, 2, 3], [1], [4, 5]]


def test_an_overfull_group_agrees_with_a_linear_program():
    """Block 0 descends from all the others, so accepting it makes every block active."""
    draw, verdicts = random.Random(0), []
    for _ in range(100):
        least = [draw.choice([0.1, 0.3, 0.6]) for _ in range(4)]
        groups = [draw.choice(["g", "h", None]) for _ in range(4)]
        links = [(draw.randrange(parent), parent) for parent in range(1, 4)] + [tuple(draw.sample(range(4), 2))]
        blocks = {
            str(n): Block(
                **BLOCK | {"id": str(n), "min_acceptance": least[n], "exclusive_group": groups[n]},
                parents=[str(parent) for child, parent in links if child == n],
            )
            for n in range(4)
        }
        rows = [[(n == child) - (n == parent) for n in range(4)] for child, parent in links]
        rows += [[group == name for group in groups] for name in "gh"]
        verdicts.append(linprog([0] * 4, rows, [0] * 4 + [1, 1], bounds=[(low, 1) for low in least]).success)
        assert (overfull_group(blocks["0"], blocks) is None) == verdicts[-1]
    assert 20 < sum(verdicts) < 80
