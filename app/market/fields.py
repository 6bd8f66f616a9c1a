"""The building blocks of a request: numbers, names, series and the base model."""

from collections.abc import Iterable
from functools import cache
from itertools import repeat
from typing import Annotated, Any, get_args

from pydantic import (
    BaseModel,
    ConfigDict,
    Discriminator,
    Field,
    GetPydanticSchema,
    Tag,
    WithJsonSchema,
    model_validator,
)
from pydantic_core import core_schema

Number = Annotated[float, Field(strict=True, allow_inf_nan=False)]
NonNegative = Annotated[Number, Field(ge=0)]
Positive = Annotated[Number, Field(gt=0)]
# Read as a number first, so that 24.0 is taken, as spreadsheets and data frames write it, while "24" and true are not.
_WHOLE_NUMBER = core_schema.chain_schema([core_schema.float_schema(strict=True), core_schema.int_schema(ge=1)])
Period = Annotated[int, GetPydanticSchema(lambda *_: _WHOLE_NUMBER), WithJsonSchema({"type": "integer", "minimum": 1})]
_COUNT = core_schema.chain_schema([core_schema.float_schema(strict=True), core_schema.int_schema(ge=0)])
Count = Annotated[int, GetPydanticSchema(lambda *_: _COUNT), WithJsonSchema({"type": "integer", "minimum": 0})]
Flag = Annotated[bool, Field(strict=True)]
Name = Annotated[str, Field(min_length=1, max_length=200, pattern=r"^[^\x00]*$")]
Tags = Annotated[dict[Name, Name], Field(max_length=20)]
LONGEST_SENTENCE, MOST_IMPORT_WARNINGS = 2000, 1000
Sentence = Annotated[str, Field(min_length=1, max_length=LONGEST_SENTENCE, pattern=r"^[^\x00]*$")]


def _shape(value: object) -> str:
    return "<list>" if isinstance(value, list) else "<number>"


# With a discriminator a bad value gets one error, not one for each alternative.
BY_SHAPE = Discriminator(_shape)
AS_NUMBER, AS_LIST = Tag("<number>"), Tag("<list>")
PER_PERIOD = object()
"""Marks the type of a field in which a list has an entry for each period."""
_ONE = Field(description="As a series, one number stands for every period.")
_EACH = Field(description="As a series, a list has one number for each period.", fail_fast=True)
Series = Annotated[Annotated[Number, _ONE, AS_NUMBER] | Annotated[list[Number], _EACH, AS_LIST], BY_SHAPE, PER_PERIOD]
NonNegativeSeries = Annotated[
    Annotated[NonNegative, _ONE, AS_NUMBER] | Annotated[list[NonNegative], _EACH, AS_LIST], BY_SHAPE, PER_PERIOD
]

# Published data rounds its figures, so limits that should meet may miss each other by this share of their size.
FLOAT_NOISE = 1e-6


@cache
def series_fields(model: type[BaseModel]) -> frozenset[str]:
    """The names of the fields that are marked as having an entry for each period."""

    def is_marked(annotation: object) -> bool:
        return annotation is PER_PERIOD or any(map(is_marked, get_args(annotation)))

    fields = model.model_fields.items()
    return frozenset(name for name, field in fields if any(map(is_marked, (field.annotation, *field.metadata))))


def per_period(series: float | list[float], periods: int) -> list[float]:
    return series if isinstance(series, list) else [series] * periods


def in_period(series: float | list[float], index: int) -> float:
    """`index` counts from 0."""
    return series[index] if isinstance(series, list) else series


def highest(series: float | list[float]) -> float:
    return max(series) if isinstance(series, list) else series


def lowest(series: float | list[float]) -> float:
    return min(series) if isinstance(series, list) else series


def side_by_side(*series: float | list[float]) -> Iterable[tuple[int | None, tuple[float, ...]]]:
    """Each period with its value of each series. If all are single numbers, one row with no period stands for all."""
    if list not in map(type, series):
        return [(None, series)]  # type: ignore[list-item]
    return enumerate(zip(*(each if isinstance(each, list) else repeat(each) for each in series), strict=False), 1)


def exceeds(value: float, limit: float) -> bool:
    """Whether `value` is above `limit` by more than rounding explains."""
    return value - limit > FLOAT_NOISE * max(1.0, abs(limit))


def _document_null(schema: dict[str, Any]) -> None:
    """Show in the JSON schema that every optional field also takes null."""
    for name, field in schema["properties"].items():
        if name not in schema.get("required", ()) and {"type": "null"} not in field.get("anyOf", ()):
            labels = {key: field.pop(key) for key in ("title", "description", "default") if key in field}
            schema["properties"][name] = {"anyOf": [field, {"type": "null"}], **labels}


class RequestModel(BaseModel):
    """A part of a request: immutable, with unknown fields refused and null read as the default."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        serialize_by_alias=True,
        use_attribute_docstrings=True,
        json_schema_extra=_document_null,
    )

    @model_validator(mode="before")
    @classmethod
    def _drop_nulls(cls, data: object) -> object:
        if isinstance(data, dict) and None in data.values():
            return {key: value for key, value in data.items() if value is not None or key not in cls.model_fields}
        return data
