"""The tables of results as CSV files, which pandas and spreadsheets open."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain

from app.formats.csv_text import Block, chunks, text
from app.formats.result_tables import Table, clock_of, settlement_blocks, table_blocks
from app.formats.selection import EVERY_ROW, Selection
from app.market.auction import Auction
from app.market.results import Results, RuleResult


def export_csv(table: Table, results: Results, only: Selection = EVERY_ROW) -> Iterator[str]:
    """The table in pieces, to be written as UTF-8."""
    if table == "settlements":
        return settlements_csv(results.rules, only)
    clock = clock_of(results.auction)
    # Spelt once, and not again for each order.
    clock = clock._replace(periods=list(map(str, clock.periods)))
    return _csv(table_blocks(table, results, clock, text, only), _names(results.auction))


def settlements_csv(rules: Sequence[RuleResult], only: Selection) -> Iterator[str]:
    """This table needs neither the auction nor the allocation, which for a large book take seconds to read."""
    return _csv(settlement_blocks(rules, text, only), _settled_names(rules))


def _csv(blocks: Iterable[Block], names: Iterable[str]) -> Iterator[str]:
    if not all(map(str.isascii, names)):
        # Without a byte-order mark, spreadsheets read such names in a local code page.
        yield "\ufeff"
    yield from chunks(blocks)


def _settled_names(rules: Sequence[RuleResult]) -> Iterator[str]:
    for agents in (result.agents.agents for result in rules):
        yield from chain.from_iterable(agents.orders)
        yield from filter(None, agents.participants)


def _names(auction: Auction) -> Iterator[str]:
    network = auction.network
    yield from network.zones
    yield from (order.id + (order.participant or "") for order in auction.orders)
    constraints = [constraint for region in network.flow_based for constraint in region.constraints]
    named = (network.lines, network.flow_based, constraints, network.line_sets, network.listed_contingencies)
    yield from (each.id for kind in (*named, auction.reserves) for each in kind)
