"""Waking the requests that wait for a job to end."""

import asyncio
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from uuid import UUID

import psycopg

from app.jobs.transitions import ENDED_CHANNEL
from app.store.database import connection_string
from app.store.sessions import pin_async


class Endings:
    def __init__(self, url: str) -> None:
        self._target = connection_string(url, "hullprice listener")
        self._waiting: dict[str, set[asyncio.Event]] = {}

    async def listen(self) -> None:
        """For ever. Waiting requests also poll, so an ending that falls in an outage is only noticed later."""
        while True:
            with suppress(psycopg.Error):
                async with await psycopg.AsyncConnection.connect(self._target, autocommit=True) as connection:
                    await pin_async(connection)
                    await connection.execute(f"LISTEN {ENDED_CHANNEL}")
                    async for notification in connection.notifies():
                        for event in self._waiting.get(notification.payload, ()):
                            event.set()
            await asyncio.sleep(0.5)

    @contextmanager
    def watch(self, auction_id: UUID) -> Iterator[asyncio.Event]:
        event, key = asyncio.Event(), str(auction_id)
        self._waiting.setdefault(key, set()).add(event)
        try:
            yield event
        finally:
            self._waiting[key].remove(event)
            if not self._waiting[key]:
                del self._waiting[key]
