"""Stores, worked by hand."""

import numpy as np

from app.engine.economy import Economy
from app.engine.run import collect
from app.market.parsing import parse_auction
from tests.engine.support.orders import load, market, standing, store
from tests.engine.support.solved import money, run


def flows(row):
    return row.charge_mw, row.discharge_mw, row.level_mwh


def described(order, *columns):
    """How a solution with this charge, discharge, level and inflow is reported."""
    stores = Economy(parse_auction(market(order, periods=len(columns[0])))).order_groups[0]
    values = np.concatenate(columns, dtype=float)
    assert stores.program.rows @ values == money(stores.program.row_lower)
    return flows(*stores.describe(stores.schedules(values)))


def test_a_store_leaks_by_the_hour_and_pays_its_costs():
    # In two hours it keeps a quarter: 80 MWh bought at 10 + 1 become 20, sold at 90 - 2.
    battery = store("battery", 40, 100, loss_per_h=0.5, charge_cost=1, discharge_cost=2)
    request = market(battery, standing("gas", "sell", 100, [10, 90]), load(50), periods=2, period_minutes=120)
    solved = run(request, ["ip"])
    assert flows(solved.rows["battery"]) == (money([40, 0]), money([0, 10]), money([80, 0]))
    assert solved.accounts["ip"]["battery"].profit == money(20 * 88 - 80 * 11)


def test_it_burns_energy_when_it_is_paid_to():
    orders = store("battery", 10, 0, charge_efficiency=0.5), standing("wind", "sell", 100, -20)
    assert flows(run(market(*orders), []).rows["battery"]) == (money([10]), money([5]), money([0]))


def test_needless_charging_while_discharging_is_not_reported():
    battery = store("battery", 10, 50, charge_efficiency=0.5)
    assert described(battery, [10, 4], [2, 4], [3, 1]) == (money([8, 0]), money([0, 0]), money([4, 4]))


def test_a_full_reservoir_spills_rather_than_pump_in_circles_and_spills_no_sooner_than_it_must():
    lake = store("lake", 10, 25, charge_efficiency=0.5, inflow_mw=10)
    found = described(lake, [0, 0, 10], [0, 0, 10], [0, 10, 15], [0, 10, 10])
    assert found == (money([0, 0, 0]), money([0, 0, 0]), money([10, 20, 25]))


def test_an_allocation_without_a_stores_flows_is_priced_all_the_same():
    request = market(store("battery", 10, 10), standing("gas", "sell", 100, [10, 90]), load(50), periods=2)
    solved = run(request)
    bare = dict.fromkeys(["charge_mw", "discharge_mw", "level_mwh"])
    stored = solved.allocation.model_copy(
        update={"orders": [row.model_copy(update=bare) for row in solved.rows.values()]}
    )
    assert collect(solved.auction, rules=list(solved.result), allocation=stored).rules == solved.results.rules
