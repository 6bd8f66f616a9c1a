"""`prove: false`, under both clearings."""

import pytest

from app.engine.clearing import welfare
from app.engine.runtime import budget
from app.market.examples import EXAMPLES
from app.market.parsing import parse_auction
from tests.engine.support.hurry import cut_short
from tests.engine.support.orders import curve, load, market, unit
from tests.engine.support.solved import money, run

# The hull runs 10.5 of these at 2,500 each. Whole, 11 are needed, which costs 250 more.
FLEET = market(*(unit(f"twin-{number}", 60, 100, 20, no_load_cost_per_h=500) for number in range(12)), load(1050))
BOOK = EXAMPLES["paper-example-4"]


@pytest.fixture(autouse=True)
def _too_large_to_branch_on(monkeypatch):
    monkeypatch.setattr(welfare, "_is_small", lambda _: False)


def asking(request, **options):
    return request | {"options": {"mip_gap": 0, "prove": False, **options}}


def test_an_open_gap_is_reported_with_a_valid_bound():
    allocation = run(asking(FLEET), []).allocation
    assert allocation.status == "unproven"
    assert allocation.gap > 0
    assert allocation.welfare - 1e-6 <= -26_500 <= allocation.welfare_bound + 1e-6


def test_a_gap_that_closes_anyway_is_proven():
    allocation = run(asking(market(unit("coal", 40, 100, 20), curve("oil", "sell", 60, 90), load(120))), []).allocation
    assert (allocation.status, allocation.welfare_bound) == ("within_gap", money(-3800))


def test_under_sdac_the_unproven_allocation_still_has_prices_without_a_loss():
    solved = run(asking(BOOK, clearing="sdac"), ["sdac"])
    assert solved.allocation.status == "unproven"
    assert solved.allocation.welfare - 1e-6 <= 185_000 <= solved.allocation.welfare_bound
    assert solved.pricing["sdac"].totals.rs == money(0)


@pytest.mark.parametrize(
    ("auction", "share_of_limit"),
    [(asking(FLEET), 0.8), (asking(BOOK, clearing="sdac"), 0.4)],
    ids=["welfare", "sdac"],
)
def test_a_search_that_time_cut_short_is_never_called_unproven(auction, share_of_limit, monkeypatch):
    """The clock jumps past the search's share of the time, but not past the job's limit."""
    auction, find_any, began = parse_auction(auction), welfare.WelfareSearch._find_any, []

    def and_run_late(search):
        find_any(search)
        began.append(search._state.soft.deadline)
        budget.time.readings = 0

    monkeypatch.setattr(welfare.WelfareSearch, "_find_any", and_run_late)
    (allocation,) = cut_short(auction, ["ip"], share_of_limit=share_of_limit)[1].all("allocation")
    assert began[0] < share_of_limit * auction.options.time_limit_s
    assert allocation.status == "time_limit"
