"""The master's columns for one group of agents whose relaxation is not its hull."""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from app.engine.agents.group import AgentGroup, Schedules
from app.engine.linear.arrays import Bools, Floats, Ints, Sparse, mask_of
from app.engine.linear.market_lp import MarketLP
from app.engine.linear.tolerances import INTEGRALITY, money_noise


@dataclass(frozen=True)
class _Batch:
    """Weights added together, one for each of some agents, with the switches of the whole group."""

    agents: Ints
    columns: Ints
    switches: Bools


class Pool:
    """Identical agents share one row, which lets their weights sum to their number. A column is a move away from
    the agent's first schedule, so an agent that never wants another costs the master nothing."""

    def __init__(self, group: AgentGroup, first: Schedules, master: MarketLP) -> None:
        self.group, self._master, solver = group, master, master.solver
        self._first = first
        self._first_cost, self._first_supply = group.agent_cost(first), group.supply(first)
        self._copies = np.bincount(group.twin, minlength=group.count).astype(float)
        self._rows = np.zeros(group.count, dtype=np.int64)
        self._switch_starts = np.searchsorted(group.switch_agent, np.arange(group.count + 1))
        self._batches: list[_Batch] = []
        self._flexible: set[tuple[int, bytes]] = set()
        self.fixed_cost = float(self._first_cost.sum())
        self.fixed_supply: Floats = self._first_supply.sum(axis=1)
        distinct = self._copies > 0
        copies = self._copies[distinct]
        empty = sp.csr_array((len(copies), len(solver.lower)))
        self._rows[distinct] = solver.add_rows((np.full(len(copies), -np.inf), copies), empty)

    def gains(self, response: Schedules, prices: Floats, duals: Floats) -> tuple[float, Ints]:
        """What the agents could earn above their columns so far, in all, and those that could."""
        best = self.group.profit(response, prices)
        so_far = self._first_supply.T @ prices - self._first_cost - duals[self._rows]
        gain = np.maximum(0.0, best - so_far) * self._copies
        return float(gain.sum()), np.flatnonzero(gain > money_noise(np.abs(best).max()) / 10)

    def add_schedules(self, response: Schedules, agents: Ints) -> int:
        if len(agents):
            cost, supply = self.group.agent_cost(response)[agents], self.group.supply(response)[:, agents]
            self._add_weights(agents, cost, supply, response.switches)
        return len(agents)

    def _add_weights(self, agents: Ints, cost: Floats, supply: Sparse, switches: Bools) -> None:
        count, moves = len(agents), sp.csc_array(supply - self._first_supply[:, agents])
        shape = len(self._master.solver.row_lower), count
        own_row = sp.csc_array((np.ones(count), (self._rows[agents], np.arange(count))), shape)
        # The row is what limits a weight. A bound beyond it lets the dual simplex start without a first phase.
        bounds = np.zeros(count), 2 * self._copies[agents]
        columns = self._master.add_columns(cost - self._first_cost[agents], bounds, moves, own_row)
        self._batches.append(_Batch(agents, columns, switches))

    def add_commitments(self, switches: Bools, agents: Ints) -> int:
        """Add each agent's whole set of schedules under these switches, scaled by a weight, unless it is there.

        One such block does the work of all the columns that differ only in their dispatch.
        """
        keys = [(agent, switches[self._span(agent)].tobytes()) for agent in agents.tolist()]
        agents = agents[[key not in self._flexible for key in keys]]
        self._flexible.update(keys)
        if not (count := len(agents)):
            return 0
        chosen = mask_of(agents, self.group.count)
        own = self.group.program.only(chosen).committed(switches[chosen[self.group.switch_agent]])
        cones = own.reduced().scaled(agents)
        solver, before = self._master.solver, len(self._master.solver.lower)
        self._add_weights(agents, cones.cost[:count], cones.supply[:, :count], switches)
        most = self._copies[cones.owner[count:]]
        bounds = cones.lower[count:] * most, cones.upper[count:] * most
        self._master.add_columns(cones.cost[count:], bounds, cones.supply[:, count:])
        rows = sp.hstack([sp.csr_array((len(cones.row_lower), before)), cones.rows], format="csr")
        solver.add_rows((cones.row_lower, cones.row_upper), rows)
        return count

    def add_commitments_in_use(self, values: Floats, agents: Ints) -> int:
        """Free the dispatch of the schedules that these agents are mixing."""
        used = [(batch, np.intersect1d(batch.agents[values[batch.columns] > 0.1], agents)) for batch in self._batches]
        return sum(self.add_commitments(batch.switches, mixing) for batch, mixing in used)

    def _span(self, agent: int) -> slice:
        return slice(self._switch_starts[agent], self._switch_starts[agent + 1])

    def mean_switches(self, values: Floats) -> Floats:
        """Each switch's mean in the master's solution, with identical agents given whole commitments first."""
        mixes: dict[int, dict[bytes, float]] = {}
        for batch in self._batches:
            weights = values[batch.columns]
            for agent, weight in zip(batch.agents[weights > 0].tolist(), weights[weights > 0], strict=True):
                mix, pattern = mixes.setdefault(agent, {}), batch.switches[self._span(agent)].tobytes()
                mix[pattern] = mix.get(pattern, 0.0) + weight
        mean = self._first.switches.astype(float)
        for agent, mix in mixes.items():
            first = self._first.switches[self._span(agent)].tobytes()
            mix[first] = mix.get(first, 0.0) + max(0.0, self._copies[agent] - sum(mix.values()))
            patterns = np.array([np.frombuffer(pattern, dtype=bool) for pattern in mix])
            twins = np.flatnonzero(self.group.twin == agent).tolist() if self._copies[agent] > 1 else [agent]
            for twin, shares in zip(twins, _deal(np.array(list(mix.values())), len(twins)), strict=True):
                mean[self._span(twin)] = shares @ patterns
        return mean


def _deal(weights: Floats, copies: int) -> Floats:
    """Share out weights that sum to `copies`, one in all to each copy, splitting as few copies as is easy."""
    whole = np.floor(weights + INTEGRALITY)
    edges = np.cumsum(np.concatenate([[0.0], whole, np.maximum(0.0, weights - whole)]))
    copy = np.arange(copies)[:, None]
    shares: Floats = np.maximum(0.0, np.minimum(edges[1:], copy + 1) - np.maximum(edges[:-1], copy))
    return shares[:, : len(weights)] + shares[:, len(weights) :]
