"""`hullprice migrate`, `prune`, `backup` and `restore`."""

import os
import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from app.cli.service.operating import DataDir, operating, refuse, with_database

if TYPE_CHECKING:
    from app.settings import Settings

_UNITS_S = {"s": 1, "min": 60, "h": 3600, "d": 86_400, "w": 604_800}


def _seconds(age: str) -> float:
    """There is no `m`, which some read as minutes and some as months."""
    if (found := re.fullmatch(r"(\d{1,9}(?:\.\d+)?) ?([a-z]+)", age.strip())) is None or found[2] not in _UNITS_S:
        raise typer.BadParameter(f"give a number and one of {', '.join(_UNITS_S)}, such as 90d")
    return float(found[1]) * _UNITS_S[found[2]]


def migrate(data_dir: DataDir = None) -> None:
    """Bring the database to this release's schema."""
    from app.store import schema

    with operating(data_dir=data_dir) as given, with_database(given) as settings:
        schema.migrate(settings.dsn)
    typer.echo("The database is up to date.")


def prune(
    older_than: Annotated[float, typer.Option(parser=_seconds, metavar="AGE", help="Such as 90d, 12h or 30min.")],
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Only count them.")] = False,
    data_dir: DataDir = None,
) -> None:
    """Remove the auctions whose last job ended longer ago than this, with their results.

    A correction of a study's day stays for as long as an auction that it replaces does, and a season goes as a whole.
    """
    from app.store import pruning, schema
    from app.store.database import open_database

    if data_dir is not None and os.environ.get("HULLPRICE_DATABASE_URL"):
        refuse("--data-dir and HULLPRICE_DATABASE_URL name two databases: give only the one to prune", 2)
    with (
        operating(data_dir=data_dir) as given,
        with_database(_existing(given)) as settings,
        open_database(settings.dsn, "hullprice prune").connect() as connection,
    ):
        if fault := schema.schema_fault(connection):
            refuse(fault, 1)
        removed, corrections, season_days = pruning.prune(connection, older_than, dry_run=dry_run)
    typer.echo(f"{'Would remove' if dry_run else 'Removed'} {removed} auction{'' if removed == 1 else 's'}.")
    kept = "Would keep" if dry_run else "Kept"
    if corrections:
        typer.echo(f"{kept} {corrections} more, or a study would count a replaced day again.")
    if season_days:
        typer.echo(f"{kept} {season_days} more, until all the days of their season are that old.")


def backup(file: Annotated[Path, typer.Argument(dir_okay=False)], data_dir: DataDir = None) -> None:
    """Write the embedded database to a file. The service may be running."""
    from app.store.embedded.backup import back_up

    with operating(data_dir=data_dir) as given, with_database(_existing(_embedded(given, "pg_dump"))) as settings:
        try:
            back_up(settings.dsn, file)
        except OSError as error:
            refuse(f"cannot write {file}: {error.strerror}", 1)
    typer.echo(f"Wrote {file}.")


def restore(file: Annotated[Path, typer.Argument(exists=True, dir_okay=False)], data_dir: DataDir = None) -> None:
    """Make an embedded database from a backup, in a new data folder."""
    from app.store.embedded import backup

    with operating(data_dir=data_dir) as given, with_database(_embedded(given, "pg_restore"), share=False) as settings:
        backup.restore(settings.dsn, file)
    typer.echo(f"Restored into {settings.data_dir}.")


def _embedded(settings: "Settings", tool: str) -> "Settings":
    if settings.database_url is not None:
        refuse(f"this is for the embedded database; with HULLPRICE_DATABASE_URL set, use that server's {tool}", 2)
    return settings


def _existing(settings: "Settings") -> "Settings":
    """A mistyped folder must not pass for an empty database."""
    from app.store.embedded.cluster import Cluster

    if settings.database_url is None and not os.path.isdir(Cluster(settings.data_dir).data):  # noqa: PTH112
        refuse(f"there is no database of yours in {settings.data_dir}", 2)
    return settings
