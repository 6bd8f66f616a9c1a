"""Lines and line sets: capacities, outages, ramps and overflow. Arrays have a row for each, and a column a period."""

from collections.abc import Iterator, Sequence

import numpy as np

from app.market.auction import Auction
from app.market.audit.common import Bools, Floats, Ints, excesses, power_slack, table
from app.market.audit.grid import study_grid
from app.market.network import Line, LineSet, ZoneLimit
from app.market.results import Allocation


def line_violations(
    auction: Auction, allocation: Allocation, ends: Ints, flow: Floats, counterflow: Floats, volume: float
) -> Iterator[str]:
    lines, periods = auction.network.lines, auction.periods
    subjects = [f"line {line.id!r}" for line in lines]
    in_service = table((line.in_service for line in lines), periods, 1.0) == 1
    capacity, reverse = _capacities(lines, periods, volume)
    forward = np.where(in_service, _overload(flow, counterflow, capacity), 0.0)
    backward = np.where(in_service, _overload(-flow, counterflow, reverse), 0.0)
    strict = _is_strict(lines)
    for applies, excess, fault in (
        (strict, forward, "it exceeds its capacity"),
        (strict, backward, "it exceeds its reverse capacity"),
        (in_service, -counterflow, "its counterflow is negative"),
        (~in_service, np.abs(flow) + np.abs(counterflow), "it is out of service, yet its flow differs from zero"),
        (in_service, _line_ramp_excess(lines, flow, in_service, auction.hours), "it exceeds its ramp"),
    ):
        yield from excesses(subjects, np.where(applies, excess, 0.0), flow, fault)

    study = study_grid(auction, ends, flow)
    yield from study.violations
    # A flow after a contingency is made of other lines' flows too, and has their rounding.
    largest = np.abs(flow).max(axis=0)
    outages = auction.network.outages
    for row, period in np.argwhere(strict & ~(study.excess_mw <= power_slack(largest))):
        yield (
            f"{subjects[row]}, period {period + 1}: after contingency {outages[study.cause[row, period]][0]!r} "
            f"it exceeds its emergency limit by {study.excess_mw[row, period]:.6g} MW"
        )
    worst = np.where(strict, 0.0, np.maximum(study.excess_mw, np.maximum(forward, backward)))
    overflow = table((line.overflow_mw for line in allocation.lines), periods)
    yield from _overflow(subjects, overflow, worst, largest, volume)


def line_set_violations(auction: Auction, allocation: Allocation, line_flow: Floats, volume: float) -> Iterator[str]:
    line_sets, periods = auction.network.line_sets, auction.periods
    row = {line.id: index for index, line in enumerate(auction.network.lines)}
    flow = np.zeros((len(line_sets), periods))
    gross = np.zeros_like(flow)
    for index, line_set in enumerate(line_sets):
        factors, members = np.array(list(line_set.lines.values())), line_flow[[row[name] for name in line_set.lines]]
        flow[index], gross[index] = factors @ members, np.abs(factors) @ np.abs(members)
    given = table((result.flow_mw for result in allocation.line_sets), periods)
    capacity, reverse = _capacities(line_sets, periods, np.inf)
    strict = _is_strict(line_sets)
    subjects = [f"line set {line_set.id!r}" for line_set in line_sets]
    for excess, fault in (
        (np.abs(given - flow), "its flow differs from the weighted sum of its lines'"),
        (np.where(strict, flow - capacity, 0.0), "it exceeds its capacity"),
        (np.where(strict, -flow - reverse, 0.0), "it exceeds its reverse capacity"),
        (
            ramp_excess(line_sets, flow, auction.hours, [each.initial_flow_mw for each in line_sets]),
            "it exceeds its ramp",
        ),
    ):
        yield from excesses(subjects, excess, gross, fault)
    worst = np.where(strict, 0.0, np.maximum(flow - capacity, -flow - reverse).clip(min=0))
    overflow = table((result.overflow_mw for result in allocation.line_sets), periods)
    yield from _overflow(subjects, overflow, worst, gross, volume)


def ramp_excess(
    parts: Sequence[Line | LineSet | ZoneLimit], mw: Floats, hours: float, before: Sequence[float | None]
) -> Floats:
    """How far the change into each period exceeds that period's ramp. With no value `before`, period 1 has none."""
    change = np.diff(mw, prepend=table(before, 1, mw[:, :1]))
    return np.abs(change) - hours * table((part.ramp_mw_per_h for part in parts), mw.shape[1], np.inf)


def _line_ramp_excess(lines: Sequence[Line], flow: Floats, in_service: Bools, hours: float) -> Floats:
    before = [line.initial_flow_mw for line in lines]
    was_in_service = np.hstack([np.ones_like(in_service[:, :1]), in_service[:, :-1]])
    return np.where(was_in_service, ramp_excess(lines, flow, hours, before), 0.0)


def _capacities(parts: Sequence[Line | LineSet], periods: int, default: float) -> tuple[Floats, Floats]:
    capacity = table((part.capacity_mw for part in parts), periods, default)
    return capacity, table((part.reverse_capacity_mw for part in parts), periods, capacity)


def _is_strict(parts: Sequence[Line | LineSet]) -> Bools:
    """A column: whether each has limits that no price lifts."""
    return np.array([part.overflow_price is None for part in parts], dtype=bool).reshape(-1, 1)


def _overload(flow: Floats, counterflow: Floats, capacity: Floats) -> Floats:
    """The capacity limits the net flow, and what is sent in its direction."""
    return np.maximum(flow - capacity, np.maximum(flow, 0) + counterflow - np.maximum(capacity, 0))


def _overflow(subjects: Sequence[str], given: Floats, worst: Floats, size: Floats, volume: float) -> Iterator[str]:
    yield from excesses(subjects, worst - given, size, "its overflow is short of its worst excess")
    yield from excesses(subjects, given - worst, size, "its overflow is above its worst excess at a price")
    yield from excesses(subjects, worst - volume, size, "its overflow exceeds the market's volume")
