"""Which auction each one follows, and the final state that it was handed.

A follower's request is stored as it was sent. The state is put beside it once there is one, so that the follower
can do without the other auction, and the follower's job then writes the state into the request.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any, Self
from uuid import UUID

import sqlalchemy as sa

from app.market.auction import Auction
from app.market.results import State
from app.market.state import begun_in
from app.store import asked
from app.store.auctions import named
from app.store.reading import read_allocation
from app.store.requests import PackedAuction, read_auction, read_terms, replace_request
from app.store.row_locks import lock_auction
from app.store.tables import allocations, auctions, followings
from app.store.warnings import add_warnings

HAS_ALLOCATION = sa.exists().where(allocations.c.auction_id == auctions.c.id)
_FINAL_STATE = allocations.c.details["final_state"]


@dataclass(frozen=True)
class Followed:
    """An auction as its followers know it."""

    id: UUID
    study: str | None
    day: str | None
    start: datetime | None

    @classmethod
    def of(cls, auction_id: UUID, packed: PackedAuction) -> Self:
        return cls(auction_id, packed.labels["study"], packed.labels["day"], packed.labels["start"])

    def __str__(self) -> str:
        return named(self.id, self.day)

    @property
    def columns(self) -> dict[str, Any]:
        return {f"followed_{name}": value for name, value in vars(self).items()}


LABELS = auctions.c["id", "study", "day", "start"]
FOLLOWED = followings.c["followed_id", "followed_study", "followed_day", "followed_start"]


@dataclass(frozen=True)
class Beginning:
    """What a stored request does not say yet."""

    follows: UUID
    state: State | None
    """None until the auction that it follows has an allocation."""

    def applied_to(self, auction: Auction) -> tuple[Auction, list[str]]:
        """With the warnings of what the state lacks."""
        if self.state is None:
            return auction.model_copy(update={"follows": self.follows}), []
        return begun_in(auction, self.state)


def link(connection: sa.Connection, followed_by_follower: dict[UUID, Followed]) -> None:
    rows = [{"auction_id": follower, **each.columns} for follower, each in followed_by_follower.items()]
    if rows:
        connection.execute(followings.insert().values(has_state=False), rows)


def relink(connection: sa.Connection, follower_ids: Sequence[UUID], followed: Followed) -> None:
    statement = followings.update().where(followings.c.auction_id.in_(follower_ids))
    connection.execute(statement.values(**followed.columns, has_state=False, state=None))


def hand_on_state(connection: sa.Connection, followed_id: UUID) -> list[UUID]:
    """To the followers that lack it, which it returns. There are none while it has no allocation."""
    statement = followings.update().where(
        followings.c.followed_id == followed_id,
        followings.c.followed_id == allocations.c.auction_id,
        ~followings.c.has_state,
    )
    return list(
        connection.scalars(statement.values(has_state=True, state=_FINAL_STATE).returning(followings.c.auction_id))
    )


def read_beginning(connection: sa.Connection, auction_id: UUID) -> Beginning | None:
    """None if the stored request says it all."""
    query = sa.select(*followings.c["followed_id", "has_state", "state"]).where(followings.c.auction_id == auction_id)
    if (row := connection.execute(query).first()) is None or (row.has_state and row.state is None):
        return None
    return Beginning(row.followed_id, State.model_validate(row.state) if row.has_state else None)


def read_as_asked(connection: sa.Connection, auction_id: UUID) -> Auction:
    """With any state that it was handed, and with the rules and options that were asked for since it was sent."""
    auction = read_auction(connection, auction_id)
    if (beginning := read_beginning(connection, auction_id)) is not None:
        auction, _ = beginning.applied_to(auction)
    options = read_terms(connection, auction_id).options
    return auction.model_copy(update={"rules": asked.rule_names(connection, auction_id), "options": options})


def read_begun(connection: sa.Connection, auction_id: UUID) -> Auction:
    """For a job: the auction, with any state that it was handed written into its stored request."""
    auction = read_auction(connection, auction_id)
    if (beginning := read_beginning(connection, auction_id)) is None:
        return auction
    auction, warnings = beginning.applied_to(auction)
    lock_auction(connection, auction_id)
    replace_request(connection, auction_id, auction)
    connection.execute(followings.update().where(followings.c.auction_id == auction_id).values(state=None))
    add_warnings(connection, auction_id, warnings)
    return auction


def lacks_final_state(connection: sa.Connection, owner: str, auction_id: UUID) -> bool:
    """Whether its allocation is one of a release before 0.4.0, which stored none."""
    query = sa.select(_FINAL_STATE.is_(None)).select_from(auctions.join(allocations))
    return bool(connection.scalar(query.where(auctions.c.id == auction_id, auctions.c.owner == owner)))


def store_final_state(connection: sa.Connection, auction_id: UUID) -> None:
    """For such an allocation. This reads the whole auction."""
    one = allocations.c.auction_id == auction_id
    details = connection.execute(sa.select(allocations.c.details).where(one)).scalar_one()
    state = read_allocation(connection, auction_id).model_dump(include={"final_state"})
    connection.execute(allocations.update().where(one).values(details=details | state))


def held_up_by(connection: sa.Connection, auction_id: UUID) -> Sequence[sa.Row[*tuple[Any, ...]]]:
    """Those that have no state for want of its own, nearest first: `id`, `day`, `status` and what each follows."""
    stateless = sa.select(followings.c.auction_id).where(~followings.c.has_state)
    nearest = stateless.add_columns(sa.literal(1).label("depth")).where(followings.c.followed_id == auction_id)
    chain = nearest.cte(recursive=True)
    chain = chain.union_all(
        stateless.add_columns(chain.c.depth + 1).join(chain, followings.c.followed_id == chain.c.auction_id)
    )
    query = sa.select(*auctions.c["id", "day", "status"], *FOLLOWED).select_from(auctions.join(followings))
    query = query.join(chain, chain.c.auction_id == auctions.c.id)
    return connection.execute(query.order_by(chain.c.depth, auctions.c.created_at)).all()


def ancestors(connection: sa.Connection, auction_id: UUID) -> set[UUID]:
    """The auction that it follows, the one that that follows, and so on."""
    followed = sa.select(followings.c.followed_id)
    chain = followed.where(followings.c.auction_id == auction_id).cte(recursive=True)
    chain = chain.union(followed.join(chain, followings.c.auction_id == chain.c.followed_id))
    return set(connection.scalars(sa.select(chain.c.followed_id)))
