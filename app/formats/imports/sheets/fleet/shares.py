"""A generator's figures that may be shares of its Pmax, and doubts about those that may be so without saying it."""

import math
from contextlib import suppress

from app.formats.imports.sheets.reading import DoubtError
from app.formats.imports.sheets.tables.row import Row
from app.formats.imports.sheets.tables.table import Table
from app.formats.imports.sheets.tables.units import is_power, words

RAMPS = ("ramp_mw_per_h", "ramp_up_mw_per_h", "ramp_down_mw_per_h")
_COLUMNS = ("min_mw", *RAMPS, "startup_mw", "shutdown_mw", "initial_mw")
LARGE_MW = 10
"""Beside a plant of this size, a figure of about 1 is more likely a share than megawatts."""


def in_megawatts(row: Row, column: str, most_mw: float) -> float | None:
    value = row.value(column)
    return value * most_mw if value is not None and row.unit(column).is_share else value


def check_for_shares(table: Table) -> None:
    for column in filter(table.has, _COLUMNS):
        if _may_have_the_base_of_pmax(table, column):
            doubt = f"{table.heading_of(column)!r} may have the same base as {table.heading_of('max_mw')!r}"
            remedy = "give it that base too, or the unit MW, or p.u. for a share of Pmax"
            table.note(table.doubt(f"{doubt}: {remedy}", column), is_mild=True)
            continue
        is_percent = table.units[column].measure == "%"
        heading = words(table.text_of(column))
        is_said = any(map(is_power, heading)) or (is_percent and table.is_mapped(column) and "%" in heading)
        if is_said or not _are_small(table, column):
            continue
        time = "/h" if column in RAMPS else ""
        as_share, as_given = (table.layout.title(column, unit + time) for unit in ("p.u.", "%" if is_percent else "MW"))
        doubt = f"{table.heading_of(column)!r} is at most 1 on every large plant, so it may be a share of Pmax"
        table.note(table.doubt(f"{doubt}: read it as {as_share!r} or as {as_given!r}", column), is_mild=True)


def _may_have_the_base_of_pmax(table: Table, column: str) -> bool:
    """In a system that is all in p.u. of 100 MVA, a minimum of 0.4 is 40 MW, whatever the Pmax."""
    has_base = table.has("max_mw") and table.units["max_mw"].base is not None
    unit = table.units[column]
    return has_base and not table.is_mapped(column) and (unit.is_bare or unit.measure == "p.u.")


def _are_small(table: Table, column: str) -> bool:
    """As the file has them. A minimum of just 1 MW is a usual way to make a plant's being on matter."""
    written = []
    for row in table.rows():
        with suppress(DoubtError):
            most = row.value("max_mw")
            if column in row.cells and (most is None or most >= LARGE_MW):
                unit = row.unit(column)
                is_unsure = unit.is_bare or (unit.measure == "%" and "%" not in row.cells[column])
                written.append(row.number_in(column) / float(unit.factor) if is_unsure else math.inf)
    return max(written, default=0) <= 1 and any(0 < each < 1 or (each == 1 and column in RAMPS) for each in written)
