"""Where a series' numbers are: in a column for each name, a column for each period, or a row for each of both."""

from dataclasses import replace

from app.formats.decoding import folded
from app.formats.imports.draft import Draft
from app.formats.imports.sheets.files.grid import Grid, Unusable
from app.formats.imports.sheets.series.demand import is_a_part
from app.formats.imports.sheets.series.known import Known
from app.formats.imports.sheets.series.reserves import names_a_reserve
from app.formats.imports.sheets.series.table import KEYS, OWN_COLUMN, name_and_unit
from app.formats.imports.sheets.series.unnamed_periods import with_periods_named
from app.formats.imports.sheets.tables.body import is_total
from app.formats.imports.sheets.tables.checks import require
from app.formats.imports.sheets.tables.header import Header, best_header, find_header
from app.formats.imports.sheets.tables.headings import Layout
from app.formats.imports.sheets.tables.numbers import is_number
from app.formats.imports.sheets.tables.roles import Role, role_of
from app.formats.imports.sheets.tables.shape import count_up, is_figure, with_empty_header
from app.formats.imports.sheets.tables.table import Table
from app.formats.imports.sheets.tables.units import Quantity
from app.formats.imports.sheets.times.beside import take_the_only_times
from app.formats.imports.sheets.times.labels import read_label

_CALENDAR = frozenset({"year", "month", "day", "week", "weekday"})
_MOST_CHOICES = 500


def series_header(grid: Grid, layout: Layout, known: Known, draft: Draft) -> Header:
    if _begins_with_data(grid, known):
        grid = with_empty_header(grid)
    header = best_header(grid, layout)
    # Names, or a single number, may do without periods: they then hold in all.
    has_numbers = header is not None and layout.across[0] in header.found
    if header and has_numbers and (not header.found.isdisjoint(KEYS) or header.row == grid.rows[-2:][0][0]):
        return find_header(grid, replace(layout, required=layout.across))
    if header and "zone" in header.found and "period" not in header.found:
        return find_header(grid, replace(layout, required=()))
    return find_header(with_periods_named(grid, layout, header, draft), layout)


def take_series(table: Table, known: Known) -> None:
    """A unit in the sheet's name, as in `Demand (GW)`, holds where a heading has none."""
    layout, value = table.layout, table.layout.across[0]
    quantity = layout[value].quantity or "power"
    table.default_unit = next(filter(None, (name_and_unit(name, quantity)[1] for name in table.grid.names)), "")
    table.reading.choices += _choices(layout, known)[:_MOST_CHOICES]
    take_the_only_times(table)
    if table.has("name") and not table.has(value) and all(map(is_number, table.distinct("name"))):
        table.release("name")  # As in `Hour, Reserve`.
    if not table.label_positions and not any(map(table.has, KEYS)):
        _take_own_columns(table, quantity, known)
    else:
        require(table, value)
    require(table, *(column for column in layout.required if column != value))


def _begins_with_data(grid: Grid, known: Known) -> bool:
    """Numbers in the first row are headings only if they count periods, or name zones or generators."""
    cells = [cell for cell in grid.rows[0][1] if cell]
    if not all(is_figure(cell) or ((label := read_label(cell)) and label.number is None) for cell in cells):
        return False
    figures = list(filter(is_figure, cells))
    are_names = all(folded(cell) in known.zones or known.generator(cell) for cell in figures)
    are_periods = len(figures) > 1 and count_up(figures)
    return not (are_names or are_periods or not grid.rows[0][1][0] or grid.mapping.headings.keys() & set(figures))


def _choices(layout: Layout, known: Known) -> list[str]:
    match layout.kind:
        case "demand":
            return [f"{zone} demand" for zone in known.zones.values()]
        case "availability":
            return [f"{name} availability" for name in known.generators.values()]
    return list(known.fuels.values()) if layout.kind == "fuels" else []


def _take_own_columns(table: Table, quantity: Quantity, known: Known) -> None:
    """Every column of numbers is a series, but for those of dates."""
    if table.has(value := table.layout.across[0]):
        table.release(value)
    numeric = [position for position in table.unused() if _is_series(table, position)]
    if table.grid.mapping.rest == "ignore":
        numeric = [position for position in numeric if _is_recognised(table, position, quantity, known)] or numeric
    # A total that was never calculated cannot be checked, and is not needed.
    first = table.records[0][1]
    kept = [at for at in numeric if not (is_total(table.slots[at].text) and isinstance(first[at], Unusable))]
    for position in kept or numeric:
        table.take(
            position, f"{OWN_COLUMN}{position}", quantity, name_and_unit(table.slots[position].text, quantity)[1]
        )
    if not numeric:
        require(table, value)


def _is_series(table: Table, position: int) -> bool:
    heading = table.slots[position].text
    if not heading or folded(heading) in _CALENDAR:
        return False
    known, role = table.layout.match(heading), role_of(heading, table.layout)
    if known and known.column not in (*table.layout.across, "name"):
        return False
    if role is Role.REMARK and not table.slots[position].is_mapped:
        return False
    cells = list(filter(None, table.cells_at(position)))
    # A zone or a generator whose numbers are all missing is to be refused, not passed over.
    is_left_empty = not cells and role in (Role.UNKNOWN, Role.TERM) and not is_total(heading)
    return is_left_empty or any(is_number(cell) or isinstance(cell, Unusable) for cell in cells)


def _is_recognised(table: Table, position: int, quantity: Quantity, known: Known) -> bool:
    """Or named by the mapping."""
    slot, kind = table.slots[position], table.layout.kind
    name = name_and_unit(slot.text, quantity)[0]
    if slot.is_mapped or (
        table.layout.match(slot.text)
        and not any(
            each.is_mapped and each.heading and each.heading.column in table.layout.across for each in table.slots
        )
    ):
        return True
    if kind == "fuels":
        return folded(name) in known.fuels
    is_of_demand = known.zone(name) is not None or (is_a_part(name) and all(table.cells_at(position)))
    return (
        (kind == "demand" and is_of_demand)
        or (kind != "reserves" and known.generator(name) is not None)
        or (kind != "availability" and names_a_reserve(name))
    )
