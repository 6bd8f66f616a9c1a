"""What is accepted but is probably not meant, or was mended, as sentences."""

from app.market.auction import Auction
from app.market.results import Allocation
from app.market.warnings.allocation import outcome_warnings
from app.market.warnings.network import network_warnings
from app.market.warnings.orders import order_warnings
from app.market.warnings.terms import term_warnings


def auction_warnings(auction: Auction) -> list[str]:
    """Of a checked request. The import's come first."""
    return [*auction.import_warnings, *term_warnings(auction), *order_warnings(auction), *network_warnings(auction)]


def allocation_warnings(auction: Auction, allocation: Allocation) -> list[str]:
    return list(outcome_warnings(allocation, auction.hours))
