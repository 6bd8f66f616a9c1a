"""A generator's piecewise cost, from numbered columns: where each step ends, and its price or the total there."""

import math
from itertools import accumulate

import numpy as np

from app.formats.imports.draft import Json
from app.formats.imports.sheets.fleet.fuels import Fuels
from app.formats.imports.sheets.tables.headings import letters, split_brackets
from app.formats.imports.sheets.tables.row import Row
from app.formats.imports.sheets.tables.table import Table
from app.formats.imports.supply import Values, as_series

_EXTENTS = ("output", "step_width", "volume")
_COSTS = ("step_price", "step_heat_rate", "total_cost", "average_heat_rate")
# Steps are often rounded to a tenth of a MW.
_ROUNDING = 0.005


def has_curve(table: Table) -> bool:
    return bool(_numbered(table.positions, _COSTS))


def has_extents(table: Table) -> bool:
    return bool(_numbered(table.positions, _EXTENTS))


def check_curve_columns(table: Table) -> None:
    for column in _numbered(table.positions, ("step_price",)).values():
        is_plain = letters(split_brackets(table.text_of(column))[0]).strip("0123456789") == "cost"
        if is_plain and table.units[column].per is None:
            number = column.split()[1]
            remedy = f"read it as 'Price {number}' or as 'Total cost {number}'"
            doubt = f"{table.heading_of(column)!r} could be for each MWh or for an hour: {remedy}"
            table.note(table.doubt(doubt, column), is_mild=True)


def curve_of(row: Row) -> "Curve | None":
    """A row of zeros there, as a wind farm's may be, has none."""
    columns = (*_numbered(row.cells, _COSTS).values(), *_numbered(row.cells, _EXTENTS).values())
    return Curve(row) if any(map(row.value, columns)) else None


def _numbered(columns: Json, kinds: tuple[str, ...]) -> dict[int, str]:
    """Those of these kinds, in the order of their numbers."""
    found = (column.partition(" ") for column in columns)
    return dict(sorted((int(number), f"{kind} {number}") for kind, _, number in found if kind in kinds))


class Curve:
    def __init__(self, row: Row) -> None:
        self._row = row
        self._costs, self._extents = _numbered(row.cells, _COSTS), _numbered(row.cells, _EXTENTS)
        self._pmax = row.value("max_mw")
        if not self._costs:
            raise row.doubt("its steps have no prices: read a column as 'Price 1' or 'Total cost 1', and so on")
        if len(_numbered(row.cells, _COSTS[:2]).keys() & _numbered(row.cells, _COSTS[2:])):
            raise row.doubt("a step has both a price and a total cost: leave one of them out")
        for number in list(self._extents)[1:] if self._extents else ():
            # Zeros fill the columns that a row does not need.
            if not row.value(self._extents[number]):
                del self._extents[number]
                self._costs.pop(number, None)

    @property
    def most_mw(self) -> float:
        """Its Pmax, or else where it ends."""
        return self._ends(0.0)[-1][1] if self._pmax is None else self._pmax

    def points(self, fuels: Fuels, least_mw: float, no_load: Values) -> list[Json]:
        """The first step's price, or its average heat rate, holds from 0 MW."""
        row, ends = self._row, self._ends(least_mw)
        if missing := [number for number, _ in ends[1:] if number not in self._costs]:
            raise row.doubt(f"its step {missing[0]} has no price", self._extents[missing[0]])
        if ends[0][0] not in self._costs:
            del ends[0]  # It only marks where the first step begins.
        if math.isclose(ends[0][1], least_mw, rel_tol=_ROUNDING):
            ends[0] = ends[0][0], least_mw
        points: list[tuple[float, Values]] = []
        for number, mw in ends:
            before_mw, before = points[-1] if points else (0.0, no_load)
            kind = (column := self._costs[number]).split()[0]
            figure = fuels.cost(row, column) if "heat_rate" in kind else np.array(row.number_in(column))
            if not points and kind != "total_cost":
                points.append((min(least_mw, mw), no_load + figure * min(least_mw, mw)))
            if kind in ("step_price", "step_heat_rate"):
                cost = before + figure * (mw - before_mw)
            else:
                cost = no_load + (figure * mw if kind == "average_heat_rate" else figure)
            if not points or mw != points[-1][0]:
                points.append((mw, cost))
        upkeep = row.value("variable_om") or 0.0
        return [{"mw": mw, "cost_per_h": as_series(np.round(cost + upkeep * mw, 9))} for mw, cost in points]

    def _ends(self, least_mw: float) -> list[tuple[int, float]]:
        """Each step's number, and the output at which it ends."""
        row, most = self._row, self._pmax
        if not self._extents:
            return self._equal_steps(least_mw)
        if strays := sorted(self._costs.keys() - self._extents):
            raise row.doubt(f"its step {strays[0]} has a price, but no output or width", self._costs[strays[0]])
        kinds, figures = {column.split()[0] for column in self._extents.values()}, self._megawatts()
        summed = list(accumulate(figures))
        readings = [figures] if kinds <= {"output", "volume"} and figures == sorted(figures) else []
        if kinds <= {"step_width", "volume"}:
            readings += [summed, [least_mw + mw for mw in summed]]
        if most is None and (kinds != {"volume"} or len(figures) == 1) and readings:
            return list(zip(self._extents, readings[0], strict=True))
        for *ends, last in readings:
            if most is not None and (
                math.isclose(last, most, rel_tol=_ROUNDING) or (kinds == {"output"} and last > most)
            ):
                return list(zip(self._extents, [*ends, max(last, most)], strict=True))
        remedy = "read them as 'Output 1' if they are where the steps end, or as 'Step 1 width', and so on"
        doubt = "could be ends or widths" if most is None else f"do not rise or add up to its Pmax of {most:g} MW"
        raise row.doubt(f"its steps {doubt}: {remedy}", next(iter(self._extents.values())))

    def _equal_steps(self, least_mw: float) -> list[tuple[int, float]]:
        row, most = self._row, self._pmax
        if most is None or _numbered(row.cells, _COSTS[2:]):
            raise row.doubt("its costs have no outputs: read a column as 'Output 1' or 'Step 1 width', and so on")
        row.table.warn("these generators' steps have no widths, and share Pmin to Pmax equally", row.cells["name"])
        ends = np.linspace(least_mw, most, len(self._costs) + 1)[1:].tolist()
        return list(zip(self._costs, ends, strict=True))

    def _megawatts(self) -> list[float]:
        """Figures that end at 1, or add up to it, are shares of Pmax unless they are said to be MW."""
        row, most = self._row, self._pmax
        figures = [row.number_in(column) for column in self._extents.values()]
        units = [row.unit(column) for column in self._extents.values()]
        written = [figure / float(unit.factor) for figure, unit in zip(figures, units, strict=True)]
        says_mw = any("mw" in row.table.text_of(column).lower() for column in self._extents.values())
        may_be_shares = all(unit.is_bare or unit.is_share for unit in units) and not says_mw
        if (
            most
            and may_be_shares
            and any(math.isclose(end, 1, rel_tol=_ROUNDING) for end in (written[-1], sum(written)))
        ):
            return [share * most for share in written]
        if most is None and any(unit.is_share for unit in units):
            raise row.doubt("its steps are shares, but no column is read as Pmax")
        return [
            figure * (most or 0.0) if unit.is_share else figure for figure, unit in zip(figures, units, strict=True)
        ]
