"""Alembic's entry point. `hullprice migrate` hands it a connection, and Alembic's own commands use the settings."""

import logging
import sys

import sqlalchemy as sa
import typer
from alembic import context
from alembic.util import CommandError

from app.cli.service.operating import operating, with_database
from app.store.schema import migrating


def run_on(connection: sa.Connection) -> None:
    context.configure(connection=connection)
    with context.begin_transaction():
        context.run_migrations()


def run_on_the_service_s_database() -> None:
    if context.is_offline_mode():
        raise CommandError("--sql is not supported: the revisions need a connection")
    try:
        with operating() as given, with_database(given) as settings, migrating(settings.dsn) as connection:
            logging.getLogger("alembic.runtime.migration").setLevel(logging.INFO)
            run_on(connection)
    except typer.Exit as refusal:
        sys.exit(refusal.exit_code)


if "connection" in context.config.attributes:
    run_on(context.config.attributes["connection"])
else:
    run_on_the_service_s_database()
