"""From the files and flags of a command to a checked auction."""

import tempfile
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from app.cli.auctions.flags import AuctionFlags
from app.cli.auctions.limits import local_limits
from app.cli.auctions.mappings import mapping_offered
from app.cli.auctions.overrides import check_terms, deviation_terms, length_warning, with_terms
from app.cli.auctions.reading import about, named, read_auction, read_file
from app.cli.terminal import printable, say, writing
from app.formats.decoding import decode_json, decode_text, load_json, refusal
from app.formats.imports import Imported, ImportOptions, import_file
from app.formats.imports.detection import NativeRequest, detect
from app.formats.imports.native import NOT_FOR_NATIVE, read_native
from app.formats.imports.omie_bundle import omie_name
from app.formats.imports.sheets.mapping import Mapping, checked_mapping
from app.market.analyses import DeviationTerms
from app.market.auction import Auction, PostedPrices
from app.market.changes import Variant
from app.market.checks.terms import posted_price_faults
from app.market.limits import Limits
from app.market.parsing import parse, refuse_any
from app.market.warnings import auction_warnings
from app.market.windows import Windows


class Job(NamedTuple):
    auction: Auction
    posted: list[PostedPrices]
    warnings: list[str]
    """All that have been found so far."""
    timezone: str | None = None
    """That of its calendar days, where the file or a flag gives one."""
    deviations: DeviationTerms | None = None
    variant_of: tuple[str, Variant] | None = None
    """The id of the auction on a service that it is made from, and how."""

    def warn(self, sentences: Iterable[str]) -> None:
        for sentence in sentences:
            if sentence not in self.warnings:
                self.warnings.append(sentence)
                say(f"warning: {sentence}")


def read_job(flags: AuctionFlags) -> Job:
    """Everything that can be refused is refused here, before any solving."""
    limits = local_limits()
    options = check_flags(flags)
    lines = None if flags.lines is None else read_file(flags.lines, limits)
    raw = read_auction(flags.files, limits, options, others=flags.other_files)
    with mapping_offered(flags, options.mapping), about(named(flags.files)):
        imported = _auction(raw, lines, flags, options, limits)
    auction = imported.auction
    warnings = list(dict.fromkeys([*auction_warnings(auction), *length_warning(auction, flags)]))
    if deviations := deviation_terms(flags):
        with about(named(flags.files)):
            refuse_any(deviations.faults([auction]))
            if not auction.rules_asked:
                raise refusal("a deviation is tried under a rule, and there is none: give --rules")
    return Job(auction, _posted(imported, flags.prices or [], limits), warnings, imported.timezone, deviations)


def check_flags(flags: AuctionFlags) -> ImportOptions:
    """Apart from any file. The answer is how the flags would have one read."""
    mapping = None if flags.mapping is None else _mapping(flags.mapping)
    with about(None):
        given = {name: getattr(flags, name) for name in ImportOptions.model_fields}
        options = parse(ImportOptions, given | {"mapping": mapping})
        check_terms(flags)
    return options


def prepare_folder(out: Path) -> None:
    """Make it, and see that it can be written to."""
    with about(out):
        out.mkdir(parents=True, exist_ok=True)
    with writing(out):
        tempfile.TemporaryFile(dir=out).close()


def _mapping(path: Path) -> Mapping:
    raw = read_file(path, local_limits())
    with about(path):
        return checked_mapping(decode_json(raw))


def _auction(raw: bytes, lines: bytes | None, flags: AuctionFlags, options: ImportOptions, limits: Limits) -> Imported:
    if len(flags.files) == 1 and omie_name(flags.file.name) and not flags.file.is_dir():
        raise refusal("it is only one of a day's files from OMIE: give the folder or the zip that holds them all")
    found: str | NativeRequest
    if flags.format is None:
        is_json = ".json" in map(str.lower, flags.file.suffixes)
        found = detect(raw, options.encoding, is_json=is_json, is_mapped=options.mapping is not None)
    elif flags.format == "native":
        text, warnings = decode_text(raw, options.encoding)
        found = NativeRequest(load_json(text), warnings)
    else:
        found = flags.format
    if isinstance(found, NativeRequest):
        return _native(found, flags, options, limits)
    return _imported(found, raw, lines, flags, options, limits)


def _imported(
    format: str, raw: bytes, lines: bytes | None, flags: AuctionFlags, options: ImportOptions, limits: Limits
) -> Imported:
    imported = import_file(format, raw, options, limits, lines=lines, terms=with_terms({}, flags))
    auction, file = imported.auction, flags.file
    # A system's series run for a year, so as one auction they are a slip. Other long files are only warned of.
    if format == "rts-gmlc" and not flags.roll and auction.periods > Limits().max_periods:
        remedy = "give --roll to clear them day by day, as a season, or --first and --periods for a part"
        raise refusal(f"its {auction.periods:,} periods are too many for one auction: {remedy}")
    stem = file.resolve().name if file.is_dir() else file.name.removesuffix(".gz").rpartition(".")[0]
    name = auction.name or printable(stem)[:200] or None
    return imported._replace(auction=auction.model_copy(update={"name": name}))


def _native(request: NativeRequest, flags: AuctionFlags, options: ImportOptions, limits: Limits) -> Imported:
    for flag in ("lines", *NOT_FOR_NATIVE):
        if getattr(flags, flag) is not None:
            raise refusal(f"--{flag.replace('_', '-')} is for imported files, and this is a native request")
    if isinstance(request.data, dict):
        request = request._replace(data=with_terms(request.data, flags))
    return read_native(request, options, limits)


def _posted(imported: Imported, paths: list[Path], limits: Limits) -> list[PostedPrices]:
    posted = {prices.name: prices for prices in imported.prices}
    for path in paths:
        raw = read_file(path, limits)
        with about(path):
            prices = _for_the_part(parse(PostedPrices, decode_json(raw)), imported)
            refuse_any(posted_price_faults(imported.auction, prices))
            if posted.setdefault(prices.name, prices) is not prices:
                raise refusal(f"another file of prices is also named {prices.name!r}", "name")
    return list(posted.values())


def _for_the_part(prices: PostedPrices, imported: Imported) -> PostedPrices:
    """Prices for all of the file's periods are cut as the file is."""
    series = (*prices.prices.values(), prices.reserve_price, *prices.reserve_prices.values())
    is_of_the_file = {len(each) for each in series if isinstance(each, list)} == {imported.part.in_file}
    return Windows(imported.auction).cut(prices, imported.part.kept) if is_of_the_file else prices
