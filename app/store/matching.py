"""Searching as people type: any part of a name, in any case, with or without accents.

It needs no extension, and does not rely on the database's locale, which under C knows only the cases of ASCII.
The pages' `matching.js` compares texts in the same way.
"""

import re
import unicodedata

import sqlalchemy as sa

# Letters that Unicode does not take apart into a plain letter and a mark, and the Greek sigma that ends a word.
PLAIN_LETTERS = {
    **{"ß": "ss", "æ": "ae", "œ": "oe", "ø": "o", "ł": "l", "đ": "d", "ð": "d", "þ": "th", "ħ": "h"},
    "\N{LATIN SMALL LETTER DOTLESS I}": "i",
    "\N{GREEK SMALL LETTER FINAL SIGMA}": "\N{GREEK SMALL LETTER SIGMA}",
    "\N{RIGHT SINGLE QUOTATION MARK}": "'",
}
# Python and Postgres read this alike.
_ACCENT = r"[\u0300-\u036f]"
_CAPITAL_SHARP_S = "\N{LATIN CAPITAL LETTER SHARP S}"


def holds(column: sa.ColumnElement[str], text: str) -> sa.ColumnElement[bool]:
    """Whether the text is part of the column, in any case."""
    return column.regexp_match(_in_any_case(text))


def matches(column: sa.ColumnElement[str], typed: str) -> sa.ColumnElement[bool]:
    """Like `holds`, and whatever the accents and the spaces between words."""
    pattern = r"\s+".join(map(_in_any_case, folded(typed).split()))
    # Most of the millions of ids that a search may read are ASCII, and have nothing to take off.
    is_ascii = sa.func.octet_length(column) == sa.func.length(column)
    return sa.case((is_ascii, column), else_=_in_plain_letters(column)).regexp_match(pattern)


def folded(text: str) -> str:
    """In plain lower-case letters."""
    bare = re.sub(_ACCENT, "", unicodedata.normalize("NFKD", text).lower())
    return bare.translate(str.maketrans(PLAIN_LETTERS))


def _in_plain_letters(column: sa.ColumnElement[str]) -> sa.ColumnElement[str]:
    plain = sa.func.regexp_replace(sa.func.normalize(column, sa.text("NFKD")), _ACCENT, "", "g", type_=sa.Text)
    for letter, spelling in PLAIN_LETTERS.items():
        for case in _cases(letter):
            plain = sa.func.replace(plain, case, spelling, type_=sa.Text)
    return plain


def _in_any_case(text: str) -> str:
    """As a regular expression, by code points."""
    return "".join("[" + "".join(rf"\U{ord(case):08x}" for case in _cases(letter)) + "]" for letter in text)


def _cases(letter: str) -> list[str]:
    capital = _CAPITAL_SHARP_S if letter == "ß" else letter.upper()
    return sorted(case for case in {letter, letter.lower(), capital} if len(case) == 1)
