"""The rows below a header, sorted into data and what is passed over: comments, notes, totals and repeated headers."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from app.formats.decoding import folded, refusal
from app.formats.imports.draft import Draft
from app.formats.imports.sheets.files.grid import COMMENT_MARKS, FORMULA_ERROR, Figure, Record, Unusable, place
from app.formats.imports.sheets.tables.header import Header
from app.formats.imports.sheets.tables.numbers import readings, split_unit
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
    """Each is as wide as the header."""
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


def is_number(cell: str) -> bool:
    return bool(cell and readings(split_unit(cell)[0]))


def read_body(header: Header, draft: Draft) -> Body:
    body, width = Body(), len(header.cells)
    positions = {heading.column: position for position, heading in header.headings.items()}
    key = positions.get(header.layout.key, 0)
    repeats = [header.cells, *([header.units_row[1]] if header.units_row else [])]
    # The same few words fill most cells of a large book, so each is held once.
    share = {"": ""}.setdefault if header.grid.delimiter else None
    for number, cells in header.grid.records():
        if number < header.row:
            body.remarks.append((number, cells))
        elif cells in repeats:
            continue
        elif _is_comment(cells, key):
            if len(cells) - cells.count("") >= _CELLS_OF_A_ROW and key < len(cells):
                body.commented_out.append(cells[key] if header.layout.key in positions else f"row {number}")
            else:
                body.remarks.append((number, cells))
        else:
            if len(cells) != width:
                cells = _fitted(header, number, cells)
            body.records.append((number, tuple(map(share, cells, cells)) if share else cells))
            if not len(body.records) % _ROWS_BETWEEN_CHECKS:
                draft.hold(header.layout.limit, len(body.records), f"{header.grid.prefix}rows")
                draft.hold("max_unzipped_bytes", len(body.records) * width, f"{header.grid.prefix}rows times columns")
    _set_aside(body, header, positions)
    return body


def _is_comment(cells: Sequence[str], key: int) -> bool:
    """The mark starts the row, or its id. There, `#7` is a name, and `#N/A` is a formula that failed anywhere."""
    if cells[0].startswith(COMMENT_MARKS):
        return not FORMULA_ERROR.fullmatch(cells[0])
    name = cells[key] if key < len(cells) else ""
    return name.startswith(COMMENT_MARKS) and not (_NUMBERED.fullmatch(name) or FORMULA_ERROR.fullmatch(name))


def _fitted(header: Header, number: int, cells: Sequence[str]) -> Sequence[str]:
    width, delimiter = len(header.cells), header.grid.delimiter
    # Between commas even an empty extra cell is suspect: a decimal comma may have shifted the cells before it.
    if (extra := cells[width:]) and (any(extra) or delimiter == ","):
        counts = f"it has {len(cells)} cells under a header of {width}"
        remedy = f"remove the extra ones, or quote a value that holds {delimiter!r}"
        raise refusal(f"{place(header.grid, number)}{counts}: {remedy}")
    return [*cells[:width], *[""] * (width - len(cells))]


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
    for number, cells in body.records if suspects else ():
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
