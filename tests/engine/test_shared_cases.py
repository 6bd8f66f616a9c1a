"""The small cases in ../shared, where that folder exists."""

import json
from pathlib import Path

import pytest

from app.engine.run import collect
from app.market.errors import InfeasibleError, InvalidInputError
from app.market.parsing import parse_auction
from tests.engine.support.solved import run

SHARED = Path(__file__).parents[3] / "shared"
# Named, since that folder also holds cases for what is not built.
FOLDERS = ("core", "europe")
CASES = [path for folder in FOLDERS for path in sorted((SHARED / "cases" / folder).glob("*.json"))]
CASES += [path for name in ("no-loss", "paper-example-4") for path in SHARED.glob(f"cases/sdac/{name}.json")]


def as_printed(figure):
    return pytest.approx(figure, abs=0.51 if figure == round(figure) and abs(figure) > 1000 else 0.011)


@pytest.mark.parametrize("path", CASES, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_case(path):
    case = json.loads(path.read_text())
    request, expect = case["request"], case["expect"]
    if "refused_at" in expect:
        with pytest.raises(InvalidInputError) as refusal:
            parse_auction(request)
        assert any(fault.pointer.startswith(expect["refused_at"]) for fault in refusal.value.faults)
    elif "error" in expect:
        with pytest.raises(InfeasibleError) as failure:
            collect(parse_auction(request))
        assert all(words in str(failure.value) for words in expect["mentions"])
    else:
        check_figures(run(request, rules=None), expect)


def check_figures(solved, expect):
    assert solved.allocation.welfare == as_printed(expect["welfare"])
    if "welfare_loss" in expect:
        assert solved.allocation.welfare_loss == as_printed(expect["welfare_loss"])
    for name, rule in (("hull_welfare", "chp"), ("relaxed_welfare", "elmp")):
        if name in expect:
            assert solved.dual(rule).at(solved.prices[rule])[0] == as_printed(expect[name])
    for rule, figures in expect.get("rules", {}).items():
        pricing = solved.pricing[rule]
        found = pricing.totals.model_dump() | {"network_profit": solved.accounts[rule]["network"].profit}
        for name, figure in figures.items():
            assert name == "prices" or found[name] == as_printed(figure), (rule, name)
        for zone, prices in figures.get("prices", {}).items():
            for price, wanted in zip(pricing.prices[zone], prices, strict=True):
                assert wanted is None or price == pytest.approx(wanted, abs=0.011), (rule, zone)
