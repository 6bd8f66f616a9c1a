"""A unit's cost curve in one period: its lower convex envelope, and how far above that rounding can put a point."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from app.market.fields import FLOAT_NOISE, exceeds, side_by_side
from app.market.orders import CostPoint

# (MW, cost an hour)
Point = tuple[float, float]

_HUNDREDTH = 0.01
_MOST_DECIMALS = 6
# Figures such as 3 and 0.5 are as often exact as rounded, so they excuse at most this share of the curve's cost.
_COARSE_SHARE = 0.01


class Concavity(NamedTuple):
    height: float
    """Above the envelope, in money an hour."""
    position: int


def curves_by_period(curve: Sequence[CostPoint]) -> Iterator[tuple[int | None, tuple[Point, ...]]]:
    """Each period with its points. A curve that does not vary comes once, with no period."""
    for period, row in side_by_side(*(series for point in curve for series in (point.mw, point.cost_per_h))):
        yield period, tuple(zip(row[::2], row[1::2], strict=True))


def lower_envelope(points: Sequence[Point]) -> list[Point]:
    """The corners of the highest convex curve that no point lies below, with MW strictly rising."""
    corners: list[Point] = []
    for mw, cost in sorted(points):
        if corners and mw == corners[-1][0]:
            continue
        while len(corners) > 1:
            (first_mw, first_cost), (middle_mw, middle_cost) = corners[-2:]
            if (middle_cost - first_cost) * (mw - first_mw) < (cost - first_cost) * (middle_mw - first_mw):
                break
            corners.pop()
        corners.append((mw, cost))
    return corners


def slope(left: Point, right: Point) -> float:
    return (right[1] - left[1]) / (right[0] - left[0])


def is_convex(points: Sequence[Point]) -> bool:
    """As it stands, but for float noise."""
    steepest = -float("inf")
    for (left_mw, left_cost), (right_mw, right_cost) in pairwise(points):
        width, rise = right_mw - left_mw, right_cost - left_cost
        if width > 0:
            if rise < steepest * width and exceeds(left_cost + steepest * width, right_cost):
                return False
            steepest = rise / width
        elif exceeds(-width, 0) or exceeds(abs(rise), 0):
            return False
    return True


def worst_concavity(points: Sequence[Point]) -> Concavity | None:
    """The point highest above the envelope, of those that rounding does not explain. MW must not fall along them.

    Rounding moves a point by half a step of cost, and by half a step of MW, which is worth that times the slope.
    It moves the envelope's corners as far, so a convex curve's point ends at most a whole step of each above it.
    """
    mws, costs = zip(*points, strict=True)
    largest_cost = max(map(abs, costs))
    most_coarse, noise = _COARSE_SHARE * largest_cost, FLOAT_NOISE * largest_cost
    heights = list(_heights(points))
    if max(heights)[0] <= min(_HUNDREDTH, most_coarse):
        return None
    cost_step, mw_step = _last_place(costs), _last_place(mws)
    if mw_step == 1:
        mw_step = _HUNDREDTH  # Whole MW are what people choose, and a step of 1 MW would excuse true concavity.
    found = []
    for position, (height, steepness) in enumerate(heights):
        fine = min(cost_step, _HUNDREDTH) + steepness * min(mw_step, _HUNDREDTH)
        coarse = min(max(cost_step, _HUNDREDTH) + steepness * mw_step, most_coarse)
        if height > max(fine, coarse) + noise:
            found.append(Concavity(height, position))
    return max(found, default=None)


def _heights(points: Sequence[Point]) -> Iterator[tuple[float, float]]:
    """How far above the envelope each point is, and how steep the envelope is there."""
    corners = lower_envelope(points)
    if len(corners) == 1:
        only_mw, least_cost = corners[0]
        average = abs(least_cost / only_mw) if only_mw else 0.0
        yield from ((cost - least_cost, average) for _, cost in points)
        return
    piece = 0
    for mw, cost in points:
        while piece + 2 < len(corners) and mw >= corners[piece + 1][0]:
            piece += 1
        left_mw, left_cost = corners[piece]
        rate = slope(corners[piece], corners[piece + 1])
        yield cost - left_cost - rate * (mw - left_mw), abs(rate)


def _last_place(numbers: Sequence[float]) -> float:
    """The value of the last decimal that any of the numbers shows: 0.01 for cents, and 0 if they are not rounded."""
    for decimals in range(_MOST_DECIMALS + 1):
        scale = 10.0**decimals
        if all(abs(number * scale - round(number * scale, 0)) < 1e-5 for number in numbers):
            return 1 / scale
    return 0.0
