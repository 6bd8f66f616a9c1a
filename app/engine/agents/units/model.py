"""The units' MILP: the formulation of pglib-uc that defines ELMP, or a tighter one with the same integer points.

In the formulas u, v and w are on, start and stop, p the output above minimum (the sum of the cost segments),
r the reserve, R the span, SU and SD the start-up and shut-down limits above minimum, RU and RD the ramps.
"""

import numpy as np

from app.engine.agents.formulation import ABSENT, Formulation, Term, earlier
from app.engine.agents.products import SPINNING, Products
from app.engine.agents.units.fleet import Fleet
from app.engine.linear.arrays import Floats, Ints


class UnitModel:
    def __init__(self, model: Formulation, products: Products, fleet: Fleet, zone: Ints, agent: Ints, tight: bool):
        self._model, self._fleet, self._tight = model, fleet, tight
        self._period = np.arange(fleet.periods)
        self._owner = owner = np.repeat(agent[:, None], fleet.periods, axis=1)
        was_on, held = fleet.was_on[:, None], self._period < fleet.held[:, None]
        forced_on = np.where(held, was_on, fleet.must_run[:, None])
        self._cold_cost = np.maximum(fleet.restart_cost[:, -1], fleet.first_start_cost[:, -1])[:, None]
        # Starts and stops are whole wherever `on` is, by the rows for the minimum times.
        self.on = model.variables("on", owner, forced_on, was_on | ~held, fleet.base_cost[:, None], binary=True)
        self._start = model.variables("start", owner, 0, 1, self._cold_cost)
        self._stop = model.variables("stop", owner, 0, self._may_stop())
        width, slope = fleet.width[:, None, :], fleet.slope[:, None, :]
        self.segment = model.variables("segment", owner[..., None], 0, width, slope, where=width > 0)
        self._has_reserve = SPINNING in products.reserve_index
        self.reserve = model.variables("reserve", owner, 0, fleet.span[:, None], where=self._has_reserve)

        model.supplies(products.energy(zone), fleet.min_mw[:, None], self.on)
        model.supplies(products.energy(zone)[..., None], 1.0, self.segment)
        if self._has_reserve:
            model.supplies(products.reserve(np.array(products.reserve_index[SPINNING])), 1.0, self.reserve)
        self._add_logic()
        self._add_segments()
        self._add_limits()
        self._add_ramps()
        self._add_warm_starts()

    def _may_stop(self) -> Floats:
        """(R - SD) w[1] ≤ R - p[0], for a unit that begins on at a known output."""
        fleet, upper = self._fleet, np.ones(self._owner.shape)
        too_high = fleet.output_before > fleet.stop_limit + 1e-9
        room = (fleet.span - fleet.output_before)[too_high] / (fleet.span - fleet.stop_limit)[too_high]
        upper[too_high, 0] = 0.0 if self._tight else room
        return upper

    @staticmethod
    def _window(variables: Ints, factors: Floats, direction: int = 1, first: int = 0) -> list[Term]:
        """Σ factors[unit, k] · variables[unit, t - direction · (first + k)], built only for the units that have it."""
        cell, terms = np.arange(variables.size).reshape(variables.shape), list[Term]()
        for lag in np.flatnonzero(factors.any(axis=0)).tolist():
            units = factors[:, lag] != 0
            terms.append((factors[units, lag, None], earlier(variables[units], direction * (first + lag)), cell[units]))
        return terms

    def _add_logic(self) -> None:
        """u[t] - u[t-1] = v[t] - w[t];  Σ v over min-up periods ≤ u[t];  Σ w over min-down periods ≤ 1 - u[t]."""
        fleet, owner, on = self._fleet, self._owner, self.on
        change = [(1, on), (-1, earlier(on)), (-1, self._start), (1, self._stop)]
        self._model.constrain("logic", owner, change, "=", fleet.was_on[:, None] & (self._period == 0))
        starts = self._window(self._start, (self._period < fleet.min_up[:, None]).astype(float))
        stops = self._window(self._stop, (self._period < fleet.min_down[:, None]).astype(float))
        self._model.constrain("min_up", owner, [*starts, (-1, on)], "<=")
        self._model.constrain("min_down", owner, [*stops, (1, on)], "<=", 1.0)

    def _add_segments(self) -> None:
        """segment ≤ width · u[t]. The tight form also takes off what lies above SU at a start and above SD
        before a stop, which is right when the cheapest segments are used first."""
        fleet, width = self._fleet, self._fleet.width[:, None, :]
        terms: list[Term] = [(1, self.segment), (-width, self.on[..., None])]
        if self._tight:
            top = np.cumsum(width, axis=2)
            at_start = np.clip(top - fleet.start_limit[:, None, None], 0, width)
            at_stop = np.clip(top - fleet.stop_limit[:, None, None], 0, width)
            at_stop = np.where(fleet.min_up[:, None, None] > 1, at_stop, np.maximum(0, at_stop - at_start))
            terms += [(at_start, self._start[..., None]), (at_stop, earlier(self._stop, -1)[..., None])]
        owner = np.broadcast_to(self._owner[..., None], self.segment.shape)
        self._model.constrain("segments", owner, terms, "<=", where=self.segment != ABSENT)

    def _add_limits(self) -> None:
        """p[t] + r[t] ≤ R u[t] - (R - SU) v[t]  and  p[t] + r[t] ≤ R u[t] - (R - SD) w[t+1].

        The tight form follows the ramps away from a start and toward a stop, for as long as the minimum up
        time keeps the two apart (Pan and Guan's inequalities).
        """
        fleet, span, lag = self._fleet, self._fleet.span[:, None], self._period
        reach = np.maximum(1, fleet.min_up[:, None] - 1) if self._tight else 1
        after_start = np.maximum(0, span - fleet.start_limit[:, None] - lag * fleet.ramp_up[:, None]) * (lag < reach)
        before_stop = np.maximum(0, span - fleet.stop_limit[:, None] - lag * fleet.ramp_down[:, None]) * (lag < reach)
        if self._has_reserve:  # the reserve does not have to ramp down
            before_stop[:, 1:] = 0
        apart = fleet.min_up[:, None] > 1
        top: list[Term] = [(1, self.segment), (1, self.reserve), (-span, self.on)]
        starting = [*top, *self._window(self._start, after_start)]
        stopping = [*top, *self._window(self._stop, before_stop, -1, first=1)]
        if self._tight:
            starting.append((before_stop[:, :1] * apart, earlier(self._stop, -1)))
            stopping.append((after_start[:, :1] * apart, self._start))
            # The tight segments already hold the first period of each.
            needs_start = after_start[:, 1:].any(axis=1, keepdims=True) | self._has_reserve
            needs_stop = before_stop[:, 1:].any(axis=1, keepdims=True) | (~apart & (before_stop[:, :1] > 0))
        else:
            needs_start, needs_stop = (after_start[:, :1] > 0) | self._has_reserve, before_stop[:, :1] > 0
        self._model.constrain("start_limit", self._owner, starting, "<=", where=needs_start)
        self._model.constrain("stop_limit", self._owner, stopping, "<=", where=needs_stop & (lag < fleet.periods - 1))

    def _add_ramps(self) -> None:
        """p[t] + r[t] - p[t-1] ≤ RU + max(0, SU - RU) v[t]  and  p[t-1] - p[t] ≤ RD + max(0, SD - RD) w[t].

        The tight form has RU u[t] + (SU - RU) v[t] and RD (u[t] - v[t]) + SD w[t] on the right.
        """
        fleet, segment = self._fleet, self.segment
        up, down = fleet.ramp_up[:, None], fleet.ramp_down[:, None]
        start_limit, stop_limit = fleet.start_limit[:, None], fleet.stop_limit[:, None]
        before = np.where(self._period == 0, fleet.output_before[:, None], 0.0)
        rise: list[Term] = [(1, segment), (1, self.reserve), (-1, earlier(segment))]
        fall: list[Term] = [(-1, segment), (1, earlier(segment))]
        if self._tight:
            rise += [(-up, self.on), (up - start_limit, self._start)]
            fall += [(-down, self.on), (down, self._start), (-stop_limit, self._stop)]
            most_rise, most_fall = before, -before
        else:
            rise.append((np.minimum(0, up - start_limit), self._start))
            fall.append((np.minimum(0, down - stop_limit), self._stop))
            most_rise, most_fall = up + before, down - before
        known, span = np.isfinite(before), fleet.span[:, None]
        self._model.constrain("ramp_up", self._owner, rise, "<=", most_rise, known & (up < span))
        self._model.constrain("ramp_down", self._owner, fall, "<=", most_fall, known & (down < span))

    def _add_warm_starts(self) -> None:
        """A start of a warmer kind earns a rebate on the coldest cost, and needs a stop in that kind's window:
        warm[t] ≤ Σ w over the window, or the unit was off from the beginning;  Σ warm[t] ≤ v[t]."""
        fleet = self._fleet
        rebate = (self._cold_cost - fleet.restart_cost) * (self._period >= fleet.min_down[:, None])
        first_rebate = (self._cold_cost - fleet.first_start_cost) * ~fleet.was_on[:, None]
        kinds: list[Ints] = []
        while (size := np.maximum(rebate, first_rebate).max(axis=1, keepdims=True)).any():
            window, first = (rebate == size) & (size > 0), (first_rebate == size) & (size > 0)
            possible = first | np.logical_or.accumulate(window, axis=1)
            warm = self._model.variables(f"warm_{len(kinds)}", self._owner, 0, 1, -size, where=possible)
            terms = [(1, warm), *self._window(self._stop, -1.0 * window)]
            self._model.constrain(f"window_{len(kinds)}", self._owner, terms, "<=", where=possible & ~first)
            kinds.append(warm)
            rebate, first_rebate = rebate * ~window, first_rebate * ~first
        if kinds:
            every = np.stack(kinds, axis=2)
            some = (every != ABSENT).any(axis=2)
            self._model.constrain("one_kind", self._owner, [(1, every), (-1, self._start)], "<=", where=some)
