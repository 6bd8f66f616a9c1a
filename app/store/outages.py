"""Telling an outage of the database from a fault of ours, and naming its cause."""

import shutil
from contextlib import suppress
from pathlib import Path

import psycopg
import sqlalchemy as sa
from psycopg import errors

from app.store.tables import auctions

# Outages that the driver files with faults of the program.
MISFILED = (errors.ReadOnlySqlTransaction, errors.InsufficientPrivilege, errors.IdleInTransactionSessionTimeout)
# What is raised while the database is away, overloaded, full or read-only. Trying again later is safe.
UNAVAILABLE = (psycopg.OperationalError, sa.exc.OperationalError, sa.exc.TimeoutError, *MISFILED)

DISK_FULL = "the database's disk is full"
_READ_ONLY = "the database is read-only"
_WAL_SEGMENT_BYTES = 16 * 2**20

# A failure to connect has no SQLSTATE, only its words.
_BY_WORDS = {
    "starting up": "it is starting up",
    "shutting down": "it is shutting down",
    "recovery": "it is recovering",
    "password": "it refused the password",
    "too many": "it has too many connections",
    "does not exist": "the database or the role does not exist",
    "timeout": "it did not answer in time",
    "resolve": "its host name is not known",
}
# The classes of SQLSTATE that mean a lost connection, and a server that is stopping.
_LOST = ("08", "57P")


def outage(error: BaseException) -> str:
    """Why the database is unavailable, without the host, the user or any value from a query."""
    if not isinstance(error, psycopg.Error | sa.exc.TimeoutError):
        # SQLAlchemy and procrastinate wrap the driver's error.
        error = getattr(error, "orig", error.__cause__) or error
    text = str(error).lower()
    if isinstance(error, errors.DiskFull) or "no space left on device" in text:
        return DISK_FULL
    if isinstance(error, errors.ReadOnlySqlTransaction) or "read-only" in text:
        return _READ_ONLY
    if isinstance(error, errors.InsufficientPrivilege):
        return f"{_READ_ONLY} or closed to the service's role: {error.diag.message_primary}"
    return f"the database is unavailable: {_cause(error, text)}"


def require_writable(connection: sa.Connection) -> None:
    """Raise what a write would meet, without writing anything. It ends the transaction."""
    connection.execute(auctions.update().where(sa.false()).values(attempts=0))
    # With so little memory the series spills into a temporary file, of some 300 kB, on the disk that holds the tables.
    connection.execute(sa.text("SET LOCAL work_mem = '64kB'; SET LOCAL temp_tablespaces = ''"))
    try:
        connection.execute(sa.text("SELECT count(*) FROM generate_series(1, 20000)"))
    except sa.exc.OperationalError as error:
        # A `temp_file_limit` says nothing of the disk.
        if not isinstance(error.orig, errors.ConfigurationLimitExceeded):
            raise
    connection.rollback()


def has_no_room(folder: Path) -> bool:
    """Whether a Postgres in this folder could not begin another file of its log, without which it stops."""
    with suppress(OSError):
        return shutil.disk_usage(folder).free < _WAL_SEGMENT_BYTES
    return False


def _cause(error: BaseException, text: str) -> str:
    if isinstance(error, sa.exc.TimeoutError):
        return "every connection to it is busy"
    sqlstate = getattr(error, "sqlstate", None)
    if sqlstate and not sqlstate.startswith(_LOST):
        return f"it answered {type(error).__name__} (SQLSTATE {sqlstate})"
    return next((cause for word, cause in _BY_WORDS.items() if word in text), "the connection was refused or lost")
