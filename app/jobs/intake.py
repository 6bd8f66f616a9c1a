"""What a client can do to an auction's job. Each function runs in its caller's transaction."""

from collections.abc import Sequence
from uuid import UUID, uuid4

import sqlalchemy as sa

from app.jobs.queue import issue_ticket, withdraw_ticket
from app.jobs.transitions import Ending, announce_end, end, evict_writers, requeue
from app.market.auction import ALL_RULES, PostedPrices, Rule
from app.market.checks.terms import posted_price_faults, rule_faults
from app.market.fields import per_period
from app.market.parsing import refuse_any
from app.settings import Settings
from app.store import asked
from app.store.auctions import require_owned
from app.store.errors import ConflictError, NotFoundError
from app.store.models import ACTIVE, Status
from app.store.reading import require_allocation
from app.store.requests import PackedAuction, read_terms
from app.store.tables import auctions, requests


class QueueFullError(Exception):
    """The owner has as many jobs waiting as it may."""


def submit(connection: sa.Connection, owner: str, packed: PackedAuction, key: str | None, settings: Settings) -> UUID:
    """Store the auction and queue its job, or find the one that came first with this idempotency key."""
    _take_turn(connection, owner)
    if key is not None and (first := _sent_before(connection, owner, key, packed)):
        return first
    _require_room(connection, owner, settings)
    auction_id, now = uuid4(), sa.func.clock_timestamp()
    job = {"status": "queued", "ticket": issue_ticket(connection), "attempts": 0, "timings_s": {}}
    row = {
        "id": auction_id,
        "owner": owner,
        "idempotency_key": key,
        "warnings": packed.warnings,
        **packed.labels,
        **job,
    }
    connection.execute(auctions.insert().values(created_at=now, queued_at=now), row)
    request = {"sha256": packed.sha256, "json_gzip": packed.json_gzip, "terms": packed.terms}
    connection.execute(requests.insert(), {"auction_id": auction_id, **request})
    asked.ask(connection, auction_id, packed.rules)
    for posted in packed.prices:
        post_prices(connection, owner, auction_id, posted, settings)
    return auction_id


def ask_rules(
    connection: sa.Connection, owner: str, auction_id: UUID, rules: Sequence[Rule], settings: Settings
) -> UUID:
    status = require_owned(connection, owner, auction_id, lock=True)
    refuse_any(rule_faults(read_terms(connection, auction_id), rules))
    # An earlier release took any name for posted prices that was not yet a rule's.
    if taken := set(rules).intersection(asked.posted_names(connection, auction_id)):
        raise ConflictError(f"prices were posted as {min(taken)!r} before that was a rule: delete them first")
    asked.ask(connection, auction_id, rules)
    _queue_pending(connection, owner, auction_id, status, settings)
    return auction_id


def post_prices(
    connection: sa.Connection, owner: str, auction_id: UUID, posted: PostedPrices, settings: Settings
) -> UUID:
    status = require_owned(connection, owner, auction_id, lock=True)
    terms = read_terms(connection, auction_id)
    refuse_any(posted_price_faults(terms, posted))
    if earlier := asked.read_posted(connection, auction_id, [posted.name]):
        if _spelt_out(earlier[0], terms.periods) != _spelt_out(posted, terms.periods):
            raise ConflictError(f"other prices were posted as {posted.name!r}: delete them, or choose another name")
    elif len(asked.posted_names(connection, auction_id)) >= settings.max_posted_prices:
        raise ConflictError(f"the auction's posted prices are at {settings.describe('max_posted_prices')}")
    asked.ask(connection, auction_id, [posted.name], posted)
    _queue_pending(connection, owner, auction_id, status, settings)
    return auction_id


def delete_prices(connection: sa.Connection, owner: str, auction_id: UUID, name: str) -> None:
    status = require_owned(connection, owner, auction_id, lock=True)
    if name not in asked.posted_names(connection, auction_id):
        if name in ALL_RULES:
            raise ConflictError(f"{name!r} is a built-in rule: only posted prices can be deleted")
        raise NotFoundError(f"no prices are posted as {name!r}")
    # A job that has read these prices would store their result under whatever was next posted by that name.
    if status in ACTIVE:
        raise ConflictError(f"the auction's job is {status}: wait for it to end, or cancel it, and then delete")
    asked.remove(connection, auction_id, name)


def cancel(connection: sa.Connection, owner: str, auction_id: UUID) -> None:
    """Results already stored stay. A job that has ended is left as it is."""
    if _seize(connection, owner, auction_id) in ACTIVE:
        end(connection, auction_id, Ending("cancelled"))


def delete(connection: sa.Connection, owner: str, auction_id: UUID) -> None:
    _seize(connection, owner, auction_id)
    withdraw_ticket(connection, auction_id)
    connection.execute(auctions.delete().where(auctions.c.id == auction_id))
    announce_end(connection, auction_id)


def _seize(connection: sa.Connection, owner: str, auction_id: UUID) -> Status:
    require_owned(connection, owner, auction_id)
    evict_writers(connection, auction_id)
    return require_owned(connection, owner, auction_id, lock=True)


def _queue_pending(connection: sa.Connection, owner: str, auction_id: UUID, status: Status, settings: Settings) -> None:
    """A job that is queued or running sees to pending rules itself."""
    if status in ACTIVE:
        return
    require_allocation(connection, auction_id)
    if asked.pending(connection, auction_id):
        _take_turn(connection, owner)
        _require_room(connection, owner, settings)
        requeue(connection, auction_id)


def _take_turn(connection: sa.Connection, owner: str) -> None:
    """One owner's submissions pass one at a time, so that its keys and its share of the queue are exact."""
    connection.execute(sa.select(sa.func.pg_advisory_xact_lock(sa.func.hashtextextended(f"owner {owner}", 0))))


def _sent_before(connection: sa.Connection, owner: str, key: str, packed: PackedAuction) -> UUID | None:
    query = sa.select(auctions.c.id, requests.c.sha256).join(requests)
    query = query.where(auctions.c.owner == owner, auctions.c.idempotency_key == key)
    first = connection.execute(query).first()
    if first is not None and first.sha256 != packed.sha256:
        raise ConflictError(f"this Idempotency-Key was used for another body, that of auction {first.id}")
    return None if first is None else first.id


def _require_room(connection: sa.Connection, owner: str, settings: Settings) -> None:
    waiting = sa.select(sa.func.count()).where(auctions.c.owner == owner, auctions.c.status == "queued")
    if connection.execute(waiting).scalar_one() >= settings.max_queued_jobs:
        raise QueueFullError(f"your queued jobs are at {settings.describe('max_queued_jobs')}")


def _spelt_out(posted: PostedPrices, periods: int) -> tuple[object, ...]:
    """A form in which one number for all periods equals the list that repeats it."""
    energy = {zone: per_period(series, periods) for zone, series in posted.prices.items()}
    reserves = {reserve: per_period(series, periods) for reserve, series in posted.reserve_prices.items()}
    spinning = None if posted.reserve_price is None else per_period(posted.reserve_price, periods)
    return energy, reserves, spinning
