"""Which rows of the results are wanted."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import Any

from app.market.auction import Auction
from app.market.families import families
from app.market.orders import Block


@dataclass(frozen=True)
class Selection:
    """A row must meet every filter that is given, by having any of its values."""

    agent: Collection[str] | None = None
    participant: Collection[str] | None = None
    zone: Collection[str] | None = None
    period: Collection[int] | None = None

    @property
    def given(self) -> dict[str, Collection[Any]]:
        """The values of each filter, by its name."""
        return {name: values for name, values in vars(self).items() if values is not None}

    @property
    def is_personal(self) -> bool:
        """Whether the rows are someone's own, and so may be handed to them."""
        return self.agent is not None or self.participant is not None

    def zones(self, auction: Auction) -> list[str]:
        """In the network's order."""
        return [zone for zone in auction.network.zones if self.has_zone(zone)]

    def periods(self, auction: Auction) -> list[int]:
        return [period for period in range(1, auction.periods + 1) if self.has_period(period)]

    def has_zone(self, zone: str) -> bool:
        return _among(zone, self.zone)

    def has_period(self, period: int) -> bool:
        return _among(period, self.period)

    def has_agent(self, agent: str, participant: str | None) -> bool:
        return _among(agent, self.agent) and _among(participant, self.participant)

    def orders(self, auction: Auction) -> Iterator[int]:
        """Their positions. `agent` takes an order by its own id, and a whole family by its first block's."""
        leaders = {} if self.agent is None else _family_leaders(auction)
        for position, order in enumerate(auction.orders):
            names = order.id, leaders.get(order.id, order.id)
            is_theirs = any(self.has_agent(name, order.participant) for name in names)
            if is_theirs and self.has_zone(auction.zone_of(order)):
                yield position


EVERY_ROW = Selection()


def _among(value: object, wanted: Collection[object] | None) -> bool:
    return wanted is None or value in wanted


def _family_leaders(auction: Auction) -> dict[str, str]:
    blocks = [order for order in auction.orders if isinstance(order, Block)]
    return {blocks[member].id: blocks[family[0]].id for family in families(blocks) for member in family}
