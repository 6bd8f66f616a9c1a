"""Results are stored beside the engine, in order, and nothing follows a write that failed."""

import threading

import pytest
import sqlalchemy as sa

from app.jobs import intake, leases
from app.jobs.asking import MoreRules
from app.jobs.corrections import remove
from app.jobs.leases import Interruption
from app.jobs.locks import seize
from app.jobs.storing import LeaseLostError, Storer
from app.market.analyses import Analysis
from app.market.parsing import parse_auction
from app.market.results import BillRange
from app.settings import Settings
from app.store import analyses
from app.store.database import open_database
from app.store.models import Progress
from app.store.requests import pack, read_auction
from app.store.tables import asked_rules, auctions
from app.store.warnings import add_warnings, read_warnings
from benchmarks.processes import eventually
from tests.support.client import example
from tests.support.postgres import query


class Running:
    """A job that has been claimed, with its storer and what that has told the worker."""

    def __init__(self, url):
        self.database, self.sent = open_database(url, "test", pooled=False), []
        with self.database.begin() as connection:
            self.id = intake.submit(connection, "me", pack(parse_auction(example())), None, Settings())
            lease = leases.claim(connection, connection.scalar(sa.text("SELECT ticket FROM auctions")))
        self.storer = Storer(self.sent.append, lease, url, writers=2)

    def store(self, sentence, first=lambda: None, in_order=True):
        self.storer.store(
            lambda connection: (first(), add_warnings(connection, self.id, [sentence])), in_order=in_order
        )

    def stored(self):
        with self.database.connect() as connection:
            return read_warnings(connection, self.id)

    def ask(self, question):
        with self.database.begin() as connection:
            intake.ask(connection, "me", self.id, question, Settings())

    def interruptions(self):
        return [message for message in self.sent if isinstance(message, Interruption)]


def until_someone_waits_for_a_lock(url):
    waiting = "SELECT 1 FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'"
    eventually(lambda: query(url, waiting), "a transaction to wait for a lock")


@pytest.fixture
def job(database_url):
    return Running(database_url)


def test_the_engine_goes_on_while_its_results_are_stored_in_order(job):
    may_write = threading.Event()
    job.store("first", lambda: may_write.wait(60))
    job.store("second")
    assert job.stored() == []
    may_write.set()
    job.storer.finish()
    assert job.stored() == ["first", "second"]


def test_two_results_are_stored_side_by_side_but_not_before_their_allocation(job):
    all_handed_over, both_writing, seen = threading.Event(), threading.Barrier(2, timeout=60), []
    job.store("allocation", lambda: all_handed_over.wait(60))
    for rule in ("ip", "chp"):
        job.store(rule, lambda: (seen.append(job.stored()), both_writing.wait()), in_order=False)
    all_handed_over.set()
    job.storer.finish()
    assert seen == [["allocation"], ["allocation"]]
    assert sorted(job.stored()) == ["allocation", "chp", "ip"]


def test_a_failed_write_fails_the_job_and_nothing_is_stored_after_it(job):
    all_handed_over = threading.Event()
    job.store("first")
    job.store("second", lambda: all_handed_over.wait(60) / 0)
    job.store("third")
    all_handed_over.set()
    with pytest.raises(ZeroDivisionError):
        job.storer.finish()
    assert job.stored() == ["first"]


def test_a_cancelled_job_stores_nothing(job):
    with job.database.begin() as connection:
        intake.cancel(connection, "me", job.id)
    job.store("late")
    with pytest.raises(LeaseLostError):
        job.storer.finish()
    assert job.stored() == []


def test_a_job_that_is_deleted_before_it_has_read_its_auction_has_lost_its_lease(job):
    with job.database.begin() as connection:
        intake.delete(connection, "me", job.id)
    with pytest.raises(LeaseLostError):
        job.storer.transact(lambda connection: read_auction(connection, job.id))


def test_the_engine_s_progress_does_not_hide_an_outage(job):
    pricing, tries = Progress(stage="pricing", gap=None), []

    def fail_once_then_make_progress():
        tries.append(None)
        if len(tries) == 1:
            raise sa.exc.OperationalError(None, None, OSError())
        job.storer.report(pricing)
        job.sent.append("the write goes through")

    job.store("in the end", fail_once_then_make_progress)
    job.storer.finish()
    outage, *after = (message for message in job.sent if isinstance(message, Interruption | Progress | str))
    assert isinstance(outage, Interruption)
    assert (after, job.stored()) == (["the write goes through", pricing], ["in the end"])


def test_a_question_asked_again_while_its_finding_is_stored_does_not_deadlock(job, database_url):
    question, finding, is_written = MoreRules(price_ranges=True), BillRange(low=1, high=2), threading.Event()
    job.ask(question)

    def write(connection):
        analyses.write_finding(connection, job.id, Analysis("chp", "price_ranges"), finding)
        if not is_written.is_set():
            is_written.set()
            until_someone_waits_for_a_lock(database_url)

    job.storer.store(write)
    assert is_written.wait(60)
    job.ask(question)
    job.storer.finish()
    assert job.interruptions() == []
    with job.database.connect() as connection:
        assert analyses.read_findings(connection, [job.id]) == {(job.id, "chp"): [finding]}


def test_a_result_that_comes_while_its_auction_is_deleted_does_not_deadlock(job, database_url):
    refer_to_the_rule = asked_rules.select().with_for_update(read=True, key_share=True)  # As a new pricing does.
    with job.database.begin() as deleting:
        seize(deleting, "me", auctions.c.id == job.id, to_delete=True)
        job.storer.store(lambda connection: connection.execute(refer_to_the_rule))
        until_someone_waits_for_a_lock(database_url)
        remove(deleting, "me", [job.id])
    with pytest.raises(LeaseLostError):
        job.storer.finish()
    assert job.interruptions() == []
