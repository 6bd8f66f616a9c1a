"""Several tables on one sheet: beside each other with an empty column between, or one below another.

A table may have empty rows and columns of its own, so a sheet is cut only where both sides are tables.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from app.formats.decoding import refusal
from app.formats.imports.sheets.columns import LAYOUTS
from app.formats.imports.sheets.files.grid import COMMENT_MARKS, ROWS_SEARCHED, Grid, Record, is_filled
from app.formats.imports.sheets.finding.kinds import has_periods, kind_of_piece
from app.formats.imports.sheets.finding.names import named_kind, named_side
from app.formats.imports.sheets.mapping import Kind
from app.formats.imports.sheets.tables.header import best_header
from app.formats.imports.sheets.tables.shape import (
    filled,
    has_figures,
    is_figure,
    is_title,
    likely_header,
    looks_like_a_header,
)

_MOST_TABLES = 200
_MOST_RUNS = 20
_MOST_TITLE_ROWS = 3


def split(grid: Grid) -> list[Grid]:
    """From top to bottom, and from left to right."""
    for cut in (_stacked, _side_by_side):
        if len(pieces := cut(grid)) > 1:
            return [table for piece in pieces for table in split(piece)]
    return [grid]


def with_title(piece: Grid) -> Grid:
    header = likely_header(piece)
    above = [cells for number, cells in piece.rows[:ROWS_SEARCHED] if header and number < header[0]]
    titles = [title for cells in above if (title := _title(cells))]
    return replace(piece, title=next(filter(named_kind, reversed(titles)), titles[-1] if titles else ""))


def _title(cells: Sequence[str]) -> str:
    return "" if not is_title(cells) or (title := next(filter(None, cells))).startswith(COMMENT_MARKS) else title


def _stacked(grid: Grid) -> list[Grid]:
    rows, starts = grid.rows, [0]
    for index in range(1, len(rows)):
        is_set_off = rows[index][0] > rows[index - 1][0] + 1 or filled(rows[index - 1]) <= 1 < filled(rows[index])
        if is_set_off and looks_like_a_header(rows, index) and (start := _start(grid, starts[-1], index)):
            starts.append(start)
            if len(starts) > _MOST_TABLES:
                remedy = "if it is one, a mapping can say what it holds"
                raise refusal(f"{grid.prefix}it seems to hold over {_MOST_TABLES} tables: {remedy}")
    if len(starts) == 1:
        return [grid]
    everywhere = range(len(grid.column_numbers))
    return [with_title(grid.part(rows[first:last], everywhere)) for first, last in pairwise([*starts, len(rows)])]


def _start(grid: Grid, first: int, header: int) -> int | None:
    """Where a new table begins, with its titles, unless this header is that of the one which began at `first`."""
    rows, start = grid.rows, header
    while start > max(first, header - _MOST_TITLE_ROWS) and is_title(rows[start - 1][1]):
        start -= 1
    earlier = rows[first : min(start, first + ROWS_SEARCHED)]
    if any(cells == rows[header][1] for _, cells in earlier):
        # A header may be repeated on each page, or under a title such as `Buy`.
        titles = [_title(cells) for _, cells in rows[start:header]]
        return (
            start if any(named_kind(title) or named_side(title) for title in titles if len(title.split()) < 5) else None
        )
    with_figures = [cells for _, cells in earlier if has_figures(cells)]
    # A date or a version above a table is no table itself.
    is_a_table = sum(sum(map(is_figure, cells)) > 1 for cells in with_figures) > 1
    return start if is_a_table or (with_figures and _is_known(replace(grid, rows=earlier))) else None


def _side_by_side(grid: Grid) -> list[Grid]:
    # What has no gap in its first rows has none at all.
    if len(_runs(grid, grid.rows[:ROWS_SEARCHED])) < 2:
        return [grid]
    runs = _runs(grid, grid.rows)
    if len(runs) > _MOST_RUNS:
        return [grid]  # Its columns are spaced out.
    groups = runs[:1]
    for run in runs[1:]:
        left, right = (with_title(grid.part(grid.rows, positions)) for positions in (groups[-1], run))
        if _are_two(left, right, grid.part(grid.rows[:ROWS_SEARCHED], groups[-1] + run)):
            groups.append(run)
        else:
            groups[-1] = groups[-1] + run
    return [with_title(grid.part(grid.rows, positions)) for positions in groups] if len(groups) > 1 else [grid]


def _runs(grid: Grid, rows: list[Record]) -> list[list[int]]:
    """The positions of neighbouring columns that are not empty."""
    runs: list[list[int]] = []
    previous = -1
    for position, number in enumerate(grid.column_numbers):
        if is_filled(rows, position):
            if number == previous + 1:
                runs[-1].append(position)
            else:
                runs.append([position])
            previous = number
    return runs


def _are_two(left: Grid, right: Grid, joined: Grid) -> bool:
    """Figures in the rows of a known table are its own, unless they are a known table too."""
    left_rows, right_rows = ({number for number, cells in each.rows if has_figures(cells)} for each in (left, right))
    if not (left_rows and right_rows and likely_header(left) and likely_header(right)):
        return False
    left_kind, right_kind = kind_of_piece(left), kind_of_piece(right)
    if left_kind and right_kind:
        return left_kind != right_kind or left_kind == "notes" or _has_a_column_twice(joined, left_kind)
    if has_periods(left) and has_periods(right):
        return _has_a_column_twice(joined, "demand")
    if left_kind or right_kind:
        known, other = (left, right_rows) if left_kind else (right, left_rows)
        return not other <= set(known.box.rows)
    return left_rows != right_rows and not kind_of_piece(joined)


def _has_a_column_twice(grid: Grid, kind: Kind) -> bool:
    header = best_header(grid, LAYOUTS[kind])
    columns = [heading.column for heading in header.headings.values()] if header else []
    return len(set(columns)) < len(columns)


def _is_known(grid: Grid) -> bool:
    return kind_of_piece(with_title(grid)) not in (None, "notes", "settings")
