"""The tables of results as CSV files, which pandas and spreadsheets open."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain

from app.formats.account_table import BY_ORDER
from app.formats.csv_text import BYTE_ORDER_MARK, line, panel_lines
from app.formats.panels import Sheet
from app.formats.result_tables import HEADERS, Table, settlement_panels, sheet_of
from app.formats.selection import EVERY_ROW, Selection
from app.market.auction import Auction
from app.market.results import Results, RuleResult


def export_csv(table: Table, results: Results, only: Selection = EVERY_ROW, by: str = BY_ORDER) -> Iterator[str]:
    """The table in pieces, to be written as UTF-8."""
    if table == "settlements":
        return settlements_csv(results.rules, only)
    return sheet_csv(sheet_of(table, results, only, by), _names(results.auction))


def settlements_csv(rules: Sequence[RuleResult], only: Selection) -> Iterator[str]:
    """This table needs neither the auction nor the allocation, which for a large book take seconds to read."""
    return sheet_csv(Sheet(HEADERS["settlements"], only.rows(settlement_panels(rules))), _settled_names(rules))


def sheet_csv(sheet: Sheet, names: Iterable[str] = ()) -> Iterator[str]:
    """It begins with a byte-order mark if any of these names is not ASCII."""
    if not all(map(str.isascii, names)):
        yield BYTE_ORDER_MARK
    yield line(sheet.header)
    yield from (panel_lines(panel, sheet.header) for panel in sheet.panels)


def _settled_names(rules: Sequence[RuleResult]) -> Iterator[str]:
    for agents in (result.agents.agents for result in rules):
        yield from chain.from_iterable(agents.orders)
        yield from filter(None, agents.participants)


def _names(auction: Auction) -> Iterator[str]:
    network = auction.network
    yield from network.zones
    yield from (order.id + (order.participant or "") for order in auction.orders)
    for tags in (*network.zone_tags.values(), *(order.tags for order in auction.orders)):
        yield from chain(tags, tags.values())
    constraints = [constraint for region in network.flow_based for constraint in region.constraints]
    named = (network.lines, network.flow_based, constraints, network.line_sets, network.listed_contingencies)
    yield from (each.id for kind in (*named, auction.reserves) for each in kind)
