"""An auction's results on standard output, as a table or as JSON."""

import json
from collections.abc import Sequence
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from app.cli.auctions.loading import Job
from app.cli.terminal import Exit, fail, printable, say
from app.market.progress import Outcome
from app.market.results import Allocation, PricingSummary
from app.report.comparison import cautions, comparison
from app.report.figures import amount, gap

REPORT_FILE = "report.html"
_WIDE = 10_000


def show_json(job: Job, outcome: Outcome, results: dict[str, Any]) -> None:
    about = {"warnings": job.warnings, "unreached_rules": outcome.unreached, "timings_s": outcome.timings_s}
    print(json.dumps(results | about))


def show_table(job: Job, allocation: Allocation, pricings: Sequence[PricingSummary]) -> None:
    # Wider than any terminal, so that no figure is ever cut short to fit.
    console = Console(width=_WIDE, highlight=False)
    console.print(Text(printable(job.auction.name or "Auction"), style="bold"))
    headline = f"Welfare {amount(allocation.welfare)} {printable(job.auction.currency)}"
    headline += f", supply cost {amount(allocation.supply_cost)}, proven gap {gap(allocation.gap)}"
    if allocation.welfare_loss is not None:
        headline += f", welfare lost to the no-loss rule {amount(allocation.welfare_loss)}"
    console.print(Text(headline))
    if pricings:
        table = Table("", box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
        for pricing in pricings:
            table.add_column(Text(printable(pricing.rule) + ("" if pricing.converged else " (!)")), justify="right")
        for row in comparison(pricings):
            table.add_row(("  " if row.is_part else "") + row.label, *row.cells, style="dim" if row.is_part else "")
        console.print(table)


def conclude(allocation: Allocation, pricings: Sequence[PricingSummary], outcome: Outcome) -> None:
    for caution in cautions(allocation, pricings):
        say(f"warning: {caution}")
    if outcome.unreached:
        fail(Exit.INCOMPLETE, *(f"{rule} has no result: {reason}" for rule, reason in outcome.unreached.items()))
