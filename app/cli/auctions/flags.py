"""The arguments that `run` and `submit` share."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, fields
from functools import partial, wraps
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from app.formats.import_formats import FORMATS, FormatOrNative

*_OTHER_FORMATS, _LAST_FORMAT = FORMATS
_FORMATS = f"native, {', '.join(_OTHER_FORMATS)} or {_LAST_FORMAT}. Detected by default."
_FILES = (
    "The auction, gzipped or not, or a folder of its tables, or OMIE's files; - reads standard input. "
    "With --study, any number of files or folders."
)


def _option(panel: str, meaning: str, *names: str, **more: Any) -> Any:
    return typer.Option(*names, help=meaning, rich_help_panel=panel, show_default=False, **more)


_reading = partial(_option, "Reading the file")
_solving = partial(_option, "Clearing and pricing")
_rolling = partial(_option, "Days that follow each other")
_asking = partial(_option, "How sure, and what if")


@dataclass(frozen=True)
class AuctionFlags:
    files: Annotated[list[Path], typer.Argument(help=_FILES)]
    study: Annotated[str | None, typer.Option(help="Name the study of --roll, or of a file for each day.")] = None
    format: Annotated[FormatOrNative | None, _reading(_FORMATS, metavar="<name>")] = None
    first: Annotated[str | None, _reading("Begin at this date, such as 2020-07-05, or at this period, from 1.")] = None
    periods: Annotated[int | None, _reading("Keep only this many periods.", min=1)] = None
    reserves: Annotated[bool, _reading("Clear the file's reserves too (the default), or leave them out.")] = True
    lines: Annotated[Path | None, _reading("A CSV of lines, to go with a spreadsheet.")] = None
    mapping: Annotated[Path | None, _reading("A JSON file that says how to read a spreadsheet's tables.")] = None
    period_minutes: Annotated[float | None, _reading("A spreadsheet's period; by default as its times show.")] = None
    decimal_mark: Annotated[Literal["point", "comma"] | None, _reading("For a spreadsheet that is ambiguous.")] = None
    timezone: Annotated[str | None, _reading("Of local times and of the days of --roll, such as Europe/Berlin.")] = None
    date: Annotated[str | None, _reading("The day to take from a month of OMIE's files, such as 2025-06-21.")] = None
    commit: Annotated[bool | None, _reading("Let a MATPOWER case's generators be off.", "--commit")] = None
    encoding: Annotated[str | None, _reading("A code page, such as cp1250. Unicode is detected.")] = None
    start: Annotated[str | None, _reading("When period 1 begins, such as 2026-03-29T00:00+01:00.")] = None
    currency: Annotated[str | None, _reading("A label for the money.")] = None
    roll: Annotated[bool, _rolling("Cut the file into days that each begin where the last ended.", "--roll")] = False
    look_ahead: Annotated[int | None, _rolling("Periods after the day that are cleared but not settled.", min=0)] = None
    day_periods: Annotated[str | None, _rolling("A day's periods, or each day's; by default the calendar's.")] = None
    split_days: Annotated[int | None, _rolling("Begin a new chain, side by side, every so many days.", min=1)] = None
    warm_up_days: Annotated[int | None, _rolling("Uncounted days that lead up to a chain; 1 by default.", min=0)] = None
    rules: Annotated[str | None, _solving("Separated by commas, such as ip,chp; none for the allocation alone.")] = None
    mip_gap: Annotated[float | None, _solving("The gap to prove; 1e-4 by default.")] = None
    prove: Annotated[bool | None, _solving("Prove the gap (the default without --roll), or search briefly.")] = None
    time_limit: Annotated[float | None, _solving("Seconds for the auction, or for each day; 600 by default.")] = None
    clearing: Annotated[Literal["welfare", "sdac"] | None, _solving("sdac accepts no order at a loss.")] = None
    prices: Annotated[list[Path] | None, _solving("A JSON file of prices to settle under. May be repeated.")] = None
    price_ranges: Annotated[bool, _asking("Each rule's least and greatest bill.", "--price-ranges")] = False
    alternatives: Annotated[int | None, _asking("Price up to so many equally good allocations too.", min=0)] = None
    deviations: Annotated[int | None, _asking("Let so many units commit themselves, under each rule.", min=1)] = None
    deviate: Annotated[list[str] | None, _asking("Let this unit commit itself. May be repeated.")] = None
    variant: Annotated[Path | None, _asking("A JSON file of changes: solve it with them too, and compare.")] = None
    model: Annotated[bool, _asking("With --out, write the MILP and its solution too.", "--model")] = False
    as_json: Annotated[bool, typer.Option("--json", help="Print every result as JSON.")] = False
    out: Annotated[Path | None, typer.Option(help="Write the CSV tables and the report into this folder.")] = None

    @property
    def file(self) -> Path:
        """Only OMIE's files make one auction of several: a study reads each day with flags of its own."""
        return self.files[0]

    @property
    def other_files(self) -> set[Path]:
        """What the flags name, and so is neither a day nor a table of a folder."""
        named = (self.lines, self.mapping, self.out, self.variant, *(self.prices or ()))
        return {path.resolve() for path in named if path}


def with_auction_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Show Typer the fields of `AuctionFlags` in place of the command's first parameter, which receives them."""
    own = list(inspect.signature(command).parameters.values())[1:]
    shared = inspect.signature(AuctionFlags).parameters.values()
    parameters = [parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY) for parameter in (*shared, *own)]

    @wraps(command)
    def gathered(**given: Any) -> None:
        command(AuctionFlags(**{field.name: given.pop(field.name) for field in fields(AuctionFlags)}), **given)

    vars(gathered)["__signature__"] = inspect.Signature(parameters)
    gathered.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return gathered
