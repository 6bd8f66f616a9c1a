"""The audit's tolerances, and the comparisons that use them."""

from collections.abc import Iterable, Iterator, Sequence
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from app.market.auction import Auction
from app.market.orders import BaseOrder
from app.market.results import Allocation, OrderSchedule

# A limit may be missed by the absolute tolerance plus this share of the figures that were compared.
POWER_TOLERANCE_MW = 1e-5
MONEY_TOLERANCE = 1e-4
RELATIVE_TOLERANCE = 1e-8
RATIO_TOLERANCE = 1e-6
TIME_TOLERANCE_H = 1e-9

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Kind = TypeVar("Kind", bound=BaseOrder)
Size = TypeVar("Size", float, Floats)


def power_slack(size_mw: Size) -> Size:
    return POWER_TOLERANCE_MW + RELATIVE_TOLERANCE * abs(size_mw)


def money_slack(size: float) -> float:
    return MONEY_TOLERANCE + RELATIVE_TOLERANCE * abs(size)


def scheduled(auction: Auction, allocation: Allocation, kind: type[Kind]) -> list[tuple[Kind, OrderSchedule]]:
    pairs = zip(auction.orders, allocation.orders, strict=True)
    return [(order, schedule) for order, schedule in pairs if isinstance(order, kind)]


def table(series: Iterable[float | Sequence[float] | None], periods: int, default: float | Floats = 0.0) -> Floats:
    """A row for each series and a column for each period. `default`, a number or such a table, stands in for None."""
    rows = list(series)
    filled = np.full((len(rows), periods), default, dtype=float)
    numbers = [index for index, row in enumerate(rows) if isinstance(row, float | int)]
    lists = [index for index, row in enumerate(rows) if isinstance(row, list)]
    filled[numbers] = np.array([rows[index] for index in numbers], dtype=float).reshape(-1, 1)
    filled[lists] = np.array([rows[index] for index in lists], dtype=float).reshape(-1, periods)
    return filled


def excesses(subjects: Sequence[str], excess: Floats, size: Floats, fault: str, unit: str = "MW") -> Iterator[str]:
    """A message for each subject (row) and period (column) where the excess is real, or is not a number.

    `size` is that of what was scheduled, never that of a limit: an offer of 1e9 MW must not loosen its own check.
    """
    for row, period in np.argwhere(~(excess <= power_slack(size))):
        yield f"{subjects[row]}, period {period + 1}: {fault} by {excess[row, period]:.6g} {unit}"


def wrong_cost(schedule: OrderSchedule, cost: float, slack: float) -> Iterator[str]:
    if not abs(schedule.cost - cost) <= slack + money_slack(cost):
        yield f"order {schedule.id!r}: its cost is given as {schedule.cost:.12g}, but its schedule costs {cost:.12g}"
