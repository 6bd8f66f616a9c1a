"""The requests and answers that exist only over HTTP."""

from datetime import datetime
from typing import Literal

from app.formats.imports.sheets.reading import TableReading
from app.market.auction import Auction, PostedPrices
from app.market.results import PreferredSchedule, ResultModel, Settlement
from app.market.rules import Rule
from app.store.models import AuctionState, ParticipantAccount, StoredPricingSummary
from app.store.studies import StudyState


class _Page(ResultModel):
    next_cursor: str | None
    """Null on the last page."""


class AuctionPage(_Page):
    items: list[AuctionState]


class StudyPage(_Page):
    items: list[StudyState]


class SettlementPage(_Page):
    items: list[Settlement]


class PreferredPage(_Page):
    items: list[PreferredSchedule]


class ParticipantPage(_Page):
    items: list[ParticipantAccount]


class PricingList(ResultModel):
    items: list[StoredPricingSummary]


class ImportedAuction(ResultModel):
    auction: Auction
    warnings: list[str]
    """What the file holds that the auction does not."""
    prices: list[PostedPrices]
    """Those that came with the file, such as OMIE's published ones. Post each to the auction's `prices`."""
    timezone: str | None = None
    """That of the auction's calendar days, where the file or an option gives one. A season takes it as it is."""
    reading: list[TableReading] | None = None
    """Of a spreadsheet: how each of its tables and columns was read."""


class CheckedAuction(ResultModel):
    """An auction that would be accepted, in brief. Only solving it can tell whether it is feasible."""

    name: str | None
    periods: int
    look_ahead: int
    """So many of the periods are not settled."""
    period_minutes: float
    start: datetime | None
    currency: str
    zones: int
    lines: int
    orders: dict[str, int]
    """How many there are of each type."""
    rules: list[Rule]
    """Those that it would be priced under."""
    warnings: list[str]
    """Those that its state would begin with."""


class Session(ResultModel):
    name: str
    """The name that the key belongs to."""


class Health(ResultModel):
    status: Literal["ok"]


class Readiness(Health):
    workers: int
    """How many are alive. With none, auctions are taken and wait."""
