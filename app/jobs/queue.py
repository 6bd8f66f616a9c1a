"""The procrastinate queue. An entry is a ticket for one attempt at a job.

Each queued auction's row names one ticket, and a worker that takes any of them starts the job whose turn it is. From
then on that ticket alone is valid for the job. Every retry gets a new one, so a worker that holds an old ticket can
change nothing, and it does not matter what it does to the ticket itself.
"""

from datetime import datetime, timedelta
from uuid import UUID

import procrastinate
import sqlalchemy as sa

from app.store.database import driver
from app.store.tables import auctions

TASK = "solve"

# Never opened: it only ever uses the caller's connection.
_APP = procrastinate.App(connector=procrastinate.SyncPsycopgConnector())
_STATUS = sa.Enum("todo", "doing", name="procrastinate_job_status")
_TICKETS = sa.table("procrastinate_jobs", sa.column("id"), sa.column("status", _STATUS), sa.column("worker_id"))
_EVENTS = sa.table("procrastinate_events", sa.column("job_id"), sa.column("at", sa.DateTime))
_WORKERS = sa.table("procrastinate_workers", sa.column("last_heartbeat", sa.DateTime))


def issue_ticket(connection: sa.Connection) -> int:
    """In the caller's transaction."""
    try:
        return _APP.configure_task(TASK, connection=driver(connection)).defer()
    except procrastinate.exceptions.ConnectorException as error:
        # What the database said tells an outage from a fault.
        raise error.__cause__ or error from None


def withdraw_ticket(connection: sa.Connection, auction_id: UUID) -> None:
    """Only while it waits: a worker that has taken it gives it up itself."""
    ticket = sa.select(auctions.c.ticket).where(auctions.c.id == auction_id).scalar_subquery()
    connection.execute(_TICKETS.delete().where(_TICKETS.c.id == ticket, _TICKETS.c.status == "todo"))


def sweep_tickets(connection: sa.Connection) -> None:
    """Drop those that were taken by workers now gone."""
    connection.execute(_TICKETS.delete().where(_TICKETS.c.status == "doing", _TICKETS.c.worker_id.is_(None)))


def ticket_is_live(lease_s: float) -> sa.ColumnElement[bool]:
    """Whether an auction's ticket is waiting, or was only just taken."""
    recent = sa.exists().where(_EVENTS.c.job_id == _TICKETS.c.id, _EVENTS.c.at > ago(lease_s))
    return sa.exists().where(_TICKETS.c.id == auctions.c.ticket, sa.or_(_TICKETS.c.status == "todo", recent))


def live_workers(connection: sa.Connection, lease_s: float) -> int:
    return connection.execute(sa.select(sa.func.count()).where(_WORKERS.c.last_heartbeat > ago(lease_s))).scalar_one()


def ago(seconds: float) -> sa.ColumnElement[datetime]:
    """By the database's clock, so that machines need not agree on the time."""
    return sa.func.now() - timedelta(seconds=seconds)
