"""What a request must satisfy beyond the types of its fields."""

from collections.abc import Iterator

from app.market.auction import Auction
from app.market.checks.days import look_ahead_faults
from app.market.checks.magnitudes import magnitude_faults
from app.market.checks.network import network_faults
from app.market.checks.orders import order_faults
from app.market.checks.reserves import reserve_faults
from app.market.checks.terms import term_faults
from app.market.errors import Fault


def auction_faults(auction: Auction) -> Iterator[Fault]:
    """Each stage counts on what the stages before it have checked."""
    for stage in (_meaning_faults, look_ahead_faults, magnitude_faults, _cancelling_faults):
        faults = stage(auction)
        if (first := next(faults, None)) is not None:
            yield first
            yield from faults
            return


def _meaning_faults(auction: Auction) -> Iterator[Fault]:
    yield from network_faults(auction)
    yield from order_faults(auction)
    yield from reserve_faults(auction)
    yield from term_faults(auction)


def _cancelling_faults(auction: Auction) -> Iterator[Fault]:
    if len({line.reactance > 0 for line in auction.network.lines if line.reactance is not None}) > 1:
        # It loads scipy, which no other request needs in order to be checked.
        from app.market.checks.cancelling import cancelling_faults

        yield from cancelling_faults(auction)
