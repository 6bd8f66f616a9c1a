"""Solving an auction on a service, over HTTP alone."""

import gzip
import uuid
from collections.abc import Container, Iterable
from typing import Any

import httpx

from app.cli.auctions.client import Service
from app.cli.auctions.flags import AuctionFlags
from app.cli.auctions.loading import Job
from app.cli.auctions.output import REPORT_FILE, Export
from app.cli.auctions.showing import present
from app.cli.terminal import Exit, ProgressLine, fail, say
from app.market.auction import PostedPrices
from app.market.errors import InfeasibleError, OutOfTimeError
from app.market.progress import Outcome
from app.market.results import Allocation, Pricing
from app.report.comparison import rule_order
from app.report.links import Links, relinked

UNDER_WAY = ("queued", "running")
_JSON = {"Content-Type": "application/json"}
_WAIT_S = 0.5


def run_there(service: Service, job: Job, flags: AuctionFlags) -> None:
    auction_id = send_request(service, "/v1/auctions", job.auction.to_json().encode(), str(uuid.uuid4())).json()["id"]
    path = f"/v1/auctions/{auction_id}"
    say(f"sent as {service.url}{path}")
    state = _follow(service, job, path)
    for prices in job.posted:
        send_prices(service, path, prices)
        state = _follow(service, job, path)

    outcome = Outcome(state["timings_s"], state["unreached_rules"])
    cleared = service.get(f"{path}/allocation")
    allocation = Allocation.model_validate(cleared)
    names = sorted((item["rule"] for item in service.get(f"{path}/pricings")["items"]), key=rule_order)
    priced = {name: service.get(f"{path}/pricings/{name}") for name in names}
    pricings = [Pricing.model_validate(each) for each in priced.values()]

    def as_json() -> dict[str, Any]:
        rules = [priced[name] | {"agents": service.items(f"{path}/pricings/{name}/agents")} for name in names]
        return {"id": auction_id, "allocation": cleared, "pricings": rules}

    present(job, flags, allocation, pricings, outcome, as_json, export_from(service, path))


def send_request(
    service: Service, path: str, request: bytes, key: str, expected: Container[int] = ()
) -> httpx.Response:
    headers = _JSON | {"Content-Encoding": "gzip", "Idempotency-Key": key}
    body = gzip.compress(request, compresslevel=1)
    return service.request("POST", path, content=body, headers=headers, expected=expected)


def send_prices(service: Service, path: str, prices: PostedPrices, expected: Container[int] = ()) -> httpx.Response:
    return service.request("POST", f"{path}/prices", content=prices.model_dump_json(), headers=_JSON, expected=expected)


def _follow(service: Service, job: Job, path: str) -> Any:
    """The auction's state, once its job has succeeded."""
    line = ProgressLine()
    while (state := service.get(path, wait=_WAIT_S))["status"] in UNDER_WAY:
        line.show(stage_of(state), state["progress"] and state["progress"]["gap"])
    line.clear()
    job.warn(state["warnings"])
    match state["error"]:
        case {"code": "infeasible", "detail": detail}:
            raise InfeasibleError(detail)
        case {"code": "time_limit", "detail": detail}:
            raise OutOfTimeError(detail)
        case {"detail": detail}:
            fail(Exit.FAILURE, f"the job failed: {detail}")
    if state["status"] != "succeeded":
        fail(Exit.FAILURE, f"the job was {state['status']}")
    return state


def stage_of(state: dict[str, Any]) -> str:
    """Such as `clearing`, or `queued, place 2, compiling kernels`."""
    words = [state["progress"]["stage"]] if state["progress"] else []
    if state["status"] == "queued":
        place = state["queue_position"]
        words.insert(0, "queued" if place is None else f"queued, place {place}")
    return ", ".join(words) or state["status"]


def export_from(service: Service, path: str) -> Export:
    def export(name: str, links: Links) -> Iterable[bytes]:
        if name == REPORT_FILE:
            return [relinked(service.request("GET", f"{path}/report").content.decode(), links).encode()]
        return [service.request("GET", f"{path}/exports/{name}").content]

    return export
