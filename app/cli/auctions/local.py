"""Solving an auction in this process."""

import signal
from pathlib import Path

from app.cli.auctions.flags import AuctionFlags
from app.cli.auctions.loading import Job
from app.cli.auctions.showing import REPORT_FILE, conclude, show_json, show_table
from app.cli.terminal import ProgressLine, say
from app.engine.run import solve
from app.formats.exports import TABLES, export_csv
from app.market.progress import Collector, Outcome
from app.market.results import Results
from app.report.comparison import rule_order
from app.report.page import render_report
from app.settings import default_threads


def run_here(job: Job, flags: AuctionFlags, threads: int | None) -> None:
    results, outcome = _solve(job, threads or default_threads())
    pricings = [result.pricing for result in results.rules]
    if flags.as_json:
        rules = [
            rule.pricing.model_dump()
            | {"agents": [agent.model_dump() for agent in rule.agents]}
            | {"preferred": [schedule.model_dump(exclude_none=True) for schedule in rule.preferred]}
            for rule in results.rules
        ]
        show_json(job, outcome, {"allocation": results.allocation.model_dump(exclude_none=True), "pricings": rules})
    else:
        show_table(job, results.allocation, pricings)
    if flags.out is not None:
        _write(results, flags.out)
    conclude(results.allocation, pricings, outcome)


def _solve(job: Job, threads: int) -> tuple[Results, Outcome]:
    line = ProgressLine()
    collector = Collector(progress=line.show)
    # Python would see Ctrl-C only once the solver returned.
    handler = signal.signal(signal.SIGINT, signal.SIG_DFL)
    try:
        outcome = solve(job.auction, collector, rules=job.auction.rules_asked, posted=job.posted, threads=threads)
    finally:
        signal.signal(signal.SIGINT, handler)
        line.clear()
    assert collector.cleared is not None
    rules = sorted(collector.results.values(), key=lambda result: rule_order(result.pricing.rule))
    return Results(job.auction, collector.cleared, rules), outcome


def _write(results: Results, folder: Path) -> None:
    for table in TABLES:
        with (folder / f"{table}.csv").open("w", encoding="utf-8", newline="") as file:
            file.writelines(export_csv(table, results))
    (folder / REPORT_FILE).write_text(render_report(results), encoding="utf-8")
    say(f"wrote the tables and {folder / REPORT_FILE}")
