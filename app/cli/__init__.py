"""The `hullprice` command. A command imports what is heavy only when it runs."""

import typer

from app.cli.auctions import generate, run, submit
from app.cli.service import maintenance, processes

cli = typer.Typer(
    help="Clear non-convex electricity auctions, and price them under several rules.",
    no_args_is_help=True,
    add_completion=False,
    # Locals in a traceback would show keys and bids.
    pretty_exceptions_enable=False,
)
cli.command(rich_help_panel="Auctions")(run.run)
cli.command(rich_help_panel="Auctions")(submit.submit)
cli.command(rich_help_panel="Auctions")(generate.generate)
cli.command(rich_help_panel="Service")(processes.serve)
cli.command(rich_help_panel="Service")(processes.worker)
cli.command(rich_help_panel="Database")(maintenance.migrate)
cli.command(rich_help_panel="Database")(maintenance.prune)
cli.command(rich_help_panel="Database")(maintenance.backup)
cli.command(rich_help_panel="Database")(maintenance.restore)


def main() -> None:
    cli(prog_name="hullprice")
