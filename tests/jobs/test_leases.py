"""The moments between two steps of a worker, which killing a real one seldom hits."""

import pytest
import sqlalchemy as sa

from app.jobs import intake, leases
from app.jobs.transitions import Ending, failure
from app.market.parsing import parse_auction
from app.settings import Settings
from app.store.auctions import read_state
from app.store.database import open_database
from app.store.requests import pack
from tests.support.client import example


@pytest.fixture
def connection(database_url):
    with open_database(database_url, "test", pooled=False).connect() as connection:
        yield connection


@pytest.fixture
def auction_id(connection):
    return intake.submit(connection, "me", pack(parse_auction(example())), None, Settings())


def ticket(connection):
    return connection.scalar(sa.text("SELECT ticket FROM auctions"))


def go_silent(connection):
    connection.execute(sa.text("UPDATE auctions SET heartbeat_at = now() - interval '1 minute'"))


def test_a_ticket_is_good_once(connection, auction_id):
    assert leases.claim(connection, ticket(connection)).attempt == 1
    assert leases.claim(connection, ticket(connection)) is None


def test_an_old_lease_can_change_nothing_while_another_worker_runs_the_job(connection, auction_id):
    old = leases.claim(connection, ticket(connection))
    assert leases.reap(connection, 30) is None
    go_silent(connection)
    assert leases.reap(connection, 30) == auction_id
    new = leases.claim(connection, ticket(connection))
    state = read_state(connection, "me", auction_id)

    assert not leases.hold(connection, old)
    assert not leases.renew(connection, old, leases.FIRST_STAGE)
    for result in (Ending("succeeded"), failure("internal", "late"), leases.Interruption("late")):
        assert not leases.release(connection, old, result)
    assert read_state(connection, "me", auction_id) == state
    assert leases.hold(connection, new)


@pytest.mark.parametrize("loss", ["UPDATE procrastinate_jobs SET status = 'doing'", "DELETE FROM procrastinate_jobs"])
def test_a_job_whose_ticket_was_taken_and_never_used_is_queued_again(connection, auction_id, loss):
    age = sa.text("UPDATE procrastinate_events SET at = now() - interval '1 hour'")
    first = ticket(connection)
    connection.execute(age)
    assert leases.reap(connection, 30) is None
    connection.execute(sa.text(loss))
    connection.execute(age)
    assert leases.reap(connection, 30) == auction_id
    assert leases.claim(connection, first) is None
    assert leases.claim(connection, ticket(connection)).attempt == 1


def test_a_job_that_takes_down_three_workers_fails(connection, auction_id):
    for _ in range(3):
        leases.claim(connection, ticket(connection))
        go_silent(connection)
        assert leases.reap(connection, 30) == auction_id
    state = read_state(connection, "me", auction_id)
    assert (state.status, state.error.code) == ("failed", "internal")
    assert "worker stopped responding" in state.error.detail
