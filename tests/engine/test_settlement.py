from statistics import mean

import pytest

from app.market.auction import PostedPrices
from tests.engine.support.choices import SPINNING, reserve_named
from tests.engine.support.drawing import Draw
from tests.engine.support.orders import block, curve, line, load, market, unit
from tests.engine.support.solved import Solved, money, run

FIGURES = ("loc", "rs", "rs_in_loc", "rs_not_in_loc", "fo")


def check_accounts(solved, rule):
    prices, hours = solved.prices[rule], solved.reference.hours
    best = solved.dual("chp").at(prices)[1]
    assert list(solved.accounts[rule]) == solved.agents
    for agent, row in solved.accounts[rule].items():
        profit, cost = solved.points[agent].profit(prices, hours).constant, solved.points[agent].cost.constant
        loc, rs = best[agent] - profit, max(0, -profit)
        stuck = max(0, rs - loc)
        assert (row.revenue, row.cost, row.profit, row.max_profit) == money((profit + cost, cost, profit, best[agent]))
        assert [getattr(row, name) for name in FIGURES] == money([loc, rs, rs - stuck, stuck, loc - rs + stuck])
        assert row.orders == [order["id"] for order in solved.reference.agents.get(agent, [])]


def check_preferred(solved, rule):
    reference, prices, accounts = solved.reference, solved.prices[rule], solved.accounts[rule]
    preferred = {each.id: each for each in solved.result[rule].preferred}
    assert set(preferred) == {agent for agent, row in accounts.items() if row.loc >= 0.01}
    for agent, schedule in preferred.items():
        rows = {row.id: row for row in schedule.orders}
        point = reference.point(agent, rows, schedule)
        cost = reference.least_cost_of(agent, rows, point)
        revenue = (point.profit(prices, reference.hours) + point.cost).constant
        assert revenue - cost == pytest.approx(accounts[agent].max_profit, abs=0.02, rel=1e-7), agent
        if agent not in reference.others:
            assert point.cost.constant == pytest.approx(cost, abs=0.02)


def test_each_account_follows_from_the_prices_and_the_agents_true_set(drawn):
    for rule in drawn.pricing:
        check_accounts(drawn, rule)


def test_preferred_schedules_are_possible_and_earn_the_most(drawn):
    for rule in ("ip", "chp", "mmwp_min_norm"):
        check_preferred(drawn, rule)


def test_the_summary_adds_up_the_rows(drawn):
    for rule, pricing in drawn.pricing.items():
        rows = drawn.result[rule].agents
        for name in FIGURES:
            assert getattr(pricing.totals, name) == money(sum(getattr(row, name) for row in rows))
            for kind in ("convex", "non_convex", "network"):
                of_class = sum(getattr(row, name) for row in rows if row.agent_class == kind)
                assert getattr(pricing.by_class[kind], name) == money(of_class)
        lost = [row.loc for row in rows if row.orders and row.loc >= 0.01]
        assert (pricing.agents_with_loc, pricing.share_with_loc) == (len(lost), len(lost) / len(drawn.reference.agents))
        assert pricing.average_loc == money(mean(lost or [0]))
        assert pricing.average_price == money(mean(price for series in pricing.prices.values() for price in series))


def test_posted_prices_are_settled_as_they_are(drawn):
    draw, reference = Draw(drawn.auction.to_json(), periods=[drawn.auction.periods]), drawn.reference
    prices = {zone: draw.series(-100, 300) for zone in reversed(reference.zones)}
    reserve = draw.series(-20, 60) if SPINNING in reference.reserves else None
    reserves = {each.id: draw.series(-20, 60) for each in reversed(drawn.auction.reserves)}
    posted = PostedPrices(name="published", prices=prices, reserve_price=reserve, reserve_prices=reserves)
    solved = Solved(reference, rules=[], large=drawn.large, allocation=drawn.allocation, posted=[posted])
    solved.dual = drawn.dual

    given = {**prices, SPINNING: reserve} | {reserve_named(name): series for name, series in reserves.items()}
    assert solved.prices["published"] == {(at, t): reference.series(given[at])[t] for at, t in reference.demand}
    check_accounts(solved, "published")
    check_preferred(solved, "published")


def test_a_loss_that_idling_could_not_avoid_is_kept_apart():
    # The paper's illustration in Section 5: a profit of -200, where the best possible is -100.
    stuck = unit("stuck", 10, 20, 30, must_run=True)
    solved = run(market(stuck, load(20)), [], posted=[PostedPrices(name="low", prices={"system": 20})])
    row = solved.accounts["low"]["stuck"]
    assert (row.profit, row.max_profit) == money((-200, -100))
    assert [getattr(row, name) for name in FIGURES] == money([100, 200, 100, 100, 0])


def test_a_line_without_a_capacity_can_carry_the_markets_volume():
    request = market(curve("gas", "sell", 70, 20, zone="A"), load(30, zone="B"), zones="AB", lines=[line("AB")])
    solved = run(request, [], posted=[PostedPrices(name="apart", prices={"A": 20, "B": 25})])
    network = solved.accounts["apart"]["network"]
    assert (network.profit, network.max_profit) == money((5 * 30, 5 * (70 + 30)))


@pytest.mark.parametrize(
    ("order", "agent_class"),
    [
        (block("it", 10, 20), "non_convex"),
        (block("it", 10, 20, min_acceptance=0), "convex"),
        (curve("it", "sell", 10, 20) | {"type": "scalable"}, "convex"),
        (curve("it", "sell", 10, 20, fixed_cost=5) | {"type": "scalable"}, "non_convex"),
        ({"type": "storage", "id": "it", "charge_mw": 5, "discharge_mw": 5, "capacity_mwh": 5}, "convex"),
        (unit("it", 0, 10, 20), "convex"),
        (unit("it", 5, 10, 20), "non_convex"),
        (unit("it", 0, 10, 20, startup_cost=1), "non_convex"),
        (unit("it", 0, 10, 20, no_load_cost_per_h=1), "non_convex"),
        (unit("it", 0, 10, 20, ramp_up_mw_per_h=2), "non_convex"),
        (unit("it", 0, 10, 20, ramp_up_mw_per_h=2, startup_mw=2), "convex"),
        (unit("it", 5, 10, 20, must_run=True), "convex"),
        (unit("it", 5, 10, 20, fixed_on=[True, False]), "convex"),
        (unit("it", 5, 10, 20, fixed_on=[None, False]), "non_convex"),
        (unit("it", 5, 10, 20, fixed_on=[None, False], min_up_h=2), "convex"),
        (unit("it", 0, 10, 20, fixed_on=[None, False]), "convex"),
        (unit("it", [0, 5], 10, 20), "non_convex"),
        (unit("it", 0, 10, 20, fixed_on=[None, False], shutdown_cost=1), "non_convex"),
        (unit("it", 5, 10, 20, min_up_h=3, initial={"on": True, "hours": 1}), "convex"),
        (unit("it", 5, 10, 20, min_up_h=2, initial={"on": True, "hours": 1}), "non_convex"),
    ],
)
def test_an_agent_is_convex_when_its_set_is(order, agent_class):
    solved = run(market(order | {"participant": "Acme"}, curve("town", "buy", 20, 50, 2), periods=2), ["ip"])
    assert [(row.agent_class, row.participant) for row in solved.result["ip"].agents] == [
        (agent_class, "Acme"),
        ("convex", None),
        ("network", None),
    ]
