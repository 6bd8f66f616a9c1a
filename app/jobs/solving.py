"""The solving process: read the auction, run the engine, and store each result as it comes."""

import math
import sys
import time
from collections.abc import Callable
from importlib.metadata import version
from typing import TypeVar

import psycopg
import sqlalchemy as sa
import structlog

from app.engine.run import solve
from app.jobs import leases
from app.jobs.attempt import RETRY_PAUSE_S, Extension
from app.jobs.isolation import long_lived
from app.jobs.leases import Interruption, Lease
from app.jobs.transitions import Ending, failure, writer_name
from app.logs import configure_logging
from app.market.auction import ALL_RULES, Auction, PostedPrices
from app.market.errors import InfeasibleError, OutOfTimeError
from app.market.results import Allocation, RuleResult
from app.market.warnings import allocation_warnings
from app.settings import Settings
from app.store import asked
from app.store.database import open_database
from app.store.models import Progress, Provenance
from app.store.outages import UNAVAILABLE, outage
from app.store.reading import has_allocation, read_allocation
from app.store.requests import read_auction
from app.store.warnings import add_warnings
from app.store.writing import write_allocation, write_result

Send = Callable[[Progress | Extension | Interruption | Ending], None]
Value = TypeVar("Value")

_VERSIONS = {"hullprice_version": version("hullprice"), "highs_version": version("highspy")}
# The time that the worker allows for storing, beyond the time limit: some ten times what it usually takes.
_ROW_S, _SERIES_VALUE_S = 5e-4, 1e-5
_LONGEST_PAUSE_S = 4.0

log = structlog.get_logger()


class LeaseLostError(Exception):
    """The job was cancelled, deleted or given to another worker."""


class Job:
    """It is the engine's listener too."""

    def __init__(self, send: Send, lease: Lease, time_limit_s: float, settings: Settings) -> None:
        self._began = time.monotonic()
        self._send, self._lease, self._storing_s = send, lease, 0.0
        self._progress = leases.FIRST_STAGE
        self._database = open_database(settings.dsn, writer_name(lease.auction_id))
        options = lease.options.model_copy(update={"time_limit_s": time_limit_s})
        self._provenance = Provenance(**_VERSIONS, options=options, threads=settings.threads)
        self._auction, self._allocation, self._posted = self._transact(self._load)

    def run(self) -> Ending:
        loading_s = time.monotonic() - self._began
        outcome = solve(
            self._auction,
            self,
            rules=[rule for name in self._lease.rules for rule in ALL_RULES if rule == name],
            allocation=self._allocation,
            posted=self._posted,
            threads=self._provenance.threads,
            time_limit_s=max(self._provenance.options.time_limit_s - loading_s, 1e-6),
        )
        # Only the rules that still have no result are marked.
        unreached = dict.fromkeys(self._lease.rules, "the engine gave no result") | outcome.unreached
        timings_s = {"loading": loading_s, **outcome.timings_s, "storing": self._storing_s}
        return Ending("succeeded", unreached=unreached, timings_s=timings_s)

    def progress(self, stage: str, gap: float | None) -> None:
        self._progress = Progress(stage=stage, gap=gap if gap is not None and math.isfinite(gap) else None)
        self._send(self._progress)

    def allocation(self, allocation: Allocation) -> None:
        """Its warnings are stored with it, since a retry that finds the allocation does not give them again."""
        warnings = allocation_warnings(self._auction, allocation)

        def write(connection: sa.Connection) -> None:
            write_allocation(connection, self._lease.auction_id, self._auction, allocation, self._provenance)
            add_warnings(connection, self._lease.auction_id, warnings)

        self._store(write, series=len(allocation.orders) + len(allocation.lines) + len(allocation.net_export_mw))

    def result(self, result: RuleResult) -> None:
        preferred = sum(len(agent.orders) + len(agent.net_export_mw or ()) for agent in result.preferred)
        self._store(
            lambda to: write_result(to, self._lease.auction_id, result, self._provenance),
            rows=len(result.agents),
            series=len(result.pricing.prices) + preferred,
        )

    def warning(self, sentence: str) -> None:
        self._store(lambda to: add_warnings(to, self._lease.auction_id, [sentence]))

    def _load(self, connection: sa.Connection) -> tuple[Auction, Allocation | None, list[PostedPrices]]:
        auction_id = self._lease.auction_id
        with long_lived():
            auction = read_auction(connection, auction_id)
            allocation = read_allocation(connection, auction_id) if has_allocation(connection, auction_id) else None
        return auction, allocation, asked.read_posted(connection, auction_id, self._lease.rules)

    def _store(self, write: Callable[[sa.Connection], None], *, rows: int = 0, series: int = 0) -> None:
        """The worker's clock stops meanwhile, so that a large result found just in time is not lost to it."""
        began = time.monotonic()
        allowed_s = (rows + series) * _ROW_S + series * self._auction.periods * _SERIES_VALUE_S
        self._send(Extension(allowed_s))
        self._transact(write)
        spent_s = time.monotonic() - began
        self._send(Extension(min(spent_s - allowed_s, 0.0)))
        self._storing_s += spent_s

    def _transact(self, work: Callable[[sa.Connection], Value]) -> Value:
        """Commit `work` only under the lease, which is checked last so that a long write does not block its renewal.

        An outage is waited out. The worker is told of it, so that an overrun is then no fault of the auction.
        """
        pause_s, reported = RETRY_PAUSE_S, None
        while True:
            try:
                with self._database.begin() as connection:
                    value = work(connection)
                    if not leases.hold(connection, self._lease):
                        raise LeaseLostError
                break
            except UNAVAILABLE as error:
                if outage(error) != reported:
                    reported = outage(error)
                    log.warning("job is waiting", reason=reported)
                    self._send(Interruption(reported))
                time.sleep(pause_s)
                pause_s = min(2 * pause_s, _LONGEST_PAUSE_S)
        if reported is not None:
            self._send(self._progress)
        return value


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
