"""The bytes of the files that a command names. A folder, or several of OMIE's files, is read as one zip."""

import gzip
import io
import os
import sys
import zlib
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from datetime import date
from pathlib import Path
from typing import BinaryIO

from app.cli.auctions.mappings import is_offered_mapping
from app.cli.auctions.systems import pointers_in, system_files, system_folders
from app.cli.terminal import printable, say
from app.formats.archives import is_hidden, is_table_file, pack
from app.formats.decoding import refusal
from app.formats.imports.omie_bundle import OFFERS, ROWS, omie_kind, omie_name
from app.formats.imports.options import ImportOptions
from app.formats.imports.pypsa_layout import holds_a_network
from app.market.errors import Fault, InvalidInputError
from app.market.limits import Limits
from app.market.parsing import refuse_any

_CHUNK_BYTES = 2**20
_PATHS_NAMED = 2


def read_file(path: Path, limits: Limits) -> bytes:
    with about(path), nullcontext(sys.stdin.buffer) if str(path) == "-" else path.open("rb") as file:
        raw = _all_of(file, limits)
        return _all_of(gzip.GzipFile(fileobj=io.BytesIO(raw)), limits) if raw.startswith(b"\x1f\x8b") else raw


def read_auction(
    paths: Sequence[Path], limits: Limits, options: ImportOptions, *, others: Collection[Path] = ()
) -> bytes:
    """Whatever files make up one auction. The `others` in a folder are no part of it."""
    with about(named(paths)):
        if len(paths) == 1 and paths[0].is_dir() and (tables := _tables_in(paths[0], options, others)):
            return _zipped(((path.name, path) for path in tables), paths[0].name, limits)
        if len(paths) == 1 and paths[0].is_dir() and _holds_a_network(paths[0]):
            return _zipped(((path.name, path) for path in sorted(paths[0].glob("*.csv"))), paths[0].name, limits)
        sources = system_folders(paths[0]) if len(paths) == 1 and paths[0].is_dir() else []
    if not sources or _holds_offers(paths[0]):
        return read_together(paths, limits, options.market_day)
    found: dict[str, Path] = {}
    for source in sources:
        pointers = read_file(path, limits) if (path := pointers_in(source)) else None
        for path in system_files(source, paths[0], pointers, options):
            found[os.path.relpath(path, path.anchor)] = path
    return _zipped(found.items(), named(paths), limits)


def read_together(paths: Sequence[Path], limits: Limits, day: date | None) -> bytes:
    """One file as it is. A folder, or several of OMIE's files, as their zip.

    In that, files which are not needed for the `day` are left empty, since their names are enough.
    """
    if len(paths) == 1 and not paths[0].is_dir():
        return read_file(paths[0], limits)
    with about(named(paths)):
        found = dict(_files_in(paths[0], "") if len(paths) == 1 else _files_among(paths))
    needed = ((name, path if _is_needed(path, day) else None) for name, path in found.items())
    return _zipped(needed, named(paths), limits)


def is_one_auction(folder: Path) -> bool:
    """Whether it holds OMIE's offers, a PyPSA network or a system like RTS-GMLC, and so is no folder of auctions."""
    try:
        return _holds_offers(folder) or _holds_a_network(folder) or len(system_folders(folder)) == 1
    except OSError:
        return False


def named(paths: Sequence[Path]) -> str:
    more = f" and {len(paths) - _PATHS_NAMED} more" if len(paths) > _PATHS_NAMED else ""
    return ", ".join(map(str, paths[:_PATHS_NAMED])) + more


@contextmanager
def about(subject: Path | str | None) -> Iterator[None]:
    """Say in each fault which file it is about, or that it is about an option."""
    try:
        yield
    except InvalidInputError as error:
        faults = (
            Fault("", f"{subject}: {InvalidInputError([fault])}" if subject else f"bad option: {fault.detail}")
            for fault in error.faults
        )
        error.faults = list(faults)
        raise
    except (gzip.BadGzipFile, EOFError, zlib.error):
        raise refusal(f"{subject}: it is not valid gzip, or is cut short") from None
    except OSError as error:
        raise refusal(f"{subject}: {error.strerror}") from None


def _tables_in(folder: Path, options: ImportOptions, others: Collection[Path]) -> list[Path]:
    """Those of a folder that is a workbook. With a mapping it is one, whatever its files are named."""
    if options.mapping is None and is_one_auction(folder):
        return []
    entries = [path for path in sorted(folder.iterdir()) if path.resolve() not in others]
    tables = [path for path in entries if is_table_file(path.name) and not path.is_dir()]
    if tables and (rest := [path.name for path in entries if path not in tables and not is_unseen(path)]):
        say(f"warning: passed over in {folder}: {', '.join(rest)}")
    return tables


def is_unseen(path: Path) -> bool:
    """Hidden files, and mappings that a refusal wrote."""
    return is_hidden(path.name) or is_offered_mapping(path)


def _holds_offers(folder: Path) -> bool:
    return any(omie_kind(path.name) in (OFFERS, ROWS) for path in folder.iterdir())


def _holds_a_network(folder: Path) -> bool:
    return holds_a_network(path.name for path in folder.iterdir())


def _is_needed(path: Path, day: date | None) -> bool:
    own = omie_name(path.name)
    return (day is None or own.is_of(day)) if own else omie_kind(path.name) is not None


def _zipped(files: Iterable[tuple[str, Path | None]], subject: str, limits: Limits) -> bytes:
    """Each under its name. One without a path is left empty."""
    contents, size = {}, 0
    for name, path in files:
        content = contents[printable(name)] = read_file(path, limits) if path else b""
        size += len(content)
        refuse_any(limits.exceeded("max_unzipped_bytes", size, f"{subject}: bytes read so far"))
    return pack(contents)


def _files_among(paths: Sequence[Path]) -> Iterator[tuple[str, Path]]:
    for path in paths:
        yield from _files_in(path, f"{path}/") if path.is_dir() else [(str(path), path)]


def _files_in(folder: Path, prefix: str) -> Iterator[tuple[str, Path]]:
    """Each with its name in the zip. The only folders within it that are read are OMIE's zips, unpacked."""
    for path in sorted(folder.iterdir()):
        if not path.is_dir():
            yield prefix + path.name, path
        elif omie_kind(path.name):
            yield from _files_in(path, f"{prefix}{path.name}/")


def _all_of(file: BinaryIO | gzip.GzipFile, limits: Limits) -> bytes:
    content = io.BytesIO()
    while chunk := file.read(_CHUNK_BYTES):
        content.write(chunk)
        refuse_any(limits.exceeded("max_unzipped_bytes", content.tell(), "bytes read so far"))
    return content.getvalue()
