"""Results out, as CSV tables and as a report."""

import io
from collections.abc import Sequence
from typing import Annotated
from uuid import UUID

from fastapi import APIRouter, Query, Response
from fastapi.responses import HTMLResponse, StreamingResponse
from pydantic import Field

from app.api.access import Owner
from app.api.context import Service
from app.api.offload import offload
from app.api.parameters import AuctionId
from app.api.problems import documented
from app.formats.exports import TABLES_BY_RULE, Table, export_csv
from app.market.results import Results
from app.report.page import render_report
from app.store.auctions import require_owned
from app.store.database import open_database, snapshot
from app.store.reading import read_results

router = APIRouter(tags=["files"], responses=documented(409, 413))

_PIECE_BYTES = 2**20

Rules = Annotated[
    list[Annotated[str, Field(pattern=r"^[A-Za-z0-9][A-Za-z0-9_-]{0,63}$")]] | None,
    Query(alias="rule", description="Only this rule, or these posted prices. May be repeated."),
]


class CsvResponse(StreamingResponse):
    media_type = "text/csv"


@router.get("/v1/auctions/{id}/exports/{table}.csv", response_class=CsvResponse)
async def export_table(
    service: Service, owner: Owner, auction_id: AuctionId, table: Table, rules: Rules = None
) -> Response:
    """The results stored so far, as a tidy table."""
    content = await offload(service, _export, service.settings.dsn, owner, auction_id, table, rules)
    headers = {"Content-Disposition": f'attachment; filename="{table}.csv"', "Content-Length": str(len(content))}
    # A grid's table is hundreds of MB, which the server would copy if it were sent whole.
    pieces = (content[start : start + _PIECE_BYTES] for start in range(0, len(content), _PIECE_BYTES))
    return CsvResponse(pieces, headers=headers)


@router.get("/v1/auctions/{id}/report", response_class=HTMLResponse)
async def get_report(service: Service, owner: Owner, auction_id: AuctionId) -> Response:
    """One page that compares the rules priced so far. It is self-contained, and works offline once saved."""
    return HTMLResponse(await offload(service, _report, service.settings.dsn, owner, auction_id))


def _report(url: str, owner: str, auction_id: UUID) -> bytes:
    return render_report(_results(url, owner, auction_id, None, preferred=True)).encode()


def _export(url: str, owner: str, auction_id: UUID, table: Table, rules: list[str] | None) -> bytes:
    results = _results(url, owner, auction_id, rules if table in TABLES_BY_RULE else (), preferred=False)
    content = io.BytesIO()
    content.writelines(piece.encode() for piece in export_csv(table, results))
    return content.getvalue()


def _results(url: str, owner: str, auction_id: UUID, rules: Sequence[str] | None, *, preferred: bool) -> Results:
    with snapshot(open_database(url, "hullprice export")) as connection:
        require_owned(connection, owner, auction_id)
        return read_results(connection, auction_id, rules, preferred=preferred)
