"""From decoded JSON to a checked request, or to faults that point into it."""

from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from app.market.auction import Auction
from app.market.checks import auction_faults
from app.market.checks.season import in_auction, season_faults
from app.market.errors import Fault, InvalidInputError, pointer
from app.market.limits import Limits, calendar_faults, family_size_faults, number_faults, size_faults
from app.market.orders import ORDER_TYPES
from app.market.season import Calendar, Season, SeasonTerms

MOST_FAULTS = 100
_UNKNOWN_FIELD = ("extra_forbidden", "unexpected_keyword_argument")
# The lists whose items are of several kinds.
_MIXED_LISTS = ("orders", "steps")
# Other tools' files: the name of the format, that of its import, and keys of which any one gives it away.
_OTHER_FORMATS = (
    ("pglib-uc", "pglib-uc", {"time_periods", "thermal_generators", "renewable_generators"}),
    ("UnitCommitment.jl", "unitcommitment-jl", {"Parameters", "Generators", "Buses"}),
)

Model = TypeVar("Model", bound=BaseModel)


def parse_auction(data: object, limits: Limits | None = None) -> Auction:
    """Without `limits`, an auction of any size is taken."""
    refuse_any(_other_format(data))
    if limits is not None:
        refuse_any(size_faults(data, limits))
        refuse_any(number_faults(data, limits))
    auction = parse(Auction, data)
    if limits is not None:
        refuse_any(family_size_faults(auction, limits))
    refuse_any(calendar_faults(auction))
    refuse_any(auction_faults(auction))
    return auction


def parse_season(data: object, limits: Limits | None = None) -> Calendar:
    """The body of POST /v1/studies."""
    return checked_season(*parse_season_parts(data, limits), limits)


def parse_season_parts(data: object, limits: Limits | None) -> tuple[SeasonTerms, Auction]:
    """Each checked by itself, before any day is cut."""
    if not isinstance(data, dict) or data.get("auction") is None:
        raise InvalidInputError([Fault("/auction", "a season needs `auction`, the long auction to cut into days")])
    terms = parse(SeasonTerms, {name: value for name, value in data.items() if name != "auction"})
    try:
        auction = parse_auction(data["auction"], limits and limits.for_season())
    except InvalidInputError as error:
        raise InvalidInputError(map(in_auction, error.faults)) from None
    return terms, auction


def checked_season(terms: SeasonTerms, auction: Auction, limits: Limits | None = None) -> Calendar:
    """Of an auction that is checked already."""
    calendar = Calendar(Season.model_construct(auction=auction, **dict(terms)))
    refuse_any(season_faults(calendar, limits))
    return calendar


def parse(model: type[Model], data: object) -> Model:
    try:
        return model.model_validate(data)
    except ValidationError as error:
        found = error.errors(include_url=False)[:MOST_FAULTS]
        raise InvalidInputError(_fault(details, data) for details in found) from None


def refuse_any(faults: Iterable[Fault]) -> None:
    if found := list(islice(faults, MOST_FAULTS)):
        raise InvalidInputError(found)


def is_import_answer(data: object) -> bool:
    return isinstance(data, dict) and "orders" not in data and isinstance(data.get("auction"), dict)


def _other_format(data: object) -> Iterator[Fault]:
    """What is plainly no auction gets one fault that says what it is, in place of one for each of its fields."""
    if not isinstance(data, dict) or "orders" in data:
        return
    if is_import_answer(data):
        detail = "this is an import's whole answer: send only its `auction`, which `jq .auction` takes out"
        yield Fault("/auction", detail)
        return
    for title, name, keys in _OTHER_FORMATS:
        if not keys.isdisjoint(data):
            remedy = f"convert it with POST /v1/imports/{name}, or give the command line --format {name}"
            yield Fault("", f"this is a {title} file, not an auction: {remedy}")
            return


def _fault(error: ErrorDetails, data: Any) -> Fault:
    """Follow pydantic's location through the data, leaving out the tags that it adds for unions."""
    path: list[str | int] = []
    subject, location = "", error["loc"]
    for depth, part in enumerate(location):
        if _is_kind_of_item(location, depth):
            continue
        is_key = isinstance(data, dict) and part in data and data is not error["input"]
        if is_key or (isinstance(data, list) and isinstance(part, int)):
            path.append(part)
            data = data[part]
            if not subject and isinstance(data, dict) and isinstance(data.get("id"), str):
                subject = f"{'order ' if path[0] == 'orders' else ''}{data['id'][:200]!r}: "
        elif error["type"] == "missing" and depth == len(location) - 1:
            path.append(part)
    if error["type"].startswith("union_tag"):
        *others, last = ORDER_TYPES
        return Fault(pointer(*path, "type"), f"{subject}type must be {', '.join(others)} or {last}")
    field = next((f"{part}: " for part in reversed(path) if isinstance(part, str)), "")
    message = "unknown field" if error["type"] in _UNKNOWN_FIELD else error["msg"]
    return Fault(pointer(*path), f"{subject}{field}{message}")


def _is_kind_of_item(location: tuple[int | str, ...], depth: int) -> bool:
    """Such a tag is known by its place, since the item may have a stray key of the same name, as a `load` might."""
    return depth >= 2 and location[depth - 2] in _MIXED_LISTS and isinstance(location[depth - 1], int)
