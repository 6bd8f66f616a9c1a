"""From the files and flags of a command to a checked auction."""

import gzip
import sys
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from app.cli.auctions.flags import AuctionFlags, FileFormat
from app.cli.terminal import printable, say
from app.formats.decoding import decode_json, decode_text, load_json, refusal
from app.formats.imports import ImportOptions, import_file
from app.market.auction import ALL_RULES, Auction, Options, PostedPrices
from app.market.checks import auction_faults
from app.market.checks.terms import posted_price_faults
from app.market.errors import Fault, InvalidInputError
from app.market.parsing import parse, refuse_any

_TELLTALE_KEYS: dict[FileFormat, set[str]] = {
    "pglib-uc": {"time_periods", "thermal_generators"},
    "unitcommitment-jl": {"parameters", "buses", "generators"},
}


class Job(NamedTuple):
    auction: Auction
    posted: list[PostedPrices]
    warnings: list[str]


def load(flags: AuctionFlags) -> Job:
    """Everything that can be refused is refused here, before any solving. Warnings are printed."""
    with _about(None):
        options = parse(ImportOptions, {name: getattr(flags, name) for name in ImportOptions.model_fields})
    lines = None if flags.lines is None else _read(flags.lines)
    raw = _read(flags.file)
    with _about(flags.file):
        auction, warnings = _auction(raw, lines, flags, options)
    with _about(None):
        auction = _with_terms(auction, flags)
    with _about(flags.file):
        refuse_any(auction_faults(auction))
    posted = _posted(flags.prices or [], auction)
    if flags.out is not None:
        with _about(flags.out):
            flags.out.mkdir(parents=True, exist_ok=True)
    for warning in warnings:
        say(f"warning: {warning}")
    return Job(auction, posted, warnings)


@contextmanager
def _about(subject: Path | None) -> Iterator[None]:
    """Say in each fault which file it is about, or that it is about an option."""
    try:
        yield
    except InvalidInputError as error:
        faults = (
            Fault("", f"{subject}: {InvalidInputError([fault])}" if subject else f"bad option: {fault.detail}")
            for fault in error.faults
        )
        raise InvalidInputError(faults) from None
    except (gzip.BadGzipFile, EOFError, zlib.error):
        raise refusal(f"{subject}: it is not valid gzip, or is cut short") from None
    except OSError as error:
        raise refusal(f"{subject}: {error.strerror}") from None


def _read(path: Path) -> bytes:
    with _about(path):
        raw = sys.stdin.buffer.read() if str(path) == "-" else path.read_bytes()
        return gzip.decompress(raw) if raw.startswith(b"\x1f\x8b") else raw


def _auction(raw: bytes, lines: bytes | None, flags: AuctionFlags, options: ImportOptions) -> tuple[Auction, list[str]]:
    text, warnings = decode_text(raw, options.encoding)
    is_json = text.lstrip().startswith("{") or ".json" in map(str.lower, flags.file.suffixes)
    format = flags.format or (None if is_json else "csv")
    data = load_json(text) if format in (None, "native") else None
    if (format := format or _format_of(data)) != "native":
        auction, warnings = import_file(format, raw, options, lines=lines)
        stem = printable(flags.file.name.removesuffix(".gz").rpartition(".")[0])[:200]
        return auction.model_copy(update={"name": auction.name or stem or None}), warnings
    for flag in ("periods", "lines", "period_minutes", "decimal_mark"):
        if getattr(flags, flag) is not None:
            raise refusal(f"--{flag.replace('_', '-')} is for imported files, and this is a native request")
    changes = options.model_dump(include={"start", "currency"}, exclude_none=True)
    if not flags.reserves:
        changes["spinning_reserve_mw"] = None
    return parse(Auction, data).model_copy(update=changes), warnings


def _format_of(data: object) -> FileFormat:
    keys = {key.strip().casefold() for key in data} if isinstance(data, dict) and "orders" not in data else set()
    return next((format for format, telltales in _TELLTALE_KEYS.items() if keys & telltales), "native")


def _with_terms(auction: Auction, flags: AuctionFlags) -> Auction:
    asked = {"mip_gap": flags.mip_gap, "time_limit_s": flags.time_limit, "clearing": flags.clearing}
    given = {name: value for name, value in asked.items() if value is not None}
    changes: dict[str, object] = {"options": parse(Options, auction.options.model_dump(exclude_unset=True) | given)}
    if flags.rules is not None:
        rules = flags.rules.lower().replace(",", " ").split()
        for rule in rules if rules != ["none"] else ():
            if rule not in ALL_RULES:
                raise refusal(f"{rule!r} is not a rule: choose from {', '.join(ALL_RULES)}")
        changes["rules"] = [rule for rule in rules if rule != "none"]
    return auction.model_copy(update=changes)


def _posted(paths: list[Path], auction: Auction) -> list[PostedPrices]:
    posted: dict[str, PostedPrices] = {}
    for path in paths:
        raw = _read(path)
        with _about(path):
            prices = parse(PostedPrices, decode_json(raw))
            refuse_any(posted_price_faults(auction, prices))
            if posted.setdefault(prices.name, prices) is not prices:
                raise refusal(f"another file of prices is also named {prices.name!r}", "name")
    return list(posted.values())
