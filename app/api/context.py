"""What the routes of one API process share."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Annotated
from uuid import UUID

import anyio
import sqlalchemy as sa
from fastapi import Depends, Request

from app.api.readiness import ReadinessCheck
from app.api.uploads import Uploads
from app.api.waiting import Endings
from app.settings import Settings
from app.store.auctions import require_owned
from app.store.database import open_database, snapshot


class Context:
    def __init__(self, settings: Settings, closing: Callable[[], bool], worker_fault: Callable[[], str | None]) -> None:
        self.settings, self.closing = settings, closing
        self.database = open_database(settings.dsn, "hullprice api")
        # A new connection for each probe times out on a server that has frozen, where a pooled one would hang.
        self.probe = open_database(settings.dsn, "hullprice probe", pooled=False)
        self.readiness = ReadinessCheck(settings.lease_s, worker_fault)
        self.endings = Endings(settings.dsn)
        # These bound the process's memory, however many clients send at once.
        self.uploads = Uploads(settings)
        self.children = anyio.CapacityLimiter(4)

    @contextmanager
    def reading(self, owner: str, auction_id: UUID) -> Iterator[sa.Connection]:
        """A snapshot in which the auction exists and is the owner's."""
        with snapshot(self.database) as connection:
            require_owned(connection, owner, auction_id)
            yield connection


@contextmanager
def reading_apart(url: str, owner: str, auction_id: UUID) -> Iterator[sa.Connection]:
    """`Context.reading` for work that is offloaded, whose process has no pool of connections."""
    with snapshot(open_database(url, "hullprice export")) as connection:
        require_owned(connection, owner, auction_id)
        yield connection


async def _context(request: Request) -> Context:
    context: Context = request.state.context
    return context


Service = Annotated[Context, Depends(_context)]
