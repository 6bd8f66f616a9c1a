"""The solving process's use of the database: only under its lease, through outages, and beside the engine."""

import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextvars import copy_context
from typing import TypeVar

import sqlalchemy as sa
import structlog

from app.jobs import following, leases
from app.jobs.attempt import RETRY_PAUSE_S, Extension, PassedOn
from app.jobs.leases import Interruption, Lease
from app.jobs.locks import lock_owner, writer_name
from app.jobs.transitions import Ending
from app.store.database import open_database
from app.store.models import Progress
from app.store.outages import UNAVAILABLE, outage

Send = Callable[[Progress | Extension | PassedOn | Interruption | Ending], None]
Write = Callable[[sa.Connection], None]
Value = TypeVar("Value")

_LONGEST_PAUSE_S = 4.0
_MOST_WRITERS = 2
# The owner's lock is held for as long as a season takes to store or to delete.
_OWNER_WAIT_S = 120.0

log = structlog.get_logger()


class LeaseLostError(Exception):
    """The job was cancelled, deleted or given to another worker."""


class Storer:
    """Stores what it is handed on threads of its own, and keeps the worker informed.

    With two writers, one encodes a result while Postgres takes in the other's.
    """

    def __init__(self, send: Send, lease: Lease, database_url: str, writers: int) -> None:
        self._send, self._lease = send, lease
        self._database = open_database(database_url, writer_name(lease.auction_id))
        self._threads = ThreadPoolExecutor(min(writers, _MOST_WRITERS))
        self._last_in_order: list[Future[None]] = []
        self._since: list[Future[None]] = []
        self._failure: Exception | None = None
        self._handing_over, self._sending = threading.Lock(), threading.Lock()
        self._progress = leases.FIRST_STAGE
        self._outage: str | None = None
        self._spent_s: list[float] = []

    @property
    def storing_s(self) -> float:
        """Summed over the writers."""
        return sum(self._spent_s)

    def report(self, progress: Progress) -> None:
        """During an outage the job goes on showing what it waits for."""
        with self._sending:
            self._progress = progress
            if self._outage is None:
                self._send(progress)

    def store(self, write: Write, allowed_s: float = 0.0, *, in_order: bool = True) -> None:
        """Returns at once, or raises what an earlier write raised. Only writes not `in_order` overtake each other."""
        self._hand_over(self._pinned(write), allowed_s, in_order=in_order)

    def pass_on(self) -> None:
        """Once the allocation is stored, let the jobs that wait for it start. The worker is told if there are any."""

        def write(connection: sa.Connection) -> None:
            lock_owner(connection, self._lease.owner)
            if following.pass_on(connection, self._lease.auction_id):
                with self._sending:
                    self._send(PassedOn())

        # Not pinned, since the owner's lock comes before the auction's.
        self._hand_over(write, _OWNER_WAIT_S, in_order=False)

    def finish(self) -> None:
        """Wait until all is stored."""
        self._threads.shutdown()
        self._raise_failure()

    def transact(self, work: Callable[[sa.Connection], Value]) -> Value:
        """On the caller's thread. Raises LeaseLostError if the job is no longer this one's."""
        return self._commit(self._pinned(work))

    def _pinned(self, work: Callable[[sa.Connection], Value]) -> Callable[[sa.Connection], Value]:
        """A new row locks the parts that it refers to, and the auction must be locked before its parts."""

        def pin_and_work(connection: sa.Connection) -> Value:
            if not leases.pin(connection, self._lease):
                raise LeaseLostError
            return work(connection)

        return pin_and_work

    def _commit(self, work: Callable[[sa.Connection], Value]) -> Value:
        """Commit `work` only under the lease, which is checked last so that a long write does not block its renewal.

        An outage is waited out. The worker is told of it, so that an overrun is then no fault of the auction.
        """
        pause_s = RETRY_PAUSE_S
        while True:
            try:
                with self._database.begin() as connection:
                    value = work(connection)
                    if not leases.hold(connection, self._lease):
                        raise LeaseLostError
                break
            except UNAVAILABLE as error:
                self._note_outage(outage(error))
                time.sleep(pause_s)
                pause_s = min(2 * pause_s, _LONGEST_PAUSE_S)
        self._note_outage(None)
        return value

    def _hand_over(self, write: Write, allowed_s: float, *, in_order: bool) -> None:
        self._raise_failure()
        with self._handing_over:
            after = [*self._last_in_order, *(self._since if in_order else ())]
            stored = self._threads.submit(copy_context().run, self._store, write, allowed_s, after)
            if in_order:
                self._last_in_order, self._since = [stored], []
            else:
                self._since.append(stored)

    def _store(self, write: Write, allowed_s: float, after: list[Future[None]]) -> None:
        """The worker's clock stops for up to `allowed_s`, so that a large result found just in time is not lost."""
        wait(after)
        if self._failure is not None:
            # No result may be stored without its allocation.
            return
        began = time.monotonic()
        try:
            self._extend(allowed_s)
            self._commit(write)
            spent_s = time.monotonic() - began
            self._extend(min(spent_s - allowed_s, 0.0))
            self._spent_s.append(spent_s)
        except Exception as error:
            self._failure = error

    def _extend(self, seconds: float) -> None:
        with self._sending:
            self._send(Extension(seconds))

    def _note_outage(self, reason: str | None) -> None:
        """With None, that there is none."""
        with self._sending:
            if reason == self._outage:
                return
            self._outage = reason
            if reason is None:
                self._send(self._progress)
            else:
                log.warning("job is waiting", reason=reason)
                self._send(Interruption(reason))

    def _raise_failure(self) -> None:
        if self._failure is not None:
            raise self._failure
