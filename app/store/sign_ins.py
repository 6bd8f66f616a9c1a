"""The browsers that are signed in, each known by a digest."""

from collections.abc import Collection
from datetime import timedelta

import sqlalchemy as sa

from app.store.tables import sign_ins

_IS_CURRENT = sign_ins.c.expires_at > sa.func.now()


def add(connection: sa.Connection, digest: str, lifetime: timedelta) -> None:
    """Those that have expired go at the same time."""
    connection.execute(sign_ins.delete().where(~_IS_CURRENT))
    connection.execute(sign_ins.insert().values(digest=digest, expires_at=sa.func.now() + lifetime))


def find(connection: sa.Connection, digests: Collection[str]) -> set[str]:
    """Those of them that are signed in."""
    query = sa.select(sign_ins.c.digest).where(sign_ins.c.digest.in_(list(digests)), _IS_CURRENT)
    return set(connection.scalars(query))


def remove(connection: sa.Connection, digests: Collection[str]) -> None:
    connection.execute(sign_ins.delete().where(sign_ins.c.digest.in_(list(digests))))
