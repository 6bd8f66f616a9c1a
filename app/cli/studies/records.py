"""What is kept of a solved day: all that the study and the next day need, and what the day was solved from."""

import hashlib
from importlib.metadata import version
from typing import Any, Self

from app.cli.auctions.loading import Job
from app.market.auction import Auction, PostedPrices
from app.market.progress import Outcome
from app.market.results import ResultModel, Results, State
from app.market.study import Day


class SolvedDay(ResultModel):
    day: Day
    final_state: State
    warnings: list[str]
    """Those of its solving."""
    digest: str
    time_limit_s: float
    version: str
    """Of hullprice."""

    @classmethod
    def of(cls, job: Job, results: Results, outcome: Outcome) -> Self:
        assert results.allocation.final_state is not None
        ending = {"status": "succeeded", "unreached_rules": outcome.unreached}
        return cls(
            day=unsolved(job.auction).with_results(results).model_copy(update=ending),
            final_state=results.allocation.final_state,
            warnings=[sentence for sentence in results.warnings if sentence not in job.warnings],
            digest=digest_of(job.auction, job.posted),
            time_limit_s=job.auction.options.time_limit_s,
            version=version("hullprice"),
        )

    def answers(self, job: Job) -> bool:
        """Another time limit changes only a day that was cut short."""
        same_limit = self.time_limit_s == job.auction.options.time_limit_s
        return self.digest == digest_of(job.auction, job.posted) and (same_limit or not self._was_cut_short)

    @property
    def _was_cut_short(self) -> bool:
        day = self.day
        is_priced = not day.unreached_rules and all(each.converged and each.ties_broken for each in day.pricings)
        return not is_priced or day.allocation is None or day.allocation.status == "time_limit"


def unsolved(auction: Auction) -> Day:
    """It counts as failed until it is solved."""
    return Day(
        name=str(auction.day),
        day=auction.day,
        start=auction.start,
        hours=auction.day_periods * auction.hours,
        currency=auction.currency,
        status="failed",
    )


def digest_of(auction: Auction, posted: list[PostedPrices], *, without: tuple[str, ...] = ()) -> str:
    """Of all that bears on the results, but for the time limit."""
    left_out: dict[str, Any] = {"options": {"time_limit_s"}}
    left_out |= dict.fromkeys(("name", "import_warnings", *without), True)
    digest = hashlib.sha256(auction.model_dump_json(exclude=left_out, exclude_defaults=True).encode())
    for prices in posted:
        digest.update(prices.model_dump_json().encode())
    return digest.hexdigest()
