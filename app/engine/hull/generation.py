"""Column generation, with a box around the best duals so far that widens where it binds."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from app.engine.agents.group import AgentGroup, Schedules
from app.engine.economy import Economy, split_by_group
from app.engine.hull.box import box_around
from app.engine.hull.descent import descend, descent_helps
from app.engine.hull.pool import pools_in
from app.engine.linear.arrays import Floats, Ints
from app.engine.linear.program import Program, joined
from app.engine.linear.tolerances import optimality_margin
from app.engine.network.grid_lp import point_of
from app.engine.network.reduced import GridPoint, Guess
from app.engine.runtime.budget import Budget
from app.market.errors import OutOfTimeError

# Half-widths of the box, as shares of the typical price: around a merit order's prices, and the least.
_FIRST_BOX, _CLOSE_BOX = 0.1, 0.005
# Rounds of plain columns before whole commitments are added with their dispatch left free.
_PLAIN_ROUNDS, _PLAIN_ROUNDS_IF_CLOSE = 120, 4
_APPROACH_ROUNDS, _APPROACH_BOX = 6, 4.0
# Products times columns. Beyond this, a linear program in which blocks tie the periods together is slow to solve.
_LARGE = 1e8
# On a large grid, the rounds after which the master is built anew around the commitments that are then the best.
_GRID_RESTARTS = (4, 8)
# A limit with no more slack than this in the hull is likely to bind in the programs that start from it.
_NEARLY_BINDING_MW = 5.0


@dataclass(frozen=True)
class Hull:
    prices: Floats
    dual_bound: float
    """No allocation's welfare exceeds it. It is the Lagrangian dual at `prices`, and infinite before any round."""
    primal_bound: float | None = None
    """The welfare of a mix of schedules that balances the market."""
    mean_switches: Floats | None = None
    """In that mix."""
    converged: bool = False
    point: GridPoint | None = None
    """On a large grid, the network in the master's solution. Once converged, it is the best response."""
    ties_broken: bool = True

    @property
    def guess(self) -> Guess:
        return Guess(self.prices) if self.point is None else self.point.guess(self.prices, _NEARLY_BINDING_MW)

    @property
    def network_response(self) -> GridPoint | None:
        return self.point if self.converged else None


class _Offer(NamedTuple):
    """A pool's best responses, and the agents that would gain by them."""

    schedules: Schedules
    agents: Ints


def _is_large(economy: Economy) -> bool:
    groups = [group for group in economy.groups if group.relaxation_is_hull]
    columns = sum(len(group.program.cost) for group in groups)
    has_switches = any(len(group.switch_agent) for group in groups)
    return has_switches and not economy.grid.reduced and economy.products.count * columns > _LARGE


class Generation:
    """Keeps its columns, so that a search can go on after running out of time, or under other price limits.

    A group whose relaxation is its hull goes into the master as it is, unless the market is large: there most
    blocks are far from the money, and stay out of the master unless they ask for a column.
    """

    def __init__(
        self,
        economy: Economy,
        budget: Budget,
        report_gap: Callable[[float], None] = lambda gap: None,
        instead: Mapping[AgentGroup, Program] | None = None,
        near: Guess | None = None,
    ) -> None:
        """The groups in `instead` are those programs rather than their hulls. `near` is close to the answer."""
        self._economy, self._report_gap, instead = economy, report_gap, instead or {}
        self._large = _is_large(economy)
        groups = [group for group in economy.groups if group not in instead]
        self._pooled = [
            each for each in groups if not each.relaxation_is_hull or (self._large and len(each.switch_agent))
        ]
        self._direct = [group for group in groups if group not in self._pooled]
        self._reduction = joined([*(group.program for group in self._direct), *instead.values()]).relaxed().reduced()
        self._rounds, self._plain_rounds = 0, _PLAIN_ROUNDS_IF_CLOSE if self._large else _PLAIN_ROUNDS
        self._restarts = _GRID_RESTARTS if economy.grid.reduced and self._pooled else ()
        if self._restarts:
            self._plain_rounds = self._restarts[-1] + 1
        descends = near is None and descent_helps(economy)
        # Congestion can take a grid's prices far from where the descent ends.
        self._starts_close = self._large or (descends and not self._restarts)
        guess = near or Guess(descend(economy, budget) if descends else economy.merit_order.prices)
        self._master = economy.grid.market_lp(self._reduction, economy.demand, guess)
        if near is not None and not self._restarts:
            self._master.start_from_guess(budget)
        elif self._large and self._pooled:
            guess = Guess(self._approach(guess.prices, budget))
        self.best = Hull(guess.prices, np.inf)
        self._add_pools(guess, budget)

    def _add_pools(self, guess: Guess, budget: Budget) -> None:
        """Each pooled agent begins with its best response. On a large grid, where columns are dense in the limits
        and tail off, it begins with that commitment and a free dispatch."""
        economy, master = self._economy, self._master
        self._pools = pools_in(master, self._pooled, guess.prices, budget)
        scale = economy.merit_order.scale if self._pools else np.inf
        first_width = scale * (_CLOSE_BOX if self._starts_close else _FIRST_BOX)
        self._box = box_around(guess, master, economy.demand, first_width, scale * _CLOSE_BOX)
        self._primal_is_near = False
        if self._restarts:
            for pool in self._pools:
                pool.free_first_dispatch(guess.prices)
            master.start_from_guess(budget)

    def _approach(self, prices: Floats, budget: Budget) -> Floats:
        """Come close to the prices cheaply: let the master take the pooled agents' supply as given, and move that
        supply by shrinking steps toward their response to its prices."""
        reach, supply = _APPROACH_BOX * self._economy.merit_order.scale, np.zeros(len(prices))
        self._master.confine(prices - reach, prices + reach)
        for step in range(_APPROACH_ROUNDS):
            responses = zip(self._pooled, self._responses(prices, budget), strict=True)
            wanted = sum(group.supply(response).sum(axis=1) for group, response in responses)
            supply += (wanted - supply) / (2 + step / 2)
            self._master.take_as_given(supply, 0.0)
            self._master.optimise(budget)
            prices = self._master.duals.prices
        return prices

    def solve(self, floor: Floats, cap: Floats, budget: Budget, give_up_at: float = 1e12) -> Hull:
        """Minimise the dual over prices within the limits. It is not converged if time ran out, or if a price went
        beyond `give_up_at`, as one must when no mix of schedules balances the market."""
        if ((self.best.prices < floor) | (self.best.prices > cap)).any():
            self.best = Hull(np.clip(self.best.prices, floor, cap), np.inf)
        with suppress(OutOfTimeError):
            while not self.best.converged and self._round(floor, cap, budget):
                if np.abs(self.best.prices).max() > give_up_at:
                    break
        return self.best

    def nearest(self, floor: Floats, cap: Floats, reference: Floats, budget: Budget) -> Hull:
        """Once converged: of the prices that are just as good, those nearest to the reference."""
        master = self._master
        self._box.lift(floor, cap)
        with suppress(OutOfTimeError):
            while True:
                master.optimise(budget, primal=True)
                duals = master.nearest_duals(reference, budget)
                welfare = -master.solver.objective
                gain, offers = self._price_out(duals.prices, budget)
                if gain <= optimality_margin(welfare) / 10:
                    prices, point = np.clip(duals.prices, floor, cap), point_of(master, duals)
                    return Hull(prices, welfare + gain, welfare, None, True, point, duals.nearest)
                self._rounds += 1
                if not self._extend(offers):
                    break
        return replace(self.best, ties_broken=False)

    def _round(self, floor: Floats, cap: Floats, budget: Budget) -> bool:
        """Returns whether another is needed."""
        master = self._master
        self._box.impose(floor, cap)
        if not master.solve_as_it_stands(budget, primal=self._primal_is_near):
            return False
        self._rounds, self._primal_is_near = self._rounds + 1, not self._large
        duals, welfare, pressed = master.duals, -master.solver.objective, self._box.pressed()
        gain, offers = self._price_out(duals.prices, budget)
        # The master promised that the dual would fall by so much, and `gain` is how far it erred.
        margin, promised = optimality_margin(welfare), self.best.dual_bound - welfare
        if gain <= max(margin, 0.1 * promised) and np.isfinite(promised):
            self._box.widen()
        else:
            self._box.narrow(but=pressed & (gain < promised))
        if gain < promised or (gain <= margin and self.best.point is not None):
            self._box.centre_on(duals)
            self.best = replace(self.best, prices=duals.prices, dual_bound=welfare + gain, point=point_of(master))

        balanced = not master.add_broken_limits() and not pressed.any()
        gap = self.best.dual_bound - welfare
        if balanced:
            self._report_gap(gap / max(1.0, abs(welfare)))
            self.best = replace(self.best, primal_bound=welfare)
        # A grid's flows are a best response only to the duals that they were found with.
        open_gap = gap if self.best.point is None else gain
        if not balanced or open_gap > margin / 10:
            if self._rounds in self._restarts:
                self._restart(budget)
                return True
            if self._extend(offers) or not balanced:
                return True
        self.best = replace(self.best, converged=open_gap <= margin)
        return False

    def _restart(self, budget: Budget) -> None:
        economy, guess = self._economy, self.best.guess
        self._master = economy.grid.market_lp(self._reduction, economy.demand, guess)
        self._add_pools(guess, budget)

    def _responses(self, prices: Floats, budget: Budget) -> list[Schedules]:
        return budget.map(lambda group: group.best_response(prices, budget), self._pooled)

    def _price_out(self, prices: Floats, budget: Budget) -> tuple[float, list[_Offer]]:
        """What the agents could earn beyond the master's solution, and the responses that would do it."""
        total, offers = 0.0, []
        for pool, response in zip(self._pools, self._responses(prices, budget), strict=True):
            gain, agents = pool.gaining(response, prices)
            total += gain
            offers.append(_Offer(response, agents))
        return total, offers

    def _extend(self, offers: list[_Offer]) -> int:
        plain = self._rounds < self._plain_rounds
        return sum(pool.add(*offer, plain) for pool, offer in zip(self._pools, offers, strict=True))

    @property
    def missing(self) -> Floats:
        return self._master.missing

    def mean_switches(self) -> Floats:
        """In the mix of schedules that the last solve converged to."""
        parts = split_by_group(self._reduction.expand(self._master.values), self._direct)
        means = {group: group.mean_switches(part) for group, part in zip(self._direct, parts, strict=True)}
        means |= {pool.group: pool.mean_switches() for pool in self._pools}
        return np.concatenate([means[group] for group in self._economy.groups])
