"""A study: the auctions that carry one label, each a day, and the rules compared over all of them."""

from datetime import date, datetime
from typing import Literal
from uuid import UUID

from pydantic import Field

from app.market.results import AllocationStatus, PricingSummary, ResultModel


class Clearing(ResultModel):
    """A day's allocation, without its schedules."""

    status: AllocationStatus
    welfare: float
    welfare_bound: float
    gap: float
    supply_cost: float
    demand_value: float
    shortage_cost: float


class Day(ResultModel):
    name: str
    """Unique in the study: the auction's `day`, or else its name, or else its id."""
    day: str | None = None
    """The auction's own `day`."""
    id: UUID | None = None
    """The auction's. It is null on the command line's `run`, which stores nothing."""
    replaces: list[UUID] = Field(default_factory=list)
    """The earlier auctions with the same `day` and `start`. They do not count."""
    start: datetime | None = None
    local_start: datetime | None = None
    """The same moment with the offset that it was sent with, so that its date is the market's own."""
    hours: float | None = None
    """The length of the whole horizon. It is null, like the currency, for a file that could not be read."""
    currency: str | None = None
    status: Literal["queued", "running", "succeeded", "failed", "cancelled"]
    error: str | None = None
    allocation: Clearing | None = None
    pricings: list[PricingSummary] = Field(default_factory=list)
    unreached_rules: dict[str, str] = Field(default_factory=dict)


class RuleMeans(PricingSummary):
    """Each figure is the plain mean of the days' own. `converged` and `ties_broken` hold only if they do on all."""

    agents_with_loc: float  # type: ignore[assignment]


class Means(ResultModel):
    days: int
    """The days that have a result under every rule compared. All the means are over these same days."""
    supply_cost: float
    demand_value: float
    shortage_cost: float
    welfare: float
    pricings: list[RuleMeans]


class Remark(ResultModel):
    day: str
    reason: str


class Study(ResultModel):
    name: str
    currency: str | None
    """That of most days. A day in another is left out of the means."""
    rules: list[str]
    """Every rule, and every name of posted prices, that any day has."""
    means: Means | None
    """Null until some day is complete."""
    missing: list[Remark]
    """The days that are left out of the means."""
    unconverged: list[Remark]
    """The days whose allocation is not proven, or whose prices are only the best found. They are in the means."""
    absent_dates: list[date]
    """In a study of days that follow one another: the dates between them for which no auction was sent."""
    warnings: list[str]
    days: list[Day]
    """In the order of their starts, and else of their names."""
