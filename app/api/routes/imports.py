"""Other tools' files in."""

import json
from dataclasses import asdict
from typing import Annotated

from fastapi import APIRouter, Path, Query, Response

from app.api.bodies import BODY_PROBLEMS, Body, Received
from app.api.context import Service
from app.api.offload import offload
from app.api.problems import documented
from app.api.schemas import ImportedAuction
from app.formats.import_formats import FormatOrAuto
from app.formats.imports import ImportOptions, import_file
from app.formats.imports.detection import NativeRequest, detect
from app.formats.imports.native import read_native
from app.market.limits import Limits

router = APIRouter(tags=["files"])

# A path has no default, but Swagger begins with its example.
_FORMAT = Path(json_schema_extra={"example": "auto"})
_ANY_FILE = {"application/octet-stream": {"schema": {"type": "string", "format": "binary"}}}


@router.post(
    "/v1/imports/{format}",
    response_model=ImportedAuction,
    responses=documented(*BODY_PROBLEMS),
    openapi_extra={"requestBody": {"required": True, "content": _ANY_FILE}},
)
async def import_auction(
    service: Service,
    format: Annotated[FormatOrAuto, _FORMAT],
    options: Annotated[ImportOptions, Query()],
    body: Received,
) -> Response:
    """Turn another tool's file, gzipped or not, into an auction that is ready to send. Nothing is stored.

    `auto` tells the format from the content, and takes the service's own JSON too. The auction may be as long as a
    season: send it then to `POST /v1/studies`, with the answer's `timezone`.

    A spreadsheet's answer, and its refusal, have the `reading` of every column. `mapping` corrects that.
    """
    answer = await offload(service, _convert, format, body, options, service.settings)
    return Response(answer, media_type="application/json")


def _convert(format: FormatOrAuto, body: Body, options: ImportOptions, limits: Limits) -> bytes:
    raw, is_mapped = body.content(limits), options.mapping is not None
    found = (
        detect(raw, options.encoding, is_mapped=is_mapped, max_depth=limits.max_nesting) if format == "auto" else format
    )
    if isinstance(found, NativeRequest):
        imported = read_native(found, options, limits.for_season())
    else:
        imported = import_file(found, raw, options, limits, as_long_as_a_season=True)
    prices = [each.model_dump(exclude_unset=True) for each in imported.prices]
    reading = {"reading": list(map(asdict, imported.reading))} if imported.reading else {}
    beside = json.dumps({"warnings": imported.warnings, "prices": prices, "timezone": imported.timezone} | reading)
    return f'{{"auction":{imported.auction.to_json()},{beside.removeprefix("{")}'.encode()
