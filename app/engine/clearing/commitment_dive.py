"""A commitment for a large grid: settle one agent after another in the hull's master, generating columns between.

Behind a congested line the hull mixes whole days of a plant's units. Settling one moves the local prices far, so
the alternatives worth having cannot be chosen beforehand. The agents' best responses find them as they are needed.
"""

from typing import NamedTuple

import numpy as np

from app.engine.clearing.dispatch import dispatch
from app.engine.clearing.dive import agent_sizes
from app.engine.economy import Economy
from app.engine.hull.box import box_around
from app.engine.hull.pool import Pool, pools_in
from app.engine.linear.arrays import Bools
from app.engine.linear.program import joined
from app.engine.linear.tolerances import INTEGRALITY
from app.engine.network.grid_lp import limits_in
from app.engine.network.reduced import Guess
from app.engine.runtime.budget import Budget

# After an agent is settled: the most rounds of column generation, and the most columns of a group in each.
_ROUNDS, _COLUMNS_A_ROUND = 12, 12
# The most commitments of an agent that are tried, the heaviest in its mix first.
_TRIES = 3
# After so many steps that cost next to nothing, and whenever their number doubles, the dive sees if it can stop.
_CHEAP_STEPS = 3
# As shares of the agents' costs: a rise for which the next commitment is tried too, and a gain that is let go.
_COSTLY_SHARE, _NEGLIGIBLE_SHARE = 2e-5, 3e-6
# Half-widths of the box: around the hull's duals as a share of the typical price, then as a multiple of the highest.
_CLOSE_BOX, _WIDE_BOX = 0.01, 10.0


class _Mixed(NamedTuple):
    size: float
    pool: Pool
    agent: int
    commitments: list[bytes]
    """The heaviest first."""


class CommitmentDive:
    def __init__(self, economy: Economy, guess: Guess, budget: Budget) -> None:
        """`guess` is the hull's."""
        self._economy, self._guess, self._budget = economy, guess, budget
        pooled = [group for group in economy.groups if len(group.switch_agent)]
        convex = joined([group.program for group in economy.groups if group not in pooled]).reduced()
        self._master = economy.grid.market_lp(convex, economy.demand, guess)
        self._pools = pools_in(self._master, pooled, guess.prices, budget, share_twins=False)
        self._box = box_around(guess, self._master, economy.demand, _CLOSE_BOX * economy.merit_order.scale, 0.0)
        for pool in self._pools:
            pool.free_first_dispatch(guess.prices)
        self._master.start_from_guess(budget)
        self._sizes = dict(zip(economy.groups, economy.by_group(agent_sizes(economy, economy.program)), strict=True))
        self._money = max(1.0, sum(pool.gross_cost for pool in self._pools))

    def run(self) -> Bools:
        """The largest agents go first, so that the small ones can make up for them.

        The box lets the master miss a balance or a limit at a great cost, so the result may have no dispatch.
        """
        self._generate(most_columns=None)
        self._box.resize(_WIDE_BOX * self._economy.merit_order.absurd_price)
        cost = self._generate(most_columns=None)
        cheap_steps, next_try = 0, _CHEAP_STEPS
        while mixed := self._mixed():
            before, cost = cost, self._settle(max(mixed, key=lambda each: each.size), cost)
            # Toward the end a mix only moves from one small agent to the next, and rounding them all does as well.
            cheap_steps += cost - before < _NEGLIGIBLE_SHARE * self._money
            if cheap_steps == next_try:
                roundings = self._roundings()
                costs = self._budget.map(self._cost_of, roundings)
                if min(costs) - cost < _COSTLY_SHARE * self._money:
                    return roundings[int(np.argmin(costs))]
                next_try *= 2
        return self._roundings()[0]

    def _roundings(self) -> list[Bools]:
        """Of each agent's mix the heaviest commitment; and the one that is on the most, which keeps the capacity."""
        mixes = [mix for pool in self._pools for _, mix in sorted(pool.mixes().items())]
        heaviest = [max(mix, key=mix.__getitem__) for mix in mixes]
        most_on = [max((each for each in mix if mix[each] > INTEGRALITY), key=sum) for mix in mixes]
        return [np.frombuffer(b"".join(chosen), dtype=bool).copy() for chosen in (heaviest, most_on)]

    def _cost_of(self, switches: Bools) -> float:
        found = dispatch(self._economy, switches, self._guess.with_limits(limits_in(self._master)), self._budget)
        return np.inf if found is None else -found.welfare

    def _mixed(self) -> list[_Mixed]:
        return [
            _Mixed(self._sizes[pool.group][agent], pool, agent, sorted(mix, key=mix.__getitem__, reverse=True))
            for pool in self._pools
            for agent, mix in pool.mixes().items()
            if max(mix.values()) < 1 - INTEGRALITY and not pool.settled[agent]
        ]

    def _settle(self, mixed: _Mixed, cost_before: float) -> float:
        """On the cheapest of the commitments tried. Returns the master's cost."""
        least, best = np.inf, mixed.commitments[0]
        for tried in mixed.commitments[:_TRIES]:
            mixed.pool.settle(mixed.agent, tried)
            if (cost := self._generate(give_up_above=least)) < least:
                least, best = cost, tried
            if least - cost_before < _COSTLY_SHARE * self._money:
                break
        if best == tried:
            return least
        mixed.pool.settle(mixed.agent, best)
        return self._generate()

    def _generate(self, most_columns: int | None = _COLUMNS_A_ROUND, give_up_above: float = np.inf) -> float:
        """Solve the master again, for the agents that are not settled. Infinite once it is sure to cost too much."""
        master, unlimited = self._master, np.full(self._economy.products.count, np.inf)
        negligible, rounds, only_columns_are_new = _NEGLIGIBLE_SHARE * self._money, 0, False
        while True:
            self._box.impose(-unlimited, unlimited)
            if not master.solve_as_it_stands(self._budget, primal=only_columns_are_new):
                return np.inf
            cost, prices, rounds = master.solver.objective, master.duals.prices, rounds + 1
            responses = [pool.group.best_response(prices, self._budget) for pool in self._pools]
            gains = [pool.gains(response, prices) for pool, response in zip(self._pools, responses, strict=True)]
            gain = sum(each.sum() for each in gains)
            if cost - gain > give_up_above:
                return np.inf
            only_columns_are_new = not master.add_broken_limits()
            if only_columns_are_new and (gain < negligible or rounds > _ROUNDS):
                return cost
            for pool, response, own in zip(self._pools, responses, gains, strict=True):
                keenest = np.argsort(-own, kind="stable")[:most_columns]
                pool.add(response, np.sort(keenest[own[keenest] > negligible / 10]), plain=False)
