"""Units as arrays, in periods rather than hours, with output counted above the minimum."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from app.engine.linear.arrays import Bools, Floats, Ints, or_else
from app.engine.linear.tolerances import QUANTITY
from app.market.orders import Unit

# Hours. Durations that differ by less are the same.
_INSTANT = 1e-9


class Fleet(NamedTuple):
    """One entry, or one row, for each unit. Costs are for one period."""

    min_mw: Floats
    span: Floats
    """From minimum to maximum output."""
    base_cost: Floats
    """At minimum output."""
    width: Floats
    """Of each cost segment, cheapest first, padded with zeros."""
    slope: Floats
    start_limit: Floats
    stop_limit: Floats
    ramp_up: Floats
    """At most the span, like the three limits beside it."""
    ramp_down: Floats
    min_up: Ints
    min_down: Ints
    was_on: Bools
    output_before: Floats
    """NaN when it is on at an output that is not given."""
    held: Ints
    """For how many periods the initial state must last."""
    must_run: Bools
    """On in every period in which it is not held off."""
    restart_cost: Floats
    """By the number of periods since it stopped."""
    first_start_cost: Floats
    """By period, for a unit that has been off from the beginning."""

    def take(self, units: Ints | Bools) -> "Fleet":
        return Fleet._make(array[units] for array in self)

    @property
    def periods(self) -> int:
        return int(self.restart_cost.shape[1])


def fleet_of(units: Sequence[Unit], periods: int, hours: float) -> Fleet:
    def each(field: str, default: float = 0.0) -> Floats:
        return np.array([or_else(getattr(unit, field), default) for unit in units])

    def whole_periods(duration: Floats, least: int) -> Ints:
        return np.clip(np.ceil(duration / hours - _INSTANT), least, periods).astype(np.int64)

    segments = [_segments(unit) for unit in units]
    table = np.zeros((len(units), max(1, *map(len, segments)), 2))
    for row, pieces in zip(table, segments, strict=True):
        row[: len(pieces)] = np.reshape(pieces, (-1, 2))
    min_mw, span = each("min_mw"), table[:, :, 1].sum(axis=1)
    was_on = np.array([unit.initial.on for unit in units])
    since = np.array([or_else(unit.initial.hours, math.inf) for unit in units])
    before = np.array([or_else(unit.initial.mw, math.nan) for unit in units])
    elapsed = np.arange(periods) * hours
    return Fleet(
        min_mw=min_mw,
        span=span,
        base_cost=np.array([_cost_at_minimum(unit) for unit in units]) * hours,
        width=table[:, :, 1].copy(),
        slope=table[:, :, 0] * hours,
        start_limit=_within(each("startup_mw", math.inf) - min_mw, span),
        stop_limit=_within(each("shutdown_mw", math.inf) - min_mw, span),
        ramp_up=_within(each("ramp_up_mw_per_h", math.inf) * hours, span),
        ramp_down=_within(each("ramp_down_mw_per_h", math.inf) * hours, span),
        min_up=whole_periods(each("min_up_h"), 1),
        min_down=whole_periods(each("min_down_h"), 1),
        was_on=was_on,
        output_before=np.where(was_on, _within(before - min_mw, span), 0.0),
        held=whole_periods(np.where(was_on, each("min_up_h"), each("min_down_h")) - since, 0),
        must_run=np.array([unit.must_run for unit in units]),
        restart_cost=_startup_costs(units, np.broadcast_to(elapsed, (len(units), periods))),
        first_start_cost=_startup_costs(units, np.where(was_on, math.inf, since)[:, None] + elapsed),
    )


def _within(mw: Floats, span: Floats) -> Floats:
    return np.where(mw > span - QUANTITY / 100, span, np.maximum(mw, 0.0))


def _cost_at_minimum(unit: Unit) -> float:
    if unit.cost_curve:
        return unit.cost_curve[0].cost_per_h
    return unit.no_load_cost_per_h + unit.marginal_cost * unit.min_mw


def _segments(unit: Unit) -> list[tuple[float, float]]:
    """(cost per MWh, width) of each piece, with the curve's ends moved onto the unit's limits."""
    if not unit.cost_curve:
        return [(unit.marginal_cost, unit.max_mw - unit.min_mw)] if unit.max_mw > unit.min_mw else []
    pieces = [(left, right) for left, right in pairwise(unit.cost_curve) if right.mw - left.mw > QUANTITY / 100]
    edges = [unit.min_mw, *(min(max(right.mw, unit.min_mw), unit.max_mw) for _, right in pieces[:-1]), unit.max_mw]
    return sorted(
        ((right.cost_per_h - left.cost_per_h) / (right.mw - left.mw), high - low)
        for (left, right), (low, high) in zip(pieces, pairwise(edges), strict=False)
        if high > low
    )


def _startup_costs(units: Sequence[Unit], hours_off: Floats) -> Floats:
    costs = np.empty(hours_off.shape)
    for unit, row, off in zip(units, costs, hours_off, strict=True):
        if isinstance(unit.startup_cost, list):
            row[:] = unit.startup_cost[0].cost
            for entry in unit.startup_cost[1:]:
                row[off >= entry.hours_off - _INSTANT] = entry.cost
        else:
            row[:] = unit.startup_cost
    return costs


def gains_nothing_by_stopping(fleet: Fleet) -> Bools:
    """Units that, by staying on, can match any schedule at no more cost. Their sets are convex."""
    free: Bools = (fleet.min_mw == 0) & (fleet.base_cost == 0)
    free &= (fleet.restart_cost[:, -1] == 0) & (fleet.first_start_cost[:, -1] == 0)
    return free & (fleet.start_limit <= fleet.ramp_up) & (fleet.stop_limit <= fleet.ramp_down)


def first_possible_stop(fleet: Fleet) -> Floats:
    """The first period, from 0, in which a unit that begins on can be off, having ramped down."""
    excess = np.nan_to_num(fleet.output_before) - fleet.stop_limit - QUANTITY / 100
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.maximum(fleet.held, np.where(excess > 0, np.ceil(excess / fleet.ramp_down), 0.0))
