"""An auction's results on standard output, as a table or as JSON."""

import json
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice
from statistics import fmean
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from app.cli.auctions.flags import AuctionFlags
from app.cli.auctions.loading import Job
from app.cli.auctions.output import Export, write_auction
from app.cli.terminal import Exit, fail, printable, say
from app.market.auction import Auction
from app.market.progress import Outcome
from app.market.results import Allocation, Pricing, PricingSummary
from app.market.windows import settled_day
from app.report.comparison import RESERVES_SHOWN, Row, cautions, comparison, reserve_rows
from app.report.figures import amount
from app.report.headline import headline
from app.report.reserves import every_reserve, holdings
from app.report.stores import every_store, levels_mwh
from app.report.violations import violation_rows, violation_totals

_WIDE = 10_000
_HOLDERS_SHOWN = 3


def present(
    job: Job,
    flags: AuctionFlags,
    allocation: Allocation,
    pricings: Sequence[Pricing],
    outcome: Outcome,
    as_json: Callable[[], dict[str, Any]],
    export: Export,
) -> None:
    """How `run` and `submit` both end."""
    try:
        if flags.as_json:
            about = {"warnings": job.warnings, "unreached_rules": outcome.unreached, "timings_s": outcome.timings_s}
            print(json.dumps(as_json() | about))
        else:
            show_table(job, allocation, pricings)
    finally:
        # A closed pipe must not cost the files.
        if flags.out is not None:
            write_auction(export, flags.out)
    conclude(allocation, pricings, outcome)


def show_table(job: Job, allocation: Allocation, pricings: Sequence[Pricing]) -> None:
    day = settled_day(job.auction, allocation)
    lines = [_headline(day, allocation), *_details(day, allocation)]
    if ahead := job.auction.look_ahead:
        lines.append(f"The first {day.periods:,} of {day.periods + ahead:,} periods: the rest are the look-ahead")
    show_comparison(day.name or "Auction", lines, pricings, comparison(pricings, reserve_rows(day, pricings)))


def show_comparison(title: str, lines: Iterable[str], pricings: Sequence[PricingSummary], rows: Iterable[Row]) -> None:
    # Wider than any terminal, so that no figure is ever cut short to fit.
    console = Console(width=_WIDE, highlight=False)
    console.print(Text(printable(title), style="bold"))
    for line in lines:
        console.print(Text(printable(line)))
    if pricings:
        table = Table("", box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
        for pricing in pricings:
            table.add_column(Text(printable(pricing.rule) + ("" if pricing.converged else " (!)")), justify="right")
        for row in rows:
            label = Text(("  " if row.is_part else "") + printable(row.label))
            table.add_row(label, *row.cells, style="dim" if row.is_part else "")
        console.print(table)


def conclude(allocation: Allocation, pricings: Sequence[PricingSummary], outcome: Outcome) -> None:
    for caution in cautions(allocation, pricings):
        say(f"warning: {caution}")
    if outcome.unreached:
        fail(Exit.INCOMPLETE, *(f"{rule} has no result: {reason}" for rule, reason in outcome.unreached.items()))


def _headline(auction: Auction, allocation: Allocation) -> str:
    first, *others = headline(allocation)
    figures = (f"{figure.label.lower()} {figure.text}" for figure in others)
    return ", ".join([f"{first.label} {first.text} {auction.currency}", *figures])


def _details(auction: Auction, allocation: Allocation) -> Iterator[str]:
    """A line on what was missed, one on each reserve and one on the stores, for an auction that has them."""
    if missed := violation_totals(violation_rows(auction, allocation)):
        yield "; ".join(f"{label}: {amount(mwh)} MWh" for label, mwh in missed.items())
    for reserve in every_reserve(auction)[:RESERVES_SHOWN]:
        held = holdings(allocation, reserve)
        holders = [f"{order} {amount(fmean(mw))}" for order, mw in islice(held.items(), _HOLDERS_SHOWN)]
        more = f" and {len(held) - len(holders):,} more" if len(held) > len(holders) else ""
        yield f"Mean MW of {reserve.title}: {', '.join(holders) or 'none held'}{more}"
    if stores := every_store(auction, allocation):
        levels = [sum(each) for each in zip(*(levels_mwh(*store) for store in stores), strict=True)]
        first, most, last = map(amount, (levels[0], max(levels), levels[-1]))
        yield f"Stored MWh: {first} at first, {most} at most, {last} at the end"
