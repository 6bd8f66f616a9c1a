"""The procrastinate queue. An entry is a ticket for one attempt at a job.

Each queued auction's row names one ticket, and a worker that takes any of them starts the job whose turn it is. From
then on that ticket alone is valid for the job. Every retry gets a new one, so a worker that holds an old ticket can
change nothing, and it does not matter what it does to the ticket itself. A job that waits for another auction's
allocation has no ticket until then.
"""

from collections.abc import Sequence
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


def withdraw_tickets(connection: sa.Connection, auction_ids: Sequence[UUID]) -> int:
    """Only those that wait, which it counts: a worker that has taken one gives it up itself."""
    # The rows are locked first, since a worker that starts a job may swap their tickets.
    theirs = sa.select(auctions.c.ticket).where(auctions.c.id.in_(auction_ids)).with_for_update(key_share=True)
    tickets = [ticket for ticket in connection.scalars(theirs) if ticket is not None]
    return connection.execute(_TICKETS.delete().where(_TICKETS.c.id.in_(tickets), _TICKETS.c.status == "todo")).rowcount


def take_ticket(connection: sa.Connection) -> int | None:
    """One that no worker has taken, for a worker that has room for another job."""
    query = sa.select(auctions.c.id, auctions.c.ticket).join(_TICKETS, _TICKETS.c.id == auctions.c.ticket)
    query = query.where(auctions.c.status == "queued", _TICKETS.c.status == "todo").limit(1)
    holder = connection.execute(query.with_for_update(of=auctions, key_share=True, skip_locked=True)).first()
    return holder.ticket if holder is not None and withdraw_tickets(connection, [holder.id]) else None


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
