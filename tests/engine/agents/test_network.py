"""Flows, prices and shadow prices on networks."""

import pytest

from app.market.errors import InfeasibleError
from tests.engine.support.grid import NetworkChoice
from tests.engine.support.orders import curve, line, load, market
from tests.engine.support.solved import money, run


def two_towns(periods=1, mw=100, **network):
    """Power costs 20 in A and 60 in B, where the load is."""
    orders = [curve(f"plant-{zone}", "sell", 500, price, periods, zone=zone) for zone, price in (("A", 20), ("B", 60))]
    return market(*orders, load(mw, zone="B"), load(50, "home", zone="A"), periods=periods, zones="AB", **network)


def shadows(solved, rule="ip"):
    return {(each.kind, each.id, each.period): each.price for each in solved.pricing[rule].shadow_prices}


@pytest.mark.parametrize(
    ("link", "flow", "worth"),
    [
        (line("AB", 30), 30, 40),
        (line("BA", 30), -30, -40),
        (line("BA", 99, reverse_capacity_mw=30, tariff=5), -30, -35),
        (line("AB", 30, loss=0.1, tariff=5), 30, 0.9 * 60 - 20 - 5),
        (line("AB", -10, reverse_capacity_mw=30), -10, 40),
        (line("AB", -10, reverse_capacity_mw=30, loss=0.1), -10, 60 - 0.9 * 20),
    ],
)
@pytest.mark.parametrize("minutes", [60, 15])
def test_a_full_line_is_worth_the_spread_that_it_earns(link, flow, worth, minutes):
    solved = run(two_towns(lines=[link], period_minutes=minutes), ["ip", "chp", "elmp", "mmwp"])
    assert solved.allocation.lines[0].flow_mw == money([flow])
    assert solved.pricing["mmwp"].shadow_prices is None
    for rule in ("ip", "chp", "elmp"):
        assert shadows(solved, rule) == money({("line", link["id"], 1): worth})


def test_a_line_with_room_joins_the_prices_but_for_its_loss_and_tariff():
    solved = run(two_towns(mw=90, lines=[line("AB", 400, loss=0.1, tariff=7)]), ["ip"])
    assert solved.pricing["ip"].prices == {"A": money([20]), "B": money([27 / 0.9])}
    assert (solved.allocation.network_cost, solved.accounts["ip"]["network"].profit) == money((700, 0))
    assert shadows(solved) == {}


def test_a_ramp_is_worth_the_spread_of_every_period_that_it_holds_back():
    solved = run(two_towns(periods=2, lines=[line("AB", 400, ramp_mw_per_h=10, initial_flow_mw=5)]), ["ip"])
    assert solved.allocation.lines[0].flow_mw == money([15, 25])
    assert shadows(solved) == money({("line_ramp", "AB", 1): 80, ("line_ramp", "AB", 2): 40})


def test_power_divides_over_a_triangle():
    # Two thirds of what A sends to B goes directly, so a MW on that line moves 1.5 MW. C lies halfway.
    lines = [line("AB", 40, reactance=0.1), line("AC", reactance=0.1), line("CB", reactance=0.1)]
    request = two_towns(lines=lines)
    request["network"]["zones"].append("C")
    solved = run(request, ["ip"])
    assert [each.flow_mw[0] for each in solved.allocation.lines] == money([40, 20, 20])
    assert solved.pricing["ip"].prices == {"A": money([20]), "B": money([60]), "C": money([40])}
    assert shadows(solved) == money({("line", "AB", 1): 60})


def region(*constraints):
    return [{"id": "core", "zones": ["A", "B"], "constraints": list(constraints)}]


@pytest.mark.parametrize("idle_ram_mw", [0, 5])
def test_a_flow_based_constraint_keeps_its_name_beside_one_that_has_no_factors(idle_ram_mw):
    idle = {"id": "idle", "ptdf": {"A": 0}, "ram_mw": idle_ram_mw}
    solved = run(two_towns(flow_based=region(idle, {"id": "tie", "ptdf": {"A": 0.3, "B": -0.2}, "ram_mw": 10})), ["ip"])
    assert solved.allocation.net_position_mw == {"core": {"A": money([20]), "B": money([-20])}}
    assert shadows(solved) == money({("flow_based", "tie", 1): 40 / 0.5})
    assert solved.pricing["ip"].shadow_prices[0].region == "core"


def test_a_constraint_with_no_factors_cannot_meet_a_negative_margin():
    with pytest.raises(InfeasibleError, match="constraint 'idle' is missed by 3 MW in period 1"):
        run(two_towns(flow_based=region({"id": "idle", "ptdf": {}, "ram_mw": -3})))


@pytest.mark.parametrize("rule", ["ip", "chp", "elmp"])
def test_the_network_gains_nothing_by_moving_its_limits_at_their_shadow_prices(drawn, rule):
    """That makes them duals: together they explain every difference between the prices."""
    reference, reported = drawn.reference, drawn.pricing[rule].shadow_prices
    shadow_prices = {
        (each.kind, (each.region, each.id) if each.region else each.id, each.contingency, each.period - 1): each.price
        for each in reported
    }
    network = NetworkChoice(drawn.request, reference, shadow_prices)
    best = -network.minimum(-network.profit(drawn.prices[rule], reference.hours))
    assert best == money(drawn.accounts[rule]["network"].max_profit)
    assert len(shadow_prices) == len(reported)
