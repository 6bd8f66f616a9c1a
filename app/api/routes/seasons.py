"""Sending a season as a study, and stopping and resuming any study."""

from collections.abc import Callable
from typing import Any
from urllib.parse import quote

import sqlalchemy as sa
from fastapi import APIRouter, Response
from starlette.concurrency import run_in_threadpool

from app.api.access import Owner
from app.api.bodies import BODY_PROBLEMS, Body, Received, json_body
from app.api.context import Context, Service
from app.api.offload import offload
from app.api.problems import documented
from app.api.routes.auctions import IdempotencyKey, prepare_to_follow
from app.api.routes.pricings import MORE_RULES, read_more_rules
from app.api.study_labels import StudyName
from app.jobs import studies
from app.jobs.asking import Question
from app.market.limits import Limits
from app.market.parsing import parse_season, parse_season_parts
from app.market.season import Season
from app.market.study import Study
from app.store.database import snapshot
from app.store.seasons import PackedSeason, pack_season
from app.store.studies import read_days
from app.studies.means import compare

router = APIRouter(tags=["studies"])

_LOCATION = {"headers": {"Location": {"description": "Where the study is.", "schema": {"type": "string"}}}}
STUDY_ACCEPTED: dict[int | str, dict[str, Any]] = {202: _LOCATION, **documented(409, 429, *BODY_PROBLEMS)}
_EXAMPLE = {
    "name": "Three short days",
    "day_periods": 2,
    "look_ahead": 1,
    "auction": {
        "periods": 6,
        "orders": [
            {"type": "load", "id": "city", "mw": [90, 40, 100, 40, 120, 60]},
            {"type": "unit", "id": "coal", "min_mw": 40, "max_mw": 100, "marginal_cost": 20, "startup_cost": 2000},
            {"type": "curve", "id": "gas", "side": "sell", "steps": [{"mw": 200, "price": 50}]},
        ],
    },
}


@router.post(
    "/v1/studies",
    status_code=202,
    responses=STUDY_ACCEPTED,
    openapi_extra=json_body(Season, {"three-short-days": _EXAMPLE}),
)
async def create_study(
    response: Response, service: Service, owner: Owner, body: Received, key: IdempotencyKey = None
) -> Study:
    """Cut one long auction into days that follow each other, and queue them. The body may be gzipped.

    A name that one of your studies has is a 409.
    """
    if body.is_small:
        await run_in_threadpool(_refuse_if_malformed, body, service.settings)
    # However small the body is, it may make thousands of days.
    season = await offload(service, _read_season, body, service.settings)
    return await accept_season(service, owner, response, season, key)


@router.post(
    "/v1/studies/{name:path}/pricings",
    status_code=202,
    responses=STUDY_ACCEPTED,
    openapi_extra=MORE_RULES,
)
async def add_study_pricings(
    response: Response, service: Service, owner: Owner, name: StudyName, body: Received
) -> Study:
    """Ask more rules of every day, or how sure their figures are."""
    return await ask_study(service, owner, response, name, await body.read_with(service, read_more_rules))


@router.post("/v1/studies/{name:path}/cancel")
def cancel_study(service: Service, owner: Owner, name: StudyName) -> Study:
    """Stop the job of every day. Results already stored stay."""
    return _changed(service, owner, name, lambda to: studies.cancel(to, owner, name))


@router.post("/v1/studies/{name:path}/resume", status_code=202, responses={202: _LOCATION, **documented(429)})
def resume_study(response: Response, service: Service, owner: Owner, name: StudyName) -> Study:
    """Queue again each day that has ended without an allocation, or without something that it was asked for."""
    response.headers["Location"] = study_address(name)
    return _changed(service, owner, name, lambda to: studies.resume(to, owner, name, service.settings))


async def ask_study(service: Context, owner: str, response: Response, name: str, question: Question) -> Study:
    response.headers["Location"] = study_address(name)
    return await run_in_threadpool(
        _changed, service, owner, name, lambda to: studies.ask(to, owner, name, question, service.settings)
    )


async def accept_season(
    service: Context, owner: str, response: Response, season: PackedSeason, key: str | None
) -> Study:
    for followed in season.follows:
        await prepare_to_follow(service, owner, followed)
    response.headers["Location"] = study_address(season.name)
    return await run_in_threadpool(
        _changed, service, owner, season.name, lambda to: studies.submit(to, owner, season, key, service.settings)
    )


def _changed(service: Context, owner: str, name: str, change: Callable[[sa.Connection], None]) -> Study:
    """The study is read after the commit, since the owner's jobs wait for that."""
    with service.database.begin() as connection:
        change(connection)
    with snapshot(service.database) as connection:
        return compare(name, read_days(connection, owner, name))


def study_address(name: str) -> str:
    return f"/v1/studies/{quote(name, safe='')}"


def _refuse_if_malformed(body: Body, limits: Limits) -> None:
    """That takes a tenth of the time of starting a process, unless the auction is longer than a single one may be."""
    match data := body.json(limits):
        case {"auction": {"periods": int(periods)}} if periods <= limits.max_periods:
            parse_season_parts(data, limits)


def _read_season(body: Body, limits: Limits) -> PackedSeason:
    return pack_season(parse_season(body.json(limits), limits), limits)
