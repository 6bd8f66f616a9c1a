"""What is too extreme to solve is refused by name, and what merely looks so is not."""

import random
from itertools import combinations

import numpy as np
import pytest

from app.market.errors import InvalidInputError
from app.market.limits import Limits
from app.market.parsing import parse_auction

LOAD = {"type": "load", "id": "town", "zone": "A", "mw": 50}
STORE = {"type": "storage", "id": "x", "zone": "A", "charge_mw": 1, "discharge_mw": 1, "capacity_mwh": 4}


def order(kind, **terms):
    return {"type": kind, "id": "x", "zone": "A", **({} if kind == "unit" else {"side": "sell"}), **terms}


def auction(*orders, lines=(), periods=100, terms=None, zones="ABC", **network):
    lines = [
        {"id": f"L{n}", "from": ends[0], "to": ends[1], "reactance": x, "capacity_mw": 9, **dict(*more)}
        for n, (ends, x, *more) in enumerate(lines)
    ]
    network |= {"zones": list(zones), "lines": lines}
    return {"periods": periods, "orders": list(orders) or [LOAD], "network": network, **(terms or {})}


def region(factor, ram_mw):
    return [{"id": "R", "zones": ["A", "B"], "constraints": [{"id": "C", "ptdf": {"A": factor}, "ram_mw": ram_mw}]}]


@pytest.mark.parametrize(
    ("request_", "pointer", "words"),
    [
        (auction(terms={"period_minutes": 1e-9}), "/period_minutes", "is 1e-09, and must be from 0.01 to 1,000,000"),
        (auction(terms={"period_minutes": 1e9}), "/period_minutes", "is 1e+09, and must be from 0.01"),
        (auction(STORE | {"discharge_efficiency": 1e-16}), "/orders/0/discharge_efficiency", "1e-16, and must be from"),
        (auction(order("block", mw=1e9, price=-1e9)), "/orders/0/price", "1e+20 EUR, and must be at most 1e+15"),
        (auction(order("unit", min_mw=1e9, max_mw=1e9, marginal_cost=1e9)), "/orders/0/marginal_cost", "1e+18 EUR"),
        (auction(order("scalable", steps=[{"mw": 1e9, "min_mw": 1e8, "price": 1e9}])), "/orders/0/steps", "1e+19"),
        (auction(order("curve", steps=[{"mw": 2e-8, "price": 5}])), "/orders/0/steps/0/mw", "any order is 2e-08"),
        (auction(LOAD, order("unit", max_mw=90, marginal_cost=3e-9)), "/orders/1/marginal_cost", "unit of money"),
        (auction(lines=[("AB", 5e-324)]), "/network/lines/0/reactance", "at least 1e-100"),
        (auction(flow_based=region(1e-9, 2e-8)), "/network/flow_based/0/constraints/0/ptdf", "factor is 1e-09"),
        (
            auction(lines=[("AB", 1)], line_sets=[{"id": "S", "lines": {"L0": 1e-9}, "capacity_mw": 0}]),
            "/network/line_sets/0/lines",
            "line set 'S': its largest factor is 1e-09",
        ),
        (auction(lines=[("AB", 1), ("AB", -1)]), "/network/lines/1/reactance", "reactance -1 of line 'L1' cancels"),
        (auction(lines=[("AB", 0.1), ("BC", 0.2), ("CA", -0.3)]), "/network/lines/2/reactance", "of line 'L2'"),
        (
            auction(lines=[("AB", 1), ("AB", -1), ("AB", 3)], contingencies="all"),
            "/network/lines/1/reactance",
            "after contingency 'L2' the reactance -1 of line 'L1'",
        ),
        (
            auction(lines=[("AB", 1), ("AB", -1), ("AB", 3, {"in_service": [True, False]})], periods=2),
            "/network/lines/1/reactance",
            "in period 2 the reactance",
        ),
    ],
)
def test_a_refusal_names_the_number_and_what_would_work(request_, pointer, words):
    with pytest.raises(InvalidInputError) as refused:
        parse_auction(request_, Limits())
    [fault] = refused.value.faults
    assert fault.pointer == pointer
    assert words in fault.detail


@pytest.mark.parametrize(
    "request_",
    [
        auction(order("curve", steps=[{"mw": 1e9, "price": 1e9}]), terms={"unserved_price": 1e9}),
        auction(order("unit", min_mw=500, max_mw=1e9, marginal_cost=2e6, startup_cost=1e9)),
        auction(order("block", mw=5000, price=1e8)),
        auction(order("block", mw=1e9, price=3000)),
        auction(LOAD, order("curve", steps=[{"mw": 1e-12, "price": 0}])),
        auction(STORE | {"charge_efficiency": 1e-16}),
        auction(flow_based=region(1e-17, 500)),
        auction(lines=[("AB", 1e-30), ("BC", 1e9), ("CA", -0.3)], contingencies="all"),
        auction(lines=[("AB", 1), ("BC", -1)], contingencies="all"),
        auction(lines=[("AB", 1), ("AB", -1), ("AB", 3)]),
    ],
)
def test_what_can_be_solved_is_taken(request_):
    assert parse_auction(request_, Limits()).periods == 100


def is_singular(zones, lines):
    """By the rank of the susceptance matrix, against that of the same grid with every reactance 1."""
    incidence = np.array([[(zone == ends[0]) - (zone == ends[1]) for zone in zones] for ends, _ in lines])
    susceptance = incidence.T / [x for _, x in lines] @ incidence
    return np.linalg.matrix_rank(susceptance, tol=1e-9) < np.linalg.matrix_rank(incidence)


def test_a_grid_is_refused_just_when_it_is_singular_intact_or_after_a_contingency():
    draw, pairs, seen = random.Random(0), list(combinations("ABCD", 2)), set()
    for _ in range(60):
        lines = [(draw.choice(pairs), draw.choice([1, 1, 2, 2, -1, -2])) for _ in range(draw.randint(3, 7))]
        states = [lines, *(lines[:n] + lines[n + 1 :] for n in range(len(lines)))]
        singular = [is_singular("ABCD", state) for state in states]
        try:
            parse_auction(auction(lines=lines, zones="ABCD", contingencies="all"))
        except InvalidInputError:
            assert any(singular), lines
        else:
            assert not any(singular), lines
        seen.add((singular[0], any(singular)))
    assert len(seen) == 3
