"""A study on a service. All its days are queued at once, so that every worker has one, and then followed."""

from collections.abc import Iterator, Sequence
from typing import Any

from app.cli.auctions.client import Service
from app.cli.auctions.flags import AuctionFlags
from app.cli.auctions.remote import UNDER_WAY, export_from, stage_of
from app.cli.studies.folders import StudyFolder
from app.cli.studies.preparing import prepare, without_needless_roll
from app.cli.studies.progress import DayProgress
from app.cli.studies.sending import read_study, send_files, send_season, study_path
from app.cli.studies.showing import finish
from app.cli.terminal import Exit, redraw, say
from app.formats.decoding import refusal
from app.market.auction import Auction
from app.market.day_figures import DayFigures
from app.market.errors import Fault, InvalidInputError
from app.market.results import Allocation, Pricing, Results, RuleResult, Settlements
from app.market.study import Day, Remark, Study
from app.market.windows import settled_day

_WAIT_S = 1.0
_ENDINGS = {"infeasible": Exit.INFEASIBLE, "time_limit": Exit.INCOMPLETE}


def run_study_there(service: Service, flags: AuctionFlags) -> None:
    flags = without_needless_roll(flags)
    name, season, folder, warnings = prepare(flags)
    sent = send_season(service, season) if season else send_files(service, name, flags, warnings)
    if (study := read_study(service, name)) is None:
        raise InvalidInputError(Fault("", remark.reason) for remark in sent.refused)
    if sent.ids:
        say(f"the study is at {service.url}{study_path(name)}/report")

    failures = [Exit.BAD_INPUT] * len(sent.refused)
    for day, state in _as_they_end(service, study, sent.ids):
        warnings.of_day(day.name, state["warnings"])
        if state["status"] != "succeeded":
            failures.append(_ENDINGS.get(_error_code(state), Exit.FAILURE))
        elif folder is not None:
            _download(service, day, folder)
    if (study := read_study(service, name)) is None:
        raise refusal(f"the study {name!r} was deleted")
    for day in study.days:
        if day.allocation and folder:
            _download(service, day, folder)
    finish(_with_refused(study, sent.refused), flags, folder, failures, warnings)


def _as_they_end(service: Service, study: Study, ids: Sequence[str]) -> Iterator[tuple[Day, Any]]:
    """Each of these days with its auction's state. Only the first and those that run are asked about."""
    days = {str(day.id): day for day in study.days}
    pending = {each: days[each] for each in ids if each in days}
    progress, watched = DayProgress(len(pending)), set[str]()
    for _ in range(sum(day.status not in UNDER_WAY for day in pending.values())):
        progress.passed()
    while pending:
        first = service.get(f"/v1/auctions/{next(iter(pending))}", wait=_WAIT_S)
        states = {first["id"]: first}
        if first["status"] in UNDER_WAY:
            running = service.get("/v1/auctions", study=study.name, status="running")["items"]
            states |= {state["id"]: state for state in running if state["id"] in pending}
            states |= {each: service.get(f"/v1/auctions/{each}") for each in watched if each not in states}
        watched |= states.keys()
        under_way = {each: state for each, state in states.items() if state["status"] in UNDER_WAY}
        progress.show({days[each].name: stage_of(state) for each, state in under_way.items()})
        for each, state in states.items():
            if each not in under_way:
                watched.remove(each)
                if (day := pending.pop(each)).status in UNDER_WAY:
                    _count(progress, day, state)
                yield day, state
    redraw("")


def _count(progress: DayProgress, day: Day, state: Any) -> None:
    """Days that fall with another, or are cancelled, are named together at the end."""
    if state["status"] == "cancelled" or _error_code(state) == "follows":
        progress.passed()
        return
    if state["error"]:
        say(f"hullprice: {day.name} failed: {state['error']['detail']}")
    progress.ended(day.name)


def _error_code(state: Any) -> str:
    return str(state["error"]["code"]) if state["error"] else ""


def _download(service: Service, day: Day, folder: StudyFolder) -> None:
    """Unless the folder has it already. What a service has stored under a rule never changes."""
    path, own = f"/v1/auctions/{day.id}", folder.of_day(day)
    names = sorted(item["rule"] for item in service.get(f"{path}/pricings")["items"])
    if own.record() == (record := {"id": str(day.id), "rules": names}):
        return
    request = service.request("GET", f"{path}/request").text
    allocation = Allocation.model_validate(service.get(f"{path}/allocation"))
    rules = [
        RuleResult(Pricing.model_validate(service.get(rule)), Settlements.of(service.items(f"{rule}/agents")), ())
        for rule in (f"{path}/pricings/{name}" for name in names)
    ]
    figures = DayFigures.of(Results(settled_day(Auction.model_validate_json(request), allocation), allocation, rules))
    own.write(export_from(service, path), request, figures, record)


def _with_refused(study: Study, refused: Sequence[Remark]) -> Study:
    """The service never saw these files, and what it has under their names is from an earlier command."""
    known = {day.name for day in study.days}
    new = [remark for remark in refused if remark.day not in known]
    stale = [f"{remark.day} is as it was sent before: {remark.reason}" for remark in refused if remark.day in known]
    days = [Day(name=remark.day, status="failed", error=remark.reason) for remark in new]
    changes = {"days": [*study.days, *days], "missing": [*study.missing, *new], "warnings": [*study.warnings, *stale]}
    return study.model_copy(update=changes)
