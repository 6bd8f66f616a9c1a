"""From a workbook's file to its sheets.

openpyxl's own loader either builds an object for every cell of every range, or drops formulas, merges and hidden rows.
So openpyxl only finds the workbook's parts, and the XML of its sheets, strings and styles is read here.
"""

import io
import re
import warnings
from collections.abc import Iterator
from typing import Any, cast
from xml.etree.ElementTree import Element, iterparse

from defusedxml.ElementTree import iterparse as guarded_iterparse
from openpyxl.reader.excel import ExcelReader
from openpyxl.utils.cell import range_boundaries
from openpyxl.xml.constants import ARC_STYLE, SHARED_STRINGS, SHEET_MAIN_NS, STYLES_TYPE

from app.formats.decoding import refusal
from app.formats.imports.draft import Draft
from app.formats.imports.sheets.files.grid import COMMENT_MARKS, Unusable
from app.formats.imports.sheets.files.xlsx.calculation import NEVER_CALCULATED, Formula, check_calculation
from app.formats.imports.sheets.files.xlsx.cells import Look, shown, unusable
from app.formats.imports.sheets.files.xlsx.rows import SavedCell, row_number, saved_cells
from app.formats.imports.sheets.files.xlsx.sheet import Sheet
from app.formats.imports.sheets.files.xlsx.styles import STRUCK, read_looks, text_of
from app.market.errors import InvalidInputError

_ROW_TAG, _COLUMN_TAG = (f"{{{SHEET_MAIN_NS}}}{name}" for name in ("row", "col"))
_MERGE_TAG, _STRING_TAG = (f"{{{SHEET_MAIN_NS}}}{name}" for name in ("mergeCell", "si"))
_SUM_OF_A_COLUMN = re.compile(r"(?:SUM|AVERAGE)\(\$?([A-Z]+)\$?\d+:\$?\1\$?\d+\)|SUBTOTAL\(.*\)")
_FORMULAS_STUDIED = 20
"""In each column. The rest are mostly copies."""
_PLAIN = Look()


def load_sheets(raw: bytes, draft: Draft) -> list[Sheet]:
    """`raw` is a zip archive that is known to unpack within the limits."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # They are about styles and extensions, which change no value.
            return _Loader(raw, draft).sheets()
    except (InvalidInputError, MemoryError):
        raise
    except Exception as error:  # openpyxl has no one kind of error for a damaged file.
        cause = f"{type(error).__name__}: {error}"[:200]
        raise refusal(f"the file is not a workbook that can be read ({cause}): save it again as .xlsx") from None


class _Loader:
    def __init__(self, raw: bytes, draft: Draft) -> None:
        self._draft, self._count = draft, 0
        self._reader = cast(Any, ExcelReader(io.BytesIO(raw), read_only=True, keep_links=False))
        self._reader.read_manifest()
        self._reader.read_workbook()
        self._book = self._reader.wb
        self._looks = self._read_looks()
        self._strings = self._read_strings()
        self._formulas: list[Formula] = []
        self._shown: dict[tuple[type, object, Look], str] = {}

    def sheets(self) -> list[Sheet]:
        parts = {
            link.target: sheet for sheet, link in self._reader.parser.find_sheets() if "chartsheet" not in link.Type
        }
        if not parts:
            raise ValueError("it has no sheets, or is in the strict form of Open XML")
        sheets = [self._sheet(Sheet(sheet.name, sheet.state != "visible"), part) for part, sheet in parts.items()]
        settings = self._reader.archive.read(self._reader.parser.workbook_part_name)
        check_calculation(sheets, self._formulas, settings, self._draft)
        return sheets

    def _read_looks(self) -> dict[int, Look]:
        listed = self._reader.package.find(STYLES_TYPE)
        part = listed.PartName[1:] if listed else ARC_STYLE
        if part not in self._reader.valid_files or not self._reader.archive.getinfo(part).file_size:
            return {}
        *_, stylesheet = self._elements(part)
        return read_looks(stylesheet)

    def _read_strings(self) -> list[str]:
        listed, strings = self._reader.package.find(SHARED_STRINGS), []
        for element in self._elements(listed.PartName[1:]) if listed else ():
            if element.tag == _STRING_TAG:
                strings.append(text_of(element))
                element.clear()
        return strings

    def _sheet(self, sheet: Sheet, part: str) -> Sheet:
        number = 0
        shared_formulas: dict[str | None, str] = {}
        for element in self._elements(part):
            if element.tag == _ROW_TAG:
                number = row_number(element, previous=number)
                self._add_row(sheet, element, number, shared_formulas)
                element.clear()
            elif element.tag == _MERGE_TAG:
                sheet.merged.append(tuple(edge or 0 for edge in range_boundaries(element.attrib["ref"])))
            elif element.tag == _COLUMN_TAG and _is_hidden(element):
                sheet.hidden_columns.append(range(int(element.attrib["min"]), int(element.attrib["max"]) + 1))
        return sheet

    def _elements(self, part: str) -> Iterator[Element]:
        """The guarded parser is several times slower, and entities can be declared only before the root."""
        with self._reader.archive.open(part) as source:
            next(guarded_iterparse(source, events=("start",), forbid_dtd=True))
        with self._reader.archive.open(part) as source:
            yield from (element for _, element in iterparse(source))

    def _add_row(self, sheet: Sheet, element: Element, number: int, shared: dict[str | None, str]) -> None:
        row = {}
        for cell in saved_cells(element, number, self._strings):
            found = self._text(cell) if cell.formula is None else self._result(sheet, cell, cell.formula, shared)
            if found:
                row[cell.column] = found
        if row:
            sheet.cells.setdefault(number, {}).update(row)
            self._count += len(row)
            self._draft.hold("max_values", self._count, "cells read so far")
        if _is_hidden(element):
            sheet.hidden_rows.append(number)

    def _result(self, sheet: Sheet, cell: SavedCell, formula: Element, shared: dict[str | None, str]) -> str:
        """A formula's value is the one that was saved with it."""
        text = formula.text or shared.get(formula.get("si"), "")
        shared.setdefault(formula.get("si"), text)
        is_sum = _SUM_OF_A_COLUMN.fullmatch(text) is not None
        if len(sheet.formulas[cell.column]) < _FORMULAS_STUDIED and not is_sum:
            sheet.formulas[cell.column].append((cell.row, text))
        if cell.lacks_a_result:
            return unusable(NEVER_CALCULATED, is_sum)
        if not cell.is_error:
            is_time = self._looks.get(cell.style, _PLAIN).is_time
            self._formulas.append(Formula(sheet, cell.row, cell.column, formula.text or "", cell.value, is_time))
        return self._text(cell, is_sum)

    def _text(self, cell: SavedCell, is_sum: bool = False) -> str:
        if (value := cell.value) is None:
            return ""
        if isinstance(value, Unusable):
            return value
        if cell.is_error:
            return unusable(f"{value}, a formula that failed", is_sum)
        look = self._looks.get(cell.style, _PLAIN)
        key = (type(value), value, look)
        if is_sum or key not in self._shown:
            text = shown(value, look, self._book.epoch, is_sum)
            text = unusable(STRUCK) if text and look.is_struck and not text.startswith(COMMENT_MARKS) else text
            if is_sum:
                return text
            self._shown[key] = text
        return self._shown[key]


def _is_hidden(element: Element) -> bool:
    return element.get("hidden") in ("1", "true")
