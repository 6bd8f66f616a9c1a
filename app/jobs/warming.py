"""Loading the engine into a worker's fork server, while telling the queued jobs what they are waiting for."""

import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from contextlib import suppress
from uuid import uuid4

import sqlalchemy as sa
import structlog

from app.jobs import isolation
from app.store.outages import UNAVAILABLE
from app.store.starting import STARTING, announce_start, withdraw_start

_ANNOUNCE_S = 0.5

log = structlog.get_logger()


class Warmer:
    def __init__(self, database: sa.Engine, stopping: threading.Event) -> None:
        self._database, self._stopping = database, stopping
        self._id, self._stage = uuid4(), STARTING
        isolation.preload("app.jobs.preload:load_engine", hear=self._note_stage)

    def warm_up(self) -> None:
        """Returns when the fork server is ready or the worker is stopping. Raises ChildDiedError if it cannot load."""
        if isolation.is_serving():
            return
        self._stage, logged = STARTING, STARTING
        loading = _in_background(lambda: isolation.wait_for_preload("app.jobs.solving"))
        while not (loading.done() or self._stopping.is_set()):
            if logged != self._stage:
                log.info(logged := self._stage)
            self._tell(lambda connection: announce_start(connection, self._id, self._stage))
            wait([loading], _ANNOUNCE_S)
        self._tell(lambda connection: withdraw_start(connection, self._id))
        if not self._stopping.is_set():
            loading.result()

    def _note_stage(self, stage: str) -> None:
        self._stage = stage

    def _tell(self, news: Callable[[sa.Connection], None]) -> None:
        """A database that is away or not yet migrated is the patrol's to report."""
        with suppress(sa.exc.DBAPIError, *UNAVAILABLE), self._database.begin() as connection:
            news(connection)


def _in_background(work: Callable[[], None]) -> Future[None]:
    """An executor's thread would hold up the exit of a worker that is stopped meanwhile."""
    outcome: Future[None] = Future()

    def run() -> None:
        try:
            work()
            outcome.set_result(None)
        except Exception as error:
            outcome.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return outcome
