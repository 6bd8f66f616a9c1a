"""Connections to Postgres."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, cast

import psycopg
import sqlalchemy as sa
from psycopg.conninfo import conninfo_to_dict, make_conninfo

from app.store.errors import SetupError
from app.store.outages import MISFILED, has_no_room
from app.store.sessions import IDLE_LIMIT_S, pin

# A server that goes silent is noticed within seconds, unless the URL says otherwise.
_DEFAULTS = {"connect_timeout": 3, "keepalives_idle": 5, "keepalives_interval": 2, "tcp_user_timeout": 15_000}


def connection_string(url: str, name: str) -> str:
    """`name` shows in pg_stat_activity."""
    try:
        given = conninfo_to_dict(url)
    except psycopg.ProgrammingError:
        raise SetupError("HULLPRICE_DATABASE_URL is not a valid URL; percent-encode its password") from None
    return make_conninfo("", **{**_DEFAULTS, **given, "application_name": name, "client_encoding": "utf8"})


def open_database(url: str, name: str, *, idle_limit_s: float = IDLE_LIMIT_S, pooled: bool = True) -> sa.Engine:
    """A transaction left idle for `idle_limit_s` is ended, so that a frozen process cannot keep its locks."""
    target = connection_string(url, name)
    pool: dict[str, Any] = {"pool_pre_ping": True, "pool_timeout": 10} if pooled else {"poolclass": sa.NullPool}
    database = sa.create_engine(
        "postgresql+psycopg://",
        creator=lambda: _connect(target, idle_limit_s),
        hide_parameters=True,
        use_native_hstore=False,
        **pool,
    )
    sa.event.listen(database, "handle_error", _treat_as_outage, retval=True)
    sa.event.listen(database, "checkin", _drop_if_read_only)
    return database


@contextmanager
def snapshot(database: sa.Engine) -> Iterator[sa.Connection]:
    """Reads that all see one moment, whatever is stored or deleted meanwhile."""
    with database.connect() as connection:
        yield connection.execution_options(isolation_level="REPEATABLE READ")


def driver(connection: sa.Connection) -> psycopg.Connection[Any]:
    return cast(psycopg.Connection[Any], connection.connection.driver_connection)


def _connect(target: str, idle_limit_s: float) -> psycopg.Connection[Any]:
    try:
        connection = psycopg.connect(target, autocommit=True)
    except psycopg.OperationalError as error:
        # A server that a full disk has stopped cannot say so. The embedded one has its data beside its socket.
        host = str(conninfo_to_dict(target).get("host", ""))
        if host.startswith("/") and has_no_room(Path(host, "..", "data")):
            raise psycopg.errors.DiskFull from error
        raise
    pin(connection, idle_limit_s)
    connection.autocommit = False
    return connection


def _treat_as_outage(context: sa.engine.ExceptionContext) -> BaseException | None:
    error = context.original_exception
    return sa.exc.OperationalError(None, None, error) if isinstance(error, MISFILED) else None


def _drop_if_read_only(connection: psycopg.Connection[Any] | None, entry: sa.pool.ConnectionPoolEntry) -> None:
    """It would stay so, while a new one may find the database mended, or the new primary after a failover."""
    if connection is None or connection.closed:
        return
    if "on" in map(connection.info.parameter_status, ("default_transaction_read_only", "in_hot_standby")):
        entry.invalidate()
