"""What a unit's on and off decisions must obey, and what its starts and stops cost, whatever its output."""

import math
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from app.market.audit.common import TIME_TOLERANCE_H
from app.market.orders import Unit


class Switch(NamedTuple):
    period: int
    starts: bool
    hours_before: float
    """How long the unit had been in the state that it leaves."""


def switches(unit: Unit, on: Sequence[bool], hours: float) -> list[Switch]:
    found: list[Switch] = []
    state, since = unit.initial.on, 1
    earlier = math.inf if unit.initial.hours is None else unit.initial.hours
    for period, now in enumerate(on, 1):
        if now != state:
            found.append(Switch(period, now, earlier + (period - since) * hours))
            state, since, earlier = now, period, 0.0
    return found


def run_violations(unit: Unit, on: Sequence[bool], changes: Sequence[Switch]) -> Iterator[str]:
    if unit.must_run or unit.fixed_on is not None:
        yield from islice(_fixed_states(unit, on), 1)
    for period, starts, before in changes:
        action, state, limit, least = (
            ("starts", "off", "down", unit.min_down_h) if starts else ("stops", "on", "up", unit.min_up_h)
        )
        if before < least - TIME_TOLERANCE_H:
            yield (
                f"order {unit.id!r}, period {period}: it {action} after {before:g} h {state}, "
                f"short of its minimum {limit} time of {least:g} h"
            )


def switching_cost(unit: Unit, changes: Sequence[Switch]) -> float:
    return sum(_startup_cost(unit, change.hours_before) if change.starts else unit.shutdown_cost for change in changes)


def _fixed_states(unit: Unit, on: Sequence[bool]) -> Iterator[str]:
    for period, (state, fixed) in enumerate(zip(on, unit.fixed_on or [None] * len(on), strict=True), 1):
        if fixed is None and unit.must_run and not state:
            yield f"order {unit.id!r}, period {period}: it must run, yet is off"
        elif fixed is not None and state != fixed:
            fault = "it is fixed on, yet is off" if fixed else "it has an outage, yet is on"
            yield f"order {unit.id!r}, period {period}: {fault}"


def _startup_cost(unit: Unit, hours_off: float) -> float:
    if not isinstance(unit.startup_cost, list):
        return unit.startup_cost
    reached = [kind for kind in unit.startup_cost if kind.hours_off <= hours_off + TIME_TOLERANCE_H]
    return (reached[-1] if reached else unit.startup_cost[0]).cost
