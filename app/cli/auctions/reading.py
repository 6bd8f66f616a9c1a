"""The bytes of the files that a command names. OMIE's folders and zips are read as one zip."""

import gzip
import io
import sys
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from datetime import date
from pathlib import Path
from typing import BinaryIO

from app.cli.terminal import printable
from app.formats.archives import pack
from app.formats.decoding import refusal
from app.formats.imports.omie_bundle import OFFERS, ROWS, omie_kind, omie_name
from app.market.errors import Fault, InvalidInputError
from app.market.limits import Limits
from app.market.parsing import refuse_any

_CHUNK_BYTES = 2**20
_PATHS_NAMED = 2


def read_file(path: Path, limits: Limits) -> bytes:
    with about(path), nullcontext(sys.stdin.buffer) if str(path) == "-" else path.open("rb") as file:
        raw = _all_of(file, limits)
        return _all_of(gzip.GzipFile(fileobj=io.BytesIO(raw)), limits) if raw.startswith(b"\x1f\x8b") else raw


def read_together(paths: Sequence[Path], limits: Limits, day: date | None) -> bytes:
    """One file as it is. A folder, or several of OMIE's files, as their zip.

    In that, files which are not needed for the `day` are left empty, since their names are enough.
    """
    if len(paths) == 1 and not paths[0].is_dir():
        return read_file(paths[0], limits)
    with about(named(paths)):
        found = dict(_files_in(paths[0], "") if len(paths) == 1 else _files_among(paths))
    files, size = {}, 0
    for name, path in found.items():
        own = omie_name(path.name)
        is_needed = (day is None or own.is_of(day)) if own else omie_kind(path.name) is not None
        content = files[printable(name)] = read_file(path, limits) if is_needed else b""
        size += len(content)
        refuse_any(limits.exceeded("max_unzipped_bytes", size, f"{named(paths)}: bytes read so far"))
    return pack(files)


def holds_offers(folder: Path) -> bool:
    """Whether it holds OMIE's offers, and so is read as one and not as a folder of auctions."""
    try:
        return any(omie_kind(path.name) in (OFFERS, ROWS) for path in folder.iterdir())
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
        raise InvalidInputError(faults) from None
    except (gzip.BadGzipFile, EOFError, zlib.error):
        raise refusal(f"{subject}: it is not valid gzip, or is cut short") from None
    except OSError as error:
        raise refusal(f"{subject}: {error.strerror}") from None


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
