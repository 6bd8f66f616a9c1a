"""The worker: it takes one ticket at a time, and puts back the jobs of workers that have gone silent."""

import asyncio
import threading
import time
from collections.abc import Callable
from contextlib import suppress

import procrastinate
import sqlalchemy as sa
import structlog

from app.jobs import leases
from app.jobs.isolation import ChildDiedError, is_serving
from app.jobs.queue import TASK, sweep_tickets
from app.jobs.shift import Shift
from app.jobs.warming import Warmer
from app.settings import Settings
from app.store.database import connection_string, open_database
from app.store.outages import UNAVAILABLE, outage, require_writable
from app.store.schema import schema_fault
from app.store.sessions import pin_async

# A notification brings a job at once. Polling covers for one that is missed.
_POLL_S = 0.5

log = structlog.get_logger()


class Worker:
    def __init__(self, settings: Settings) -> None:
        self.stopping = threading.Event()
        self._settings = settings
        self._database = open_database(settings.dsn, "hullprice worker", idle_limit_s=settings.lease_s)
        self._connected = threading.Event()
        self._disconnections = 0
        self._warmer = Warmer(self._database, self.stopping)
        self._engine_failure: ChildDiedError | None = None

    def run(self, when_loaded: Callable[[], None]) -> None:
        """Until `stopping` is set, when a running job is handed back. Raises ChildDiedError without an engine."""
        self._warmer.warm_up()
        when_loaded()
        threading.Thread(target=self._patrol, daemon=True).start()
        while not self.stopping.is_set():
            if not self._connected.wait(_POLL_S):
                continue
            try:
                asyncio.run(self._consume())
            except (procrastinate.exceptions.ConnectorException, *UNAVAILABLE) as error:
                log.warning("worker lost its place in the queue and will rejoin", reason=outage(error))
                self.stopping.wait(_POLL_S)
        if self._engine_failure is not None:
            raise self._engine_failure
        log.info("worker stopped")

    async def _consume(self) -> None:
        """Until an outage, since procrastinate's worker then stops listening without a word. A job runs on."""
        disconnections, lease_s = self._disconnections, self._settings.lease_s
        target = connection_string(self._settings.dsn, "hullprice queue")
        connector = procrastinate.PsycopgConnector(conninfo=target, configure=pin_async, min_size=1, timeout=3)
        queue = procrastinate.App(connector=connector)
        queue.task(name=TASK, pass_context=True)(self._solve)
        async with queue.open_async():
            working = asyncio.create_task(
                queue.run_worker_async(
                    install_signal_handlers=False,
                    delete_jobs="always",
                    fetch_job_polling_interval=_POLL_S,
                    update_heartbeat_interval=lease_s / 3,
                    stalled_worker_timeout=2 * lease_s,
                )
            )
            log.info("worker ready", threads=self._settings.threads)
            while not (working.done() or self.stopping.is_set() or self._disconnections != disconnections):
                await asyncio.wait([working], timeout=0.1)
            working.cancel()
            with suppress(asyncio.CancelledError):
                await working

    def _solve(self, context: procrastinate.JobContext, /, **_arguments_of_an_old_ticket: str) -> None:
        """A ticket that comes to nothing here is replaced by the patrol, and its job keeps its place."""
        assert context.job.id is not None
        disconnections = self._disconnections

        def may_go_on() -> bool:
            """After an outage it must rejoin the queue, and a lost fork server must be replaced."""
            return self._disconnections == disconnections and is_serving() and not self.stopping.is_set()

        try:
            # A fork server that was lost is replaced on no job's time.
            self._warmer.warm_up()
            if not self.stopping.is_set():
                Shift(self._database, self._settings, self.stopping, may_go_on).run(context.job.id)
        except ChildDiedError as error:
            self._engine_failure = error
            self.stopping.set()
        except UNAVAILABLE as error:
            log.warning("worker could not start a job", reason=outage(error))

    def _patrol(self) -> None:
        reported = None
        while not self.stopping.is_set():
            trouble = None
            try:
                with self._database.connect() as connection:
                    trouble = schema_fault(connection)
                    connection.commit()
                    if trouble is None:
                        require_writable(connection)
                        reported = None
                        self._connected.set()
                        self._reap_until_stopped(connection)
            except UNAVAILABLE as error:
                trouble = outage(error)
                self._disconnections += 1
            except Exception:
                log.exception("worker could not check for abandoned jobs")
            self._connected.clear()
            if trouble not in (None, reported):
                log.warning("worker is waiting", reason=trouble)
                reported = trouble
            self.stopping.wait(_POLL_S)

    def _reap_until_stopped(self, connection: sa.Connection) -> None:
        """On one connection throughout, so that even the quickest restart of the database is noticed."""
        lease_s = self._settings.lease_s
        # After an outage every lease looks stale, so its holder gets time to renew it.
        patient_until = time.monotonic() + (lease_s if self._disconnections else 0)
        while not self.stopping.wait(1):
            sweep_tickets(connection)
            connection.commit()
            while time.monotonic() > patient_until and (auction_id := leases.reap(connection, lease_s)):
                connection.commit()
                log.warning("job taken from a silent worker", auction_id=str(auction_id))
            connection.commit()
