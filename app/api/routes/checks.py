"""Checking an auction without running it."""

from collections import Counter

from fastapi import APIRouter

from app.api.bodies import BODY_PROBLEMS, Body, Received, json_body
from app.api.context import Service
from app.api.problems import documented
from app.api.schemas import CheckedAuction
from app.market.auction import Auction
from app.market.examples import EXAMPLES
from app.market.limits import Limits
from app.market.submission import parse_submission
from app.market.warnings import auction_warnings

router = APIRouter(tags=["auctions"])


@router.post("/v1/checks", responses=documented(*BODY_PROBLEMS), openapi_extra=json_body(Auction, EXAMPLES))
async def check_auction(service: Service, body: Received) -> CheckedAuction:
    """Refuse an auction as sending it would, or else give its warnings. Nothing is stored or solved."""
    return await body.read_with(service, _check)


def _check(body: Body, limits: Limits) -> CheckedAuction:
    auction = parse_submission(body.json(limits), limits).auction
    return CheckedAuction(
        **auction.model_dump(include={"name", "periods", "period_minutes", "start", "currency"}),
        zones=len(auction.network.zones),
        lines=len(auction.network.lines),
        orders=Counter(order.type for order in auction.orders),
        rules=list(auction.rules_asked),
        warnings=auction_warnings(auction),
    )
