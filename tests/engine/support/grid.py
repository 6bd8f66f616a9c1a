"""The reference model of the network. It has no angles: the voltage drops round every cycle sum to zero."""

import numpy as np
from scipy.linalg import null_space

from tests.engine.support.choices import Choice
from tests.engine.support.linear import total


def market_volume(request, horizon):
    def most(order):
        if "steps" in order:
            steps = [] if "reserve" in order else list(horizon.steps(order))
            return max(sum(step["mw"] for step in steps if step["period"] == t + 1) for t in horizon.periods)
        fields = ("mw", "max_mw", "charge_mw", "discharge_mw")
        return max(abs(horizon.at(t, order, field)) for field in fields for t in horizon.periods)

    return sum(most(order) for order in request["orders"])


def network_choice(request, horizon):
    choice, network, volume = Choice(), request.get("network", {}), market_volume(request, horizon)
    lines = network.get("lines", [])
    choice.flow = {line["id"]: _line(choice, line, volume, horizon) for line in lines}
    _cycles(choice, [line for line in lines if "reactance" in line], horizon)
    for region in network.get("flow_based", []):
        _region(choice, region, volume, horizon)
    return choice


def _line(choice, line, volume, horizon):
    capacity = horizon.series(line.get("capacity_mw", volume))
    reverse = horizon.series(line.get("reverse_capacity_mw", capacity))
    arriving, before, flows = 1 - line.get("loss", 0), line.get("initial_flow_mw"), []
    for t in horizon.periods:
        sent, sent_back = choice.variable(0, max(0, capacity[t])), choice.variable(0, max(0, reverse[t]))
        flow = sent - sent_back
        choice.at_most(flow, capacity[t])
        choice.at_most(-reverse[t], flow)
        choice.supply[line["from"], t] += arriving * sent_back - sent
        choice.supply[line["to"], t] += arriving * sent - sent_back
        choice.cost += line.get("tariff", 0) * horizon.hours * (sent + sent_back)
        if "ramp_mw_per_h" in line and before is not None:
            choice.near(flow, before, line["ramp_mw_per_h"] * horizon.hours)
        before = flow
        flows.append(flow)
    return flows


def _cycles(choice, lines, horizon):
    if not lines:
        return
    incidence = [[(line["from"] == zone) - (line["to"] == zone) for line in lines] for zone in horizon.zones]
    reactance = np.array([line["reactance"] for line in lines])
    for cycle in null_space(incidence).T:
        drops = np.where(np.abs(cycle) > 1e-12, cycle, 0.0) * reactance / reactance.max()
        for t in horizon.periods:
            flows = (choice.flow[line["id"]][t] for line in lines)
            choice.equal(total(drop * flow for drop, flow in zip(drops.tolist(), flows, strict=True)), 0)


def _region(choice, region, volume, horizon):
    for t in horizon.periods:
        position = {zone: choice.variable(-volume, volume) for zone in region["zones"]}
        choice.equal(total(position.values()), 0)
        for zone, mw in position.items():
            choice.supply[zone, t] -= mw
        for limit in region.get("constraints", []):
            if limit.get("period", t + 1) == t + 1:
                loading = total(factor * position[zone] for zone, factor in limit["ptdf"].items())
                choice.at_most(loading, horizon.series(limit["ram_mw"])[t])
