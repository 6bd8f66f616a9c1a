"""The rows below a header, sorted into data and what is passed over: comments, notes, totals and repeated headers."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from app.formats.decoding import folded
from app.formats.imports.draft import Draft
from app.formats.imports.sheets.files.grid import COMMENT_MARKS, FORMULA_ERROR, Figure, Record, Unusable
from app.formats.imports.sheets.tables.header import Header
from app.formats.imports.sheets.tables.numbers import is_number
from app.formats.imports.sheets.tables.values import with_values_replaced
from app.formats.imports.sheets.times.labels import read_label

_NUMBERED = re.compile(r"#[0-9]+")
_OF_WHAT = r"(?: (?:[kmg]wh?|demand|load|volume|energy|supply|capacity|generation|sell|buy|system|day))*(?: ?\(.*\))?:?"
_TOTAL = re.compile(
    rf"(?:(?:grand|sub)[ -]?)?(?:totals?|totale|sum|summe|gesamt|somme|suma|average|avg|mean){_OF_WHAT}|.{{1,40}} total"
)
# In place of a period they sum a series up, but a plant may be named so.
_EXTREME = re.compile(rf"(?:min|max|minimum|maximum|peak){_OF_WHAT}")
_NOTE = re.compile(r"(?:notes?|sources?|n\.?b\.?|remarks?|quelle|hinweis) ?:.*|\*+ ?\S.*|\S+(?: \S+){4,}", re.DOTALL)
# The columns in which a row of data has something that a note or a total has not.
_TELLING = frozenset({"period", "side", "price", "from", "to", "max_mw"})
# A comment with this many cells is a row that was taken out, not prose.
_CELLS_OF_A_ROW = 3
_ROWS_BETWEEN_CHECKS = 4096


@dataclass
class Body:
    records: list[Record] = field(default_factory=list)
    """Each is as wide as the header, and has what the mapping replaces and adds."""
    as_given: list[Record] = field(default_factory=list)
    """The same before that, with the notes and totals."""
    overlong: list[Record] = field(default_factory=list)
    """Rows with more cells than the header."""
    remarks: list[Record] = field(default_factory=list)
    """Titles, comments and notes."""
    commented_out: list[str] = field(default_factory=list)
    totals: list[int] = field(default_factory=list)


def is_total(cell: str) -> bool:
    """Such as `Total (MW)` or `Average`."""
    return len(cell) < 60 and _TOTAL.fullmatch(folded(cell)) is not None


def is_summary(cell: str) -> bool:
    """What stands in place of a period below a series."""
    return is_total(cell) or _EXTREME.fullmatch(folded(cell)) is not None


def read_body(header: Header, draft: Draft) -> Body:
    body, width = Body(), len(header.cells)
    positions = {heading.column: position for position, heading in header.headings.items()}
    key = positions.get(header.layout.key, 0)
    repeats = [header.cells, *([header.units_row[1]] if header.units_row else [])]
    for record in header.grid.rows:
        number, cells = record
        if number < header.row:
            body.remarks.append(record)
        elif header.layout.key and cells in repeats:
            continue
        elif header.layout.key and _is_comment(cells, key):
            if len(cells) - cells.count("") >= _CELLS_OF_A_ROW and key < len(cells):
                body.commented_out.append(cells[key] if header.layout.key in positions else f"row {number}")
            else:
                body.remarks.append(record)
        elif _has_extra_cells(header, cells):
            body.overlong.append(record)
        else:
            body.as_given.append(record if len(cells) == width else (number, (*cells, *[""] * width)[:width]))
            if not len(body.as_given) % _ROWS_BETWEEN_CHECKS:
                draft.hold(header.layout.limit, len(body.as_given), f"{header.grid.prefix}rows")
                draft.hold("max_unzipped_bytes", len(body.as_given) * width, f"{header.grid.prefix}rows times columns")
    body.records = with_values_replaced(body.as_given, header, draft)
    if added := header.grid.mapping.add.values():
        body.records = [(number, (*cells, *added)) for number, cells in body.records]
    if header.layout.key:
        _set_aside(body, header, {column: position for column, position in positions.items() if position < width})
    return body


def _is_comment(cells: Sequence[str], key: int) -> bool:
    """The mark starts the row, or its id. There, `#7` is a name, and `#N/A` is a formula that failed anywhere."""
    if cells[0].startswith(COMMENT_MARKS):
        return not FORMULA_ERROR.fullmatch(cells[0])
    name = cells[key] if key < len(cells) else ""
    return name.startswith(COMMENT_MARKS) and not (_NUMBERED.fullmatch(name) or FORMULA_ERROR.fullmatch(name))


def _has_extra_cells(header: Header, cells: Sequence[str]) -> bool:
    """Between commas even an empty one is suspect: a decimal comma may have shifted the cells before it."""
    width = len(header.cells)
    return len(cells) > width and (header.grid.delimiter == "," or any(cells[width:]))


def _set_aside(body: Body, header: Header, positions: dict[str, int]) -> None:
    """Only a row that could not be data is a note or a total, so a company named Total keeps its bids."""
    telling = {"type"} if header.is_full and "type" in positions else positions.keys() & _TELLING
    suspects: set[int] = set()
    for column in telling or [header.layout.key]:
        position = positions.get(column, 0)
        odd = {cell for cell in {cells[position] for _, cells in body.records} if _is_odd(cell, column)}
        suspects.update(number for number, cells in body.records if odd and cells[position] in odd)
    names: set[str] = set()
    if (key := positions.get(header.layout.key)) is not None and not header.is_full:
        suspects.update(number for number, cells in body.records if not cells[key])
        names = {cells[key] for number, cells in body.records if number not in suspects} if suspects else names
    totals, notes = [], []
    for number, record in body.records if suspects else ():
        cells = record[: len(header.cells)]
        if number in suspects and _holds_totals(cells, positions.get("period"), names):
            totals.append(number)
        elif number in suspects and _is_note(number, cells, header):
            notes.append((number, cells))
    # With nothing to add up, `Total demand` is the demand.
    body.totals = totals if len(totals) + len(notes) < len(body.records) else []
    body.remarks = sorted(body.remarks + notes, key=lambda record: record[0])
    if aside := {*body.totals, *(number for number, _ in notes)}:
        body.records = [record for record in body.records if record[0] not in aside]


def _is_odd(cell: str, column: str) -> bool:
    if not cell or isinstance(cell, Unusable):
        return True
    if column == "period":
        return read_label(cell) is None
    if column in ("price", "max_mw"):
        return not cell[-1].isdigit() and not is_number(cell)
    return is_total(cell) or _NOTE.fullmatch(folded(cell)) is not None


def _holds_totals(cells: Sequence[str], period_at: int | None, names: set[str]) -> bool:
    """It says so and no more, or has nothing but formulas that add up a column. `names` are those of the data."""
    if period_at is not None and is_summary(cells[period_at]):
        return True
    given = [cell for cell in cells if cell]
    texts = [cell for cell in given if not (is_number(cell) or isinstance(cell, Unusable) or read_label(cell))]
    if texts:
        return len(texts) == 1 and is_total(texts[0]) and texts[0] not in names
    return all(isinstance(cell, Figure | Unusable) and cell.is_sum for cell in given)


def _is_note(number: int, cells: Sequence[str], header: Header) -> bool:
    """A sentence, a title that is merged across the table, or text that stands only under no heading."""
    given = [cell for cell in cells if cell]
    if any(is_number(cell) or isinstance(cell, Unusable) for cell in given):
        return False
    if len(given) == 1 and (number in header.grid.groups or _NOTE.fullmatch(folded(given[0]))):
        return True
    return not any(cell and heading for cell, heading in zip(cells, header.cells, strict=True))
