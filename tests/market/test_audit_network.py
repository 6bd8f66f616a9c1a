"""The validator on networks. Each allocation is valid as it stands, and each change breaks one thing."""

import random
from fractions import Fraction

import pytest

from app.market.audit import contingencies
from tests.market.audited import assert_only, audit, load


def network(exports, lines=(), flows=(), regions=(), parts=None, **figures):
    """Audit a network between fixed injections that match the exports."""
    pairs = [load(zone, [-mw for mw in series], zone=zone) for zone, series in exports.items()]
    named = [{"id": f"L{n}", "from": ends[0], "to": ends[1], **terms} for n, (ends, terms) in enumerate(lines)]
    request = {
        "periods": len(exports["A"]),
        "orders": [order for order, _ in pairs],
        "network": {"zones": list(exports), "lines": named, "flow_based": list(regions), **(parts or {})},
    }
    given = [{"id": f"L{n}"} | (f if isinstance(f, dict) else {"flow_mw": f}) for n, f in enumerate(flows)]
    return audit(request, [schedule for _, schedule in pairs], lines=given, net_export_mw=exports, **figures)


@pytest.mark.parametrize(
    ("terms", "flow", "message"),
    [
        ({"capacity_mw": 10}, [10, -10], None),
        ({"capacity_mw": [10, 5]}, [10, 7], "'L0', period 2: it exceeds its capacity by 2 MW"),
        ({"capacity_mw": 10, "reverse_capacity_mw": 3}, [-4, 0], "period 1: it exceeds its reverse capacity by 1 MW"),
        ({"capacity_mw": -5, "reverse_capacity_mw": 9}, [-5, -4], "period 2: it exceeds its capacity by 1 MW"),
        ({"ramp_mw_per_h": [0, 5]}, [50, 45], None),
        ({"ramp_mw_per_h": [9, 5]}, [50, 44], "period 2: it exceeds its ramp by 1 MW"),
        ({"in_service": [True, False], "ramp_mw_per_h": 5}, [50, 0], None),
        ({"in_service": [False, True], "ramp_mw_per_h": 5, "initial_flow_mw": 30}, [0, 50], None),
        ({"in_service": [True, False], "capacity_mw": -5, "reverse_capacity_mw": 9}, [-5, 0], None),
        ({"in_service": [True, False]}, [50, 2], "period 2: it is out of service, yet its flow differs from zero by 2"),
        ({"ramp_mw_per_h": 5}, [50, 44], "period 2: it exceeds its ramp by 1 MW"),
        ({"ramp_mw_per_h": 5, "initial_flow_mw": 0}, [8, 8], "period 1: it exceeds its ramp by 3 MW"),
    ],
)
def test_line(terms, flow, message):
    assert_only(network({"A": flow, "B": [-mw for mw in flow]}, [("AB", terms)], [flow]), message)


def test_losses_and_tariffs_with_a_line_used_both_ways():
    def lossy(capacity, arrives, cost):
        line = ("AB", {"capacity_mw": capacity, "loss": 0.1, "tariff": 2})
        flows = [{"flow_mw": [80], "counterflow_mw": [20]}]
        return network({"A": [100 - 18], "B": [20 - arrives]}, [line], flows, network_cost=cost)

    assert lossy(100, 90, 240) == []
    assert_only(lossy(95, 90, 240), "it exceeds its capacity by 5 MW")
    assert_only(lossy(100, 100, 240), "zone 'B', period 1: its net export differs from what the network carries by 10")
    assert_only(lossy(100, 90, 160), "tariffs and overflow come to 240")


def test_line_without_a_capacity_stays_within_the_volume():
    lines = [("AB", {}), ("BA", {"capacity_mw": 99})]
    assert network({"A": [10], "B": [-10]}, lines, [[20], [10]]) == []
    assert_only(network({"A": [10], "B": [-10]}, lines, [[21], [11]]), "'L0', period 1: it exceeds its capacity by 1")


def test_power_flow_with_islands_and_parallel_lines():
    exports = {"A": [90], "B": [0], "C": [-80], "D": [30], "E": [-40], "F": [0]}
    lines = [(ends, {"reactance": x}) for ends, x in (("AB", 1), ("BC", 1), ("AC", 1), ("DE", 1), ("ED", 3))]
    lines.append(("CD", {}))
    assert network(exports, lines, [[30], [30], [60], [30], [-10], [10]]) == []
    assert network(exports, lines, [[30], [30], [60], [20], [-20], [10]]) == [
        f"line {name!r}, period 1: its flow differs from the DC power flow by 10 MW" for name in ("L3", "L4")
    ]
    assert len(network(exports, lines, [[31], [31], [59], [30], [-10], [10]])) == 3


@pytest.mark.parametrize(
    ("limit", "b", "message"),
    [
        ({"ram_mw": [7.5, 15]}, [-10, -20], None),
        ({"ram_mw": 10, "period": 1}, [-10, -20], None),
        ({"ram_mw": 10}, [-10, -20], "region 'R', period 2: constraint 'c' is exceeded by 5 MW"),
        ({"ram_mw": [99, 14], "period": 2}, [-10, -20], "exceeded by 1 MW"),
        ({"ram_mw": 99}, [-10, -17], "period 2: its net positions miss a sum of zero by 3 MW"),
    ],
)
def test_flow_based_region(limit, b, message):
    region = {"id": "R", "zones": ["A", "B"], "constraints": [{"id": "c", "ptdf": {"A": 0.5, "B": -0.25}, **limit}]}
    exports, positions = {"A": [15, 25], "B": b, "C": [-5, -5]}, {"R": {"A": [10, 20], "B": b}}
    assert_only(network(exports, [("AC", {})], [[5, 5]], [region], net_position_mw=positions), message)


def triangle(flows, ab=(), bc=(), ac=(), **more):
    """90 MW from A to C in each period, over three equal lines unless they are changed."""
    periods = len(flows[0]["flow_mw"] if isinstance(flows[0], dict) else flows[0])
    lines = [(ends, {"reactance": 1, **dict(terms)}) for ends, terms in (("AB", ab), ("BC", bc), ("AC", ac))]
    return network({"A": [90] * periods, "B": [0] * periods, "C": [-90] * periods}, lines, flows, **more)


def test_a_line_out_of_service_ties_no_angles():
    assert triangle([[30, 90], [30, 90], [60, 0]], ac={"in_service": [True, False]}) == []
    assert len(triangle([[90, 90], [90, 90], [0, 0]], ac={"in_service": [True, False]})) == 3


def test_a_negative_reactance():
    assert triangle([[60], [60], [30]], bc={"reactance": -0.5}) == []
    assert len(triangle([[36], [36], [54]], bc={"reactance": -0.5})) == 3


def test_reactances_that_cancel_are_named(monkeypatch):
    monkeypatch.setattr("app.market.checks._cancelling_faults", lambda _: iter(()))
    assert_only(triangle([[30], [30], [60]], bc={"reactance": -2}), "period 1: negative reactances cancel")
    lines = [("AB", {"reactance": x, "capacity_mw": 99}) for x in (1, -1, 1)]
    found = network({"A": [9], "B": [-9]}, lines, [[9], [-9], [9]], parts={"contingencies": "all"})
    assert [each.split(":")[0] for each in found] == ["contingency 'L0', period 1", "contingency 'L2', period 1"]


INTACT = [[30], [30], [60]]


@pytest.mark.parametrize(
    ("ab", "listed", "message"),
    [
        ({"capacity_mw": 90}, "all", None),
        ({"capacity_mw": 80}, "all", "'L0', period 1: after contingency 'L2' it exceeds its emergency limit by 10 MW"),
        ({"capacity_mw": 30, "emergency_mw": 90}, "all", None),
        ({"emergency_mw": 85}, [{"id": "c", "lines": ["L2"]}], "after contingency 'c' it exceeds its emergency limit"),
        ({"emergency_mw": 0}, [{"id": "itself", "lines": ["L0"]}], None),
        ({"emergency_mw": 0}, [{"id": "splits", "lines": ["L1", "L2"]}], None),
        ({"capacity_mw": 90, "reverse_capacity_mw": -5}, [{"id": "c", "lines": ["L1"]}], "emergency limit by 5 MW"),
    ],
)
def test_a_contingency(ab, listed, message):
    assert_only(triangle(INTACT, ab=ab, parts={"contingencies": listed}), message)


def test_a_contingency_that_splits_the_network_in_one_period_counts_in_the_other():
    terms = {"ab": {"in_service": [False, True]}, "ac": {"emergency_mw": 85}}
    found = triangle([[0, 30], [0, 30], [90, 60]], **terms, parts={"contingencies": [{"id": "c", "lines": ["L1"]}]})
    assert_only(found, "'L2', period 2: after contingency 'c' it exceeds its emergency limit by 5 MW")


@pytest.mark.parametrize(
    ("ab", "overflow", "cost", "message"),
    [
        ({"capacity_mw": 20, "overflow_price": 2}, [70], 140, None),
        ({"capacity_mw": 20, "emergency_mw": 85, "overflow_price": 2}, [10], 20, None),
        ({"capacity_mw": 20, "overflow_price": 2}, [10], 20, "its overflow is short of its worst excess by 60 MW"),
        ({"capacity_mw": 20, "overflow_price": 2}, None, 0, "its overflow is short of its worst excess by 70 MW"),
        ({"capacity_mw": 20, "overflow_price": 2}, [80], 160, "its overflow is above its worst excess"),
        ({"capacity_mw": 20, "overflow_price": 2}, [70], 70, "tariffs and overflow come to 140"),
        ({"capacity_mw": 90}, [5], 0, "its overflow is above its worst excess at a price by 5 MW"),
        ({"capacity_mw": -100, "reverse_capacity_mw": 100, "overflow_price": 0}, [190], 0, "market's volume by 10 MW"),
    ],
)
def test_overflow(ab, overflow, cost, message):
    flows = [{"flow_mw": [30], "overflow_mw": overflow}, [30], [60]]
    assert_only(triangle(flows, ab=ab, parts={"contingencies": "all"}, network_cost=cost), message)


@pytest.mark.parametrize(
    ("terms", "result", "cost", "message"),
    [
        ({"capacity_mw": [5, 25]}, {}, 0, None),
        ({}, {"flow_mw": [5, -24]}, 0, "period 2: its flow differs from the weighted sum of its lines' by 1 MW"),
        ({"capacity_mw": [4, 25]}, {}, 0, "line set 'S', period 1: it exceeds its capacity by 1 MW"),
        ({"capacity_mw": 20}, {}, 0, "period 2: it exceeds its reverse capacity by 5 MW"),
        ({"reverse_capacity_mw": 22}, {}, 0, "period 2: it exceeds its reverse capacity by 3 MW"),
        ({"ramp_mw_per_h": [0, 28]}, {}, 0, "period 2: it exceeds its ramp by 2 MW"),
        ({"capacity_mw": 20, "overflow_price": 3}, {"overflow_mw": [0, 5]}, 15, None),
        ({"capacity_mw": 20, "overflow_price": 3}, {"overflow_mw": [0, 5]}, 0, "come to 15"),
        ({"capacity_mw": 20, "overflow_price": 3}, {}, 0, "its overflow is short of its worst excess by 5 MW"),
        ({}, {"id": "T"}, 0, "lists line set 'T' where the auction has line set 'S'"),
    ],
)
def test_line_set(terms, result, cost, message):
    parts = {"line_sets": [{"id": "S", "lines": {"L0": 1, "L1": -0.5}, **terms}]}
    figures = {"line_sets": [{"id": "S", "flow_mw": [5, -25]} | result], "network_cost": cost}
    lines, flows = [("AB", {}), ("AB", {})], [[10, 0], [10, 50]]
    assert_only(network({"A": [20, 50], "B": [-20, -50]}, lines, flows, parts=parts, **figures), message)


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        ({"export_mw": 20, "import_mw": [-20, 5], "ramp_mw_per_h": [0, 25]}, None),
        ({"export_mw": [19, 0]}, "zone 'A', period 1: it exceeds its export limit by 1 MW"),
        ({"import_mw": 3}, "period 2: it exceeds its import limit by 2 MW"),
        ({"ramp_mw_per_h": 21}, "period 2: it exceeds its ramp by 4 MW"),
    ],
)
def test_zone_limit(terms, message):
    parts = {"zone_limits": [{"zone": "A", **terms}]}
    assert_only(network({"A": [20, -5], "B": [-20, 5]}, [("AB", {})], [[20, -5]], parts=parts), message)


def exact_flows(ends, reactances, live, exports):
    """By elimination in fractions, with the first zone as the reference. None if the live lines leave islands."""
    zones = list(exports)[1:]
    rows = [[Fraction(0)] * len(zones) + [Fraction(exports[zone])] for zone in zones]
    for line in live:
        for one, other in (ends[line], ends[line][::-1]):
            if one in zones:
                rows[zones.index(one)][zones.index(one)] += 1 / Fraction(reactances[line])
                if other in zones:
                    rows[zones.index(one)][zones.index(other)] -= 1 / Fraction(reactances[line])
    for column in range(len(zones)):
        pivot = next((row for row in range(column, len(zones)) if rows[row][column]), None)
        if pivot is None:
            return None
        rows[column], rows[pivot] = rows[pivot], rows[column]
        unit = [value / rows[column][column] for value in rows[column]]
        rows = [[a - row[column] * b for a, b in zip(row, unit, strict=True)] for row in rows]
        rows[column] = unit
    angle = {"A": 0} | {zone: row[-1] for zone, row in zip(zones, rows, strict=True)}
    return {line: float((angle[ends[line][0]] - angle[ends[line][1]]) / Fraction(reactances[line])) for line in live}


def random_grid(draw, decades):
    """A grid, and its exact flows and worst excesses over 10 MW in two periods, with a line out in the second."""
    zones = "ABCDEF"
    ends = [draw.choice(zones[:n]) + zones[n] for n in range(1, 6)] + ["".join(draw.sample(zones, 2)) for _ in range(5)]
    reactances = [draw.uniform(1, 2) * 10.0 ** draw.choice(decades) for _ in ends]
    if decades == [0]:
        reactances[draw.randrange(10)] *= -0.1
    outages = [[line] for line in range(10)] + [draw.sample(range(10), draw.choice([2, 3])) for _ in range(6)]
    exports, flows, worst = {zone: [] for zone in zones}, [[] for _ in ends], [[] for _ in ends]
    for live in (range(10), range(9)):
        now = {"A": 0} | {zone: draw.randint(-500, 500) for zone in zones[1:]}
        now["A"] = -sum(now.values())
        states = [exact_flows(ends, reactances, set(live) - set(out), now) for out in [[], *outages]]
        for zone in zones:
            exports[zone].append(now[zone])
        for line in range(10):
            flows[line].append(states[0].get(line, 0))
            worst[line].append(max(0, *(abs(state.get(line, 0)) - 10 for state in states if state)))
    terms = [{"reactance": x, "capacity_mw": 10, "overflow_price": 0} for x in reactances]
    terms[9]["in_service"] = [True, False]
    listed = [{"id": f"c{n}", "lines": [f"L{line}" for line in out]} for n, out in enumerate(outages)]
    return exports, list(zip(ends, terms, strict=True)), flows, worst, {"contingencies": listed}


@pytest.mark.parametrize("decades", [[0], [-9, 0, 0], [-9, 0, 8], range(-9, 9), range(-3, 3)])
@pytest.mark.parametrize("seed", range(6))
def test_every_flow_after_every_contingency_agrees_with_exact_arithmetic(decades, seed, monkeypatch):
    """The overflow is the worst of them, so it passes only if the validator finds the same."""
    monkeypatch.setattr(contingencies, "_BATCH_CELLS", 40)
    draw = random.Random(seed)
    exports, lines, flows, worst, parts = random_grid(draw, decades)
    given = [{"flow_mw": flow, "overflow_mw": overflow} for flow, overflow in zip(flows, worst, strict=True)]
    assert network(exports, lines, given, parts=parts) == []
    line, period = draw.randrange(10), draw.randrange(2)
    worst[line][period] -= 0.001
    assert_only(network(exports, lines, given, parts=parts), f"'L{line}', period {period + 1}: its overflow is short")


def test_a_flow_around_a_loop_of_bus_couplers_is_caught():
    lines = [("AB", {"reactance": 1e9}), ("BC", {"reactance": 1e-9}), ("BC", {"reactance": 3e-9})]
    exports = {"A": [100], "B": [0], "C": [-100]}
    assert network(exports, lines, [[100], [75], [25]]) == []
    assert len(network(exports, lines, [[100], [75.001], [24.999]])) == 2
