"""The rules compared over the days of a study."""

from typing import Annotated
from urllib.parse import quote, urlencode

from fastapi import APIRouter, Depends, Path, Query, Request, Response
from fastapi.responses import HTMLResponse
from pydantic import Field

from app.api import prefix
from app.api.access import Owner
from app.api.context import Service
from app.api.paging import Window, page
from app.api.parameters import RULE_PATTERN
from app.api.schemas import StudyPage
from app.market.study import Study
from app.store.database import snapshot
from app.store.studies import list_studies, read_days
from app.studies.means import compare
from app.studies.table import DAYS_FILE, days_csv
from app.web.study import Links, render_study

router = APIRouter(tags=["studies"])

Rules = Annotated[
    list[Annotated[str, Field(pattern=RULE_PATTERN)]] | None,
    Query(alias="rule", description="Compare this rule. May be repeated. By default, those that most days have."),
]


class CsvResponse(Response):
    media_type = "text/csv"


def _study(
    service: Service,
    owner: Owner,
    name: Annotated[str, Path(max_length=200, pattern=r"^[^\x00]+$", description="The auctions' `study` label.")],
    rules: Rules = None,
) -> Study:
    with snapshot(service.database) as connection:
        sent = read_days(connection, owner, name)
    return compare(name, sent, rules)


Compared = Annotated[Study, Depends(_study)]


@router.get("/v1/studies")
def get_studies(service: Service, owner: Owner, window: Window) -> StudyPage:
    """Your studies. The one that was last added to comes first."""
    with snapshot(service.database) as connection:
        return StudyPage(**page(list_studies(connection, owner, window), window))


# A label may hold slashes, as `Winter 2025/26` does, so the longer paths must be tried first.
@router.get("/v1/studies/{name:path}/report", response_class=HTMLResponse)
def get_study_report(request: Request, study: Compared, rules: Rules = None) -> Response:
    """The study as one page, with its plots. It works offline once saved."""
    root = prefix.of(request)
    query = f"?{urlencode({'rule': rules}, doseq=True)}" if rules else ""
    links = Links(
        table=f"{root}/v1/studies/{quote(study.name, safe='')}/{DAYS_FILE}{query}",
        reports={day.name: f"{root}/v1/auctions/{day.id}/report" for day in study.days if day.allocation},
        prefix=root,
    )
    return HTMLResponse(render_study(study, links))


@router.get("/v1/studies/{name:path}/days.csv", response_class=CsvResponse)
def export_study(study: Compared) -> Response:
    """A row for each day and rule."""
    return CsvResponse(days_csv(study), headers={"Content-Disposition": f'attachment; filename="{DAYS_FILE}"'})


@router.get("/v1/studies/{name:path}")
def get_study(study: Compared) -> Study:
    """The payments and the incentives under each rule, as means and day by day, and which days are wanting."""
    return study
