"""Whether a formula that was saved as 0 is 0.

Programs that write workbooks often save 0 for every formula, and mark the file to be calculated when it is opened.
LibreOffice does not heed the mark, and drops it when it saves, so the zeros are then all that shows.
"""

import re
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

from openpyxl.utils.cell import get_column_letter, range_boundaries

from app.formats.imports.draft import Draft
from app.formats.imports.sheets.files.grid import Figure
from app.formats.imports.sheets.files.xlsx.arithmetic import worked_out
from app.formats.imports.sheets.files.xlsx.cells import unusable
from app.formats.imports.sheets.files.xlsx.sheet import Sheet

RECALCULATE = "recalculate the workbook (Ctrl+Alt+F9 in Excel, Ctrl+Shift+F9 in LibreOffice) and save it"
NEVER_CALCULATED = f"a formula that has not been calculated: {RECALCULATE}"
_SEEMS_UNCALCULATED = f"a formula that has not been calculated, it seems: {RECALCULATE}. If 0 is right, type it in"
_UNCHECKED = f"these formulas were saved as 0; if that is wrong, {RECALCULATE}"
_MAY_HOLD_PLACEHOLDERS = re.compile(rb'fullCalcOnLoad="(?:1|true)"|appName="Calc"')
_IS_CALCULATED_BY_HAND = re.compile(rb'calcMode="manual"')
# These are worked out whenever a workbook is opened, even if nothing else is.
_VOLATILE = re.compile(r"\b(?:TODAY|NOW|RAND|RANDBETWEEN|OFFSET|INDIRECT|CELL|INFO)\(", re.IGNORECASE)
_PLACEHOLDERS = (0, "0", None)
# To keep an import quick. Zeros beyond these are not checked.
_MOST_CHECKED, _MOST_CELLS_USED = 20_000, 200_000


class Formula(NamedTuple):
    sheet: Sheet
    row: int
    column: int
    text: str
    """Empty for a copy that shares the text of another cell."""
    saved: object
    """Its value, before any format. None for empty text."""
    is_time: bool

    @property
    def cell(self) -> tuple[str, int, int]:
        return self.sheet.name, self.row, self.column

    def make_unusable(self, why: str) -> None:
        row = self.sheet.cells.setdefault(self.row, {})
        row[self.column] = unusable(why, getattr(row.get(self.column), "is_sum", False))


def check_calculation(sheets: Sequence[Sheet], formulas: Sequence[Formula], settings: bytes, draft: Draft) -> None:
    """Make the zeros that cannot be relied on unusable. `settings` is the workbook's own part of the file."""
    zeros = [formula for formula in formulas if formula.saved in _PLACEHOLDERS]
    check = _Check(sheets, zeros)
    if check.finds_a_wrong_zero():
        for formula in check.unconfirmed.values():
            formula.make_unusable(NEVER_CALCULATED)
    elif _MAY_HOLD_PLACEHOLDERS.search(settings):
        was_calculated = any(map(_shows_calculation, formulas))
        for formula in check.unconfirmed.values():
            if not was_calculated and (formula.saved is not None or b"fullCalcOnLoad" in settings):
                formula.make_unusable(_SEEMS_UNCALCULATED)
            elif formula.saved is not None:
                formula.sheet.cautions.append((_UNCHECKED, f"{get_column_letter(formula.column)}{formula.row}"))
    if formulas and _IS_CALCULATED_BY_HAND.search(settings):
        draft.warn("the workbook is calculated only on request, so its formulas' values may be out of date")


def _shows_calculation(formula: Formula) -> bool:
    """A date does not, since it may follow from today's."""
    return formula.saved not in _PLACEHOLDERS and not formula.is_time and not _VOLATILE.search(formula.text)


class _Check:
    def __init__(self, sheets: Sequence[Sheet], zeros: Sequence[Formula]) -> None:
        self._sheets = {sheet.name: sheet for sheet in sheets}
        self._cells_used = 0
        self.unconfirmed = {formula.cell: formula for formula in zeros}

    def finds_a_wrong_zero(self) -> bool:
        """It also takes those that are truly 0 off the `unconfirmed`."""
        found = False
        for formula in [formula for formula in self.unconfirmed.values() if formula.text][:_MOST_CHECKED]:
            result = worked_out(formula.text, partial(self._numbers, formula.sheet))
            if result == 0:
                del self.unconfirmed[formula.cell]
            found = found or bool(result)
        return found

    def _numbers(self, home: Sheet, reference: str) -> list[float | None]:
        name, _, cells = reference.rpartition("!")
        sheet = self._sheets[name.removeprefix("'").removesuffix("'").replace("''", "'")] if name else home
        left, top, right, bottom = range_boundaries(cells)
        if not (left and top and right and bottom and left <= right and top <= bottom):
            raise ValueError("it is a name, or a whole row or column")
        if self._cells_used + (size := (right - left + 1) * (bottom - top + 1)) > _MOST_CELLS_USED:
            raise ValueError("it has too many cells")
        self._cells_used += size
        return [self._number(sheet, row, column) for row in range(top, bottom + 1) for column in range(left, right + 1)]

    def _number(self, sheet: Sheet, row: int, column: int) -> float | None:
        cell = sheet.cells.get(row, {}).get(column)
        if (sheet.name, row, column) in self.unconfirmed or not isinstance(cell, Figure | None):
            raise ValueError("it is not known to be a number")
        return None if cell is None else cell.value / (100 if cell.endswith("%") else 1)
