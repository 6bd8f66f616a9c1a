"""What a client may send to be solved: an auction, or the whole answer of an import."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

from pydantic import Field

from app.market.auction import Auction, PostedPrices
from app.market.checks.terms import posted_price_faults
from app.market.errors import Fault, InvalidInputError, pointer
from app.market.fields import LONGEST_SENTENCE, MOST_IMPORT_WARNINGS, RequestModel
from app.market.limits import Limits, number_faults
from app.market.parsing import is_import_answer, parse, parse_auction, refuse_any
from app.market.windows import Windows


class Submission(NamedTuple):
    auction: Auction
    prices: list[PostedPrices]
    """Those that came with an imported file, to be settled beside the rules'."""
    pointer: str = ""
    """Where the auction stood in the body."""


class _ImportAnswer(RequestModel):
    auction: dict[str, Any]
    warnings: list[str] = Field(default_factory=list)
    prices: list[Any] = Field(default_factory=list)
    timezone: str | None = None
    """Only a season has a use for it."""
    reading: list[Any] | None = None


def parse_submission(data: object, limits: Limits) -> Submission:
    if not is_import_answer(data):
        return Submission(parse_auction(data, limits), [])
    answer = parse(_ImportAnswer, data)
    with _pointing_into("auction"):
        auction = parse_auction(_with_warnings(answer.auction, answer.warnings), limits)
    prices = []
    for index, each in enumerate(answer.prices):
        with _pointing_into("prices", index):
            refuse_any(number_faults(each, limits))
            prices.append(_for_the_day(auction, parse(PostedPrices, each)))
    return Submission(auction, prices, pointer("auction"))


def _for_the_day(auction: Auction, posted: PostedPrices) -> PostedPrices:
    """A file's prices may cover the look-ahead too, which is not settled."""
    if auction.look_ahead and not any(posted_price_faults(auction, posted)):
        return Windows(auction).cut(posted, range(auction.day_periods))
    refuse_any(posted_price_faults(auction.model_copy(update={"periods": auction.day_periods}), posted))
    return posted


def _with_warnings(auction: dict[str, Any], warnings: Iterable[str]) -> dict[str, Any]:
    """An import puts its warnings in the auction too. An answer that was put together by a program may not have."""
    if auction.get("import_warnings") is not None:
        return auction
    sentences = [warning[:LONGEST_SENTENCE] for warning in warnings if warning][:MOST_IMPORT_WARNINGS]
    return auction | {"import_warnings": sentences} if sentences else auction


@contextmanager
def _pointing_into(*path: str | int) -> Iterator[None]:
    try:
        yield
    except InvalidInputError as error:
        raise InvalidInputError(Fault(pointer(*path) + each.pointer, each.detail) for each in error.faults) from None
