"""The order of the queue: the names are served in turn, and each name's jobs oldest first."""

from uuid import UUID

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import insert

from app.store.tables import auctions, turns

# A job that waits for another auction has no ticket, and no place.
IN_LINE = sa.and_(auctions.c.status == "queued", auctions.c.ticket.is_not(None))
# A job that was started and put back has had its turn already, so it goes first.
_NOT_YET_STARTED = auctions.c.heartbeat_at.is_(None)
_IN_ROUNDS = (
    sa.select(
        auctions.c.id,
        auctions.c.queued_at,
        turns.c.served_at,
        _NOT_YET_STARTED.label("is_new"),
        sa.func.row_number()
        .over(partition_by=(auctions.c.owner, _NOT_YET_STARTED), order_by=(auctions.c.queued_at, auctions.c.id))
        .label("round"),
    )
    .outerjoin(turns, turns.c.owner == auctions.c.owner)
    .where(IN_LINE)
    .subquery()
)
_ORDER = (
    _IN_ROUNDS.c.is_new,
    _IN_ROUNDS.c.round,
    _IN_ROUNDS.c.served_at.nulls_first(),
    _IN_ROUNDS.c.queued_at,
    _IN_ROUNDS.c.id,
)

PLACES = sa.select(_IN_ROUNDS.c.id, sa.func.row_number().over(order_by=_ORDER).label("place")).subquery("places")
"""Each queued auction's place, from 1."""


def next_in_turn(connection: sa.Connection) -> sa.Row[UUID, str, int]:
    """Lock the first queued auction that no one else has locked, and give its `id`, `owner` and `ticket`.

    The caller holds the lock on a queued auction, so there is one. Workers pass here one at a time, each until its
    transaction ends, so that two cannot both serve the name whose turn it is.
    """
    connection.execute(sa.select(sa.func.pg_advisory_xact_lock(sa.func.hashtext("hullprice turn"))))
    query = (
        sa.select(auctions.c.id, auctions.c.owner, auctions.c.ticket)
        .join(PLACES, PLACES.c.id == auctions.c.id)
        .where(IN_LINE)
        .order_by(PLACES.c.place)
        .limit(1)
        .with_for_update(of=auctions, key_share=True, skip_locked=True)
    )
    return connection.execute(query).one()


def note_served(connection: sa.Connection, owner: str) -> None:
    served = insert(turns).values(owner=owner, served_at=sa.func.clock_timestamp())
    again = {"served_at": served.excluded.served_at}
    connection.execute(served.on_conflict_do_update(index_elements=[turns.c.owner], set_=again))
