"""The solving process: read the auction, run the engine, and store each result as it comes."""

import hashlib
import math
import sys
import time
from collections.abc import Mapping, Sequence
from importlib.metadata import version

import psycopg
import sqlalchemy as sa
import structlog

from app.engine.run import solve
from app.jobs.isolation import long_lived
from app.jobs.leases import Lease
from app.jobs.storing import LeaseLostError, Send, Storer
from app.jobs.transitions import Ending, failure
from app.logs import configure_logging
from app.market.analyses import Analysis, Finding, with_finding
from app.market.auction import Auction, PostedPrices
from app.market.errors import InfeasibleError, OutOfTimeError
from app.market.results import Allocation, Results, RuleResult
from app.market.rules import ALL_RULES
from app.market.windows import settled_day
from app.settings import Settings
from app.store import analyses, asked
from app.store.followings import read_begun
from app.store.models import Progress, Provenance
from app.store.reading import has_allocation, read_allocation, read_rules, read_summaries
from app.store.requests import read_request
from app.store.warnings import add_warnings
from app.store.writing import write_allocation, write_result
from app.studies.digests import is_digested, store_digests

_VERSIONS = {"hullprice_version": version("hullprice"), "highs_version": version("highspy")}
_NO_RESULT = "the engine gave no result"
# The time that the worker allows for storing, beyond the time limit: some ten times what it usually takes.
_ROW_S, _SERIES_VALUE_S = 5e-4, 1e-5

log = structlog.get_logger()


class Job:
    """It is the engine's listener too."""

    def __init__(self, send: Send, lease: Lease, time_limit_s: float, settings: Settings) -> None:
        self._began = time.monotonic()
        self._lease, self._storer = lease, Storer(send, lease, settings.dsn, settings.threads)
        options = lease.options.model_copy(update={"time_limit_s": time_limit_s})
        self._provenance = Provenance(**_VERSIONS, options=options, threads=settings.threads)
        self._results: dict[str, RuleResult] = {}
        """Those of the rules that are to be analysed."""
        self._auction, self._allocation, self._posted = self._storer.transact(self._load)
        self._day: Auction | None = None

    def run(self) -> Ending:
        loading_s = time.monotonic() - self._began
        if self._allocation is not None:
            # An earlier attempt may have been cut short between the two.
            self._storer.pass_on()
        try:
            outcome = solve(
                self._auction,
                self,
                rules=[name for name in self._lease.rules if name in ALL_RULES],
                allocation=self._allocation,
                posted=self._posted,
                analyses=self._lease.analyses,
                priced=list(self._results.values()),
                threads=self._provenance.threads,
                time_limit_s=max(self._provenance.options.time_limit_s - loading_s, 1e-6),
            )
        finally:
            # What the engine found before it failed is kept.
            self._storer.finish()
        # Only what still has no result is marked.
        unreached = dict.fromkeys(self._lease.rules, _NO_RESULT) | outcome.unreached
        timings_s = {"loading": loading_s, **outcome.timings_s, "storing": self._storer.storing_s}
        unanalysed = {each: outcome.unanalysed.get(str(each), _NO_RESULT) for each in self._lease.analyses}
        return Ending("succeeded", unreached=unreached, unanalysed=unanalysed, timings_s=timings_s)

    def progress(self, stage: str, gap: float | None) -> None:
        self._storer.report(Progress(stage=stage, gap=gap if gap is not None and math.isfinite(gap) else None))

    def route(self, route: Mapping[str, str]) -> None:
        self._provenance = self._provenance.model_copy(update={"route": dict(route)})

    def allocation(self, allocation: Allocation, warnings: Sequence[str]) -> None:
        """Its warnings are stored with it, since a retry that finds the allocation does not give them again."""

        # The route may be another by the time that this is written.
        provenance = self._provenance

        def write(connection: sa.Connection) -> None:
            write_allocation(connection, self._lease.auction_id, self._auction, allocation, provenance)
            add_warnings(connection, self._lease.auction_id, warnings)
            self._digest(connection)

        self._allocation = allocation
        series = len(allocation.orders) + len(allocation.lines) + len(allocation.net_export_mw)
        self._storer.store(write, self._allowed_s(series=series))
        self._storer.pass_on()

    def result(self, result: RuleResult) -> None:
        def write(connection: sa.Connection) -> None:
            write_result(connection, self._lease.auction_id, result, self._provenance)
            self._digest(connection, result)

        if any(each.rule == result.pricing.rule for each in self._lease.analyses):
            self._results[result.pricing.rule] = result
        preferred = sum(len(agent.orders) + len(agent.net_export_mw or ()) for agent in result.preferred)
        allowed_s = self._allowed_s(rows=len(result.agents), series=len(result.pricing.prices) + preferred)
        self._storer.store(write, allowed_s, in_order=False)

    def finding(self, analysis: Analysis, finding: Finding) -> None:
        result = self._results[analysis.rule] = with_finding(self._results[analysis.rule], finding)

        def write(connection: sa.Connection) -> None:
            self._digest(connection, result)
            # Last, since its lock holds up the renewal of the lease.
            analyses.write_finding(connection, self._lease.auction_id, analysis, finding)

        self._storer.store(write, self._allowed_s(rows=len(result.agents)))

    def warning(self, sentence: str) -> None:
        self._storer.store(lambda to: add_warnings(to, self._lease.auction_id, [sentence]))

    def _digest(self, connection: sa.Connection, *results: RuleResult) -> None:
        if self._allocation is not None and is_digested(self._auction):
            self._day = self._day or settled_day(self._auction, self._allocation)
            store_digests(connection, self._lease.auction_id, Results(self._day, self._allocation, results))

    def _load(self, connection: sa.Connection) -> tuple[Auction, Allocation | None, list[PostedPrices]]:
        auction_id = self._lease.auction_id
        with long_lived():
            auction = read_begun(connection, auction_id)
            allocation = read_allocation(connection, auction_id) if has_allocation(connection, auction_id) else None
        digest = hashlib.sha256(read_request(connection, auction_id)).hexdigest()
        self._provenance = self._provenance.model_copy(update={"request_sha256": digest})
        if allocation is not None and (wanted := {each.rule for each in self._lease.analyses}):
            rules = [each.rule for each in read_summaries(connection, auction_id) if each.rule in wanted]
            earlier = read_rules(connection, auction_id, rules, settled=True, preferred=True)
            self._results = dict(zip(rules, earlier, strict=True))
        return auction, allocation, asked.read_posted(connection, auction_id, self._lease.rules)

    def _allowed_s(self, *, rows: int = 0, series: int = 0) -> float:
        return (rows + series) * _ROW_S + series * self._auction.periods * _SERIES_VALUE_S


def run(send: Send, lease: Lease, time_limit_s: float, settings: Settings) -> None:
    configure_logging(settings.log_level, settings.log_format)
    structlog.contextvars.bind_contextvars(auction_id=str(lease.auction_id), attempt=lease.attempt)
    # After each exchange with the database, a write waits this long for the engine's other thread to yield.
    sys.setswitchinterval(0.001)
    try:
        ending = Job(send, lease, time_limit_s, settings).run()
    except InfeasibleError as error:
        ending = failure("infeasible", str(error))
    except OutOfTimeError as error:
        ending = failure("time_limit", str(error))
    except LeaseLostError:
        ending = Ending("cancelled")
    except Exception as error:
        log.exception("job raised an exception")
        ending = failure("internal", _describe(error))
    send(ending)


def _describe(error: Exception) -> str:
    """For the auction's owner, who may see its own bids but nothing of the database."""
    if isinstance(error, sa.exc.SQLAlchemyError | psycopg.Error):
        return "the database refused to read or store this auction; the service's log has more"
    return f"the engine failed with {type(error).__name__}: {str(error)[:500]}"
