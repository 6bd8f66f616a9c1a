"""Telling a file's format from what it holds, by the signs in the table of formats."""

import re
from pkgutil import resolve_name
from typing import NamedTuple, TypeVar

from app.formats.archives import holds_tables, is_zip, names_in
from app.formats.decoding import MAX_DEPTH, OLD_WORKBOOK_START, decode_text, load_json, refusal, without_stray_braces
from app.formats.import_formats import FORMATS, UNREAD, BytesSign, JsonSign, TextSign, ZipSign
from app.formats.imports.draft import some
from app.market.errors import InvalidInputError

Sign = TypeVar("Sign", JsonSign, TextSign, BytesSign, ZipSign)

# The sign of a format that is not read is looked for only so far into a file.
_TELLING_BYTES = 2**20


class NativeRequest(NamedTuple):
    """An auction in the service's own JSON, decoded but not yet checked."""

    data: object
    warnings: list[str]
    """About its encoding."""


def detect(
    raw: bytes, encoding: str | None, *, is_json: bool = False, is_mapped: bool = False, max_depth: int = MAX_DEPTH
) -> str | NativeRequest:
    """The name of the format. A native request had to be decoded to tell, so it is handed on.

    `is_json` is for a file whose name says so. A zip that `is_mapped` is a spreadsheet, whatever its files are named.
    """
    if is_zip(raw):
        return _format_of_zip(names_in(raw), is_mapped)
    if raw.startswith(OLD_WORKBOOK_START):
        return "xlsx"  # Its reader says how to save the workbook anew.
    if name := next((name for name, sign in _signs(BytesSign).items() if raw.startswith(sign.start)), None):
        return name
    refuse_unread(raw)
    text, warnings = decode_text(raw, encoding)
    if not is_json and not text.lstrip().startswith(("{", "[{", "[[")):
        return next(name for name, sign in _signs(TextSign).items() if re.search(sign.pattern, text))
    try:
        data = load_json(text, max_depth=max_depth)
    except InvalidInputError:
        name = _format_of_json(load_json(without_stray_braces(text), max_depth=max_depth))
        if name is not None and _signs(JsonSign)[name].allows_stray_braces:
            return name
        raise
    return _format_of_json(data) or NativeRequest(data, warnings)


def refuse_unread(raw: bytes) -> None:
    """Name a file of a known format that is not read. JSON is told once it is decoded."""
    beginning = raw[:_TELLING_BYTES].decode("latin-1")
    for title, (sign, remedy) in UNREAD.items():
        is_text = isinstance(sign, TextSign) and re.search(sign.pattern, beginning)
        if is_text or (isinstance(sign, BytesSign) and raw.startswith(sign.start)):
            raise _unread(title, remedy)


def _unread(title: str, remedy: str) -> InvalidInputError:
    return refusal(f"the file is {title}, which is not read: {remedy}")


def _signs(kind: type[Sign]) -> dict[str, Sign]:
    """By the name of the format."""
    return {name: sign for name, format in FORMATS.items() for sign in format.signs if isinstance(sign, kind)}


def _format_of_zip(names: list[str], is_mapped: bool) -> str:
    signs = _signs(ZipSign)
    for name, sign in signs.items():
        fits = resolve_name(sign.test)
        if fits(names) and (not is_mapped or "mapping" in FORMATS[name].takes or not holds_tables(names)):
            return name
    first, *others = (sign.expected for sign in signs.values())
    raise refusal(
        f"the zip is neither {first} nor {', nor '.join(others)}: it holds {some(names) or 'nothing'}. "
        "Any other file must be unpacked first"
    )


def _format_of_json(data: object) -> str | None:
    if not isinstance(data, dict) or "orders" in data:
        return None
    keys = {key.strip().casefold() for key in data}
    name = next((name for name, sign in _signs(JsonSign).items() if keys & sign.keys), None)
    for title, (sign, remedy) in UNREAD.items() if name is None else ():
        if isinstance(sign, JsonSign) and keys & sign.keys:
            raise _unread(title, remedy)
    return name
