"""A piece of a tidy table, held by columns: some subjects, such as orders or zones, over some periods."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import compress
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Cell = str | float | None
Column = Cell | list[Any] | NDArray[Any]
"""A cell stands in every row, and a list has one for each subject. An array is broadcast to subjects by periods."""
Panel = Mapping[str, Column]
"""It has a row for each subject and period, and at least one. A column that it lacks is empty."""

EMPTY_FLAG = np.int8(-1)
"""In an array of flags that may be empty, whose others are 0 and 1. An array of numbers has NaN."""


class Sheet(NamedTuple):
    """A whole table."""

    header: Sequence[str]
    panels: Iterator[Panel]


def shape_of(panel: Panel) -> tuple[int, int]:
    """How many subjects and periods it has."""
    shapes = [each.shape if isinstance(each, np.ndarray) else (len(each), 1) for each in _varying(panel)]
    return max((rows for rows, _ in shapes), default=1), max((periods for _, periods in shapes), default=1)


def of_subjects(panel: Panel, wanted: Sequence[bool]) -> Panel:
    def kept(column: Column) -> Column:
        if isinstance(column, np.ndarray) and len(column) > 1:
            return column.compress(wanted, axis=0)
        return list(compress(column, wanted)) if isinstance(column, list) else column

    return {name: kept(column) for name, column in panel.items()}


def in_periods(panel: Panel, wanted: Sequence[bool]) -> Panel:
    def kept(column: Column) -> Column:
        return column.compress(wanted, axis=1) if isinstance(column, np.ndarray) and column.shape[1] > 1 else column

    return {name: kept(column) for name, column in panel.items()}


def rows_of(panel: Panel, header: Sequence[str]) -> Iterator[Sequence[Cell]]:
    shape = shape_of(panel)
    return zip(*(np.broadcast_to(_cells(panel.get(name)), shape).ravel().tolist() for name in header), strict=True)


def filled_cells(panel: Panel, header: Sequence[str]) -> int:
    subjects, periods = shape_of(panel)
    columns = (_cells(panel.get(name)).ravel().tolist() for name in header)
    return sum((len(cells) - cells.count(None)) * subjects * periods // len(cells) for cells in columns)


def _varying(panel: Panel) -> Iterator[list[Any] | NDArray[Any]]:
    return (column for column in panel.values() if isinstance(column, list | np.ndarray))


def _cells(column: Column) -> NDArray[np.object_]:
    """As Python's own values, with None where it is empty."""
    if not isinstance(column, np.ndarray):
        return np.array(column, dtype=object).reshape(-1, 1)
    if column.dtype == EMPTY_FLAG.dtype:
        return np.array([False, True, None])[column]
    cells = column.astype(object)
    if column.dtype == np.float64:
        cells[np.isnan(column)] = None
    return cells
