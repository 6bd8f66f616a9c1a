"""Which zones and periods some auctions have between them, without reading their requests."""

from collections.abc import Sequence
from uuid import UUID

import sqlalchemy as sa

from app.store.tables import auctions, zone_schedules


def read_extent(connection: sa.Connection, auction_ids: Sequence[UUID]) -> tuple[list[str], int]:
    """Every zone of their allocations, and the most periods that any has."""
    zones = sa.select(zone_schedules.c.id).where(zone_schedules.c.auction_id.in_(auction_ids)).distinct()
    periods = sa.select(sa.func.max(auctions.c.periods)).where(auctions.c.id.in_(auction_ids))
    return list(connection.scalars(zones)), connection.execute(periods).scalar_one()
