"""What the service's commands share: settings, the choice of database, and errors that an operator can act on."""

import signal
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from types import FrameType
from typing import TYPE_CHECKING, Annotated, Any, NoReturn

import typer

if TYPE_CHECKING:
    from app.settings import Settings

DataDir = Annotated[
    Path | None,
    typer.Option(help="Where the embedded Postgres lives, when HULLPRICE_DATABASE_URL is not set.", show_default=False),
]


@contextmanager
def operating(**flags: Any) -> Iterator["Settings"]:
    """The settings, with the flags that were given on top. SIGINT and SIGTERM unwind the block."""
    import psycopg
    import sqlalchemy as sa
    from pydantic import ValidationError

    from app.logs import configure_logging
    from app.settings import Settings
    from app.store.errors import SetupError
    from app.store.outages import UNAVAILABLE, outage

    try:
        settings = Settings(**{name: value for name, value in flags.items() if value is not None})
    except ValidationError as error:
        faults = (f"HULLPRICE_{str(fault['loc'][0]).upper()}: {fault['msg']}" for fault in error.errors())
        refuse("; ".join(faults).replace("Value error, ", ""), 2)
    if settings.database_url is None:
        require_unix("the embedded database", "Set HULLPRICE_DATABASE_URL, or use WSL or Docker.")
    configure_logging(settings.log_level, settings.log_format)
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, _unwind)
    try:
        yield settings
    except SetupError as error:
        refuse(str(error), 1)
    except UNAVAILABLE as error:
        refuse(outage(error), 1)
    except sa.exc.DBAPIError as error:
        reason = error.orig.diag.message_primary if isinstance(error.orig, psycopg.Error) else None
        refuse(f"the database refused: {reason}", 1)


@contextmanager
def with_database(settings: "Settings", *, share: bool = True) -> Iterator["Settings"]:
    """Settings that name a database. The embedded one is started, unless it runs already and may be shared."""
    if settings.database_url is not None:
        yield settings
        return

    from app.store.embedded.server import embedded_postgres, running_url

    if share and (url := running_url(settings.data_dir)):
        yield settings.with_database(url)
    else:
        with embedded_postgres(settings.data_dir) as url:
            yield settings.with_database(url)


def require_unix(what: str, instead: str) -> None:
    """Jobs are forked, and the data folder is locked."""
    try:
        from fcntl import flock  # noqa: F401
        from os import fork  # noqa: F401
    except ImportError:
        refuse(f"{what} does not run on Windows. {instead}", 2)


def refuse(message: str, exit_code: int) -> NoReturn:
    typer.echo(f"hullprice: {message}", err=True)
    raise typer.Exit(exit_code)


def _unwind(number: int, _frame: FrameType | None) -> None:
    """A second signal must not cut short the stopping of Postgres."""
    for each in (signal.SIGINT, signal.SIGTERM):
        signal.signal(each, lambda *_: None)
    raise SystemExit(128 + number)
