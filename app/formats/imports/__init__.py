"""Files of other tools, turned into auctions. What the model cannot express is a warning or a refusal."""

from pkgutil import resolve_name

from app.formats.decoding import refusal
from app.formats.import_formats import FORMATS, Format
from app.formats.imports.draft import Draft, Json
from app.formats.imports.imported import Imported
from app.formats.imports.options import ImportOptions, time_zone
from app.market.limits import Limits

__all__ = ["ImportOptions", "Imported", "import_file"]


def import_file(
    format: str,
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
    if format not in FORMATS:
        raise refusal(f"{format!r} is not a format: choose from {', '.join(FORMATS)}")
    _check_options(FORMATS[format], options, has_lines=lines is not None)
    draft = Draft(options, limits, [], lines_file=lines, as_long_as_a_season=as_long_as_a_season)
    draft.request |= terms or {}
    read = resolve_name(FORMATS[format].reader)
    with draft.reading.refusing():
        read(raw, draft)
        return draft.finish()


def _check_options(format: Format, options: ImportOptions, *, has_lines: bool) -> None:
    has_stray_lines = has_lines and "lines" not in format.takes
    if has_stray_lines or (options.period_minutes and "period_minutes" not in format.takes):
        raise refusal(f"lines and period_minutes are for CSV files and workbooks, not {format.name}")
    for option in ("decimal_mark", "mapping"):
        if getattr(options, option) is not None and option not in format.takes:
            raise refusal(f"{option} is for CSV files and workbooks, not {format.name}")
    if options.date and "date" not in format.takes:
        remedy = "to begin at one of its days, give first; to say when it begins, give start"
        raise refusal(f"date picks a day of OMIE's files, and this is {format.name}: {remedy}")
    if options.commit and "commit" not in format.takes:
        raise refusal(f"commit is for MATPOWER's cases, not {format.name}")
    if options.timezone is not None:
        time_zone(options.timezone)
