"""Running the engine in this process, on a thread that is left behind if it overruns its time limit."""

import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from functools import cache, partial

from app.cli.auctions.loading import Job
from app.cli.terminal import SOLVER_THREAD, ProgressLine, say
from app.engine.run import solve, warm_up
from app.engine.runtime.kernels import on_compiling
from app.market.errors import OutOfTimeError
from app.market.progress import Collector, Outcome
from app.market.results import Results
from app.market.windows import settled_day
from app.report.comparison import rule_order
from app.startup import end_loading

# The engine keeps its own time, but not in the middle of a kernel.
_OVERRUN_S = 10.0
# Compiling would take too much of a shorter time limit, so then it comes first, needed or not.
_ROOM_TO_COMPILE_S = 300.0


def solve_here(job: Job, threads: int) -> tuple[Results, Outcome]:
    end_loading()
    auction, line = job.auction, ProgressLine()
    time_limit_s = auction.options.time_limit_s
    collector = Collector(progress=line.show)
    task = partial(solve, auction, collector, rules=auction.rules_asked, posted=job.posted, threads=threads)
    try:
        with _ended_by_ctrl_c(), on_compiling(_say_compiling):
            if time_limit_s < _ROOM_TO_COMPILE_S:
                warm_up()
            outcome = _within(time_limit_s + _OVERRUN_S, task)
    finally:
        line.clear()
    if collector.cleared is None:
        raise OutOfTimeError("no feasible allocation was found within the time limit")
    # A copy, since an engine that was left behind may still add to it.
    reached = collector.results.copy()
    if outcome is None:
        asked = [*auction.rules_asked, *(prices.name for prices in job.posted)]
        outcome = Outcome({}, {rule: "the time limit was reached first" for rule in asked if rule not in reached})
    rules = [reached[rule] for rule in sorted(reached, key=rule_order)]
    return Results(settled_day(auction, collector.cleared), collector.cleared, rules, list(collector.warnings)), outcome


def _within(seconds: float, task: Callable[[], Outcome]) -> Outcome | None:
    """None if it is still running."""
    ended: Future[Outcome] = Future()

    def work() -> None:
        try:
            ended.set_result(task())
        except BaseException as error:
            ended.set_exception(error)

    thread = threading.Thread(target=work, name=SOLVER_THREAD, daemon=True)
    thread.start()
    thread.join(min(seconds, threading.TIMEOUT_MAX))
    return ended.result() if ended.done() else None


@contextmanager
def _ended_by_ctrl_c() -> Iterator[None]:
    """Python would wait for the solver's threads."""
    handler = signal.signal(signal.SIGINT, signal.SIG_DFL)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)


@cache
def _say_compiling() -> None:
    """Once only."""
    say("compiling kernels, which takes up to a minute after an install or an upgrade")
