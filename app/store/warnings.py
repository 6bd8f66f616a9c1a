"""An auction's warnings: the request's, then those of its jobs."""

from collections.abc import Sequence
from uuid import UUID

import sqlalchemy as sa

from app.store.tables import auctions


def read_warnings(connection: sa.Connection, auction_id: UUID) -> list[str]:
    return list(connection.execute(_select(auction_id)).scalar_one())


def add_warnings(connection: sa.Connection, auction_id: UUID, sentences: Sequence[str]) -> None:
    """One that is there already, as when a retry repeats it, keeps its place. A deleted auction is passed over."""
    if not sentences:
        return
    earlier = connection.scalar(_select(auction_id).with_for_update(key_share=True)) or []
    together = list(dict.fromkeys([*earlier, *sentences]))
    connection.execute(auctions.update().where(auctions.c.id == auction_id).values(warnings=together))


def _select(auction_id: UUID) -> sa.Select[list[str]]:
    return sa.select(auctions.c.warnings).where(auctions.c.id == auction_id)
