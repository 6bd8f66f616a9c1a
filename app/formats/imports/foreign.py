"""The base of the models that describe other tools' JSON."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator
from pydantic_core import ErrorDetails

from app.formats.decoding import folded, refusal
from app.formats.imports.draft import Draft
from app.market.errors import Fault, InvalidInputError, pointer
from app.market.parsing import MOST_FAULTS, Model

Value = TypeVar("Value")

# What pydantic adds to a location for the choice that it made in a union.
_TAG = re.compile("<[a-z]+>")


class ForeignModel(BaseModel):
    """Keys match in any letter case and spacing, null is the default, and unknown keys are kept to be warned of."""

    model_config = ConfigDict(extra="allow", frozen=True)

    @model_validator(mode="before")
    @classmethod
    def _match_keys(cls, data: object) -> object:
        if not isinstance(data, dict):
            return data
        known, matched = _keys(cls), {}
        for key, value in data.items():
            name = known.get(folded(key), key)
            if name in matched:
                raise ValueError(f"the key {name!r} is given twice")
            matched[name] = value
        return {key: value for key, value in matched.items() if value is not None}


@cache
def _keys(model: type[ForeignModel]) -> dict[str, str]:
    return {folded(field.alias or name): field.alias or name for name, field in model.model_fields.items()}


def parse_foreign(model: type[Model], data: object) -> Model:
    """A fault points to the keys as the format spells them, however the file does."""
    try:
        return model.model_validate(data)
    except ValidationError as error:
        raise InvalidInputError(map(_fault, error.errors(include_input=False)[:MOST_FAULTS])) from None


def _fault(error: ErrorDetails) -> Fault:
    path = [part for part in error["loc"] if not _TAG.fullmatch(str(part))]
    key = next((f"{part}: " for part in reversed(path) if isinstance(part, str)), "")
    return Fault(pointer(*path), key + error["msg"])


@contextmanager
def naming_entries(data: object) -> Iterator[None]:
    """Have each fault name the generator, line or other entry that it points into, so that it can stand alone."""
    try:
        yield
    except InvalidInputError as error:
        raise InvalidInputError(_with_name(fault, data) for fault in error.faults) from None


def _with_name(fault: Fault, data: object) -> Fault:
    _, section, name, *_ = (part.replace("~1", "/").replace("~0", "~") for part in f"{fault.pointer}//".split("/"))
    entries = {folded(key): value for key, value in data.items()}.get(folded(section)) if isinstance(data, dict) else {}
    is_entry = isinstance(entries, dict) and isinstance(entries.get(name), dict)
    if not is_entry or repr(name) in fault.detail or fault.detail.startswith(f"{name}: "):
        return fault
    return Fault(fault.pointer, f"{name[:200]!r} of {section}: {fault.detail}")


def warn_of_unknown_keys(model: ForeignModel, draft: Draft) -> None:
    found: dict[str, None] = {}
    waiting: list[object] = [model]
    while waiting:
        part = waiting.pop()
        if isinstance(part, ForeignModel):
            found |= dict.fromkeys(part.model_extra or ())
            waiting += vars(part).values()
        elif isinstance(part, dict):
            waiting += part.values()
        elif isinstance(part, list) and part and isinstance(part[0], ForeignModel):
            waiting += part
    for key in sorted(found):
        draft.warn("these keys are not read, and are left out", key)


def first_periods(series: list[Value], in_file: int, kept: int, *path: str) -> list[Value]:
    if len(series) != in_file:
        raise refusal(f"{path[-1]} has {len(series)} values for {in_file} periods", *path)
    return series[:kept]
