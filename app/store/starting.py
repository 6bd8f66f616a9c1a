"""What the workers that cannot take a job yet are doing, for the state of the jobs that wait for them."""

from datetime import timedelta
from uuid import UUID

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import insert

from app.store.tables import starting_workers

STARTING = "starting a worker"
COMPILING = "compiling kernels"

_IS_FRESH = starting_workers.c.heartbeat_at > sa.func.now() - timedelta(seconds=10)


def announce_start(connection: sa.Connection, worker_id: UUID, stage: str) -> None:
    """To be repeated every second or so: what a killed worker said lapses."""
    news = {"stage": stage, "heartbeat_at": sa.func.now()}
    first = insert(starting_workers).values(id=worker_id, **news)
    connection.execute(first.on_conflict_do_update(index_elements=[starting_workers.c.id], set_=news))


def withdraw_start(connection: sa.Connection, worker_id: UUID) -> None:
    connection.execute(starting_workers.delete().where(sa.or_(starting_workers.c.id == worker_id, ~_IS_FRESH)))


def starting_stage(connection: sa.Connection) -> str | None:
    """The slower stage, if workers are in both."""
    stages = set(connection.scalars(sa.select(starting_workers.c.stage).where(_IS_FRESH)))
    return next((stage for stage in (COMPILING, STARTING) if stage in stages), None)
