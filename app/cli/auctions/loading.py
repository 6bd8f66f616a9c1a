"""From the files and flags of a command to a checked auction."""

import tempfile
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from app.cli.auctions.flags import AuctionFlags
from app.cli.auctions.limits import local_limits
from app.cli.auctions.overrides import check_terms, length_warning, with_terms
from app.cli.auctions.reading import about, named, read_file, read_together
from app.cli.terminal import printable, say, writing
from app.formats.decoding import decode_json, decode_text, load_json, refusal
from app.formats.imports import ImportFormat, ImportOptions, import_file
from app.formats.imports.detection import NativeRequest, detect
from app.formats.imports.native import NOT_FOR_NATIVE, read_native
from app.formats.imports.omie_bundle import omie_name
from app.market.auction import Auction, PostedPrices
from app.market.checks.terms import posted_price_faults
from app.market.limits import Limits
from app.market.parsing import parse, refuse_any
from app.market.warnings import auction_warnings


class Job(NamedTuple):
    auction: Auction
    posted: list[PostedPrices]
    warnings: list[str]
    """All that have been found so far."""
    timezone: str | None = None
    """The one that the file names."""

    def warn(self, sentences: Iterable[str]) -> None:
        for sentence in sentences:
            if sentence not in self.warnings:
                self.warnings.append(sentence)
                say(f"warning: {sentence}")


class _Loaded(NamedTuple):
    auction: Auction
    published: list[PostedPrices]


def load(flags: AuctionFlags) -> Job:
    """Of one auction, whose warnings are printed."""
    job = read_job(flags)
    if flags.out is not None:
        prepare_folder(flags.out)
    for sentence in job.warnings:
        say(f"warning: {sentence}")
    return job


def read_job(flags: AuctionFlags) -> Job:
    """Everything that can be refused is refused here, before any solving."""
    limits = local_limits()
    options = check_flags(flags)
    lines = None if flags.lines is None else read_file(flags.lines, limits)
    raw = read_together(flags.files, limits, options.date)
    with about(named(flags.files)):
        auction, published = _auction(raw, lines, flags, options, limits)
    warnings = [*auction_warnings(auction), *length_warning(auction, flags)]
    return Job(auction, _posted(published, flags.prices or [], auction, limits), list(dict.fromkeys(warnings)))


def check_flags(flags: AuctionFlags) -> ImportOptions:
    """Apart from any file. The answer is how the flags would have one read."""
    with about(None):
        options = parse(ImportOptions, {name: getattr(flags, name) for name in ImportOptions.model_fields})
        check_terms(flags)
    return options


def prepare_folder(out: Path) -> None:
    """Make it, and see that it can be written to."""
    with about(out):
        out.mkdir(parents=True, exist_ok=True)
    with writing(out):
        tempfile.TemporaryFile(dir=out).close()


def _auction(raw: bytes, lines: bytes | None, flags: AuctionFlags, options: ImportOptions, limits: Limits) -> _Loaded:
    if len(flags.files) == 1 and omie_name(flags.file.name) and not flags.file.is_dir():
        raise refusal("it is only one of a day's files from OMIE: give the folder or the zip that holds them all")
    found: ImportFormat | NativeRequest
    if flags.format is None:
        found = detect(raw, options.encoding, is_json=".json" in map(str.lower, flags.file.suffixes))
    elif flags.format == "native":
        text, warnings = decode_text(raw, options.encoding)
        found = NativeRequest(load_json(text), warnings)
    else:
        found = flags.format
    if flags.roll and found not in ("csv", "xlsx"):
        # The time zone is then only that of the season's days.
        flags, options = replace(flags, timezone=None), options.model_copy(update={"timezone": None})
    if isinstance(found, NativeRequest):
        return _Loaded(_native(found, flags, options, limits), [])
    return _imported(found, raw, lines, flags, options, limits)


def _imported(
    format: ImportFormat, raw: bytes, lines: bytes | None, flags: AuctionFlags, options: ImportOptions, limits: Limits
) -> _Loaded:
    auction, _, published = import_file(format, raw, options, limits, lines=lines, terms=with_terms({}, flags))
    stem = printable(flags.file.name.removesuffix(".gz").rpartition(".")[0])[:200]
    return _Loaded(auction.model_copy(update={"name": auction.name or stem or None}), published)


def _native(request: NativeRequest, flags: AuctionFlags, options: ImportOptions, limits: Limits) -> Auction:
    for flag in ("lines", *NOT_FOR_NATIVE):
        if getattr(flags, flag) is not None:
            raise refusal(f"--{flag.replace('_', '-')} is for imported files, and this is a native request")
    if isinstance(request.data, dict):
        request = request._replace(data=with_terms(request.data, flags))
    return read_native(request, options, limits)


def _posted(published: list[PostedPrices], paths: list[Path], auction: Auction, limits: Limits) -> list[PostedPrices]:
    posted = {prices.name: prices for prices in published}
    for path in paths:
        raw = read_file(path, limits)
        with about(path):
            prices = parse(PostedPrices, decode_json(raw))
            refuse_any(posted_price_faults(auction, prices))
            if posted.setdefault(prices.name, prices) is not prices:
                raise refusal(f"another file of prices is also named {prices.name!r}", "name")
    return list(posted.values())
