"""What a request must satisfy beyond the types of its fields."""

from collections.abc import Iterator

from app.market.auction import Auction
from app.market.checks.network import network_faults
from app.market.checks.orders import order_faults
from app.market.checks.reserves import reserve_faults
from app.market.checks.terms import term_faults
from app.market.errors import Fault


def auction_faults(auction: Auction) -> Iterator[Fault]:
    yield from network_faults(auction)
    yield from order_faults(auction)
    yield from reserve_faults(auction)
    yield from term_faults(auction)
