"""A study's page and exports over a year: `python -m benchmarks.study RTS_Data.zip`.

One day of the file is solved under six rules, and its stored rows are copied to make 366 days.
"""

import sys
import tempfile
from datetime import date
from pathlib import Path
from typing import Any
from uuid import UUID, uuid4

import httpx
import sqlalchemy as sa

from app.formats.result_tables import TABLES
from app.store import tables
from app.store.database import open_database
from app.store.embedded.server import running_url
from benchmarks.processes import Command, timed

DAYS = 366
FIRST = date(2020, 1, 14)
"""A windy day, on which lines are congested."""
ROUTES = ("", "/report", "/days.csv", "/accounts?rule=chp&by=technology", *(f"/exports/{name}.csv" for name in TABLES))


def _solved_day(client: httpx.Client, file: Path) -> UUID:
    imported = client.post(f"/v1/imports/rts-gmlc?first={FIRST}&periods=48", content=file.read_bytes())
    terms = {"study": "year", "day": "1", "look_ahead": 24, "options": {"prove": False}}
    state = client.post("/v1/auctions", json=imported.raise_for_status().json()["auction"] | terms).json()
    while state["status"] in ("queued", "running"):
        state = client.get(f"/v1/auctions/{state['id']}?wait=60").json()
    if state["status"] != "succeeded":
        raise RuntimeError(state["error"])
    return UUID(state["id"])


def _copy(connection: sa.Connection, original: UUID, days_later: int) -> None:
    copy = sa.literal(uuid4())
    start = tables.auctions.c.start + sa.func.make_interval(0, 0, 0, days_later)
    for table in tables.metadata.sorted_tables:
        changes: dict[str, sa.ColumnElement[Any]]
        if table is tables.auctions:
            key, changes = table.c.id, {"id": copy, "day": sa.literal(str(1 + days_later)), "start": start}
        elif "auction_id" in table.c:
            key, changes = table.c.auction_id, {"auction_id": copy}
        else:
            continue
        columns = [column for column in table.c if column.computed is None]
        rows = sa.select(*(changes.get(column.name, column) for column in columns)).where(key == original)
        connection.execute(table.insert().from_select(columns, rows))


def measure(client: httpx.Client) -> None:
    for route in ROUTES:
        with timed(f"study{route}"), client.stream("GET", f"/v1/studies/year{route}") as answer:
            size = sum(map(len, answer.raise_for_status().iter_raw()))
        print(f"{'':40} {size / 1e6:5.1f} MB")


def main(file: Path, folder: Path) -> None:
    with (
        Command(folder / "log", "serve", "--port=0", "--data-dir", folder) as service,
        httpx.Client(base_url=service.url, timeout=600, trust_env=False) as client,
    ):
        original = _solved_day(client, file)
        with open_database(running_url(folder) or "", "benchmark").begin() as connection:
            for days_later in range(1, DAYS):
                _copy(connection, original, days_later)
            connection.exec_driver_sql("ANALYZE")
        measure(client)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(sys.argv[1]), Path(scratch))
