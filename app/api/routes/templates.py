"""A workbook to start from."""

from functools import cache
from typing import Any

from fastapi import APIRouter, Response

from app.api.scratch import forget_deleted_folder

router = APIRouter(tags=["files"])

# Generators of clients do not know a workbook's own media type, and skip a route that has no other.
AS_BYTES: dict[int | str, dict[str, Any]] = {
    200: {"content": {"application/octet-stream": {"schema": {"type": "string", "format": "binary"}}}}
}


class WorkbookResponse(Response):
    media_type = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"


@router.get("/v1/templates/workbook.xlsx", response_class=WorkbookResponse, responses=AS_BYTES)
def get_template() -> Response:
    """A filled-in workbook of generators, demand and every other sheet, which `POST /v1/imports/xlsx` takes."""
    return WorkbookResponse(_template(), headers={"Content-Disposition": 'attachment; filename="workbook.xlsx"'})


@cache
def _template() -> bytes:
    from app.formats.imports.sheets.template import template_workbook

    # openpyxl writes each sheet to a temporary file.
    forget_deleted_folder()
    return template_workbook()
