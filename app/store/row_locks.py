"""The lock on an auction's row, which is taken before any of its parts is changed."""

from uuid import UUID

import sqlalchemy as sa

from app.store.tables import auctions


def lock_auction(connection: sa.Connection, auction_id: UUID) -> None:
    """Until the transaction ends."""
    connection.execute(sa.select(auctions.c.id).where(auctions.c.id == auction_id).with_for_update(key_share=True))
