"""Rounding never gets a convex curve refused, and true concavity always does."""

import random
from itertools import accumulate, combinations, pairwise

import pytest

from app.market.cost_curves import is_convex, lower_envelope
from app.market.errors import InvalidInputError
from app.market.parsing import parse_auction


def parse(points, **terms):
    curve = [{"mw": mw, "cost_per_h": cost} for mw, cost in points]
    unit = {"type": "unit", "id": "x", "min_mw": points[0][0], "max_mw": points[-1][0], "cost_curve": curve}
    return parse_auction({"periods": 1, "orders": [unit]} | terms)


def convex_curve(draw, sizes):
    """Half of them are straight, and the others bend by little or by much."""
    size, count = 10 ** draw.uniform(*sizes), draw.randint(2, 12)
    mws = list(accumulate((size * draw.uniform(0.02, 0.3) for _ in range(count)), initial=size * draw.uniform(0.2, 1)))
    bend = draw.choice([0, 0, 1e-3, 1])
    slopes = list(accumulate((bend * draw.random() for _ in range(count - 1)), initial=draw.uniform(10, 300)))
    rises = (slope * (right - left) for slope, (left, right) in zip(slopes, pairwise(mws), strict=True))
    return list(zip(mws, accumulate(rises, initial=mws[0] * slopes[0] * draw.uniform(1, 2)), strict=True))


@pytest.mark.parametrize(
    ("mw_decimals", "cost_decimals", "sizes"),
    [(None, 2, (-1, 3)), (2, 2, (-1, 3)), (3, 2, (-1, 3)), (3, 4, (-1, 3)), (1, 2, (1.5, 3)), (None, 0, (1.5, 3))],
)
def test_a_convex_curve_is_taken_however_it_was_rounded(mw_decimals, cost_decimals, sizes):
    draw, bent = random.Random(0), 0
    for _ in range(400):
        exact = convex_curve(draw, sizes)
        points = [
            (mw if mw_decimals is None else round(mw, mw_decimals), round(cost, cost_decimals)) for mw, cost in exact
        ]
        assert parse(points).orders[0].cost_curve[0].mw == points[0][0]
        bent += not is_convex(points)
    assert bent > 80


@pytest.mark.parametrize(
    "points",
    [
        [(0, 0), (50, 1500), (100, 2990)],
        [(20, 600), (30, 902), (40, 1200)],
        [(20.125, 600.01), (30.125, 900.11), (40.125, 1200.01)],
        [(0.1, 3), (0.2, 7), (0.3, 9)],
        [(0, 0), (50, 0.003), (100, 0.0001)],
        # No one bend is more than a cent, but together they are far more.
        [(n + 0.001, round(1000 + 10 * n - 0.004 * n**2, 2)) for n in range(50)],
    ],
)
def test_a_concave_curve_is_refused(points):
    with pytest.raises(InvalidInputError, match="not convex: its slope falls"):
        parse(points)


def test_the_price_limits_hold_the_envelope_and_not_the_rounding():
    assert parse([(0, 0), (1, 30.01), (2, 60)], price_cap=30).price_cap == 30


def test_the_envelope_is_the_lowest_of_all_chords():
    draw = random.Random(0)
    for _ in range(200):
        points = [(mw, draw.randint(0, 9)) for mw in sorted([0, 9, *draw.choices(range(10), k=5)])]
        corners = lower_envelope(points)

        def on_chords(pairs, mw):
            return min(a + (b - a) * (mw - x) / (y - x) for (x, a), (y, b) in pairs if x <= mw <= y and x < y)

        for mw in range(10):
            assert on_chords(pairwise(corners), mw) == pytest.approx(on_chords(combinations(points, 2), mw))
