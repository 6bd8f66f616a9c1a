"""Column generation, with a box around the best prices so far that widens where it binds."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from app.engine.agents.group import AgentGroup, Schedules
from app.engine.economy import Economy
from app.engine.hull.pool import Pool
from app.engine.linear.arrays import Bools, Floats, Ints
from app.engine.linear.market_lp import Duals
from app.engine.linear.program import Program, joined
from app.engine.linear.tolerances import optimality_margin
from app.engine.network.grid_lp import point_of
from app.engine.network.reduced import GridPoint, Guess
from app.engine.runtime.budget import Budget
from app.market.errors import OutOfTimeError

# Half-widths of the box, as shares of the typical price: around a merit order's prices, and the least.
_FIRST_BOX, _CLOSE_BOX = 0.1, 0.005
_WIDEN, _NARROW = 1.7, 0.7
# Rounds of plain columns before whole commitments are added with their dispatch left free.
_PLAIN_ROUNDS, _PLAIN_ROUNDS_IF_CLOSE = 120, 4
_APPROACH_ROUNDS, _APPROACH_BOX = 6, 4.0
# Products times columns. Beyond this, a linear program in which blocks tie the periods together is slow to solve.
_LARGE = 1e8
# A limit with no more slack than this in the hull is likely to bind in the programs that start from it.
_NEARLY_BINDING_MW = 5.0


@dataclass(frozen=True)
class Hull:
    prices: Floats
    dual_bound: float
    """The Lagrangian dual at `prices`, which no allocation's welfare exceeds. Infinite before the first round."""
    primal_bound: float | None = None
    """The welfare of a mix of schedules that balances the market."""
    mean_switches: Floats | None = None
    """In that mix."""
    converged: bool = False
    point: GridPoint | None = None
    """On a large grid, the network's best response to the prices."""
    ties_broken: bool = True

    @property
    def guess(self) -> Guess:
        return Guess(self.prices) if self.point is None else self.point.guess(self.prices, _NEARLY_BINDING_MW)


def _is_large(economy: Economy) -> bool:
    groups = [group for group in economy.groups if group.relaxation_is_hull]
    columns = sum(len(group.program.cost) for group in groups)
    return any(len(group.switch_agent) for group in groups) and economy.products.count * columns > _LARGE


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
        """The groups in `instead` are those programs rather than their hulls. `near` are prices close to the answer."""
        self._economy, self._report_gap, instead = economy, report_gap, instead or {}
        self._large = large = _is_large(economy)
        guess = near or Guess(economy.merit_order.prices)
        scale, prices = economy.merit_order.scale, guess.prices
        groups = [group for group in economy.groups if group not in instead]
        pooled = [group for group in groups if not group.relaxation_is_hull or (large and len(group.switch_agent))]
        self._direct = [group for group in groups if group not in pooled]
        self._reduction = joined([*(group.program for group in self._direct), *instead.values()]).relaxed().reduced()
        self._master = economy.grid.market_lp(self._reduction, economy.demand, guess)
        if near is not None:
            self._master.start_from_guess(budget)
        elif large and pooled:
            prices = self._approach(pooled, prices, budget)
        self.best = Hull(prices, np.inf)
        self._pools = [Pool(group, group.best_response(prices, budget), self._master) for group in pooled]
        self._master.take_as_given(
            sum(pool.fixed_supply for pool in self._pools), sum(pool.fixed_cost for pool in self._pools)
        )
        self._box = np.full(len(prices), scale * (_CLOSE_BOX if large else _FIRST_BOX) if pooled else np.inf)
        self._rounds, self._plain_rounds = 0, _PLAIN_ROUNDS_IF_CLOSE if large else _PLAIN_ROUNDS

    def _approach(self, pooled: list[AgentGroup], prices: Floats, budget: Budget) -> Floats:
        """Come close to the prices cheaply: let the master take the pooled agents' supply as given, and move that
        supply by shrinking steps toward their response to its prices."""
        reach, supply = _APPROACH_BOX * self._economy.merit_order.scale, np.zeros(len(prices))
        self._master.confine(prices - reach, prices + reach)
        for step in range(_APPROACH_ROUNDS):
            responses = budget.map(lambda group: group.supply(group.best_response(prices, budget)), pooled)  # noqa: B023
            supply += (sum(each.sum(axis=1) for each in responses) - supply) / (2 + step / 2)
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
        master, solver = self._master, self._master.solver
        master.confine(floor, cap)
        with suppress(OutOfTimeError):
            while True:
                master.optimise(budget, primal=True)
                values, welfare = solver.values, -solver.objective
                duals = master.nearest_duals(reference, budget)
                gain, responses = self._price_out(duals, budget)
                if gain <= optimality_margin(welfare) / 10:
                    bounds = {"dual_bound": welfare + gain, "primal_bound": welfare}
                    prices, point = np.clip(duals.prices, floor, cap), point_of(master, duals)
                    return replace(self.best, prices=prices, point=point, ties_broken=duals.nearest, **bounds)
                self._rounds += 1
                if not self._extend(responses, values):
                    break
        return replace(self.best, ties_broken=False)

    def _round(self, floor: Floats, cap: Floats, budget: Budget) -> bool:
        """Returns whether another is needed."""
        master, solver, best = self._master, self._master.solver, self.best
        low, high = np.maximum(floor, best.prices - self._box), np.minimum(cap, best.prices + self._box)
        master.confine(low, high)
        if not master.solve(budget, primal=self._rounds > 0 and not self._large):
            return False
        self._rounds += 1
        values, duals, welfare = solver.values, master.duals, -solver.objective
        at_low, at_high = master.pressed_limits()
        boxed = (at_low & (low > floor)) | (at_high & (high < cap))
        gain, responses = self._price_out(duals, budget)
        margin, promised = optimality_margin(welfare), best.dual_bound - welfare
        self._resize_box(boxed, gain, promised, margin)
        if gain < promised:
            self.best = best = replace(best, prices=duals.prices, dual_bound=welfare + gain, point=point_of(master))
        if boxed.any():
            self._extend(responses, values)
            return True
        gap = best.dual_bound - welfare
        self._report_gap(gap / max(1.0, abs(welfare)))
        self.best = replace(best, primal_bound=welfare)
        if gap > margin / 10 and self._extend(responses, values):
            return True
        self.best = replace(self.best, converged=gap <= margin)
        return False

    def _resize_box(self, boxed: Bools, gain: float, promised: float, margin: float) -> None:
        """As in a trust region. The master promised the dual would fall by so much; `gain` is how far it erred."""
        if gain <= max(margin, 0.1 * promised) and np.isfinite(promised):
            self._box *= _WIDEN
        else:
            self._box *= np.where(boxed & (gain < promised), _WIDEN, _NARROW)
        self._box = np.maximum(self._box, _CLOSE_BOX * self._economy.merit_order.scale)

    def _price_out(self, duals: Duals, budget: Budget) -> tuple[float, list[tuple[Schedules, Ints]]]:
        """What the agents could earn beyond the master's columns, and the responses that would do it."""
        prices = duals.prices
        responses = budget.map(lambda pool: pool.group.best_response(prices, budget), self._pools)
        gains = [
            pool.gains(response, prices, duals.rows) for pool, response in zip(self._pools, responses, strict=True)
        ]
        return sum(gain for gain, _ in gains), [
            (each, agents) for each, (_, agents) in zip(responses, gains, strict=True)
        ]

    def _extend(self, responses: list[tuple[Schedules, Ints]], values: Floats) -> int:
        added = 0
        for pool, (response, agents) in zip(self._pools, responses, strict=True):
            if self._rounds < self._plain_rounds:
                added += pool.add_schedules(response, agents)
            else:
                if self._rounds == self._plain_rounds:
                    added += pool.add_commitments_in_use(values, agents)
                added += pool.add_commitments(response.switches, agents)
        return added

    @property
    def missing(self) -> Floats:
        return self._master.missing

    def mean_switches(self) -> Floats:
        """In the mix of schedules that the last solve converged to."""
        edges = np.cumsum([len(group.program.cost) for group in self._direct[:-1]], dtype=int)
        parts = np.split(self._reduction.expand(self._master.values), edges)
        means = {group: group.mean_switches(part) for group, part in zip(self._direct, parts, strict=True)}
        means |= {pool.group: pool.mean_switches(self._master.solver.values) for pool in self._pools}
        return np.concatenate([means[group] for group in self._economy.groups])
