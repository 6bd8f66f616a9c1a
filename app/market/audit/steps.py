"""Curves and scalable orders: volumes within their steps, ramps, and the cost of the cheapest filling."""

import math
from collections.abc import Iterator
from itertools import pairwise
from operator import attrgetter

from app.market.auction import Auction
from app.market.audit.common import POWER_TOLERANCE_MW, RELATIVE_TOLERANCE, power_slack, scheduled, wrong_cost
from app.market.orders import Curve, Scalable, Unit, dated_steps
from app.market.results import Allocation, OrderSchedule


def step_violations(auction: Auction, allocation: Allocation) -> Iterator[str]:
    for curve, schedule in scheduled(auction, allocation, Curve):
        yield from _trading(curve, schedule, auction, fixed_cost=0.0)
        if curve.reserve is not None:
            yield from _no_energy(schedule, "it is a curve of reserve")
    for order, schedule in scheduled(auction, allocation, Scalable):
        if schedule.active:
            yield from _trading(order, schedule, auction, order.fixed_cost)
            yield from _ramps(order, _volumes(order, schedule), auction.hours)
            continue
        yield from _no_energy(schedule, "it is inactive")
        yield from wrong_cost(schedule, 0.0, 0.0)


def volume_range(order: Curve | Scalable, periods: int) -> tuple[list[float], list[float]]:
    """The least and the most that the steps allow in each period."""
    least, most = [0.0] * periods, [0.0] * periods
    for step in dated_steps(order.steps, periods):
        most[step.period - 1] += step.mw
        if step.min_mw:
            least[step.period - 1] += step.min_mw
    return least, most


def ramp_limits(order: Scalable | Unit, hours: float) -> tuple[float, float]:
    """The most that the total may rise, and fall, from one period to the next."""
    up, down = order.ramp_up_mw_per_h, order.ramp_down_mw_per_h
    return math.inf if up is None else up * hours, math.inf if down is None else down * hours


def _no_energy(schedule: OrderSchedule, reason: str) -> Iterator[str]:
    for period, mw in enumerate(schedule.injection_mw, 1):
        if abs(mw) > POWER_TOLERANCE_MW:
            yield f"order {schedule.id!r}, period {period}: {reason}, yet trades {abs(mw):.6g} MW of energy"


def _volumes(order: Curve | Scalable, schedule: OrderSchedule) -> list[float]:
    sold = schedule.injection_mw
    if isinstance(order, Curve) and order.reserve is not None:
        sold = (schedule.reserves_mw or {}).get(order.reserve, [0.0] * len(sold))
    return sold if order.side == "sell" else [-mw for mw in sold]


def _trading(order: Curve | Scalable, schedule: OrderSchedule, auction: Auction, fixed_cost: float) -> Iterator[str]:
    volumes = _volumes(order, schedule)
    least, most = volume_range(order, auction.periods)
    for period, (mw, low, high) in enumerate(zip(volumes, least, most, strict=True), 1):
        if not low <= mw <= high and max(low - mw, mw - high) > power_slack(mw):
            yield (
                f"order {order.id!r}, period {period}: it {order.side}s {mw:.10g} MW, "
                f"outside its steps' {low:.10g} to {high:.10g} MW"
            )
    payment, gross, dearest = _best_filling(order, [mw - low for mw, low in zip(volumes, least, strict=True)])
    cost = fixed_cost + auction.hours * (payment if order.side == "sell" else -payment)
    slack = auction.hours * (POWER_TOLERANCE_MW * dearest * auction.periods + RELATIVE_TOLERANCE * gross)
    yield from wrong_cost(schedule, cost, slack)


def _best_filling(order: Curve | Scalable, unfilled: list[float]) -> tuple[float, float, float]:
    """Give what is traded above the minimums to the steps in merit order.

    Returns Σ price * MW, Σ |price| * MW, and the largest |price| of a step that the volume reaches or all but reaches.
    """
    payment = gross = dearest = 0.0
    for step in sorted(dated_steps(order.steps, len(unfilled)), key=attrgetter("price"), reverse=order.side == "buy"):
        taken = step.min_mw or 0.0
        if (left := unfilled[step.period - 1]) > -POWER_TOLERANCE_MW:
            room = step.mw - taken
            unfilled[step.period - 1] = left - room
            taken += min(max(left, 0.0), room)
            dearest = max(dearest, abs(step.price))
        payment += step.price * taken
        gross += abs(step.price) * taken
    return payment, gross, dearest


def _ramps(order: Scalable, volumes: list[float], hours: float) -> Iterator[str]:
    up, down = ramp_limits(order, hours)
    for period, (before, now) in enumerate(pairwise(volumes), 2):
        for direction, excess in (("upward", now - before - up), ("downward", before - now - down)):
            if excess > power_slack(max(before, now)):
                yield f"order {order.id!r}, period {period}: it exceeds its {direction} ramp by {excess:.6g} MW"
