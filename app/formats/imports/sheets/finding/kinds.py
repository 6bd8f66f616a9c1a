"""What a table holds, by its name or else by its header."""

from app.formats.imports.sheets.columns import LAYOUTS
from app.formats.imports.sheets.files.grid import ROWS_SEARCHED, Grid
from app.formats.imports.sheets.finding.names import (
    Named,
    named_kind,
    named_side,
    names_fuels,
    names_results,
    names_terms,
    names_weather,
)
from app.formats.imports.sheets.fleet.coefficients import coefficient_of
from app.formats.imports.sheets.mapping import Kind
from app.formats.imports.sheets.tables.header import Header, best_header
from app.formats.imports.sheets.tables.numbers import readings
from app.formats.imports.sheets.tables.roles import Role, role_of
from app.formats.imports.sheets.tables.shape import is_figure, likely_header
from app.formats.imports.sheets.tables.units import words

_COSTS = frozenset({"marginal_cost", "quadratic_cost", "heat_rate", "step_price", "total_cost", "step_heat_rate"})
_CELLS_OF_A_SETTING = 5
_WORDS_OF_A_SHORT_TITLE = 2


def kind_of_sheet(grid: Grid, name: str) -> Named | None:
    named = named_kind(name)
    if not has_numbers(grid) and named != "settings" and not names_terms(name):
        # A table whose numbers are all missing is to be refused, not passed over.
        header = None if named in (None, "notes") else best_header(grid, LAYOUTS[named])
        return named if header and len(header.found) > 1 else "notes"
    if named not in (None, "settings", "demand", "generators"):
        return named
    # Demand with a price, and generators by the period, are bids whatever the sheet is called.
    bids = _columns_of_bids(grid)
    if "side" in bids or (bids and named == "demand"):
        return "bids"
    if named == "generators" and "period" in bids and not _is_a_generator_read_as_bids(grid):
        return "bids"
    if named in ("demand", "generators"):
        return named
    if named == "settings":
        return _kind_under_settings(grid, name)
    return kind_by_header(grid, name) or ("fuels" if names_fuels(name) else None)


def kind_of_piece(grid: Grid) -> Named | None:
    """Of one of a sheet's several tables, which the sheet's name need not be about."""
    named, by_header = named_kind(grid.title), kind_by_header(grid, grid.title)
    # A title may be that of the whole sheet, so a header outranks a long one, and these headers any but `Results`.
    is_long = len(grid.title.split()) > _WORDS_OF_A_SHORT_TITLE
    is_plain = (by_header in ("generators", "stores", "lines") and named != "bids") or named == "notes"
    is_plain &= not names_results(grid.title)
    if named and not (by_header and (is_long or is_plain)):
        return kind_of_sheet(grid, grid.title)
    return by_header or ("settings" if _settings_in(grid) - {"start", "currency"} else None)


def kind_by_header(grid: Grid, name: str) -> Kind | None:
    bids = _columns_of_bids(grid)
    if "side" in bids:
        return "bids"
    if _has_generators(grid, could_be_bids="period" in bids or named_side(name) is not None):
        return "generators"
    if _columns(grid, "lines") & {"capacity_mw", "reactance", "susceptance"}:
        return "lines"
    if _columns(grid, "stores") >= {"capacity_mwh", "power_mw"}:
        return "stores"
    if has_periods(grid) and named_kind(name) != "settings":
        if names_demand(grid):
            return "demand"
        if names_weather(name):
            return "availability"
    return "bids" if bids else "fuels" if _has_fuels(grid) else None


def fits(grid: Grid, kind: Kind) -> bool:
    """Whether its header could be of that kind."""
    header = best_header(grid, LAYOUTS[kind])
    found = header.found if header else set()
    has_figure = any(LAYOUTS[kind][column].quantity for column in found)
    return has_figure and (len(found) > 1 or found == set(LAYOUTS[kind].required))


def has_numbers(grid: Grid) -> bool:
    return any(cell[:1].isdigit() or type(cell) is not str for _, cells in grid.rows for cell in cells)


def has_periods(grid: Grid) -> bool:
    return bool(_columns(grid, "demand"))


def has_voltages(grid: Grid) -> bool:
    return bool(_columns(grid, "buses")) and not _columns(grid, "lines")


def names_demand(grid: Grid) -> bool:
    header = best_header(grid, LAYOUTS["demand"])
    return header is not None and any({"demand", "load"} & set(words(text)) for text in header.texts)


def may_be_bids(grid: Grid) -> bool:
    return not {"side", "period", "type"}.isdisjoint(_columns(grid, "bids"))


def may_be_lines(grid: Grid) -> bool:
    """It has two ends, and a figure that sounds like a term."""
    header = _header(grid, "lines")
    return header is not None and _has_terms(header)


def _kind_under_settings(grid: Grid, name: str) -> Kind | None:
    """`Parameters` are as often those of lines or of nodes."""
    by_header = kind_by_header(grid, name)
    if by_header and not (by_header == "fuels" and _settings_in(grid)):
        return by_header
    if _columns(grid, "lines") and not _settings_in(grid):
        return "lines"
    record = likely_header(grid)
    if record is None or _settings_in(grid) or "value" in map(str.casefold, record[1]):
        return "settings"
    is_wide = any(sum(bool(readings(cell)) for cell in cells) > 1 for number, cells in grid.rows if number > record[0])
    return None if is_wide and _has_terms(Header(grid, LAYOUTS["settings"], *record)) else "settings"


def _has_terms(header: Header) -> bool:
    return any(role_of(text, header.layout) in (Role.TERM, Role.COST) for text in header.texts)


def _settings_in(grid: Grid) -> set[str]:
    cells = (cell for _, row in grid.rows[:ROWS_SEARCHED] for cell in row[:_CELLS_OF_A_SETTING])
    return {heading.column for heading in map(LAYOUTS["settings"].match, cells) if heading} - {"name"}


def _has_fuels(grid: Grid) -> bool:
    header = best_header(grid, LAYOUTS["fuels"])
    if header is None or "price" not in header.found:
        return False
    return any(each.column == "name" and "fuel" in words(header.texts[at]) for at, each in header.headings.items())


def _has_generators(grid: Grid, *, could_be_bids: bool) -> bool:
    if (header := best_header(grid, LAYOUTS["generators"])) is None:
        return False
    found = {column.partition(" ")[0] for column in header.found}
    has_costs = bool(found & _COSTS) or len(set(filter(None, map(coefficient_of, header.texts)))) > 1
    if not has_costs or found.isdisjoint({"max_mw", "output", "step_width"}):
        return False
    # Without names, `MW` and `Price` are more likely bids.
    is_sure = any(not heading.is_guess for heading in header.headings.values() if heading.column != "zone")
    return "name" in found or (is_sure and not could_be_bids)


def _is_a_generator_read_as_bids(grid: Grid) -> bool:
    """The row `Coal, 200, 20, MW` looks like a header with two periods."""
    own, of_bids = _header(grid, "generators"), _header(grid, "bids")
    if own is None or of_bids is None or own.row >= of_bids.row or not _has_generators(grid, could_be_bids=False):
        return False
    of_figures = [at for at, heading in own.headings.items() if own.layout[heading.column].quantity]
    return all(is_figure(cell) for at, cell in enumerate(of_bids.cells) if cell and at in of_figures)


def _columns_of_bids(grid: Grid) -> set[str]:
    """The numbers of `MW 1` and `Price 1` need not be periods."""
    if (header := _header(grid, "bids")) is None:
        return set()
    return header.found - ({"period"} if header.periods_or_steps else set())


def _header(grid: Grid, kind: Kind) -> Header | None:
    header = best_header(grid, LAYOUTS[kind])
    return None if header is None or header.missing else header


def _columns(grid: Grid, kind: Kind) -> set[str]:
    """Those of its header, if it has one of this kind."""
    return header.found if (header := _header(grid, kind)) else set()
