"""A job as a whole: what it reports, that it repeats, and what it does when time runs out."""

import pytest

from app.engine.run import collect, solve
from app.engine.runtime import budget
from app.market.audit import violations
from app.market.errors import OutOfTimeError
from app.market.examples import EXAMPLES
from app.market.parsing import parse_auction
from app.market.results import Allocation
from tests.engine.support.solved import RULES, Solved, feasible, money, seeds


class Recorder:
    def __init__(self):
        self.events = []

    def progress(self, stage, gap):
        self.events.append(("progress", stage, gap))

    def allocation(self, allocation):
        self.events.append(("allocation", allocation))

    def result(self, result):
        self.events.append(("result", result))

    def all(self, kind):
        return [event[1] for event in self.events if event[0] == kind]


class Clock:
    """Stands still, and then jumps past any limit after it has been read a given number of times."""

    def __init__(self, readings=float("inf")):
        self.readings, self.read = readings, 0

    def monotonic(self):
        self.read += 1
        return 0.0 if self.read <= self.readings else 1e9


@pytest.mark.parametrize("seed", seeds(4))
def test_the_answer_is_the_same_on_two_threads_and_for_a_rule_asked_later(seed):
    first = Solved(feasible(f"again {seed}", agents=(5, 9)))
    assert collect(first.auction, rules=RULES[::-1], threads=2).rules[::-1] == first.results.rules
    assert collect(first.auction, rules=[], threads=2).allocation == first.allocation

    stored = Allocation.model_validate_json(first.allocation.model_dump_json())
    for rule in RULES:
        assert collect(first.auction, rules=[rule], allocation=stored).rules == [first.result[rule]], rule


def test_the_allocation_is_reported_once_and_before_any_result():
    recorder = Recorder()
    outcome = solve(parse_auction(EXAMPLES["paper-example-3"]), recorder, rules=["chp", "ip"])

    assert [event[0] for event in recorder.events if event[0] != "progress"] == ["allocation", "result", "result"]
    assert {"clearing", "pricing"} <= set(recorder.all("progress")) <= set(outcome.timings_s)
    assert outcome.unreached == {}


def test_a_listeners_exception_ends_the_job():
    class Cancelling(Recorder):
        def result(self, result):
            raise InterruptedError

    with pytest.raises(InterruptedError):
        solve(parse_auction(EXAMPLES["paper-example-3"]), Cancelling(), rules=RULES, threads=2)


def cut_short(auction, readings, monkeypatch):
    recorder, clock = Recorder(), Clock(readings)
    monkeypatch.setattr(budget, "time", clock)
    monkeypatch.setattr("app.engine.run.time", clock)
    try:
        return solve(auction, recorder, rules=RULES), recorder, clock
    except OutOfTimeError:
        return None, recorder, clock


@pytest.mark.parametrize("seed", seeds(2))
def test_whenever_time_runs_out_what_is_returned_is_true(seed, monkeypatch):
    markets = (Solved(feasible(f"hurry {seed}/{attempt}", kinds=["unit"])) for attempt in range(100))
    whole = next(each for each in markets if each.pricing["chp"].totals.loc > 1)
    readings, seen = cut_short(whole.auction, float("inf"), monkeypatch)[2].read, set()

    for cut in range(1, readings + 1, max(1, readings // 20)):
        outcome, recorder, _ = cut_short(whole.auction, cut, monkeypatch)
        if outcome is None:
            assert not recorder.all("allocation")
            seen.add("nothing")
            continue
        (allocation,), results = recorder.all("allocation"), recorder.all("result")
        assert violations(whole.auction, allocation) == []
        assert allocation.welfare - 1e-4 <= whole.reference.welfare <= allocation.welfare_bound + 1e-4
        assert allocation.status == "time_limit" or allocation.welfare == money(whole.reference.welfare)
        assert sorted([*outcome.unreached, *(result.pricing.rule for result in results)]) == sorted(RULES)
        for result in results:
            assert not result.pricing.converged or result == whole.result[result.pricing.rule]
        seen.add("some rules" if results and outcome.unreached else allocation.status)
    assert {"nothing", "some rules"} <= seen
