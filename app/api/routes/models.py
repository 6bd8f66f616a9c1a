"""The allocation's model and its solution, for another solver."""

from collections.abc import Callable
from pathlib import Path
from typing import Any
from uuid import UUID

from fastapi import APIRouter, Response
from fastapi.responses import StreamingResponse

from app.api.access import Owner
from app.api.context import Context, Service, reading_apart
from app.api.downloads import CsvResponse, download
from app.api.offload import offload
from app.api.parameters import AuctionId
from app.api.problems import documented
from app.api.scratch import scratch_folder
from app.market.model_files import SOLUTION_FILE, ModelFormat
from app.store.reading import read_allocation
from app.store.requests import read_auction

router = APIRouter(tags=["files"], responses=documented(409, 413))


class ModelResponse(StreamingResponse):
    media_type = "application/octet-stream"


AS_A_FILE: dict[int | str, dict[str, Any]] = {
    200: {"content": {ModelResponse.media_type: {"schema": {"type": "string", "format": "binary"}}}}
}


@router.get("/v1/auctions/{id}/exports/model.{format}", response_class=ModelResponse, responses=AS_A_FILE)
async def export_model(service: Service, owner: Owner, auction_id: AuctionId, format: ModelFormat) -> Response:
    """The allocation's MILP, which minimises minus the welfare: in the LP or the MPS format, or as a linopy model."""
    return await file_from_child(service, ModelResponse, f"model.{format}", _write, owner, auction_id)


@router.get(f"/v1/auctions/{{id}}/exports/{SOLUTION_FILE}", response_class=CsvResponse)
async def export_solution(service: Service, owner: Owner, auction_id: AuctionId) -> Response:
    """The cleared value of each of the model's variables."""
    return await file_from_child(service, CsvResponse, SOLUTION_FILE, _write, owner, auction_id)


async def file_from_child(
    service: Context, kind: type[StreamingResponse], name: str, write: Callable[..., bool], *arguments: object
) -> Response:
    """`write` gets the database's URL, then the `arguments`, then the file's path."""
    with scratch_folder() as scratch:
        await offload(service, write, service.settings.dsn, *arguments, scratch / name)
        return download(kind, name, scratch / name)


def _write(url: str, owner: str, auction_id: UUID, path: Path) -> bool:
    """It runs in a child process, which is the only one of the API's that ever loads the engine."""
    with reading_apart(url, owner, auction_id) as connection:
        allocation, auction = read_allocation(connection, auction_id), read_auction(connection, auction_id)
    from app.studies.model_export import write_model

    write_model(auction, allocation, [path])
    return True
