"""A study's accounts and tables, over the days that count."""

from collections.abc import Callable, Coroutine
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Query, Request, Response
from fastapi.routing import APIRoute

from app.api.access import Owner
from app.api.context import Service
from app.api.downloads import CsvResponse, download
from app.api.filters import By, Rows, Rules, require_known_in, unfit_filters
from app.api.offload import offload
from app.api.parameters import RULE_PATTERN
from app.api.problems import documented
from app.api.routes.seasons import StudyName
from app.formats.account_table import BY_ORDER
from app.formats.csv_text import BYTE_ORDER_MARK
from app.formats.exports import sheet_csv
from app.formats.panels import Sheet
from app.formats.result_tables import Table
from app.formats.selection import Selection
from app.market.parsing import refuse_any
from app.market.study import Study
from app.store.database import open_database, snapshot
from app.store.errors import NotFoundError
from app.store.extents import read_extent
from app.store.studies import read_days
from app.studies.counted import StudyAccounts, read_counted, study_accounts, study_table
from app.studies.means import compare


class _WholeLabelError(Exception):
    """The whole path is the label of a study, such as `2025/accounts`."""

    def __init__(self, study: Study) -> None:
        self.study = study


class _BelowAStudy(APIRoute):
    """A label may hold slashes, so a study that bears the whole path is answered in place of this route."""

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handler = super().get_route_handler()

        async def answer(request: Request) -> Response:
            try:
                return await handler(request)
            except _WholeLabelError as found:
                return Response(found.study.model_dump_json(), media_type="application/json")

        return answer


def _look_for_whole_label(request: Request, service: Service, owner: Owner) -> None:
    label = request.scope["route"].path_format.removeprefix("/v1/studies/").format(**request.path_params)
    if "\0" in label:
        return
    with snapshot(service.database) as connection:
        try:
            sent = read_days(connection, owner, label)
        except NotFoundError:
            return
    raise _WholeLabelError(compare(label, sent, request.query_params.getlist("rule")))


router = APIRouter(
    tags=["studies"], route_class=_BelowAStudy, dependencies=[Depends(_look_for_whole_label)], responses=documented(413)
)


@router.get("/v1/studies/{name:path}/accounts")
async def get_study_accounts(
    service: Service,
    owner: Owner,
    name: StudyName,
    rule: Annotated[str, Query(pattern=RULE_PATTERN, description="A rule, or the name of posted prices.")],
    by: By = None,
) -> StudyAccounts:
    """The accounts of a pricing, summed over the days of the study's totals."""
    return await offload(service, _accounts, service.settings.dsn, owner, name, rule, by or BY_ORDER)


@router.get("/v1/studies/{name:path}/exports/{table}.csv", response_class=CsvResponse)
async def export_study_table(
    service: Service, owner: Owner, name: StudyName, table: Table, only: Rows, rules: Rules = None, by: By = None
) -> Response:
    """An auction's table for each day of the study's totals, with a `day` column first."""
    refuse_any(unfit_filters([table], only, by))
    # A year's table is hundreds of MB, so it passes through a file, which stays readable once it is open.
    with TemporaryDirectory(prefix="hullprice-") as scratch:
        path = Path(scratch, "table.csv")
        arguments = service.settings.dsn, owner, name, table, rules, only, by or BY_ORDER, path
        is_ascii = await offload(service, _write_table, *arguments)
        return download(CsvResponse, f"{table}.csv", b"" if is_ascii else BYTE_ORDER_MARK.encode(), path)


def _accounts(url: str, owner: str, name: str, rule: str, by: str) -> StudyAccounts:
    with snapshot(open_database(url, "hullprice export")) as connection:
        return study_accounts(connection, read_counted(connection, owner, name, [rule]), by)


def _write_table(
    url: str, owner: str, name: str, table: Table, rules: list[str] | None, only: Selection, by: str, path: Path
) -> bool:
    """Whether all of it is ASCII."""
    with snapshot(open_database(url, "hullprice export")) as connection, path.open("wb") as file:
        counted = read_counted(connection, owner, name, rules)
        if counted.days and (only.zone or only.period):
            require_known_in(only, *read_extent(connection, [auction_id for _, auction_id in counted.days]))
        wanted = study_table(connection, counted, table, only, by)
        panels = (panel for day in counted.days for panel in wanted.panels(connection, *day))
        is_ascii = True
        for piece in sheet_csv(Sheet(wanted.header, panels)):
            is_ascii &= piece.isascii()
            file.write(piece.encode())
    return is_ascii
