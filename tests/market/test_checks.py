"""Each request has one thing wrong, and the refusal points at it."""

import random

import pytest
from scipy.optimize import linprog

from app.market.auction import PostedPrices
from app.market.checks.terms import posted_price_faults
from app.market.errors import InvalidInputError
from app.market.families import families, overfull_group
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


def test_orders_together():
    child = BLOCK | {"id": "y", "parents": ["x"]}
    assert only_fault(UNIT, BLOCK).pointer == "/orders/1/id"
    assert only_fault(UNIT | {"id": "network"}).pointer == "/orders/0/id"
    assert only_fault(UNIT, network={"zones": ["A", "B"]}).pointer == "/orders/0/zone"
    assert only_fault(BLOCK, child | {"participant": "p"}).pointer == "/orders/1/participant"


LINE = {"id": "L", "from": "A", "to": "B"}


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
    ],
)
def test_posted_prices(changes, pointers):
    posted = PostedPrices.model_validate({"name": "mine", "prices": {"system": 1}} | changes)
    faults = posted_price_faults(parse_auction({"periods": 2, "orders": [UNIT]}), posted)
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
