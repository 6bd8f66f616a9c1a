"""Solving a study's days one after another in this process. A day that fails costs the others nothing."""

from dataclasses import replace

from app.cli.auctions.flags import AuctionFlags
from app.cli.auctions.loading import Job
from app.cli.auctions.local import write_results
from app.cli.auctions.solving import solve_here
from app.cli.studies.files import DayReader, day_files
from app.cli.studies.preparing import prepare
from app.cli.studies.showing import STUDY_FROM_A_DAY, DayFolders, finish
from app.cli.terminal import Exit, say
from app.engine.linear.solver import SolverError
from app.market.auction import Auction
from app.market.errors import InfeasibleError, InvalidInputError, OutOfTimeError
from app.market.results import PricingSummary
from app.market.study import Clearing, Day
from app.startup import default_threads
from app.studies.means import compare

_ENDINGS: dict[type[Exception], Exit] = {
    InvalidInputError: Exit.BAD_INPUT,
    InfeasibleError: Exit.INFEASIBLE,
    OutOfTimeError: Exit.INCOMPLETE,
    SolverError: Exit.FAILURE,
}


def run_study_here(flags: AuctionFlags, threads: int | None) -> None:
    files = day_files(flags)
    name, reader, folders = prepare(flags), DayReader(flags), DayFolders(flags.out)
    days: list[Day] = []
    failures: list[Exit] = []
    for number, file in enumerate(files, 1):
        say(f"day {number} of {len(files)}: {file}")
        day = Day(name=file.name, status="failed")
        try:
            job = reader.load(file)
            day = _labelled(job.auction)
            day = _solved(day, job, threads or default_threads(), folders)
        except tuple(_ENDINGS) as error:
            say(f"hullprice: {error}")
            day = day.model_copy(update={"error": str(error)})
            failures.append(next(code for kind, code in _ENDINGS.items() if isinstance(error, kind)))
        days.append(day)
    finish(compare(name, days), flags, folders, failures)


def _labelled(auction: Auction) -> Day:
    """It counts as failed until it is solved."""
    return Day(
        name=str(auction.day),
        day=auction.day,
        start=auction.start,
        hours=auction.periods * auction.hours,
        currency=auction.currency,
        status="failed",
    )


def _solved(day: Day, job: Job, threads: int, folders: DayFolders) -> Day:
    """Only the totals are kept, so that a long study takes no more memory than its largest day."""
    results, outcome = solve_here(job, threads)
    job.warn(results.warnings)
    if folder := folders.make(day):
        write_results(replace(results, warnings=job.warnings), folder, STUDY_FROM_A_DAY)
    found = {
        "status": "succeeded",
        "allocation": Clearing.model_validate(dict(results.allocation)),
        "pricings": [PricingSummary.model_validate(dict(result.pricing)) for result in results.rules],
        "unreached_rules": outcome.unreached,
    }
    return day.model_copy(update=found)
