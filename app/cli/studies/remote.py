"""A study on a service. All its days are queued at once, so that every worker has one, and then followed."""

import hashlib
import time
from collections.abc import Sequence
from http import HTTPStatus
from itertools import count
from typing import Any
from urllib.parse import quote

from app.cli.auctions.client import Service
from app.cli.auctions.flags import AuctionFlags
from app.cli.auctions.loading import Job
from app.cli.auctions.remote import export_from, send_auction, send_prices, stage_of
from app.cli.studies.files import DayReader, day_files
from app.cli.studies.folders import DayFolder, StudyFolder
from app.cli.studies.preparing import study_name
from app.cli.studies.progress import DayWarnings
from app.cli.studies.showing import finish
from app.cli.terminal import Exit, ProgressLine, say
from app.formats.decoding import refusal
from app.market.auction import ALL_RULES, Auction
from app.market.day_figures import DayFigures
from app.market.errors import Fault, InvalidInputError
from app.market.results import Allocation, Pricing, Results, RuleResult, Settlements
from app.market.study import Day, Remark, Study
from app.market.windows import settled_day

_QUEUE_IS_FULL = HTTPStatus.TOO_MANY_REQUESTS
_WAIT_S = 1.0
_ENDINGS = {"infeasible": Exit.INFEASIBLE, "time_limit": Exit.INCOMPLETE}


def run_study_there(service: Service, flags: AuctionFlags) -> None:
    name, warnings = study_name(flags), DayWarnings()
    folder = StudyFolder(flags.out, None) if flags.out else None
    path = f"/v1/studies/{quote(name, safe='')}"
    earlier = study.days if (study := _read(service, path)) else []
    files = day_files(flags, known={day.day for day in earlier if day.day})
    reader = DayReader(flags)
    sent: dict[str, str] = {}
    refused: list[Remark] = []
    for number, file in enumerate(files, 1):
        say(f"reading {file}")
        try:
            job = reader.load(file)
            warnings.of_day(file.name, job.warnings)
            sent[file.name], news = _place(service, job, earlier)
        except InvalidInputError as error:
            refused.append(Remark(day=file.name, reason=str(error)))
            news = f"refused: {error}"
        say(f"day {number} of {len(files)}, {file.name}: {news}")
    if sent:
        say(f"the study is at {service.url}{path}/report")

    failures = [Exit.BAD_INPUT] * len(refused) + _follow(service, sent)
    if (study := _read(service, path)) is None:
        raise InvalidInputError(Fault("", remark.reason) for remark in refused)
    for day in study.days:
        if day.allocation and folder:
            _download(service, day, folder.of_day(day))
    finish(_with_refused(study, refused), flags, folder, failures, warnings)


def _download(service: Service, day: Day, folder: DayFolder) -> None:
    path = f"/v1/auctions/{day.id}"
    request = service.request("GET", f"{path}/request").text
    allocation = Allocation.model_validate(service.get(f"{path}/allocation"))
    priced = (f"{path}/pricings/{pricing.rule}" for pricing in day.pricings)
    rules = [
        RuleResult(Pricing.model_validate(service.get(rule)), Settlements.of(service.items(f"{rule}/agents")), ())
        for rule in priced
    ]
    figures = DayFigures.of(Results(settled_day(Auction.model_validate_json(request), allocation), allocation, rules))
    folder.write(export_from(service, path), request, figures, {"day": day.model_dump(mode="json")})


def _read(service: Service, path: str) -> Study | None:
    response = service.request("GET", path, expected=[HTTPStatus.NOT_FOUND])
    return None if response.status_code == HTTPStatus.NOT_FOUND else Study.model_validate(response.json())


def _place(service: Service, job: Job, earlier: Sequence[Day]) -> tuple[str, str]:
    """See that the study has this day as it now is. The answer is the auction's path, and what was done."""
    state = _current_auction(service, job, replaced={str(each) for day in earlier for each in day.replaces})
    path = f"/v1/auctions/{state['id']}"
    unreached = [rule for rule in state["unreached_rules"] if rule in ALL_RULES]
    if unreached and state["status"] == "succeeded":
        service.request("POST", f"{path}/pricings", json={"rules": unreached})
    for prices in job.posted:
        response = send_prices(service, path, prices, [HTTPStatus.CONFLICT])
        # A day that has failed takes no prices, and is reported for its failure.
        if not response.is_success and service.get(path)["status"] not in ("failed", "cancelled"):
            raise refusal(response.json()["detail"])
    before = next((day for day in earlier if (day.day, day.start) == (job.auction.day, job.auction.start)), None)
    if before is None:
        return path, "sent"
    return path, "there already" if str(before.id) == state["id"] else "sent in place of the earlier auction"


def _current_auction(service: Service, job: Job, replaced: set[str]) -> Any:
    """The idempotency key comes from the request, so a day that was sent before, even by another command, is found.

    If what is found will not do, the next key in the series is tried, until one is fit or new.
    """
    request = job.auction.to_json().encode()
    digest = hashlib.sha256(request).hexdigest()
    for attempt in count(1):
        state = _send_when_there_is_room(service, request, f"study-{digest}-{attempt}")
        is_infeasible = state["status"] == "failed" and state["error"]["code"] == "infeasible"
        is_worth_retrying = state["status"] in ("failed", "cancelled") and not is_infeasible
        if state["id"] not in replaced and not is_worth_retrying:
            break
    return state


def _send_when_there_is_room(service: Service, request: bytes, key: str) -> Any:
    """A study may have more days than a name may have queued."""
    line = ProgressLine()
    while (response := send_auction(service, request, key, [_QUEUE_IS_FULL])).status_code == _QUEUE_IS_FULL:
        line.show("waiting for room in the queue", None)
        time.sleep(_WAIT_S)
    return response.json()


def _follow(service: Service, sent: dict[str, str]) -> list[Exit]:
    """Wait for each day in turn, and give an exit code for each that has failed."""
    line, failures = ProgressLine(), []
    for number, (name, path) in enumerate(sent.items(), 1):
        while (state := service.get(path, wait=_WAIT_S))["status"] in ("queued", "running"):
            line.show(f"day {number} of {len(sent)}, {name}: {stage_of(state)}", None)
        if state["status"] != "succeeded":
            failures.append(_ENDINGS.get(state["error"] and state["error"]["code"], Exit.FAILURE))
    line.clear()
    return failures


def _with_refused(study: Study, refused: Sequence[Remark]) -> Study:
    """The service never saw these files, and what it has under their names is from an earlier command."""
    known = {day.name for day in study.days}
    new = [remark for remark in refused if remark.day not in known]
    stale = [f"{remark.day} is as it was sent before: {remark.reason}" for remark in refused if remark.day in known]
    days = [Day(name=remark.day, status="failed", error=remark.reason) for remark in new]
    changes = {"days": [*study.days, *days], "missing": [*study.missing, *new], "warnings": [*study.warnings, *stale]}
    return study.model_copy(update=changes)
