"""The order in which locks are taken: the owner's lock, then the rows of its auctions, then their parts.

Whatever changes several auctions, or ends a job, holds the owner's lock. So a name's keys and its share of the queue
are exact, and a follower cannot be sent unseen while the auction that it follows hands on its state. Without that
lock, a transaction waits for the row of one auction at most.
"""

from collections.abc import Sequence
from uuid import UUID

import sqlalchemy as sa

from app.store.tables import auctions


def lock_owner(connection: sa.Connection, owner: str) -> None:
    """Until the transaction ends."""
    connection.execute(sa.select(sa.func.pg_advisory_xact_lock(_key(owner))))


def try_lock_owner(connection: sa.Connection, owner: str) -> bool:
    return bool(connection.scalar(sa.select(sa.func.pg_try_advisory_xact_lock(_key(owner)))))


def seize(connection: sa.Connection, owner: str, which: sa.ColumnElement[bool], *, to_delete: bool = False) -> None:
    """Lock these auctions of the owner's, whatever their jobs are doing."""
    theirs = sa.select(auctions.c.id).where(auctions.c.owner == owner, which)
    evict_writers(connection, connection.scalars(theirs).all())
    lock_owner(connection, owner)
    connection.execute(theirs.with_for_update(key_share=not to_delete))


def writer_name(auction_id: UUID) -> str:
    return f"hullprice job {auction_id}"


def evict_writers(connection: sa.Connection, auction_ids: Sequence[UUID]) -> None:
    """Cut off any process that is storing their results, since a frozen one would hold its locks for ever."""
    statement = sa.text(
        "SELECT pg_terminate_backend(pid) FROM pg_stat_activity"
        " WHERE application_name = ANY(:names) AND usename = current_user AND datname = current_database()"
    )
    connection.execute(statement, {"names": list(map(writer_name, auction_ids))})


def _key(owner: str) -> sa.ColumnElement[int]:
    return sa.func.hashtextextended(f"owner {owner}", 0)
