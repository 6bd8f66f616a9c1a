"""The two ways in which a job leaves its present state. The caller holds the lock on the auction's row."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal
from uuid import UUID

import sqlalchemy as sa

from app.jobs.queue import issue_ticket, withdraw_ticket
from app.store import asked
from app.store.models import JobError
from app.store.tables import auctions
from app.store.tallies import tally

ENDED_CHANNEL = "hullprice_job_ended"


@dataclass(frozen=True)
class Ending:
    status: Literal["succeeded", "failed", "cancelled"]
    error: JobError | None = None
    unreached: Mapping[str, str] = field(default_factory=dict)
    timings_s: Mapping[str, float] = field(default_factory=dict)

    @property
    def outcome(self) -> str:
        return self.error.code if self.error else self.status


def failure(code: Literal["infeasible", "time_limit", "internal"], detail: str) -> Ending:
    return Ending("failed", JobError(code=code, detail=detail))


def requeue(connection: sa.Connection, auction_id: UUID, *, attempts: int | None = None) -> None:
    """A retry of the same job after so many `attempts`, or else a new job."""
    withdraw_ticket(connection, auction_id)
    ticket = issue_ticket(connection)
    cleared = dict.fromkeys(("progress", "error_code", "error_detail", "finished_at"))
    new_job = {"attempts": 0, "queued_at": sa.func.now(), "heartbeat_at": None}
    job = new_job if attempts is None else {"attempts": attempts}
    _update(connection, auction_id, status="queued", ticket=ticket, **cleared, **job)


def end(connection: sa.Connection, auction_id: UUID, ending: Ending) -> None:
    """Record how the job ended. After a success, rules asked for while it ran get a job of their own."""
    reasons = ending.unreached
    if ending.status != "succeeded":
        reason = "the job was cancelled" if ending.status == "cancelled" else "the job failed"
        reasons = dict.fromkeys(asked.pending(connection, auction_id), reason)
    asked.give_up(connection, auction_id, reasons)
    withdraw_ticket(connection, auction_id)
    earlier = connection.execute(sa.select(auctions.c.timings_s).where(auctions.c.id == auction_id)).scalar_one()
    timings_s = earlier | {stage: earlier.get(stage, 0) + seconds for stage, seconds in ending.timings_s.items()}
    _update(
        connection,
        auction_id,
        status=ending.status,
        ticket=None,
        progress=None,
        error_code=ending.error and ending.error.code,
        error_detail=ending.error and ending.error.detail,
        finished_at=sa.func.now(),
        timings_s={stage: round(seconds, 4) for stage, seconds in timings_s.items()},
    )
    if asked.pending(connection, auction_id):
        requeue(connection, auction_id)
    else:
        announce_end(connection, auction_id)
    # The names of posted prices are the client's own, and /metrics is public.
    private = asked.posted_names(connection, auction_id)
    tally(connection, ending.outcome, {stage: s for stage, s in ending.timings_s.items() if stage not in private})


def announce_end(connection: sa.Connection, auction_id: UUID) -> None:
    connection.execute(sa.select(sa.func.pg_notify(ENDED_CHANNEL, str(auction_id))))


def writer_name(auction_id: UUID) -> str:
    return f"hullprice job {auction_id}"


def evict_writers(connection: sa.Connection, auction_id: UUID) -> None:
    """Cut off any process that is storing this auction's results, since a frozen one would hold its locks for ever."""
    statement = sa.text(
        "SELECT pg_terminate_backend(pid) FROM pg_stat_activity"
        " WHERE application_name = :name AND usename = current_user AND datname = current_database()"
    )
    connection.execute(statement, {"name": writer_name(auction_id)})


def _update(connection: sa.Connection, auction_id: UUID, **values: Any) -> None:
    connection.execute(auctions.update().where(auctions.c.id == auction_id).values(values))
