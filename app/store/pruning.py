"""Removing old auctions."""

from typing import NamedTuple

import sqlalchemy as sa

from app.store.seasons import replaces
from app.store.tables import auctions

_OTHER = auctions.alias("other")
_REPLACES_OTHER = replaces(auctions, _OTHER)
_SAME_SEASON = sa.and_(_OTHER.c.owner == auctions.c.owner, _OTHER.c.season == auctions.c.season)


class Pruned(NamedTuple):
    removed: int
    corrections_kept: int
    season_days_kept: int


def prune(connection: sa.Connection, older_than_s: float, *, dry_run: bool = False) -> Pruned:
    """Remove the auctions whose last job ended that long ago, each in a transaction of its own.

    A correction of a study's day stays for as long as an auction that it replaces does, which would else count again.
    A season's days stay until all of them are old, or its totals would shrink. A follower needs nothing of the auction
    that it follows once that one has ended: it has the state by then, or has failed.
    """

    def is_old(table: sa.FromClause) -> sa.ColumnElement[bool]:
        age_s = sa.extract("epoch", sa.func.now() - table.c.finished_at)
        return sa.and_(table.c.finished_at.is_not(None), age_s > older_than_s)

    in_young_season = sa.exists().where(_SAME_SEASON, ~is_old(_OTHER))
    query = sa.select(auctions.c.id, in_young_season).where(is_old(auctions)).order_by(auctions.c.created_at)
    old = connection.execute(query).all()
    due = dict.fromkeys(auction_id for auction_id, is_kept in old if not is_kept)
    corrections = connection.execute(sa.select(auctions.c.id, _OTHER.c.id).join(_OTHER, _REPLACES_OTHER))
    needed = {later for later, earlier in corrections if later in due and earlier not in due}
    unneeded = [auction_id for auction_id in due if auction_id not in needed]
    kept = (len(needed), len(old) - len(due))
    if dry_run:
        return Pruned(len(unneeded), *kept)

    # Oldest first, and each checked again, since one may be given a new job meanwhile.
    removal = auctions.delete().where(is_old(auctions), ~in_young_season, ~sa.exists().where(_REPLACES_OTHER))
    removed = 0
    for auction_id in unneeded:
        removed += connection.execute(removal.where(auctions.c.id == auction_id)).rowcount
        connection.commit()
    return Pruned(removed, *kept)
