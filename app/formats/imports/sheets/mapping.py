"""The mapping: what a user says of a spreadsheet's tables, so that the file need not be edited."""

from functools import cached_property
from typing import Annotated, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, RootModel, ValidationError
from pydantic_core import PydanticCustomError

from app.formats.decoding import folded, load_json, refusal
from app.market.errors import InvalidInputError

Kind = Literal[
    "bids", "generators", "demand", "availability", "stores", "lines", "reserves", "fuels", "buses", "settings"
]
"""What a table may hold."""

OPEN: Literal["?"] = "?"
"""In a mapping that is still to be filled in. It says nothing."""
ALL_OTHERS = "*"


def heading_key(heading: str) -> str:
    """The same for headings that differ only in case, spaces or underscores."""
    return folded(heading.replace("_", " "))


def _as_text(given: object) -> object:
    """JSON's numbers and truth values are cells too."""
    return str(given).lower() if isinstance(given, int | float) else given


_Cell = Annotated[str, Field(max_length=200), BeforeValidator(_as_text)]
_Heading = Annotated[str, Field(min_length=1, max_length=200), BeforeValidator(_as_text)]


class TableMapping(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, str_strip_whitespace=True)

    holds: Literal[Kind, "?"] | None = OPEN
    """None leaves the table out."""
    columns: dict[str, _Heading | None] = {}
    """By heading, the one to read it as. None leaves the column out."""
    values: dict[str, dict[str, _Cell | None]] = {}
    """By heading and cell, what takes the cell's place. None leaves the row out."""
    rest: Literal["ignore"] | None = None
    add: Annotated[dict[_Heading, _Cell], Field(max_length=50)] = {}
    """Further columns, each with one cell for all rows."""
    transposed: bool = False
    """Whether its headings run down the first column."""

    @property
    def kind(self) -> Kind | None:
        return None if self.holds == "?" else self.holds

    @cached_property
    def headings(self) -> dict[str, str | None]:
        """The `columns` that are filled in, by the keys of their headings."""
        return {heading_key(heading): meant for heading, meant in self.columns.items() if meant != OPEN}

    @cached_property
    def replacements(self) -> dict[str, dict[str, str | None]]:
        """The `values` that are filled in, by the keys of their headings and by their folded cells."""
        return {
            heading_key(heading): {folded(cell): meant for cell, meant in cells.items() if meant != OPEN}
            for heading, cells in self.values.items()
        }


class Mapping(RootModel[dict[str, TableMapping]]):
    """By table: a sheet, a file of a zip, a range such as `Sheet!A1:D9`, or `*`."""

    root: Annotated[dict[str, TableMapping], Field(max_length=1_000)] = {}


def checked_mapping(data: object) -> Mapping:
    try:
        return Mapping.model_validate(data)
    except ValidationError as error:
        raise refusal("; ".join(_at(each["loc"]) + each["msg"] for each in error.errors()[:20])) from None


def read_mapping(given: object) -> Mapping:
    """From its JSON text, for a field of a model."""
    try:
        return checked_mapping(load_json(given) if isinstance(given, str) else given)
    except InvalidInputError as error:
        raise PydanticCustomError("mapping", "{why}", {"why": str(error)}) from None


def _at(path: tuple[int | str, ...]) -> str:
    return f"at {' > '.join(repr(part)[:60] for part in path)}: " if path else ""
