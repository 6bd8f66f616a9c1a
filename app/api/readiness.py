"""Whether an auction sent now would be stored and solved."""

import math
import time
from collections.abc import Callable
from typing import NoReturn

import sqlalchemy as sa
import structlog

from app.api.problems import RETRY_AFTER, ProblemError
from app.jobs.leases import is_waiting_for_room
from app.jobs.queue import live_workers
from app.store.outages import DISK_FULL, UNAVAILABLE, outage, require_writable
from app.store.schema import schema_fault

# An API that is not ready is sent no requests, so it cannot wait for one to succeed before it forgets.
_MEMORY_S = 10.0

log = structlog.get_logger()


class ReadinessCheck:
    def __init__(self, lease_s: float, worker_fault: Callable[[], str | None]) -> None:
        self._lease_s, self._worker_fault = lease_s, worker_fault
        self._disk_full_at = -math.inf

    def note(self, error: Exception) -> None:
        """What a request met. A disk may have room for the probe's small file, and none for an auction."""
        if isinstance(error, UNAVAILABLE) and outage(error) == DISK_FULL:
            self._disk_full_at = time.monotonic()

    def require_ready(self, database: sa.Engine) -> int:
        """The number of live workers. What the database refuses outright is raised as it is."""
        if time.monotonic() - self._disk_full_at < _MEMORY_S:
            _refuse(DISK_FULL)
        with database.connect() as connection:
            if fault := schema_fault(connection):
                _refuse(fault)
            require_writable(connection)
            if is_waiting_for_room(connection, self._lease_s):
                _refuse(DISK_FULL)
            if fault := self._worker_fault():
                _refuse(fault)
            return live_workers(connection, self._lease_s)


def _refuse(reason: str) -> NoReturn:
    log.warning("not ready", reason=reason)
    raise ProblemError(503, reason, RETRY_AFTER)
