"""A worker's hold on a job: taking it, renewing it, giving it up, and losing it."""

from dataclasses import dataclass
from uuid import UUID

import sqlalchemy as sa

from app.jobs.following import see_to_followers
from app.jobs.locks import evict_writers, lock_owner, try_lock_owner
from app.jobs.queue import ago, ticket_is_live
from app.jobs.transitions import Ending, end, failure, requeue
from app.market.analyses import Analysis
from app.market.auction import Options
from app.store import analyses, asked
from app.store.models import Progress
from app.store.outages import DISK_FULL
from app.store.requests import read_terms
from app.store.tables import auctions
from app.store.tallies import tally
from app.store.turns import IN_LINE, next_in_turn, note_served

MOST_ATTEMPTS = 3
FIRST_STAGE = Progress(stage="loading", gap=None)


@dataclass(frozen=True)
class Lease:
    auction_id: UUID
    owner: str
    ticket: int
    attempt: int
    rules: list[str]
    """The rules, and the names of posted prices, that had no result when it was taken."""
    analyses: list[Analysis]
    """Likewise."""
    options: Options
    waited_s: float


@dataclass(frozen=True)
class Interruption:
    """The attempt stopped short of an ending, so the job goes back in the queue."""

    cause: str
    counts: bool = True
    """Toward MOST_ATTEMPTS."""


def claim(connection: sa.Connection, ticket: int) -> Lease | None:
    """Start the job whose turn it is. None if the ticket's holder was cancelled, deleted or queued anew meanwhile."""
    holds_it = sa.select(auctions.c.id).where(auctions.c.ticket == ticket, auctions.c.status == "queued")
    if (holder := connection.scalar(holds_it.with_for_update(key_share=True))) is None:
        return None
    auction_id, owner, own_ticket = next_in_turn(connection)
    # The two swap tickets, so that each job that still waits has one that still waits.
    connection.execute(auctions.update().where(auctions.c.id == holder).values(ticket=own_ticket))
    note_served(connection, owner)
    now = sa.func.now()
    statement = (
        auctions.update()
        .where(auctions.c.id == auction_id)
        .values(status="running", ticket=ticket, attempts=auctions.c.attempts + 1, progress=FIRST_STAGE.model_dump())
        .values(heartbeat_at=now, started_at=sa.func.coalesce(auctions.c.started_at, now))
        .returning(auctions.c.attempts, (now - auctions.c.queued_at).label("waited"))
    )
    row = connection.execute(statement).one()
    rules, options = asked.pending(connection, auction_id), read_terms(connection, auction_id).options
    unanalysed, waited_s = analyses.pending(connection, auction_id), max(0.0, row.waited.total_seconds())
    return Lease(auction_id, owner, ticket, row.attempts, rules, unanalysed, options, waited_s)


def renew(connection: sa.Connection, lease: Lease, progress: Progress) -> bool:
    """False once the lease is lost."""
    statement = auctions.update().where(_is_held(lease)).values(heartbeat_at=sa.func.now())
    return connection.execute(statement.values(progress=progress.model_dump())).rowcount > 0


def waiting_on(cause: str) -> Progress:
    """Of a job that is waiting out an outage."""
    return Progress(stage=f"waiting: {cause}", gap=None)


def is_waiting_for_room(connection: sa.Connection, lease_s: float) -> bool:
    """Whether some job cannot store its results for a full disk."""
    running = sa.and_(auctions.c.status == "running", auctions.c.heartbeat_at > ago(lease_s))
    waiting = auctions.c.progress["stage"].as_string() == waiting_on(DISK_FULL).stage
    return connection.execute(sa.select(sa.exists().where(running, waiting))).scalar_one()


def pin(connection: sa.Connection, lease: Lease) -> bool:
    """Whether the lease is still good. If so, the auction cannot be deleted before this transaction ends.

    Unlike `hold`, it lets the lease be renewed meanwhile, or lost.
    """
    query = sa.select(auctions.c.id).where(_is_held(lease)).with_for_update(read=True, key_share=True)
    return connection.execute(query).first() is not None


def hold(connection: sa.Connection, lease: Lease) -> bool:
    """Whether the lease is still good. If so, it cannot be lost before this transaction ends."""
    query = sa.select(auctions.c.id).where(_is_held(lease)).with_for_update(key_share=True)
    return connection.execute(query).first() is not None


def release(connection: sa.Connection, lease: Lease, result: Ending | Interruption) -> bool:
    """False if the lease was lost, and then nothing changes."""
    lock_owner(connection, lease.owner)
    if not hold(connection, lease):
        return False
    if isinstance(result, Ending):
        _end(connection, lease.auction_id, result)
    else:
        evict_writers(connection, [lease.auction_id])
        _interrupt(connection, lease.auction_id, lease.attempt, result)
    return True


def reap(connection: sa.Connection, lease_s: float) -> UUID | None:
    """Take one job from a worker that has gone silent, if there is one."""
    abandoned = sa.or_(
        sa.and_(auctions.c.status == "running", auctions.c.heartbeat_at < ago(lease_s)),
        sa.and_(IN_LINE, ~ticket_is_live(lease_s)),
    )
    for auction_id, owner in connection.execute(sa.select(auctions.c.id, auctions.c.owner).where(abandoned)).all():
        evict_writers(connection, [auction_id])
        if not try_lock_owner(connection, owner):
            continue
        query = sa.select(auctions.c.status, auctions.c.attempts).where(auctions.c.id == auction_id, abandoned)
        if (row := connection.execute(query.with_for_update(key_share=True, skip_locked=True)).first()) is None:
            continue
        if row.status == "queued":
            requeue(connection, auction_id, attempts=row.attempts)
        else:
            _interrupt(connection, auction_id, row.attempts, Interruption("its worker stopped responding"))
        return UUID(str(auction_id))
    return None


def _interrupt(connection: sa.Connection, auction_id: UUID, attempts: int, interruption: Interruption) -> None:
    if not interruption.counts:
        requeue(connection, auction_id, attempts=attempts - 1)
        tally(connection, "handed_back", {})
    elif attempts < MOST_ATTEMPTS:
        requeue(connection, auction_id, attempts=attempts)
        tally(connection, "retried", {})
    else:
        detail = f"the job was tried {attempts} times and cut short each time; the last time, {interruption.cause}"
        _end(connection, auction_id, failure("internal", detail))


def _end(connection: sa.Connection, auction_id: UUID, ending: Ending) -> None:
    end(connection, auction_id, ending)
    see_to_followers(connection, auction_id)


def _is_held(lease: Lease) -> sa.ColumnElement[bool]:
    return sa.and_(auctions.c.id == lease.auction_id, auctions.c.ticket == lease.ticket, auctions.c.status == "running")
