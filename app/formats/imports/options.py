"""What a file does not say about itself."""

import datetime
from typing import Annotated, Literal
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import AwareDatetime, BaseModel, BeforeValidator, ConfigDict, Field, PlainValidator
from pydantic_core import PydanticCustomError

from app.formats.decoding import refusal
from app.formats.imports.sheets.mapping import Mapping, read_mapping
from app.market.fields import Name

DecimalMark = Literal["point", "comma"]
# Any more, as in 20250621, are a date.
_MOST_DIGITS_OF_A_PERIOD = 7


def time_zone(name: str) -> ZoneInfo:
    try:
        return ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise refusal(f"the timezone {name!r} is not known: give one such as Europe/Berlin, or UTC") from None


def _iso_date(given: object) -> object:
    """Pydantic would take 20250621, as OMIE's names have it, for a count of seconds."""
    try:
        return datetime.date.fromisoformat(given.strip()) if isinstance(given, str) else given
    except ValueError:
        raise PydanticCustomError("date", "it must be a day written like 2025-06-21") from None


def _date_or_period(given: object) -> datetime.date | int:
    text = str(given).strip()
    if text.isdecimal() and len(text) <= _MOST_DIGITS_OF_A_PERIOD and int(text) >= 1:
        return int(text)
    try:
        return datetime.date.fromisoformat(text)
    except ValueError:
        raise PydanticCustomError("first", "it must be a day written like 2020-07-05, or a period from 1") from None


class ImportOptions(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, use_attribute_docstrings=True)

    first: Annotated[datetime.date | int, PlainValidator(_date_or_period, json_schema_input_type=str)] | None = None
    """Begin at this day, such as `2020-07-05`, or at this period of the file, counted from 1."""
    periods: int | None = Field(None, ge=1)
    """Keep only this many periods."""
    reserves: bool = True
    """False leaves the file's reserves out."""
    start: AwareDatetime | None = None
    """When the file's period 1 begins, with its offset."""
    currency: Name | None = None
    """By default the one that a spreadsheet names. Otherwise EUR for those, OMIE and PyPSA, and USD for the rest."""
    encoding: str | None = Field(None, max_length=40)
    """Such as `cp1250`. Needed only for a code page other than Windows-1252."""
    period_minutes: float | None = Field(None, gt=0)
    """Spreadsheets only: the length of a period. By default what the file's times show, or else 60."""
    decimal_mark: DecimalMark | None = None
    """Spreadsheets and RTS-GMLC only: needed when nothing shows how to read a number such as `1,234`."""
    timezone: str | None = Field(None, max_length=60)
    """That of the calendar days, and of a spreadsheet's times without an offset, such as `Europe/Berlin`."""
    date: Annotated[datetime.date, BeforeValidator(_iso_date)] | None = None
    """OMIE's files only: the day to read, where they hold several, such as `2025-06-21`."""
    commit: bool | None = None
    """MATPOWER only: true makes the generators units that may be off."""
    mapping: Annotated[Mapping, PlainValidator(read_mapping, json_schema_input_type=str)] | None = None
    """Spreadsheets only: JSON that says how to read its tables, such as `{"*": {"columns": {"Menge": "Volume"}}}`."""

    @property
    def market_day(self) -> datetime.date | None:
        """Which day of OMIE's files is asked for. They are read a day at a time, so a date as `first` picks it too."""
        return self.date or (self.first if isinstance(self.first, datetime.date) else None)
