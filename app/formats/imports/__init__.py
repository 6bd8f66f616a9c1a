"""Files of other tools, turned into auctions. What the model cannot express is a warning or a refusal."""

from typing import Literal

from app.formats.decoding import MAX_DEPTH, decode_text, load_json, refusal, without_stray_braces
from app.formats.imports.draft import Draft, Json
from app.formats.imports.foreign import naming_entries
from app.formats.imports.imported import Imported
from app.formats.imports.options import ImportOptions, time_zone
from app.market.errors import InvalidInputError
from app.market.limits import Limits

__all__ = ["ImportFormat", "ImportOptions", "Imported", "import_file"]

ImportFormat = Literal["pglib-uc", "unitcommitment-jl", "csv", "xlsx", "omie", "rts-gmlc"]


def import_file(
    format: ImportFormat,
    raw: bytes,
    options: ImportOptions,
    limits: Limits | None = None,
    *,
    lines: bytes | None = None,
    terms: Json | None = None,
    as_long_as_a_season: bool = False,
) -> Imported:
    """Any fault names its place in the file.

    `lines` is a CSV of lines to go with a spreadsheet, and `terms` are the request's rules and options. Unless it may
    be `as_long_as_a_season`, the auction is held to the limits of a single one.
    """
    _check_options(format, options, has_lines=lines is not None)
    draft = Draft(options, limits, [], as_long_as_a_season=as_long_as_a_season)
    draft.request |= terms or {}
    _read(format, raw, lines, draft)
    return draft.finish()


def _check_options(format: ImportFormat, options: ImportOptions, *, has_lines: bool) -> None:
    if format not in ("csv", "xlsx") and (has_lines or options.period_minutes):
        raise refusal(f"lines and period_minutes are for CSV files and workbooks, not {format}")
    if format not in ("csv", "xlsx", "rts-gmlc") and options.decimal_mark:
        raise refusal(f"decimal_mark is for CSV files and workbooks, not {format}")
    if format != "omie" and options.date:
        remedy = "to begin at one of its days, give first; to say when it begins, give start"
        raise refusal(f"date picks a day of OMIE's files, and this is {format}: {remedy}")
    if options.timezone is not None:
        time_zone(options.timezone)


def _read(format: ImportFormat, raw: bytes, lines: bytes | None, draft: Draft) -> None:
    """Each reader is imported when it is needed, since together they take longer than a small auction to solve."""
    max_depth = draft.limits.max_nesting if draft.limits else MAX_DEPTH
    match format:
        case "xlsx":
            from app.formats.imports.workbook import read_workbook

            read_workbook(raw, lines, draft)
        case "omie":
            from app.formats.imports.omie import read_omie

            read_omie(raw, draft)
        case "rts-gmlc":
            from app.formats.imports.rts import read_rts_gmlc

            read_rts_gmlc(raw, draft)
        case "csv":
            from app.formats.imports.book import read_order_book

            read_order_book(_text(raw, draft), lines, draft)
        case "pglib-uc":
            from app.formats.imports.pglib import read_pglib

            with naming_entries(data := load_json(_text(raw, draft), max_depth=max_depth)):
                read_pglib(data, draft)
        case "unitcommitment-jl":
            from app.formats.imports.ucjl import read_unitcommitment_jl

            with naming_entries(data := _load_first_object(_text(raw, draft), max_depth, draft)):
                read_unitcommitment_jl(data, draft)


def _text(raw: bytes, draft: Draft) -> str:
    text, warnings = decode_text(raw, draft.options.encoding)
    for warning in warnings:
        draft.warn(warning)
    return text


def _load_first_object(text: str, max_depth: int, draft: Draft) -> object:
    """UnitCommitment.jl stops reading where the object ends, and one of its own files has a brace too many."""
    try:
        return load_json(text, max_depth=max_depth)
    except InvalidInputError:
        if (trimmed := without_stray_braces(text)) == text:
            raise
    draft.warn("closing braces after the end of the JSON are passed over")
    return load_json(trimmed, max_depth=max_depth)
