"""The validator on stores, reserves and shortage. Each change breaks one thing."""

import pytest

from tests.market.audited import alone, assert_only, audit, load

STORE = {"type": "storage", "charge_mw": 10, "discharge_mw": 5, "capacity_mwh": 20}
STORE |= {"charge_efficiency": 0.8, "discharge_efficiency": 0.5}


def stored(charge, discharge, level, **more):
    injection = [out - into for into, out in zip(charge, discharge, strict=True)]
    return {
        "injection_mw": injection,
        "charge_mw": charge,
        "discharge_mw": discharge,
        "level_mwh": level,
        "cost": 0,
    } | more


CYCLE = stored([10, 0], [0, 4], [8, 0])


@pytest.mark.parametrize(
    ("changes", "schedule", "message"),
    [
        ({}, CYCLE, None),
        ({}, stored([10, 0], [2, 0], [4, 4]), None),
        ({}, CYCLE | {"injection_mw": [-10, 3]}, "period 2: its injection differs from its discharge less its charge"),
        ({}, CYCLE | {"level_mwh": None}, "level_mwh is missing"),
        ({}, stored([0, 0], [-1, 0], [2, 2]), "period 1: its charge or discharge is negative by 1 MW"),
        ({"charge_mw": [9, 10]}, CYCLE, "period 1: it exceeds its charge limit by 1 MW"),
        ({"discharge_mw": [5, 3]}, CYCLE, "period 2: it exceeds its discharge limit by 1 MW"),
        ({"capacity_mwh": [7, 20]}, CYCLE, "period 1: it goes above its capacity by 1 MWh"),
        ({"min_mwh": [0, 2]}, CYCLE, "period 2: it goes below its minimum level by 2 MWh"),
        ({"final_mwh": 3}, CYCLE, "period 2: it ends below its final level by 3 MWh"),
        ({"initial_mwh": 10}, stored([0, 0], [0, 1], [10, 8]), "it ends below its final level by 2 MWh"),
        ({"capacity_mwh": 1e9}, stored([10, 0], [0, 4], [8, 0.01]), "period 2: its level is above what"),
        ({}, stored([10, 0], [0, 0], [8, 7]), "period 2: its level is below what its charge and discharge leave by 1"),
        ({"inflow_mw": [9, 0]}, stored([0, 0], [0, 3], [6, 0]), None),
        ({"inflow_mw": [5, 9]}, stored([0, 0], [0, 3], [6, 0]), "period 1: its level is above what"),
        ({"loss_per_h": 0.25}, stored([10, 0], [0, 3], [8, 0]), None),
        ({"loss_per_h": 0.25}, CYCLE, "period 2: its level is above what its charge, discharge and inflow leave by 2"),
        ({"charge_cost": [1, 9], "discharge_cost": 3}, CYCLE | {"cost": 22}, None),
        ({"charge_cost": [1, 9], "discharge_cost": 3}, CYCLE, "its schedule costs 22"),
    ],
)
def test_store(changes, schedule, message):
    assert_only(alone(STORE | changes, schedule), message)


def test_a_store_in_half_hours_keeps_the_root_of_an_hours_share():
    order = STORE | {"loss_per_h": 0.19, "initial_mwh": 10, "final_mwh": 0, "inflow_mw": 2, "charge_cost": 4}
    assert alone(order, stored([10], [0], [9 + 4 + 1], cost=20), {"period_minutes": 30}) == []
    assert_only(alone(order, stored([10], [0], [14.5], cost=20), {"period_minutes": 30}), "by 0.5 MWh")


def holding(order, schedule, up, down=0, reserve=(), **figures):
    """One period, in which the order holds just what is required."""
    reserves = [{"id": "up", "mw": max(up, 0), **dict(reserve)}, {"id": "down", "mw": down, "direction": "down"}]
    return alone(order, schedule | {"reserves_mw": {"up": [up], "down": [down]}}, {"reserves": reserves}, **figures)


OFFERS = {"reserve_offers": [{"reserve": "up"}, {"reserve": "down"}]}


@pytest.mark.parametrize(
    ("changes", "up", "down", "message"),
    [
        (OFFERS, 3, 12, None),
        ({}, 3, 0, "its reserve 'up' exceeds what it offers by 3 MW"),
        (OFFERS, 4, 0, "it exceeds its discharge limit by 1 MW"),
        (OFFERS, 0, 13, "it exceeds its charge limit by 1 MW"),
        (OFFERS | {"min_mwh": 3}, 3, 0, "it goes below its minimum level by 1 MWh"),
        (OFFERS | {"capacity_mwh": 15}, 0, 10, "it goes above its capacity by 1 MWh"),
        ({"reserve_offers": [{"reserve": "up", "price": 7}]}, 3, 0, "its schedule costs 21"),
    ],
)
def test_a_stores_reserves(changes, up, down, message):
    order = STORE | {"initial_mwh": 12, "final_mwh": 0} | changes
    assert_only(holding(order, stored([0], [2], [8]), up, down), message)


UNIT = {"type": "unit", "min_mw": 10, "max_mw": 100}
RUNNING = {"injection_mw": [50], "on": [True], "cost": 0}
SLOW = {"ramp_up_mw_per_h": 20, "initial": {"on": True, "mw": 40}}


@pytest.mark.parametrize(
    ("changes", "reserve", "up", "down", "message"),
    [
        ({}, {}, 50, 40, None),
        ({}, {}, 51, 40, "it exceeds its maximum by 1 MW"),
        ({}, {}, 50, 42, "less any downward reserve, is below its minimum by 2 MW"),
        ({"startup_mw": 60}, {}, 15, 0, "it exceeds its start-up limit by 5 MW"),
        (SLOW, {}, 50, 0, None),
        (SLOW, {"within_ramp": True}, 13, 0, "it exceeds its upward ramp by 3 MW"),
        ({"reserve_offers": []}, {}, 0, 5, "its reserve 'down' exceeds what it offers by 5 MW"),
        ({"reserve_offers": [{"reserve": "up", "max_mw": [8]}]}, {}, 9, 0, "'up' exceeds what it offers by 1 MW"),
        ({"reserve_offers": [{"reserve": "down", "price": [2]}]}, {}, 0, 9, "its schedule costs 18"),
    ],
)
def test_a_units_reserves(changes, reserve, up, down, message):
    assert_only(holding(UNIT | changes, RUNNING, up, down, reserve), message)


def test_reserve_is_not_negative_nor_held_while_off_or_before_a_stop():
    assert "its reserve 'up' is negative by 2 MW" in holding(UNIT, RUNNING, -2)[0]
    assert_only(holding(UNIT, {"injection_mw": [0], "on": [False], "cost": 0}, 0, 4), "it is off, yet")
    schedule = {"injection_mw": [50, 0], "on": [True, False], "cost": 0, "reserves_mw": {"r": [15, 0]}}
    found = alone(UNIT | {"shutdown_mw": 60}, schedule, {"reserves": [{"id": "r", "mw": [15, 0]}]})
    assert_only(found, "period 1: it exceeds its shut-down limit by 5 MW")


def test_a_reserve_is_held_in_its_zones_and_shares_headroom_with_the_spinning_one():
    def held(zones, spinning):
        request = {"periods": 1, "network": {"zones": ["A", "B"]}, "spinning_reserve_mw": spinning}
        request["reserves"] = [{"id": "r", "mw": 30, "zones": zones}]
        demand, served = load("load", [50], zone="A")
        schedule = RUNNING | {"id": "x", "reserve_mw": [spinning], "reserves_mw": {"r": [30]}}
        request["orders"] = [UNIT | {"id": "x", "zone": "A"}, demand]
        return audit(request, [schedule, served], net_export_mw={"A": [0], "B": [0]})

    assert held(["A"], 20) == []
    assert_only(held(["B"], 20), "its reserve 'r' exceeds what it offers by 30 MW")
    assert_only(held(["A"], 21), "it exceeds its maximum by 1 MW")


@pytest.mark.parametrize(
    ("sold", "bought", "missed", "cost", "message"),
    [
        ({"r": [14]}, -4, 0, 0, None),
        ({"r": [11]}, -4, 3, 300, None),
        ({"r": [11]}, -4, 0, 0, "reserve 'r', period 1: it is short of the requirement by 3 MW"),
        ({"r": [15]}, -4, 0, 0, "it exceeds the requirement by 1 MW"),
        ({"r": [16]}, -6, 0, 0, "it buys 6 MW, outside its steps' 0 to 5 MW"),
        ({"r": [11]}, -4, 3, 0, "shortage_cost is given as 0, but comes to 300"),
        ({"r": [3]}, -4, 11, 1100, "reserve 'r', period 1: its shortage exceeds what is due by 1 MW"),
        ({"r": [15]}, -4, -1, -100, "its shortage is negative"),
        ({"s": [14]}, -4, 0, 0, "reserve 's': it has reserves_mw, but is not in the auction"),
    ],
)
def test_reserve_curves_and_shortfall(sold, bought, missed, cost, message):
    curve = {"type": "curve", "reserve": "r"}
    request = {"periods": 1, "reserves": [{"id": "r", "mw": 10, "shortfall_price": 100}]}
    request["orders"] = [
        curve | {"id": "seller", "side": "sell", "steps": [{"mw": 20, "price": 0}]},
        curve | {"id": "buyer", "side": "buy", "steps": [{"mw": 5, "price": 7}]},
    ]
    schedules = [
        {"id": "seller", "injection_mw": [0], "cost": 0, "reserves_mw": sold},
        {"id": "buyer", "injection_mw": [0], "cost": 7 * max(bought, -5), "reserves_mw": {"r": [bought]}},
    ]
    assert_only(audit(request, schedules, reserve_shortfall_mw={"r": [missed]}, shortage_cost=cost), message)


def test_a_curve_trades_energy_or_its_reserve_and_never_the_other():
    curve = {"type": "curve", "side": "sell", "steps": [{"mw": 20, "price": 0}]}
    schedule = {"injection_mw": [5], "cost": 0}
    assert_only(holding(curve | {"reserve": "up"}, schedule, 3), "it is a curve of reserve, yet trades 5 MW of energy")
    assert_only(holding(curve, schedule, 3), "its reserve 'up' exceeds what it offers by 3 MW")


@pytest.mark.parametrize(
    ("price", "bought", "unserved", "cost", "message"),
    [
        ([100, 300], 0, [6, 0], 300, None),
        ([100, 300], 0, [6, 0], 600, "shortage_cost is given as 600, but comes to 300"),
        ([100, 300], 0, [5, 0], 250, "period 1: supply is short of demand by 1 MW"),
        ([100, 300], 2, [8, 0], 400, "zone 'system', period 1: its shortage exceeds what is due by 2 MW"),
        (None, 0, [6, 0], 0, "it has no price for a shortage, yet is short by 6 MW"),
    ],
)
def test_unserved_load_is_at_most_the_sum_of_the_loads(price, bought, unserved, cost, message):
    (town, served), (sun, given) = load("town", [10, 1]), load("sun", [-4, -4])
    buyer = {"type": "curve", "id": "buyer", "side": "buy", "steps": [{"mw": 9, "price": 0}]}
    request = {"periods": 2, "period_minutes": 30, "unserved_price": price, "orders": [town, sun, buyer]}
    schedules = [served, given, {"id": "buyer", "injection_mw": [-bought, -3], "cost": 0}]
    assert_only(audit(request, schedules, unserved_mw={"system": unserved}, shortage_cost=cost), message)
