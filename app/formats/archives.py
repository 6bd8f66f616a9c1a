"""Zip archives, which workbooks are too, unpacked in memory and within the limits."""

import io
import sys
import zipfile
import zlib
from collections.abc import Container, Iterable, Iterator, Mapping
from contextlib import contextmanager
from copy import copy

from app.formats.decoding import refusal
from app.market.limits import Limits
from app.market.parsing import refuse_any

MOST_FILES = 10_000
# A zip with files in it, and one without.
_STARTS = (b"PK\x03\x04", b"PK\x05\x06")
_DIRECTORY_ENTRY = b"PK\x01\x02"
# zipfile unpacks the other methods whole, however little is asked for, so no limit could hold them.
_BOUNDED_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
_ENCRYPTED = 0x1
_CHUNK_BYTES = 2**20
# Of .xlsx and .xlsb, and of .ods. The workbook's reader names the kinds that it does not take.
_WORKBOOK_PARTS = {"[Content_Types].xml", "mimetype"}


def is_zip(raw: bytes) -> bool:
    return raw.startswith(_STARTS)


def is_workbook(names: Iterable[str]) -> bool:
    """Of a zip with files of these names."""
    return not _WORKBOOK_PARTS.isdisjoint(names)


def is_hidden(name: str) -> bool:
    """Whether it is a hidden file, or the lock that Excel leaves beside an open workbook."""
    return name.startswith((".", "~$"))


def is_table_file(path: str) -> bool:
    """By its name within a zip or a folder."""
    name = path.replace("\\", "/").rpartition("/")[2].lower()
    return name.endswith((".csv", ".tsv", ".xlsx")) and not is_hidden(name)


def holds_tables(names: Iterable[str]) -> bool:
    return any(map(is_table_file, names))


def names_in(raw: bytes) -> list[str]:
    with _opened(raw) as archive:
        return archive.namelist()


def unpack(
    raw: bytes, limits: Limits | None, *, only: Container[str] | None = None, bytes_before: int = 0
) -> dict[str, bytes]:
    """Each file by its path. The limit is on the bytes that come out, whatever sizes the zip declares.

    `bytes_before` count towards it, having come out of other zips of the same request.
    """
    files: dict[str, bytes] = {}
    unpacked = bytes_before
    with _opened(raw) as archive:
        for member in archive.infolist():
            if member.filename.endswith("/") or (only is not None and member.filename not in only):
                continue
            if member.filename in files:
                raise refusal(f"the zip holds {member.filename[:200]!r} twice")
            content = io.BytesIO()
            for chunk in _chunks(archive, member):
                unpacked += content.write(chunk)
                if limits is not None:
                    refuse_any(limits.exceeded("max_unzipped_bytes", unpacked, "bytes when unpacked, so far"))
            files[member.filename] = content.getvalue()
    return files


def pack(files: Mapping[str, bytes]) -> bytes:
    """A zip with nothing compressed, so that it unpacks to no more than its own size."""
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, content in files.items():
            archive.writestr(zipfile.ZipInfo(name), content)
    return packed.getvalue()


@contextmanager
def _opened(raw: bytes) -> Iterator[zipfile.ZipFile]:
    # Opening builds an object for every entry, so they are counted first.
    if raw.count(_DIRECTORY_ENTRY) > MOST_FILES:
        raise refusal(f"the zip holds more than {MOST_FILES:,} files")
    try:
        with zipfile.ZipFile(io.BytesIO(raw)) as archive:
            yield archive
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, OverflowError, ValueError):
        raise refusal("the zip or workbook is damaged, or is cut short") from None


def _chunks(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> Iterator[bytes]:
    name = repr(member.filename[:200])
    if member.flag_bits & _ENCRYPTED:
        raise refusal(f"{name} in the zip has a password: zip it again without one")
    if member.compress_type not in _BOUNDED_METHODS:
        raise refusal(f"{name} in the zip is compressed by an unusual method: zip it again with Deflate")
    # zipfile would stop at the declared size.
    unsized = copy(member)
    unsized.file_size = sys.maxsize
    with archive.open(unsized) as file:
        while chunk := file.read(_CHUNK_BYTES):
            yield chunk
