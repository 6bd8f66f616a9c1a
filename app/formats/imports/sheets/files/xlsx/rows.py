"""The cells of a row of a sheet's XML, with the values that were saved in them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from xml.etree.ElementTree import Element

from openpyxl.utils.cell import coordinate_to_tuple
from openpyxl.utils.datetime import from_ISO8601
from openpyxl.xml.constants import SHEET_MAIN_NS

from app.formats.imports.sheets.files.xlsx.styles import text_of

_VALUE_TAG, _FORMULA_TAG, _INLINE_STRING_TAG = (f"{{{SHEET_MAIN_NS}}}{name}" for name in ("v", "f", "is"))


@dataclass(slots=True)
class SavedCell:
    row: int
    column: int
    style: int
    kind: str
    """As the XML names it: `n` for a number, `s` for a shared string, and so on."""
    value: object
    formula: Element | None

    @property
    def is_error(self) -> bool:
        """The value is then the error's name, such as `#DIV/0!`."""
        return self.kind == "e"

    @property
    def lacks_a_result(self) -> bool:
        """A formula whose result is text may well have an empty one."""
        return self.value is None and self.kind != "str"


def row_number(row: Element, previous: int) -> int:
    """A row need not say where it is, and some programs write its number as `2.0`."""
    if (written := row.get("r")) is None:
        return previous + 1
    number = float(written)
    if not number.is_integer():
        raise ValueError(f"{written} is not a valid row number")
    return int(number)


def saved_cells(row: Element, number: int, shared_strings: Sequence[str]) -> Iterator[SavedCell]:
    """A cell that does not say where it is follows the one before."""
    column = 0
    for cell in row:
        address = cell.get("r")
        own_row, column = coordinate_to_tuple(address) if address else (number, column + 1)
        inline = cell.find(_INLINE_STRING_TAG)
        kind = cell.get("t", "n") if inline is None else "inlineStr"
        value = _value(kind, cell.findtext(_VALUE_TAG), shared_strings) if inline is None else text_of(inline)
        yield SavedCell(own_row, column, int(cell.get("s") or 0), kind, value, cell.find(_FORMULA_TAG))


def _value(kind: str, written: str | None, shared_strings: Sequence[str]) -> object:
    if not written or kind == "inlineStr":
        return None
    match kind:
        case "n":
            return float(written) if "." in written or "E" in written or "e" in written else int(written)
        case "s":
            return shared_strings[int(written)]
        case "b":
            return bool(int(written))
        case "d":
            return from_ISO8601(written)
        case _:
            return written
