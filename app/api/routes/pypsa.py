"""Results in PyPSA's own layout."""

from collections.abc import Sequence
from pathlib import Path
from uuid import UUID

import sqlalchemy as sa
from fastapi import APIRouter, Response

from app.api.access import Owner
from app.api.context import Service, reading_apart
from app.api.filters import Rules
from app.api.parameters import AuctionId
from app.api.problems import documented
from app.api.routes.models import AS_A_FILE, ModelResponse, file_from_child
from app.api.study_labels import StudyName, routes_below_a_study
from app.formats.pypsa_tags import PYPSA_FILE
from app.store.database import open_database, snapshot
from app.store.errors import ConflictError
from app.store.reading import read_results
from app.studies.counted import read_counted

router = APIRouter(tags=["files"], responses=documented(409, 413))
_of_studies = routes_below_a_study()


@router.get(f"/v1/auctions/{{id}}/exports/{PYPSA_FILE}", response_class=ModelResponse, responses=AS_A_FILE)
async def export_for_pypsa(service: Service, owner: Owner, auction_id: AuctionId, rules: Rules = None) -> Response:
    """Prices, output, status and flows, as a network that PyPSA opens."""
    return await file_from_child(service, ModelResponse, PYPSA_FILE, _of_auction, owner, auction_id, rules)


@_of_studies.get(f"/v1/studies/{{name:path}}/exports/{PYPSA_FILE}", response_class=ModelResponse, responses=AS_A_FILE)
async def export_study_for_pypsa(service: Service, owner: Owner, name: StudyName, rules: Rules = None) -> Response:
    """The same for the days of the study's totals, one after another."""
    return await file_from_child(service, ModelResponse, PYPSA_FILE, _of_study, owner, name, rules)


router.include_router(_of_studies)


def _of_auction(url: str, owner: str, auction_id: UUID, rules: list[str] | None, path: Path) -> bool:
    with reading_apart(url, owner, auction_id) as connection:
        return _write(connection, [auction_id], rules, path)


def _of_study(url: str, owner: str, name: str, rules: list[str] | None, path: Path) -> bool:
    with snapshot(open_database(url, "hullprice export")) as connection:
        if not (counted := read_counted(connection, owner, name, rules, None)).days:
            raise ConflictError(f"no day of the study {name!r} is complete")
        return _write(connection, [auction_id for _, auction_id in counted.days], counted.rules, path)


def _write(connection: sa.Connection, auction_ids: Sequence[UUID], rules: list[str] | None, path: Path) -> bool:
    """It runs in a child process, so that the API's own never loads xarray."""
    from app.formats.pypsa_results import results_dataset, write_days

    days = (read_results(connection, each, rules, settled=False, preferred=False) for each in auction_ids)
    write_days(list(map(results_dataset, days)), path)
    return True
