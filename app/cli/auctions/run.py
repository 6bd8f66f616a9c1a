"""`hullprice run`."""

from typing import Annotated

import typer

from app.cli.auctions.flags import AuctionFlags, with_auction_flags
from app.cli.terminal import exit_codes
from app.startup import default_threads


@with_auction_flags
def run(
    flags: AuctionFlags,
    threads: Annotated[
        int | None, typer.Option(min=1, max=1024, help="By default the cores there are, up to 2.")
    ] = None,
) -> None:
    """Clear and price an auction here, with no server, and print the rules side by side."""
    from app.cli.auctions.memory import memory_watch

    with exit_codes(), memory_watch():
        from app.cli.auctions.loading import load
        from app.cli.auctions.overrides import refuse_follows
        from app.cli.studies.files import is_study

        if is_study(flags):
            from app.cli.studies.local import run_study_here

            run_study_here(flags, threads or default_threads())
            return
        job = load(flags)
        refuse_follows(job.auction)

        from app.cli.auctions.local import run_here

        run_here(job, flags, threads or default_threads())
