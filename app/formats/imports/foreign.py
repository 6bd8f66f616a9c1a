"""The base of the models that describe other tools' JSON."""

import unicodedata
from functools import cache, lru_cache
from typing import TypeVar

from pydantic import BaseModel, ConfigDict, model_validator

from app.formats.decoding import refusal
from app.formats.imports.draft import Draft

Value = TypeVar("Value")


@lru_cache(maxsize=1024)
def folded(key: str) -> str:
    """The same for spellings that differ only in letter case, spacing or Unicode form."""
    return " ".join(unicodedata.normalize("NFKC", key).casefold().split())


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
