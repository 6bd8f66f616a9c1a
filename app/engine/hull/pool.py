"""The master's columns for one group of agents whose relaxation is not its hull."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from app.engine.agents.group import AgentGroup, Schedules
from app.engine.linear.arrays import Bools, Floats, Ints, Sparse, mask_of, sum_by
from app.engine.linear.deferred import unlikely_to_bind
from app.engine.linear.market_lp import MarketLP
from app.engine.linear.program import Program
from app.engine.linear.tolerances import INTEGRALITY, money_noise
from app.engine.runtime.budget import Budget

# A row is what limits a weight to 1. A bound beyond it lets the dual simplex start without a first phase.
_OUT_OF_REACH = 2.0


@dataclass(frozen=True)
class _Batch:
    """Weights added together, one for each of some agents, with the switches of the whole group."""

    agents: Ints
    columns: Ints
    switches: Bools


@dataclass(frozen=True)
class _Columns:
    """All that a pool has in the master."""

    columns: Ints
    agents: Ints
    cost: Floats
    supply: Sparse


class Pool:
    """Identical agents share one row, which lets their weights sum to their number. A weight is a move away from
    the agent's first schedule, so an agent that never wants another costs the master nothing.

    A weight stands for one schedule, or for a whole commitment with its dispatch left free.
    """

    def __init__(self, group: AgentGroup, first: Schedules, master: MarketLP, share_twins: bool) -> None:
        self.group, self._master, self._first = group, master, first
        self._first_cost, self._first_supply = group.agent_cost(first), group.supply(first)
        twin = group.twin if share_twins else np.arange(group.count)
        self._copies = sum_by(twin, np.ones(group.count), group.count)
        self._rows = np.zeros(group.count, dtype=np.int64)
        self._switch_starts = np.searchsorted(group.switch_agent, np.arange(group.count + 1))
        self._batches: list[_Batch] = []
        self._asked: set[tuple[int, bytes]] = set()
        self._flexible: dict[tuple[int, bytes], int] = {}
        """The weight of each whole commitment."""
        self._settled_weight = np.full(group.count, -1)
        none = np.zeros(0, dtype=np.int64)
        self._added = _Columns(none, none, np.zeros(0), self._first_supply[:, none])
        self.fixed_cost = float(self._first_cost.sum())
        self.gross_cost = float(np.abs(self._first_cost).sum())
        self.fixed_supply: Floats = self._first_supply.sum(axis=1)
        distinct = self._copies > 0
        copies = self._copies[distinct]
        empty = sp.csr_array((len(copies), len(master.solver.lower)))
        self._rows[distinct] = master.solver.add_rows((np.full(len(copies), -np.inf), copies), empty)

    def gains(self, response: Schedules, prices: Floats) -> Floats:
        """What each agent that is not settled could earn above its part of the master's solution."""
        best, added = self.group.profit(response, prices), self._added
        first = self._first_supply.T @ prices - self._first_cost
        by_column = self._master.solver.values[added.columns] * (added.supply.T @ prices - added.cost)
        gain = np.maximum(0.0, (best - first) * self._copies - sum_by(added.agents, by_column, len(best)))
        return np.where(self.settled, 0.0, gain)

    def gaining(self, response: Schedules, prices: Floats) -> tuple[float, Ints]:
        """The sum of the gains, and the agents whose gain is more than rounding."""
        gain, noise = self.gains(response, prices), money_noise(np.abs(self.group.profit(response, prices)).max())
        # A vast order's profit is the difference of two huge sums, and what rounding leaves of it is no gain.
        gain[gain < 1e-15 * np.abs(self.group.agent_cost(response))] = 0.0
        return float(gain.sum()), np.flatnonzero(gain > noise / 10)

    @property
    def settled(self) -> Bools:
        return self._settled_weight >= 0

    def settle(self, agent: int, commitment: bytes) -> None:
        """Give an agent that shares no row this commitment alone, in place of any that it was settled on."""
        switches, solver = self._first.switches.copy(), self._master.solver
        switches[self._span(agent)] = np.frombuffer(commitment, dtype=bool)
        self._add_commitments(switches, np.array([agent]))
        if self.settled[agent]:
            solver.set_bounds(self._settled_weight[[agent]], 0.0, _OUT_OF_REACH)
        self._settled_weight[agent] = self._flexible[agent, commitment]
        solver.set_bounds(self._settled_weight[[agent]], 1.0, _OUT_OF_REACH)

    def add(self, response: Schedules, agents: Ints, plain: bool) -> int:
        """Add these agents' responses. Unless `plain`, a commitment that is asked for again is added whole."""
        keys = self._keys(response.switches, agents)
        again = np.array([not plain and key in self._asked for key in keys], dtype=bool)
        self._asked.update(keys)
        if len(once := agents[~again]):
            cost, supply = self.group.agent_cost(response)[once], self.group.supply(response)[:, once]
            self._add_weights(once, cost, supply, response.switches)
        return len(once) + self._add_commitments(response.switches, agents[again])

    def _add_columns(
        self, agents: Ints, cost: Floats, bounds: tuple[Floats, Floats], supply: Sparse, rows: Sparse = None
    ) -> Ints:
        columns, added = self._master.add_columns(cost, bounds, supply, rows), self._added
        self._added = _Columns(
            np.append(added.columns, columns),
            np.append(added.agents, agents),
            np.append(added.cost, cost),
            sp.hstack([added.supply, sp.csc_array(supply)], format="csc"),
        )
        return columns

    def _add_weights(self, agents: Ints, cost: Floats, supply: Sparse, switches: Bools) -> Ints:
        count, moves = len(agents), sp.csc_array(supply - self._first_supply[:, agents])
        shape = len(self._master.solver.row_lower), count
        own_row = sp.csc_array((np.ones(count), (self._rows[agents], np.arange(count))), shape)
        bounds = np.zeros(count), _OUT_OF_REACH * self._copies[agents]
        columns = self._add_columns(agents, cost - self._first_cost[agents], bounds, moves, own_row)
        self._batches.append(_Batch(agents, columns, switches))
        return columns

    def _add_commitments(self, switches: Bools, agents: Ints) -> int:
        """Add each agent's whole set of schedules under these switches, scaled by a weight, unless it is there.

        One such block does the work of all the columns that differ only in their dispatch.
        """
        agents = agents[[key not in self._flexible for key in self._keys(switches, agents)]]
        if len(agents):
            sets, rows = self._add_sets(switches, agents, reach=_OUT_OF_REACH)
            self._master.solver.add_rows((sets.row_lower, sets.row_upper), rows)
        return len(agents)

    def free_first_dispatch(self, prices: Floats) -> None:
        """Put each agent's first commitment, with its dispatch left free, in place of its first schedule.

        While its weight is whole the columns' own bounds do the work of most rows, and few ramps bind. So most
        rows are deferred.
        """
        agents, solver = np.flatnonzero(self._copies), self._master.solver
        sets, rows = self._add_sets(self._first.switches, agents, reach=1.0)
        solver.set_row_bounds(self._rows[agents], self._copies[agents], self._copies[agents])
        now = ~unlikely_to_bind(sets.fixed(np.arange(len(agents)), np.ones(len(agents))), prices)
        solver.add_rows((sets.row_lower[now], sets.row_upper[now]), rows[np.flatnonzero(now)])
        self._master.deferred.defer((sets.row_lower[~now], sets.row_upper[~now]), rows[np.flatnonzero(~now)])

    def _add_sets(self, switches: Bools, agents: Ints, reach: float) -> tuple[Program, Sparse]:
        """Add the columns, bounded at `reach` times what a whole weight allows. Returns their rows too."""
        count, chosen, before = len(agents), mask_of(agents, self.group.count), len(self._master.solver.lower)
        own = self.group.program.only(chosen).committed(switches[chosen[self.group.switch_agent]])
        sets = own.reduced().scaled(agents, reach)
        weights = self._add_weights(agents, sets.cost[:count], sets.supply[:, :count], switches)
        self._flexible.update(zip(self._keys(switches, agents), weights.tolist(), strict=True))
        most = self._copies[sets.owner[count:]]
        bounds = sets.lower[count:] * most, sets.upper[count:] * most
        self._add_columns(sets.owner[count:], sets.cost[count:], bounds, sets.supply[:, count:])
        return sets, sp.hstack([sp.csr_array((len(sets.row_lower), before)), sets.rows], format="csr")

    def _keys(self, switches: Bools, agents: Ints) -> list[tuple[int, bytes]]:
        return [(agent, switches[self._span(agent)].tobytes()) for agent in agents.tolist()]

    def _span(self, agent: int) -> slice:
        return slice(self._switch_starts[agent], self._switch_starts[agent + 1])

    def mixes(self) -> dict[int, dict[bytes, float]]:
        """By agent, the weight of each commitment that the master's solution has added to the first schedule."""
        mixes: dict[int, dict[bytes, float]] = {}
        for batch in self._batches:
            weights = self._master.solver.values[batch.columns]
            for agent, weight in zip(batch.agents[weights > 0].tolist(), weights[weights > 0], strict=True):
                mix, pattern = mixes.setdefault(agent, {}), batch.switches[self._span(agent)].tobytes()
                mix[pattern] = mix.get(pattern, 0.0) + weight
        return mixes

    def mean_switches(self) -> Floats:
        """Each switch's mean in the master's solution, with identical agents given whole commitments first."""
        mean = self._first.switches.astype(float)
        for agent, mix in self.mixes().items():
            first = self._first.switches[self._span(agent)].tobytes()
            mix[first] = mix.get(first, 0.0) + max(0.0, self._copies[agent] - sum(mix.values()))
            patterns = np.array([np.frombuffer(pattern, dtype=bool) for pattern in mix])
            twins = np.flatnonzero(self.group.twin == agent).tolist() if self._copies[agent] > 1 else [agent]
            for twin, shares in zip(twins, _deal(np.array(list(mix.values())), len(twins)), strict=True):
                mean[self._span(twin)] = shares @ patterns
        return mean


def pools_in(
    master: MarketLP, groups: Sequence[AgentGroup], prices: Floats, budget: Budget, share_twins: bool = True
) -> list[Pool]:
    """A pool for each group, whose agents begin with their best responses to the prices."""
    pools = [Pool(group, group.best_response(prices, budget), master, share_twins) for group in groups]
    master.take_as_given(sum(pool.fixed_supply for pool in pools), sum(pool.fixed_cost for pool in pools))
    return pools


def _deal(weights: Floats, copies: int) -> Floats:
    """Share out weights that sum to `copies`, one in all to each copy, splitting as few copies as is easy."""
    whole = np.floor(weights + INTEGRALITY)
    edges = np.cumsum(np.concatenate([[0.0], whole, np.maximum(0.0, weights - whole)]))
    copy = np.arange(copies)[:, None]
    shares: Floats = np.maximum(0.0, np.minimum(edges[1:], copy + 1) - np.maximum(edges[:-1], copy))
    return shares[:, : len(weights)] + shares[:, len(weights) :]
