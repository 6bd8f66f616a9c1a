"""Checking an auction without running it."""

from collections import Counter
from typing import Annotated

from fastapi import APIRouter, Query
from starlette.concurrency import run_in_threadpool

from app.api.access import Owner
from app.api.bodies import BODY_PROBLEMS, Body, Received, json_body
from app.api.context import Service
from app.api.problems import documented
from app.api.schemas import CheckedAuction
from app.jobs.admission import find_followed
from app.market.auction import Auction
from app.market.examples import EXAMPLES
from app.market.limits import Limits
from app.market.submission import parse_submission
from app.market.warnings import auction_warnings
from app.store.database import snapshot
from app.store.requests import Reference, reference_of

router = APIRouter(tags=["auctions"])

ForSeason = Annotated[bool, Query(description="Allow it a season's size. How it is cut into days is not checked.")]


@router.post("/v1/checks", responses=documented(*BODY_PROBLEMS), openapi_extra=json_body(Auction, EXAMPLES))
async def check_auction(service: Service, owner: Owner, body: Received, season: ForSeason = False) -> CheckedAuction:
    """Refuse an auction as sending it would, or else give its warnings. Nothing is stored or solved."""
    checked, follows = await body.read_with(service, _check_for_season if season else _check)
    if follows is None:
        return checked

    def warnings_of_following() -> list[str]:
        with snapshot(service.database) as connection:
            return find_followed(connection, owner, follows, checked.start)[1]

    return checked.model_copy(update={"warnings": checked.warnings + await run_in_threadpool(warnings_of_following)})


def _check_for_season(body: Body, limits: Limits) -> tuple[CheckedAuction, Reference | None]:
    return _check(body, limits.for_season())


def _check(body: Body, limits: Limits) -> tuple[CheckedAuction, Reference | None]:
    auction, _, pointer = parse_submission(body.json(limits), limits)
    checked = CheckedAuction(
        **auction.model_dump(include={"name", "periods", "look_ahead", "period_minutes", "start", "currency"}),
        zones=len(auction.network.zones),
        lines=len(auction.network.lines),
        orders=Counter(order.type for order in auction.orders),
        rules=list(auction.rules_asked),
        warnings=auction_warnings(auction),
    )
    return checked, reference_of(auction, pointer)
