"""Solving an auction in this process, and showing and writing its results."""

from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from app.cli.auctions.flags import AuctionFlags
from app.cli.auctions.loading import Job
from app.cli.auctions.showing import REPORT_FILE, WORKBOOK_FILE, conclude, show_json, show_table
from app.cli.auctions.solving import solve_here
from app.cli.terminal import Exit, fail, say, writing
from app.engine.linear.solver import SolverError
from app.market.results import Results
from app.startup import default_threads


def run_here(job: Job, flags: AuctionFlags, threads: int | None) -> None:
    try:
        results, outcome = solve_here(job, threads or default_threads())
    except SolverError as error:
        fail(Exit.FAILURE, f"the solver failed: {error}")
    job.warn(results.warnings)
    results = replace(results, warnings=job.warnings)
    pricings = [result.pricing for result in results.rules]
    try:
        if flags.as_json:
            show_json(job, outcome, _as_json(results))
        else:
            show_table(job, results.allocation, pricings)
    finally:
        # A closed pipe must not cost the files.
        if flags.out is not None:
            write_results(results, flags.out)
    conclude(results.allocation, pricings, outcome)


def _as_json(results: Results) -> dict[str, object]:
    rules = [
        rule.pricing.model_dump()
        | {"agents": [agent.model_dump() for agent in rule.agents]}
        | {"preferred": [schedule.model_dump(exclude_none=True) for schedule in rule.preferred]}
        for rule in results.rules
    ]
    return {"allocation": results.allocation.model_dump(exclude_none=True), "pricings": rules}


def write_results(results: Results, folder: Path, study_page: str | None = None) -> None:
    """`study_page` is where the report finds its study, if that is written too."""
    from app.formats.exports import export_csv
    from app.formats.result_tables import TABLES
    from app.formats.results_workbook import export_workbook
    from app.report.links import Links
    from app.report.page import render_report

    for table in TABLES:
        with writing(folder / f"{table}.csv") as path, path.open("w", encoding="utf-8", newline="") as file:
            file.writelines(export_csv(table, results))
    with writing(folder / REPORT_FILE) as path:
        path.write_text(render_report(results, Links(WORKBOOK_FILE, study_page)), encoding="utf-8")
    # Last, since a workbook that is still open in Excel cannot be replaced.
    with writing(folder / WORKBOOK_FILE) as path, TemporaryDirectory(prefix="hullprice-") as scratch:
        path.write_bytes(export_workbook(results, Path(scratch)))
    say(f"wrote the tables, {WORKBOOK_FILE} and {folder / REPORT_FILE}")
