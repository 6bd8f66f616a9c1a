"""Reserves: capacity that is held back, and bought and priced beside energy."""

from typing import Annotated, Literal

from pydantic import Field

from app.market.fields import Flag, Name, NonNegativeSeries, RequestModel


class Reserve(RequestModel):
    """A requirement that is met exactly in each period, and priced per MW and hour."""

    id: Name
    mw: NonNegativeSeries
    direction: Literal["up", "down"] = "up"
    zones: Annotated[list[Name], Field(min_length=1)] | None = None
    """Where it may be held; everywhere by default."""
    within_ramp: Flag = False
    """Upward only: a unit's output plus all such reserves obeys its upward ramp."""
    shortfall_price: NonNegativeSeries | None = None
    """The requirement may be missed at this price."""
