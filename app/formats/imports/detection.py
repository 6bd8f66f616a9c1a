"""Telling a file's format from what it holds."""

from typing import Literal, NamedTuple

from app.formats.archives import is_zip, names_in
from app.formats.decoding import MAX_DEPTH, OLD_WORKBOOK_START, decode_text, load_json, refusal, without_stray_braces
from app.formats.imports import ImportFormat
from app.formats.imports.draft import some
from app.formats.imports.omie_bundle import omie_kind
from app.formats.imports.rts_layout import source_folders
from app.market.errors import InvalidInputError

# Of .xlsx and .xlsb, and of .ods. The workbook's reader names the kinds that it does not take.
_WORKBOOK_PARTS = {"[Content_Types].xml", "mimetype"}
_TELLTALE_KEYS: dict[ImportFormat, set[str]] = {
    "pglib-uc": {"time_periods", "thermal_generators"},
    "unitcommitment-jl": {"parameters", "buses", "generators"},
}


class NativeRequest(NamedTuple):
    """An auction in the service's own JSON, decoded but not yet checked."""

    data: object
    warnings: list[str]
    """About its encoding."""


def detect(
    raw: bytes, encoding: str | None, *, is_json: bool = False, max_depth: int = MAX_DEPTH
) -> ImportFormat | NativeRequest:
    """A native request had to be decoded to tell, so it is handed on. `is_json` is for a file whose name says so."""
    if is_zip(raw):
        return _format_of_zip(names_in(raw))
    if raw.startswith(OLD_WORKBOOK_START):
        return "xlsx"
    text, warnings = decode_text(raw, encoding)
    if not is_json and not text.lstrip().startswith(("{", "[{", "[[")):
        return "csv"
    try:
        data = load_json(text, max_depth=max_depth)
    except InvalidInputError:
        # Only the import of a UnitCommitment.jl file passes over stray braces.
        if _format_of(load_json(without_stray_braces(text), max_depth=max_depth)) == "unitcommitment-jl":
            return "unitcommitment-jl"
        raise
    format = _format_of(data)
    return NativeRequest(data, warnings) if format == "native" else format


def _format_of_zip(names: list[str]) -> ImportFormat:
    if _WORKBOOK_PARTS.intersection(names):
        return "xlsx"
    if any(map(omie_kind, names)):
        return "omie"
    if source_folders(names):
        return "rts-gmlc"
    raise refusal(
        "the zip is neither a workbook nor OMIE's files, such as CAB_20250621.1 and DET_20250621.1, nor RTS-GMLC's, "
        f"such as bus.csv and gen.csv: it holds {some(names) or 'nothing'}. Any other file must be unpacked first"
    )


def _format_of(data: object) -> ImportFormat | Literal["native"]:
    keys = {key.strip().casefold() for key in data} if isinstance(data, dict) and "orders" not in data else set()
    return next((format for format, telltales in _TELLTALE_KEYS.items() if keys & telltales), "native")
