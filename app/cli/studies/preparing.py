"""What is refused before a study's first day is solved or sent."""

from pydantic import TypeAdapter, ValidationError

from app.cli.auctions.flags import AuctionFlags
from app.cli.auctions.loading import check_flags
from app.formats.decoding import refusal
from app.market.auction import StudyLabel


def study_name(flags: AuctionFlags) -> str:
    """A fault of the flags would otherwise be reported for every day."""
    try:
        name: str = TypeAdapter(StudyLabel).validate_python(flags.study)
    except ValidationError as error:
        raise refusal(f"bad option: study: {error.errors()[0]['msg']}") from None
    check_flags(flags)
    return name
