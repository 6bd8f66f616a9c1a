"""The little of a workbook's styles that bears on its values: number formats, and text that is struck or raised.

openpyxl refuses a style that departs from the standard in any way, as those of many programs do.
"""

import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element

from openpyxl.styles.numbers import BUILTIN_FORMATS
from openpyxl.utils.escape import unescape

from app.formats.imports.sheets.files.grid import COMMENT_MARKS, INVISIBLE
from app.formats.imports.sheets.files.xlsx.cells import Look, look_of, unusable

STRUCK = "struck through, which may or may not withdraw it: remove the line through it, or leave the row out"
_PARTLY_STRUCK = "partly struck through: delete what is withdrawn, or remove the line through it"
_RAISED = "a number with a raised digit, which could be a footnote or a power: write the number alone"
_ENDS_IN_A_DIGIT = re.compile(r"\d[.,]?\s*$")


def read_looks(stylesheet: Element) -> dict[int, Look]:
    """By the number of a cell's style."""
    custom = _listed(stylesheet, "numFmts", "numFmt")
    formats = {**BUILTIN_FORMATS, **{_number(each, "numFmtId"): each.get("formatCode") for each in custom}}
    struck_fonts = {index for index, font in enumerate(_listed(stylesheet, "fonts", "font")) if _is_struck(font)}
    return {
        index: look_of(formats.get(_number(style, "numFmtId")) or "General", _number(style, "fontId") in struck_fonts)
        for index, style in enumerate(_listed(stylesheet, "cellXfs", "xf"))
    }


def text_of(string: Element) -> str:
    """Of a string, whose runs may each have a font. It is unusable if a font changes what the text means."""
    text, doubt, runs = "", None, [each for each in string if each.tag.endswith(("}r", "}t"))]
    for run in runs:
        own = run.findtext("{*}t", "") if len(run) else run.text or ""
        if own.strip(INVISIBLE) and (font := run.find("{*}rPr") if len(run) else None) is not None:
            if _is_struck(font):
                doubt = _PARTLY_STRUCK if len(runs) > 1 else STRUCK
            elif _is_raised(font) and own.lstrip()[:1].isdigit() and _ENDS_IN_A_DIGIT.search(text[-20:]):
                doubt = doubt or _RAISED
        text += own
    return unusable(doubt) if doubt and not text.lstrip(INVISIBLE).startswith(COMMENT_MARKS) else unescape(text)


def _listed(stylesheet: Element, group: str, name: str) -> Iterator[Element]:
    """Some programs wrap an entry in a choice of versions, which counts as one."""
    for entry in stylesheet.iterfind(f"{{*}}{group}/*"):
        if (found := entry if entry.tag.endswith(f"}}{name}") else entry.find(f".//{{*}}{name}")) is not None:
            yield found


def _number(element: Element, attribute: str) -> int:
    """-1, which no format or font has, if it is malformed."""
    text = element.get(attribute, "0").strip()
    return int(text) if text.isdecimal() else -1


def _is_struck(font: Element) -> bool:
    strike = font.find("{*}strike")
    return strike is not None and strike.get("val", "1").casefold() not in ("0", "false", "off", "none")


def _is_raised(font: Element) -> bool:
    return font.find("{*}vertAlign[@val='superscript']") is not None
