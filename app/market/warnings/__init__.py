"""What is accepted but is probably not meant, or was mended, as sentences."""

from app.market.auction import Auction
from app.market.results import Allocation


def auction_warnings(auction: Auction) -> list[str]:
    """Of a checked request. The import's come first."""
    return list(auction.import_warnings)


def allocation_warnings(auction: Auction, allocation: Allocation) -> list[str]:
    return []
