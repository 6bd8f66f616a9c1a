"""From the bytes of a file, however it was saved, to text and to JSON values."""

import codecs
import json
import re
import unicodedata
from functools import lru_cache
from math import isfinite
from typing import Any, NamedTuple

from app.formats.import_formats import HDF5_START
from app.market.errors import Fault, InvalidInputError, pointer
from app.market.parsing import MOST_FAULTS, refuse_any

MAX_DEPTH = 32
LARGEST_INTEGER = 2**63
# Bytes that Windows-1252 does not use, or more accented letters in a row than its languages have.
_NOT_WESTERN = re.compile(rb"[\x81\x8d\x8f\x90\x9d]|[\x80-\xff]{4}")
_NOT_FOR_FILES = {"idna", "punycode", "unicode-escape", "raw-unicode-escape", "utf-7", "undefined"}
_BOMS = (codecs.BOM_UTF8, codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE, codecs.BOM_UTF32_BE)
OLD_WORKBOOK_START = b"\xd0\xcf\x11\xe0"
_NOT_TEXT = {
    HDF5_START: "netCDF, as PyPSA saves a network: import it with the format pypsa, or with auto",
    b"\x1f\x8b": "gzipped: unpack it first",
    b"PK\x03\x04": "a workbook or zip archive: import it with the format xlsx, omie, rts-gmlc or pypsa, or with auto",
    OLD_WORKBOOK_START: "an old .xls workbook, or has a password: save it as plain .xlsx, and use the format xlsx",
}
_UNSTORABLE = re.compile("[\x00\ud800-\udfff]")
# Decoded JSON text can hold such a character only as an escape.
_SUSPECT_ESCAPE = re.compile(r"\\u(?:0000|[dD][89a-fA-F])")


class Decoded(NamedTuple):
    text: str
    warnings: list[str]


def refusal(detail: str, *path: str | int) -> InvalidInputError:
    return InvalidInputError([Fault(pointer(*path), detail)])


@lru_cache(maxsize=1024)
def folded(key: str) -> str:
    """The same for spellings that differ only in letter case, spacing or Unicode form."""
    return " ".join(unicodedata.normalize("NFKC", key).casefold().split())


def decode_text(raw: bytes, encoding: str | None = None) -> Decoded:
    """A byte-order mark decides, then `encoding`. Without either: Unicode, or Windows-1252 with a warning."""
    for magic, advice in _NOT_TEXT.items():
        if raw.startswith(magic):
            raise refusal(f"the file is {advice}")
    if not raw or raw.isspace():
        raise refusal("the input is empty")
    marked = raw.startswith(_BOMS)
    codec = json.detect_encoding(raw) if marked or encoding is None else _codec(encoding)
    try:
        return Decoded(_trimmed(raw.decode(codec)), [])
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        if encoding is not None or codec != "utf-8":
            raise refusal(f"line {line} is not valid {codec.removesuffix('-sig')}") from None
    if _NOT_WESTERN.search(raw) or not raw.decode(errors="ignore").isascii():
        raise refusal(f"line {line} is not UTF-8, nor is the file Windows-1252: save it as UTF-8, or give its encoding")
    warning = f"line {line} is not UTF-8, so the file was read as Windows-1252; if names look wrong, give its encoding"
    return Decoded(_trimmed(raw.decode("cp1252")), [warning])


def decode_json(raw: bytes, *, max_depth: int = MAX_DEPTH) -> object:
    return load_json(decode_text(raw).text, max_depth=max_depth)


def load_json(text: str, *, max_depth: int = MAX_DEPTH) -> object:
    """Strict JSON: no repeated key, no number or text that cannot be stored, and no deep nesting."""
    try:
        data = _parsed(text)
    except json.JSONDecodeError as error:
        raise refusal(f"not valid JSON at line {error.lineno}, column {error.colno}: {error.msg}") from None
    except RecursionError:
        raise refusal(_too_deep(max_depth)) from None
    refuse_any(_faults(data, max_depth, check_text=_SUSPECT_ESCAPE.search(text) is not None))
    return data


def without_stray_braces(text: str) -> str:
    """The text, less any closing braces that follow the end of its JSON value."""
    try:
        json.loads(text)
    except json.JSONDecodeError as error:
        if error.msg == "Extra data" and not text[error.pos :].strip("} \t\r\n"):
            return text[: error.pos]
    except (ValueError, RecursionError):
        pass  # load_json names these.
    return text


def _codec(encoding: str) -> str:
    try:
        name = codecs.lookup(encoding).name
        if name not in _NOT_FOR_FILES:
            "a".encode(name)
            return name
    except (LookupError, ValueError):
        pass
    raise refusal(f"the encoding {encoding!r} is not known: give one such as utf-8, cp1250 or iso-8859-15")


def _trimmed(text: str) -> str:
    """Without byte-order marks, of which some tools write two, or the DOS end-of-file mark."""
    return text.lstrip("\ufeff").rstrip("\x1a")


class _Repeating(dict[str, Any]):
    """An object that gave the key `repeated` twice."""

    repeated: str


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found = dict(pairs)
    if len(found) == len(pairs):
        return found
    marked = _Repeating()
    for key, value in pairs:
        if key in marked:
            marked.repeated = key
        marked[key] = value
    return marked


def _parsed(text: str) -> object:
    try:
        return json.loads(text, object_pairs_hook=_object)
    except json.JSONDecodeError:
        raise
    except ValueError:
        # Python will not read an integer of thousands of digits. As a float it is infinite, and gets a pointer.
        return json.loads(text, object_pairs_hook=_object, parse_int=float)


def _too_deep(max_depth: int) -> str:
    return f"the JSON is nested deeper than the limit of {max_depth} levels"


def _faults(data: object, max_depth: int, check_text: bool) -> list[Fault]:
    """One plain recursive pass, since a large order book has millions of values."""
    found: list[Fault] = []
    path: list[str | int] = []

    def note(detail: str, *below: str | int) -> None:
        found.append(Fault(pointer(*[*path, *below][1:]), detail))
        if len(found) == MOST_FAULTS:
            raise InvalidInputError(found)

    def visit(node: Any) -> None:
        if len(path) > max_depth:
            return note(_too_deep(max_depth))
        if check_text and type(node) is not list and _UNSTORABLE.search("".join(node)):
            return note("a key holds a NUL or half of a surrogate pair")
        if type(node) is _Repeating:
            note(f"the key {node.repeated[:200]!r} is given twice", node.repeated)
        for key, value in enumerate(node) if type(node) is list else node.items():
            kind = type(value)
            if kind is float:
                if not isfinite(value):
                    note("a number must be finite", key)
            elif kind is int:
                if abs(value) >= LARGEST_INTEGER:
                    note("the integer is too large", key)
            elif kind is str:
                if check_text and _UNSTORABLE.search(value):
                    note("the text holds a NUL or half of a surrogate pair", key)
            elif value is not None and kind is not bool:
                path.append(key)
                visit(value)
                path.pop()
        return None

    # Wrapped, so that a bare number or string is checked too. The wrapper's index is no part of a pointer.
    visit([data])
    return found
