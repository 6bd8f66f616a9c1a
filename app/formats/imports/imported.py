"""What an import gives."""

from collections.abc import Sequence
from typing import NamedTuple

from app.formats.imports.cutting import Part, cut
from app.formats.imports.sheets.reading import TableReading
from app.market.auction import Auction, PostedPrices
from app.market.fields import LONGEST_SENTENCE, MOST_IMPORT_WARNINGS
from app.market.windows import Windows


class Imported(NamedTuple):
    auction: Auction
    warnings: list[str]
    prices: list[PostedPrices]
    """Those that came with the file, such as an exchange's published ones."""
    timezone: str | None
    """That of the auction's calendar days, where the file or an option gives one."""
    part: Part
    """Which of the file's periods the auction has."""
    reading: list[TableReading] | None = None
    """Of a spreadsheet."""


def imported(
    read: Auction, warnings: Sequence[str], prices: Sequence[PostedPrices], timezone: str | None, part: Part
) -> Imported:
    """From the checked auction that was read, which begins with the file's first period.

    The warnings go into the auction too, and so reach a service's state and report.
    """
    auction, losses = cut(read, part.kept, timezone)
    found = [*read.import_warnings, *warnings, *losses]
    if found:
        stored = [warning[:LONGEST_SENTENCE] for warning in found[:MOST_IMPORT_WARNINGS]]
        auction = auction.model_copy(update={"import_warnings": stored})
    kept_prices = [Windows(read).cut(each, part.kept) for each in prices]
    return Imported(auction, found, kept_prices, timezone if auction.start else None, part)
