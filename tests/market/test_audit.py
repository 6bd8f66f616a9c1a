"""Allocations made by hand: each is valid as it stands, and each change breaks one thing."""

import itertools

import pytest

from app.market.audit import commitment_violations
from app.market.parsing import parse_auction
from tests.market.audited import alone, assert_only, audit, load

STEPS = [
    {"period": 1, "mw": 10, "price": 30, "min_mw": 2},
    {"period": 1, "mw": 10, "price": 20},
    {"period": 2, "mw": 20, "price": -5},
]


@pytest.mark.parametrize(
    ("side", "injection", "cost", "message"),
    [
        ("sell", [15, 4], 10 * 20 + 5 * 30 - 20, None),
        ("sell", [5, 0], 2 * 30 + 3 * 20, None),
        ("sell", [20 + 5e-6, 0], 500, None),
        ("buy", [-15, -4], -(10 * 30 + 5 * 20 - 20), None),
        ("sell", [15, 0], 10 * 30 + 5 * 20, "'x': its cost is given as 400, but its schedule costs 350"),
        ("sell", [20.001, 0], 500, "'x', period 1: it sells 20.001 MW, outside its steps' 2 to 20 MW"),
        ("sell", [1, 0], 60, "period 1: it sells 1 MW"),
        ("buy", [-2, 3], -60, "period 2: it buys -3 MW"),
    ],
)
def test_curve(side, injection, cost, message):
    order = {"type": "curve", "side": side, "steps": STEPS}
    assert_only(alone(order, {"injection_mw": injection, "cost": cost}), message)


@pytest.mark.parametrize(
    ("injection", "cost", "message"),
    [
        ([7, 12], 5 * 10 + 2 * 15 + 10 * 15 + 2 * 20, None),
        ([7, 12], 270.01, "its schedule costs 270"),
        ([0.5, 12], 10 + 190, "period 1: it sells 0.5 MW, outside its steps' 1 to"),
    ],
)
def test_standing_steps_beside_a_boundless_dated_one(injection, cost, message):
    steps = [{"mw": [5, 40], "price": [10, 20], "min_mw": 1}, {"mw": 10, "price": 15}]
    order = {"type": "curve", "side": "sell", "steps": [*steps, {"period": 1, "mw": 1e9, "price": 1e9}]}
    assert_only(alone(order, {"injection_mw": injection, "cost": cost}), message)


@pytest.mark.parametrize(
    ("active", "injection", "cost", "message"),
    [
        (True, [2, 6], 100 + (60 - 30) / 2, None),
        (False, [0, 0], 0, None),
        (True, [2, 8], 100 + (60 - 40) / 2, "period 2: it exceeds its upward ramp by 1 MW"),
        (True, [12, 4], 100 + (260 - 20) / 2, "period 2: it exceeds its downward ramp by 5 MW"),
        (True, [2, 6], 15, "its schedule costs 115"),
        (False, [0, 3], 0, "period 2: it is inactive, yet trades 3 MW"),
        (False, [0, 0], 100, "its schedule costs 0"),
    ],
)
def test_scalable_order_in_half_hours(active, injection, cost, message):
    order = {"type": "scalable", "side": "sell", "steps": STEPS, "fixed_cost": 100}
    order |= {"ramp_up_mw_per_h": 10, "ramp_down_mw_per_h": 6}
    schedule = {"injection_mw": injection, "cost": cost, "active": active}
    assert_only(alone(order, schedule, {"period_minutes": 30}), message)


@pytest.mark.parametrize(
    ("least", "active", "ratio", "injection", "cost", "message"),
    [
        (0.5, True, 0.5, [-5, -10], -45, None),
        (0, True, 0, [0, 0], 0, None),
        (0, False, 0, [0, 0], 0, None),
        (0.5, True, 0.4, [-4, -8], -36, "acceptance of 0.4, outside 0.5 to 1"),
        (0.5, True, 1.1, [-11, -22], -99, "acceptance of 1.1"),
        (0.5, False, 1, [-10, -20], -90, "it is inactive"),
        (0.5, True, 1, [-10, -18], -90, "period 2: its injection differs from its accepted profile by 2 MW"),
        (0.5, True, 1, [-10, -20], 90, "its schedule costs -90"),
    ],
)
def test_block(least, active, ratio, injection, cost, message):
    order = {"type": "block", "side": "buy", "mw": [10, 20], "price": 3, "min_acceptance": least}
    assert_only(alone(order, {"injection_mw": injection, "cost": cost, "active": active, "acceptance": ratio}), message)


def test_a_huge_block_cannot_trade_on_the_noise_of_its_ratio():
    order = {"type": "block", "side": "sell", "mw": 1e9, "price": 0}
    assert_only(alone(order, {"injection_mw": [50], "cost": 0, "active": False, "acceptance": 5e-8}), "it is inactive")


def block(name, **more):
    return {"type": "block", "id": name, "side": "sell", "mw": 10, "price": 0, "min_acceptance": 0.2, **more}


@pytest.mark.parametrize(
    ("ratios", "message"),
    [
        ((0.6, 0.6, 0.4), None),
        ((0.5, 0.75, 0), "'child': its acceptance exceeds that of its parent 'parent' by 0.25"),
        ((0.6, 0, 0.5), "group 'g': its blocks' acceptances sum to 1.1"),
    ],
)
def test_family(ratios, message):
    blocks = [block("parent", exclusive_group="g"), block("child", parents=["parent"]), block("b", exclusive_group="g")]
    demand, served = load("load", [10 * sum(ratios)])
    schedules = [
        {"id": order["id"], "injection_mw": [10 * ratio], "cost": 0, "active": ratio > 0, "acceptance": ratio}
        for order, ratio in zip(blocks, ratios, strict=True)
    ]
    assert_only(audit({"periods": 1, "orders": [*blocks, demand]}, [*schedules, served]), message)


UNIT = {"type": "unit", "min_mw": 10, "max_mw": 100}
RUNNING = {"initial": {"on": True, "mw": 50}}


@pytest.mark.parametrize(
    ("changes", "output", "message"),
    [
        ({}, [10, 100, 0], None),
        ({}, [9, 0, 0], "period 1: its output, less any downward reserve, is below its minimum by 1 MW"),
        ({}, [0, 103, 0], "period 2: it exceeds its maximum by 3 MW"),
        ({"startup_mw": 20}, [0, 25, 90], "period 2: it exceeds its start-up limit by 5 MW"),
        ({"startup_mw": 20, **RUNNING}, [90, 90, 90], None),
        ({"shutdown_mw": 20}, [90, 30, 0], "period 2: it exceeds its shut-down limit by 10 MW"),
        ({"shutdown_mw": 20}, [0, 0, 90], None),
        ({"shutdown_mw": 20, **RUNNING}, [0, 0, 0], "period 1: it stops from an output that exceeds"),
        ({"shutdown_mw": 20, "initial": {"on": True}}, [0, 0, 0], None),
        ({"ramp_up_mw_per_h": 5, "ramp_down_mw_per_h": 5}, [90, 95, 0], None),
        ({"ramp_up_mw_per_h": 5}, [90, 97, 10], "period 2: it exceeds its upward ramp by 2 MW"),
        ({"ramp_up_mw_per_h": 5, **RUNNING}, [56, 56, 56], "period 1: it exceeds its upward ramp by 1 MW"),
        ({"ramp_up_mw_per_h": 5, "initial": {"on": True}}, [99, 99, 99], None),
        ({"ramp_down_mw_per_h": 5, **RUNNING}, [45, 30, 90], "period 2: it exceeds its downward ramp by 10 MW"),
        ({"min_up_h": 1.5}, [10, 0, 0], "period 2: it stops after 1 h on, short of its minimum up time of 1.5 h"),
        ({"min_up_h": 5}, [0, 0, 10], None),
        ({"min_up_h": 3, "initial": {"on": True, "hours": 1}}, [10, 10, 0], None),
        ({"min_up_h": 3, "initial": {"on": True, "hours": 1}}, [10, 0, 0], "period 2: it stops after 2 h on"),
        ({"min_down_h": 2}, [10, 0, 10], "period 3: it starts after 1 h off"),
        ({"min_down_h": 2, "initial": {"hours": 1}}, [10, 10, 10], "period 1: it starts after 1 h off"),
        ({"must_run": True}, [10, 0, 10], "period 2: it must run"),
        ({"must_run": True, "fixed_on": [None, False, None]}, [10, 0, 10], None),
        ({"must_run": True, "fixed_on": [None, False, None]}, [10, 0, 0], "period 3: it must run"),
        ({"fixed_on": [None, False, True]}, [0, 10, 10], "period 2: it has an outage, yet is on"),
        ({"fixed_on": [None, False, True]}, [10, 0, 0], "period 3: it is fixed on, yet is off"),
        ({"min_mw": [10, 30, 10], "max_mw": [100, 40, 120]}, [10, 30, 120], None),
        ({"min_mw": [10, 30, 10]}, [10, 28, 10], "period 2: its output, less any downward reserve, is below"),
        ({"max_mw": [100, 40, 100]}, [90, 45, 90], "period 2: it exceeds its maximum by 5 MW"),
        ({"startup_mw": [5, 20, 90]}, [0, 0, 90], None),
        ({"startup_mw": [5, 20, 90]}, [10, 0, 0], "period 1: it exceeds its start-up limit by 5 MW"),
        ({"shutdown_mw": [90, 20, 90]}, [90, 30, 0], "period 2: it exceeds its shut-down limit by 10 MW"),
        ({"min_mw": [10, 70, 70], "ramp_up_mw_per_h": 50}, [10, 70, 70], "period 2: it exceeds its upward ramp by 10"),
        ({"max_mw": 30, **RUNNING}, [0, 0, 0], None),
        ({"max_mw": 30, "ramp_down_mw_per_h": 20, **RUNNING}, [25, 25, 25], "it exceeds its downward ramp by 5 MW"),
        ({"min_mw": 60, "ramp_up_mw_per_h": 15, **RUNNING}, [70, 70, 70], "it exceeds its upward ramp by 5 MW"),
        ({"max_mw": 1e9}, [9.9, 0, 0], "below its minimum by 0.1 MW"),
    ],
)
def test_unit(changes, output, message):
    assert_only(alone(UNIT | changes, {"injection_mw": output, "on": [mw > 0 for mw in output], "cost": 0}), message)


def test_unit_that_is_off_gives_nothing():
    assert_only(alone(UNIT, {"injection_mw": [10], "on": [False], "cost": 0}), "period 1: it is off, yet")


STARTS = {"startup_cost": [{"hours_off": 1, "cost": 7}, {"hours_off": 2, "cost": 11}]}
CURVE = [{"mw": 10, "cost_per_h": 100}, {"mw": 50, "cost_per_h": 300}, {"mw": 100.00001, "cost_per_h": 800.0001}]


@pytest.mark.parametrize(
    ("changes", "cost"),
    [
        ({"marginal_cost": 2, "no_load_cost_per_h": 6, "startup_cost": 5}, (2 * 130 + 2 * 6) / 2 + 2 * 5),
        ({"cost_curve": CURVE}, (200 + 800) / 2),
        ({"cost_curve": [*CURVE[:2], {"mw": 1e9 + 50, "cost_per_h": 1e10 + 300}]}, (200 + 800) / 2),
        ({"cost_curve": [CURVE[0], {"mw": 50, "cost_per_h": [0, 200, 0, 300]}, CURVE[2]]}, (150 + 800) / 2),
        ({"cost_curve": [CURVE[0], {"mw": 30, "cost_per_h": 141}, {"mw": 100, "cost_per_h": 280}]}, (140 + 280) / 2),
        ({"marginal_cost": [9, 2, 9, 3], "no_load_cost_per_h": [9, 4, 9, 6]}, (60 + 4 + 300 + 6) / 2),
        ({"shutdown_cost": 8}, 8),
        ({"shutdown_cost": 8, "initial": {"on": True}}, 16),
        (STARTS, 11 + 7),
        (STARTS | {"initial": {"hours": 1}}, 7 + 7),
        (STARTS | {"initial": {"hours": 1.5}}, 11 + 7),
        (STARTS | {"initial": {"on": True}}, 7 + 7),
    ],
)
def test_unit_cost_in_half_hours(changes, cost):
    schedule = {"injection_mw": [0, 30, 0, 100], "on": [False, True, False, True]}
    assert alone(UNIT | changes, schedule | {"cost": cost}, {"period_minutes": 30}) == []
    assert_only(alone(UNIT | changes, schedule | {"cost": cost + 0.01}, {"period_minutes": 30}), "its cost is given")


@pytest.mark.parametrize(
    ("changes", "held", "required", "message"),
    [
        ({}, [50, 40], [50, 40], None),
        ({}, [50, 30], [50, 40], "the reserve, period 2: it is short of the requirement by 10 MW"),
        ({}, [50, 40], [45, 40], "the reserve, period 1: it exceeds the requirement by 5 MW"),
        ({}, [50, 41], [50, 41], "period 2: it exceeds its maximum by 1 MW"),
        ({"startup_mw": 70}, [30, 0], [30, 0], "period 1: it exceeds its start-up limit by 10 MW"),
        ({"ramp_up_mw_per_h": 20}, [0, 15], [0, 15], "period 2: it exceeds its upward ramp by 5 MW"),
        ({}, None, [0, 0], "reserve_mw is missing"),
    ],
)
def test_reserve(changes, held, required, message):
    schedule = {"injection_mw": [50, 60], "on": [True, True], "cost": 0, "reserve_mw": held}
    assert_only(alone(UNIT | changes, schedule, {"spinning_reserve_mw": required}), message)


@pytest.mark.parametrize(
    ("sold", "served", "message"),
    [
        (9, 10, "zone 'system', period 1: supply is short of demand by 1 MW"),
        (12, 10, "supply exceeds demand by 2 MW"),
        (8, 8, "'load', period 1: what it is served differs from its load by 2 MW"),
    ],
)
def test_balance(sold, served, message):
    curve = {"type": "curve", "id": "x", "side": "sell", "steps": [{"period": 1, "mw": 20, "price": 0}]}
    schedules = [{"id": "x", "injection_mw": [sold], "cost": 0}, load("load", [served])[1]]
    assert_only(audit({"periods": 1, "orders": [curve, load("load", [10])[0]]}, schedules), message)


@pytest.mark.parametrize(
    ("figures", "message"),
    [
        ({"welfare_bound": -90, "gap": 0.1, "status": "time_limit"}, None),
        ({"welfare_bound": -90, "gap": 0.1}, "the status is within_gap"),
        ({"welfare_bound": -90}, "gap is given as 0, but comes to 0.1"),
        ({"welfare_bound": -110, "gap": -0.1}, "welfare_bound is 10 below"),
        ({"welfare": -99, "welfare_bound": -99}, "welfare is given as -99, but comes to -100"),
        ({"welfare_bound": -90, "gap": 0.1, "status": "unproven"}, None),
        ({"supply_cost": 101}, "supply_cost is given as 101"),
        ({"demand_value": 1}, "demand_value is given as 1"),
        ({"net_export_mw": {"system": [0, 0]}}, "net_export_mw has 2 values for 1 periods"),
        ({"lines": [{"id": "L", "flow_mw": [0]}]}, "lists line 'L' where the auction has no line"),
    ],
)
def test_totals(figures, message):
    schedule = {"injection_mw": [10], "on": [True], "cost": 100}
    assert_only(alone(UNIT | {"marginal_cost": 10}, schedule, **figures), message)


def test_a_gap_may_be_left_unproven_on_request():
    schedule, figures = {"injection_mw": [10], "on": [True], "cost": 100}, {"welfare_bound": -90, "gap": 0.1}
    terms = {"options": {"prove": False}}
    assert alone(UNIT | {"marginal_cost": 10}, schedule, terms, status="unproven", **figures) == []


def test_every_order_must_be_listed():
    order, _ = load("load", [0])
    assert_only(audit({"periods": 1, "orders": [order]}, []), "lists no order where the auction has order 'load'")


def test_allocation_must_follow_the_given_commitments():
    schedule = {"injection_mw": [10, 10], "on": [True, True], "cost": 0}
    found = alone(UNIT, schedule, {"commitments": [{"id": "x", "on": [True, False]}]})
    assert_only(found, "period 2: it was committed off")
    schedule = {"injection_mw": [0], "active": False, "acceptance": 0, "cost": 0}
    assert_only(alone(block("x"), schedule, {"commitments": [{"id": "x", "active": True}]}), "was given as active")


def decided(orders, periods=1, **decisions):
    given = [{"id": name, "on" if isinstance(value, list) else "active": value} for name, value in decisions.items()]
    return commitment_violations(parse_auction({"periods": periods, "orders": orders, "commitments": given}))


SLOW = {"shutdown_mw": 20, "ramp_down_mw_per_h": 15, **RUNNING}


@pytest.mark.parametrize(
    ("changes", "on", "message"),
    [
        (SLOW, "110", None),
        (SLOW, "100", "period 2: it cannot stop yet, since it can come down only to 35 MW"),
        ({"shutdown_mw": 20, **RUNNING}, "011", "period 1: it cannot stop yet"),
        ({"shutdown_mw": 20, **RUNNING}, "100", None),
        ({"must_run": True}, "110", "period 3: it must run"),
        ({"fixed_on": [None, False, None]}, "111", "period 2: it has an outage"),
        ({"startup_mw": [20, 5, 20]}, "011", "period 2: its start-up limit lets it reach only 5 MW"),
        ({"startup_mw": [20, 5, 20]}, "101", None),
        ({"shutdown_mw": [20, 5, 20]}, "110", "period 3: it cannot stop yet"),
        ({"min_mw": [10, 10, 90], "ramp_up_mw_per_h": 10, **RUNNING}, "111", "period 3: its upward ramp lets it reach"),
        ({"min_mw": [10, 10, 90], "ramp_up_mw_per_h": 10, **RUNNING}, "101", None),
        ({"max_mw": [100, 15, 100], **SLOW}, "111", "period 2: its downward ramp lets it fall only to 20 MW"),
        ({"min_down_h": 4, "initial": {"hours": 2}}, "011", "period 2: it starts after 3 h off"),
    ],
)
def test_committed_unit(changes, on, message):
    assert_only(decided([UNIT | {"id": "x"} | changes], 3, x=[flag == "1" for flag in on]), message)


def test_committed_scalable_order_must_be_able_to_ramp():
    steps = [{"period": 1, "mw": 5, "price": 1}, {"period": 2, "mw": 20, "min_mw": 12, "price": 1}]
    order = {"type": "scalable", "id": "x", "side": "sell", "steps": steps, "ramp_up_mw_per_h": 4}
    assert_only(decided([order], 2, x=True), "period 2: active, its ramps miss its steps by 3 MW")
    assert decided([order], 2, x=False) == []


def test_committed_blocks_agree_with_enumeration():
    blocks = [
        block("a", exclusive_group="g", min_acceptance=0.25),
        block("b", parents=["a"], min_acceptance=0),
        block("c", parents=["b"], min_acceptance=0.75),
        block("d", exclusive_group="g", min_acceptance=0.5),
    ]
    for active in itertools.product([False, True], repeat=4):
        choices = [
            [r for r in (0, 0.25, 0.5, 0.75, 1) if r >= order["min_acceptance"]] if flag else [0]
            for order, flag in zip(blocks, active, strict=True)
        ]
        feasible = any(c <= b <= a and a + d <= 1 for a, b, c, d in itertools.product(*choices))
        assert (decided(blocks, **dict(zip("abcd", active, strict=True))) == []) == feasible
    assert_only(decided(blocks, a=True, b=False, c=True, d=False), "'c': it is active, but its parent 'b' is not")
    assert_only(decided(blocks, a=True, b=True, c=True, d=True), "group 'g': its active blocks need acceptances that")
