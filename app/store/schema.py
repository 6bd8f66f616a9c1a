"""Bringing a database to this release's schema, and telling whether it is there."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path

import sqlalchemy as sa
from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory

from app.store.database import open_database
from app.store.errors import SetupError

_IN_A_WHEEL = Path(__file__).with_name("migrations")
_IN_A_CLONE = Path(__file__).parents[2] / "alembic"
_NEWER = "the database was migrated by a later release of hullprice: upgrade this one"


def migrate(url: str) -> None:
    with migrating(url) as connection:
        config = _config()
        config.attributes["connection"] = connection
        command.upgrade(config, "head")


@contextmanager
def migrating(url: str) -> Iterator[sa.Connection]:
    """One transaction, so it is all or nothing; and one process at a time, so several may start at once."""
    with open_database(url, "hullprice migration", pooled=False).begin() as connection:
        connection.execute(sa.select(sa.func.pg_advisory_xact_lock(sa.func.hashtext("hullprice migration"))))
        if schema_fault(connection) == _NEWER:
            raise SetupError(_NEWER)
        if connection.scalar(sa.text("SHOW server_encoding")) != "UTF8":
            raise SetupError("the database's encoding must be UTF8, so that it can hold any name")
        yield connection


def schema_fault(connection: sa.Connection) -> str | None:
    revision = MigrationContext.configure(connection).get_current_revision()
    if revision == _revisions()[0]:
        return None
    if revision is None or revision in _revisions():
        return "the database's schema is not up to date: run `hullprice migrate`"
    return _NEWER


def _config() -> Config:
    config = Config()
    folder = _IN_A_WHEEL if (_IN_A_WHEEL / "env.py").exists() else _IN_A_CLONE
    config.set_main_option("script_location", str(folder).replace("%", "%%"))
    return config


@cache
def _revisions() -> list[str]:
    """Newest first."""
    return [script.revision for script in ScriptDirectory.from_config(_config()).walk_revisions()]
