"""Numbers as spreadsheets write them in any country."""

import re

from app.formats.imports.options import DecimalMark
from app.formats.imports.sheets.tables.units import SYMBOLS


def _pattern(mark: str, group: str) -> re.Pattern[str]:
    grouped = rf"[1-9][0-9]{{0,2}}(?:[{group} '\u2019][0-9]{{3}})+"
    return re.compile(rf"[+-]?(?:[0-9]+|{grouped}|(?=[{mark}][0-9]))(?:[{mark}][0-9]*)?(?:[eE][+-]?[0-9]+)?")


_PATTERNS: dict[DecimalMark, re.Pattern[str]] = {"point": _pattern(".", ","), "comma": _pattern(",", ".")}
# Most cells are like this, and need no more work.
is_plain = re.compile(r"-?[0-9]{1,15}(?:\.[0-9]{1,2})?").fullmatch
_PLAIN: dict[DecimalMark, dict[int, int | None]] = {
    "point": str.maketrans("", "", ", '\u2019"),
    "comma": str.maketrans(",", ".", ". '\u2019"),
}
# The minus sign, and the full-width forms of East Asian keyboards.
_ASCII = {ord("\N{MINUS SIGN}"): ord("-"), **{ord(sign) + 0xFEE0: ord(sign) for sign in "0123456789+-.,"}}
_UNIT = rf"(?:[^\W\d_]|[{SYMBOLS}/\s]){{0,20}}"
_WITH_UNIT = re.compile(rf"([+\u2212-]?)({_UNIT})([+\u2212-]?[.,]?[0-9](?:.{{0,40}}[0-9])?)({_UNIT})")


def split_unit(text: str) -> tuple[str, str]:
    """The number, and the unit that stands before or after it: `-£5/MWh` is `-5` and `£/MWh`."""
    if text[-1].isdigit() and text[0].isdigit():
        return text, ""
    found = _WITH_UNIT.fullmatch(text)
    return (found[1] + found[3], f"{found[2]} {found[4]}".strip()) if found else (text, "")


def is_number(cell: str) -> bool:
    """With or without a unit."""
    return bool(cell and readings(split_unit(cell)[0]))


def readings(text: str) -> dict[DecimalMark, float]:
    """The value under each decimal mark that can read the text: `1,234` has two, and `1,5` has one."""
    if is_plain(text):
        return {"point": float(text)} if "." in text else dict.fromkeys(_PATTERNS, float(text))
    text = " ".join(text.translate(_ASCII).split())
    return {mark: float(text.translate(_PLAIN[mark])) for mark, pattern in _PATTERNS.items() if pattern.fullmatch(text)}
