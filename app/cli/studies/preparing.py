"""What is settled, or refused, before a study's first day is solved or sent."""

from typing import NamedTuple

from pydantic import TypeAdapter, ValidationError

from app.cli.auctions.flags import AuctionFlags
from app.cli.auctions.loading import check_flags
from app.cli.studies.folders import StudyFolder
from app.cli.studies.progress import DayWarnings
from app.cli.studies.seasons import Rolled, load_season
from app.formats.decoding import refusal
from app.market.auction import StudyLabel


class Prepared(NamedTuple):
    name: str
    season: Rolled | None
    """None if each file is a day."""
    folder: StudyFolder | None
    warnings: DayWarnings


def prepare(flags: AuctionFlags) -> Prepared:
    """A fault of the flags would otherwise be reported for every day."""
    if flags.study is not None:
        try:
            TypeAdapter(StudyLabel).validate_python(flags.study)
        except ValidationError as error:
            raise refusal(f"bad option: study: {error.errors()[0]['msg']}") from None
    check_flags(flags)
    season = load_season(flags) if flags.roll else None
    folder = StudyFolder(flags.out, season.made_from() if season else None) if flags.out else None
    return Prepared(
        season.name if season else str(flags.study), season, folder, DayWarnings(season.warnings if season else ())
    )
