"""Pydantic puts the tag of a union's member in an error's location, and a stray key may have the same name."""

import pytest

from app.market.errors import InvalidInputError
from app.market.parsing import parse_auction


@pytest.mark.parametrize(
    ("order", "expected"),
    [
        ({"type": "load", "load": [80]}, ["mw", "load"]),
        ({"type": "unit", "unit": "MW", "max_mw": -1}, ["max_mw", "unit"]),
        ({"type": "unit", "unit": {"id": "other", "max_mw": 1}, "max_mw": [1, -1]}, ["max_mw/1", "unit"]),
        ({"type": "curve", "side": "buy", "curve": [{"mw": 1}], "steps": [{"mw": 1}]}, ["steps/0/price", "curve"]),
        ({"type": "block", "side": "buy", "mw": 1, "price": 1, "block": 3}, ["block"]),
        (
            {"type": "curve", "side": "buy", "steps": [{"mw": 1, "<standing>": 1}]},
            ["steps/0/price", "steps/0/<standing>"],
        ),
        ({"type": "load", "mw": {"<number>": 1}}, ["mw"]),
    ],
)
def test_a_key_named_like_a_tag_is_no_step_of_the_path(order, expected):
    with pytest.raises(InvalidInputError) as refusal:
        parse_auction({"periods": 2, "orders": [{"id": "mine", **order}]})
    assert [fault.pointer for fault in refusal.value.faults] == [f"/orders/0/{path}" for path in expected]
    assert all(fault.detail.startswith("order 'mine': ") for fault in refusal.value.faults)
