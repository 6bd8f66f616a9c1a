"""The sets that `aic` and `fast_start` let an agent choose from, written from their definitions."""

from itertools import groupby

from tests.engine.support.choices import SPINNING, Choice, is_reserve, reserve_named, sign
from tests.engine.support.linear import total
from tests.engine.support.three_binary import three_binary

AIC_EPSILON_MW = 1e-3


def fast_start_set(reference, agent, rows):
    order = reference.agents.get(agent, [{"type": None}])[0]
    quick = order.get("min_up_h", 0) <= 1 and order.get("min_down_h", 0) <= 1
    if order["type"] == "unit" and order.get("fast_start", quick):
        return _at_most_on(order, rows[agent].on, reference)
    return reference.committed(agent, rows)


def aic_set(reference, agent, rows, point, capped_reserves):
    """`point` is its cleared schedule. The network is no seller."""
    first = reference.agents.get(agent, [{"type": agent}])[0]
    if first["type"] == "block":
        return _blocks(reference.agents[agent], rows, reference)
    if first["type"] == "unit":
        choice, on = _runs(first, rows[agent].on, reference)
    elif first["type"] == "scalable":
        choice, on = _scaled(reference.committed(agent, rows), reference)
    else:
        choice, on = reference.committed(agent, rows), [1] * len(reference.periods)
    if first["type"] == "storage":
        return _capped_store(choice, rows[agent], rows, point, capped_reserves)
    if first["type"] != "network" and sign(first) > 0:
        for (place, t), mw in list(choice.supply.items()):
            if not is_reserve(place) or (place, t) in capped_reserves:
                choice.at_most(mw, on[t] * point.supply[place, t].constant + AIC_EPSILON_MW)
    return choice


def _capped_store(choice, row, rows, point, capped_reserves):
    trading = [each.id for each in rows.values() if each.charge_mw and any(each.charge_mw + each.discharge_mw)]
    epsilon = AIC_EPSILON_MW / len(trading) if row.id in trading else 0
    for (charge, discharge), charged, discharged in zip(choice.trades, row.charge_mw, row.discharge_mw, strict=True):
        choice.at_most(charge, charged + epsilon)
        choice.at_most(discharge, discharged + epsilon)
    for key in capped_reserves & set(choice.supply):
        choice.at_most(choice.supply[key], point.supply[key].constant + AIC_EPSILON_MW)
    return choice


def held_without_output(rows):
    """The reserves and periods that these units hold in runs that produce nothing."""
    held = set()
    for row in rows:
        reserves = {reserve_named(name): mw for name, mw in (row.reserves_mw or {}).items()}
        reserves |= {SPINNING: row.reserve_mw} if row.reserve_mw else {}
        for _, periods in groupby(range(len(row.on)), row.on.__getitem__):
            run = list(periods)
            if not any(row.injection_mw[t] for t in run):
                held |= {(place, t) for place, mw in reserves.items() for t in run if mw[t] > 0}
    return held


def _at_most_on(unit, cleared_on, horizon):
    choice = three_binary(unit, horizon, whole=False)
    for u, on in zip(choice.switches["u"], cleared_on, strict=True):
        choice.at_most(u, int(on))
    return choice


def _runs(unit, cleared_on, horizon):
    choice = _at_most_on(unit, cleared_on, horizon)
    before = [unit.get("initial", {}).get("on", False), *cleared_on]
    for t, on in enumerate(cleared_on):
        choice.at_most(choice.switches["v"][t], int(on and not before[t]))
        choice.at_most(choice.switches["w"][t], int(t == 0 or (before[t] and not on)))
    return choice, choice.switches["u"]


def _scaled(committed, horizon):
    choice = Choice()
    carried = choice.include(committed, active := choice.variable(0, 1))
    choice.cost = carried(committed.cost)
    choice.supply.update({key: carried(mw) for key, mw in committed.supply.items()})
    return choice, [active] * len(horizon.periods)


def _blocks(blocks, rows, horizon):
    choice, ratio = Choice(), {}
    for block in blocks:
        row = rows[block["id"]]
        active, ratio[row.id] = choice.variable(0, int(row.active)), choice.variable(0, 1)
        choice.at_most(ratio[row.id], active)
        choice.at_most(block.get("min_acceptance", 1) * active, ratio[row.id])
        mw = [sign(block) * mw * ratio[row.id] for mw in horizon.series(block["mw"])]
        choice.inject(block, mw, horizon)
        choice.cost += block["price"] * horizon.hours * total(mw)
        for t in horizon.periods if sign(block) > 0 else ():
            choice.at_most(mw[t], row.injection_mw[t] * active + AIC_EPSILON_MW)
    for block in blocks:
        for parent in block.get("parents", []):
            choice.at_most(ratio[block["id"]], ratio[parent])
    # The cleared blocks of an exclusive group may be several, if they are divisible.
    for group in sorted({block["exclusive_group"] for block in blocks if "exclusive_group" in block}):
        choice.at_most(total(ratio[block["id"]] for block in blocks if block.get("exclusive_group") == group), 1)
    return choice
