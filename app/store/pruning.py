"""Removing old auctions."""

from typing import NamedTuple

import sqlalchemy as sa

from app.store.tables import auctions

_EARLIER = auctions.alias("earlier")
# A null `study` or `day` equals nothing, so such an auction replaces none.
_IS_REPLACED = sa.and_(
    *(_EARLIER.c[label] == auctions.c[label] for label in ("owner", "study", "day")),
    _EARLIER.c.start.is_not_distinct_from(auctions.c.start),
    _EARLIER.c.created_at < auctions.c.created_at,
)


class Pruned(NamedTuple):
    removed: int
    corrections_kept: int


def prune(connection: sa.Connection, older_than_s: float, *, dry_run: bool = False) -> Pruned:
    """Remove the auctions whose last job ended that long ago, each in a transaction of its own.

    A correction of a study's day stays for as long as an auction that it replaces does, which would else count again.
    """

    def is_old(table: sa.FromClause) -> sa.ColumnElement[bool]:
        age_s = sa.extract("epoch", sa.func.now() - table.c.finished_at)
        return sa.and_(table.c.finished_at.is_not(None), age_s > older_than_s)

    is_needed = sa.exists().where(_IS_REPLACED, ~is_old(_EARLIER))
    query = sa.select(auctions.c.id, is_needed).where(is_old(auctions)).order_by(auctions.c.created_at)
    old = connection.execute(query).all()
    unneeded = [auction_id for auction_id, needed in old if not needed]
    kept = len(old) - len(unneeded)
    if dry_run:
        return Pruned(len(unneeded), kept)

    # Oldest first, and each checked again, since one may be given a new job meanwhile.
    removal = auctions.delete().where(is_old(auctions), ~sa.exists().where(_IS_REPLACED))
    removed = 0
    for auction_id in unneeded:
        removed += connection.execute(removal.where(auctions.c.id == auction_id)).rowcount
        connection.commit()
    return Pruned(removed, kept)
