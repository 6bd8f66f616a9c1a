import random

import pytest

from app.market.auction import Auction
from app.market.price_parts import EnergyReference
from app.market.results import Allocation, OrderSchedule

_TOTALS = dict.fromkeys(("welfare", "welfare_bound", "gap", "supply_cost", "demand_value", "network_cost"), 0)
_ORDERS = {
    "load": {"mw": 0},
    "curve": {"side": "buy", "steps": []},
    "storage": {"charge_mw": 0, "discharge_mw": 0, "capacity_mwh": 0},
}


def split(prices, injections, unserved_mw=None, **network):
    """`injections` are (type, zone, series)."""
    orders = [
        {"type": kind, "id": str(n), "zone": zone, **_ORDERS[kind]} for n, (kind, zone, _) in enumerate(injections)
    ]
    periods = len(injections[0][2])
    auction = Auction(periods=periods, network={"zones": list(prices), **network}, orders=orders)
    cleared = [OrderSchedule(id=str(n), injection_mw=mw, cost=0) for n, (_, _, mw) in enumerate(injections)]
    schedules = {"orders": cleared, "lines": [], "net_export_mw": {}, "unserved_mw": unserved_mw or {}}
    return EnergyReference(auction, Allocation(status="given", **_TOTALS, **schedules)).split(prices)


def line(ends, **more):
    return {"id": f"{ends}", "from": ends[0], "to": ends[1], **more}


def test_the_weights_are_served_loads_and_buy_orders():
    injections = [("load", "A", [-30]), ("load", "A", [99]), ("storage", "A", [-99]), ("curve", "B", [-30])]
    parts = split({"A": [10], "B": [50]}, injections, {"A": [20]}, lines=[line("AB")])
    assert (parts.energy.tolist(), parts.congestion.tolist()) == ([[40], [40]], [[-30], [10]])


def test_islands_follow_the_lines_in_service_and_the_regions():
    prices = {"A": [10, 10], "B": [20, 20], "C": [60, 60], "D": [5, 7]}
    network = {"lines": [line("AB", in_service=[True, False])], "flow_based": [{"id": "R", "zones": ["B", "C"]}]}
    parts = split(prices, [("load", "A", [-1, -1]), ("load", "C", [0, -1e-12])], **network)
    # In period 2, B and C consume nothing but noise, and take their plain mean.
    assert parts.energy.tolist() == [[10, 10], [10, 40], [10, 40], [5, 7]]


def test_equal_prices_have_no_congestion_at_all():
    parts = split({"A": [0.1], "B": [0.1]}, [("load", "A", [-0.7]), ("load", "B", [-1 / 3])], lines=[line("AB")])
    assert parts.congestion.tolist() == [[0], [0]]


@pytest.mark.parametrize("seed", range(20))
def test_random_networks_against_a_search_from_each_zone(seed):
    draw, zones, periods = random.Random(seed), list("ABCDEFGH"), range(3)
    prices = {zone: [draw.uniform(-50, 500) for _ in periods] for zone in zones}
    loads = {zone: [draw.choice([0, draw.uniform(1, 99)]) for _ in periods] for zone in zones}
    lines = [line(draw.sample(zones, 2), in_service=[draw.random() < 0.7 for _ in periods]) for _ in range(seed % 9)]
    parts = split(prices, [("load", zone, [-mw for mw in loads[zone]]) for zone in zones], lines=lines)
    for period in periods:
        links = [{each["from"], each["to"]} for each in lines if each["in_service"][period]]
        for row, zone in enumerate(zones):
            island = {zone}
            for _ in zones:
                island = island.union(*(link for link in links if link & island))
            weights = {each: loads[each][period] for each in island if loads[each][period]} or dict.fromkeys(island, 1)
            mean = sum(weight * prices[each][period] for each, weight in weights.items()) / sum(weights.values())
            assert parts.energy[row, period] == pytest.approx(mean)
