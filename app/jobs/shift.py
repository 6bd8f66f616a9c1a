"""The jobs that a worker runs for one ticket: as a rule just one, but a day is priced while the next is cleared."""

from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from threading import Event

import sqlalchemy as sa

from app.jobs import leases
from app.jobs.attempt import Attempt
from app.jobs.leases import Lease
from app.jobs.queue import take_ticket
from app.settings import Settings
from app.store.outages import UNAVAILABLE

# An idle worker takes a new ticket well within this time, and so comes first.
_GLANCE_S = 0.1


class Shift:
    """A job that has let a follower start has only its prices left. Beside it, the next job in turn may run."""

    def __init__(self, database: sa.Engine, settings: Settings, stopping: Event, may_go_on: Callable[[], bool]) -> None:
        self._database, self._settings, self._stopping, self._may_go_on = database, settings, stopping, may_go_on
        self._slots = min(settings.threads, 2)
        self._running: dict[Future[None], Attempt] = {}

    def run(self, ticket: int) -> None:
        """Until no job is running."""
        with self._database.begin() as connection:
            lease = leases.claim(connection, ticket)
        with ThreadPoolExecutor(self._slots) as threads:
            while lease is not None or self._running:
                if lease is not None:
                    attempt = Attempt(self._database, lease, self._settings, self._stopping)
                    self._running[threads.submit(attempt.run)] = attempt
                had_room = self._has_room()
                for ended in wait(self._running, _GLANCE_S, FIRST_COMPLETED).done:
                    del self._running[ended]
                    ended.result()
                lease = self._claim_next() if had_room and self._has_room() else None

    def _has_room(self) -> bool:
        are_pricing = all(attempt.has_passed_on for attempt in self._running.values())
        return 0 < len(self._running) < self._slots and are_pricing and self._may_go_on()

    def _claim_next(self) -> Lease | None:
        try:
            with self._database.begin() as connection:
                ticket = take_ticket(connection)
                return None if ticket is None else leases.claim(connection, ticket)
        except UNAVAILABLE:
            return None
