"""What a file does not say about itself."""

import datetime
from typing import Annotated, Literal

from pydantic import AwareDatetime, BaseModel, BeforeValidator, ConfigDict, Field
from pydantic_core import PydanticCustomError

from app.market.fields import Name

DecimalMark = Literal["point", "comma"]


def _iso_date(given: object) -> object:
    """Pydantic would take 20250621, as OMIE's names have it, for a count of seconds."""
    try:
        return datetime.date.fromisoformat(given.strip()) if isinstance(given, str) else given
    except ValueError:
        raise PydanticCustomError("date", "it must be a day written like 2025-06-21") from None


class ImportOptions(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, use_attribute_docstrings=True)

    periods: int | None = Field(None, ge=1)
    """Keep only this many periods, from the first."""
    reserves: bool = True
    """False leaves the file's reserves out."""
    start: AwareDatetime | None = None
    """When period 1 begins, with its offset."""
    currency: Name | None = None
    """By default USD for the JSON formats, EUR for OMIE's files, and for a spreadsheet the one it names, or EUR."""
    encoding: str | None = Field(None, max_length=40)
    """Such as `cp1250`. Needed only for a code page other than Windows-1252."""
    period_minutes: float | None = Field(None, gt=0)
    """Spreadsheets only: the length of a period. By default what the file's times show, or else 60."""
    decimal_mark: DecimalMark | None = None
    """Spreadsheets only: needed when nothing in the file shows how to read a number such as `1,234`."""
    timezone: str | None = Field(None, max_length=60)
    """Spreadsheets only: where times without an offset are local, such as `Europe/Berlin`."""
    date: Annotated[datetime.date, BeforeValidator(_iso_date)] | None = None
    """OMIE's files only: the day to read, where they hold several, such as `2025-06-21`."""
