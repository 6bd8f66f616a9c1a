"""From a spreadsheet's tables to a market: bids, or a fleet with its demand, or both."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import chain

from app.formats.archives import is_workbook, is_zip, names_in
from app.formats.imports.draft import Draft, Json, some
from app.formats.imports.sheets.bids import books
from app.formats.imports.sheets.bids.table import prepare_bids, side_of
from app.formats.imports.sheets.columns import LAYOUTS
from app.formats.imports.sheets.files import opening
from app.formats.imports.sheets.files.grid import Grid
from app.formats.imports.sheets.finding.contents import Part, leave_out, sort_tables, warn_of_reading
from app.formats.imports.sheets.finding.placing import may_be_read, place_tables
from app.formats.imports.sheets.finding.slips import check_mapping
from app.formats.imports.sheets.fleet import generators, stores
from app.formats.imports.sheets.fleet.assets import Assets
from app.formats.imports.sheets.fleet.fuels import Fuels, needs_fuels
from app.formats.imports.sheets.fleet.shares import check_for_shares
from app.formats.imports.sheets.mapping import Kind, Mapping
from app.formats.imports.sheets.market import Market
from app.formats.imports.sheets.network import impedances, lines
from app.formats.imports.sheets.reading import DoubtError
from app.formats.imports.sheets.series import availability, demand, reserves
from app.formats.imports.sheets.series.columns import series_header, take_series
from app.formats.imports.sheets.series.known import Known
from app.formats.imports.sheets.series.table import Series, read_series
from app.formats.imports.sheets.settings import read_settings
from app.formats.imports.sheets.tables.checks import check_cells, measure
from app.formats.imports.sheets.tables.description import describe
from app.formats.imports.sheets.tables.header import find_header
from app.formats.imports.sheets.tables.table import Table
from app.formats.imports.sheets.tables.unread import check_unread
from app.formats.imports.sheets.times.horizon import Horizon, settle_horizon
from app.market.errors import InvalidInputError

Tables = dict[Kind, list[Table]]

_SERIES: tuple[Kind, ...] = ("demand", "availability", "reserves", "fuels")
# A file of lines that has ids too leaves nothing to infer.
_OF_LINES_FILE = replace(LAYOUTS["lines"], full=("id", "from", "to"), warns_of_synonyms=True)


def read_csv(raw: bytes, draft: Draft) -> None:
    if is_zip(raw) and not is_workbook(names_in(raw)):
        read_workbook(raw, draft)
    else:
        _read([opening.lone_csv(raw, draft)], draft)


def read_workbook(raw: bytes, draft: Draft) -> None:
    _read(opening.zipped_grids(raw, draft, partial(may_be_read, draft.options.mapping or Mapping())), draft)


def _read(sheets: list[Grid], draft: Draft) -> None:
    """Each step notes its doubts and goes on, so that one refusal has them all."""
    mapping, market = draft.options.mapping or Mapping(), Market(draft)
    if draft.lines_file is not None:
        sheets.append(opening.lines_file(draft.lines_file, draft))
    parts = sort_tables(list(place_tables(sheets, mapping)), draft)
    try:
        tables, known = _open_tables(parts, market)
        check_mapping(mapping, parts, draft)
        _doubt_half_a_market(tables, parts, draft)
        following = [*tables["generators"], *tables["stores"], *tables["availability"], *tables["reserves"]]
        horizon = settle_horizon(
            tables["demand"] or tables["bids"],
            [*(tables["bids"] if tables["demand"] else ()), *following, *tables["buses"]],
            draft,
            open_ended=[*tables["lines"], *tables["fuels"]],
        )
        readable = {kind: [table for table in tables[kind] if table.is_readable] for kind in LAYOUTS}
        _fill_market(readable, known, horizon, market)
        for table in chain(*tables.values()):
            _check_columns(table)
    finally:
        for table in market.tables:
            describe(table)
    if not draft.reading.is_whole:
        raise InvalidInputError([])  # The reading has the reasons.
    market.finish(horizon)


def _open_tables(parts: list[Part], market: Market) -> tuple[Tables, Known]:
    """Settle which columns of each are read. The series come last, since their headings are the others' names."""
    of_kind: dict[Kind | None, list[Part]] = defaultdict(list)
    for part in parts:
        of_kind[part.reading.holds].append(part)
    for part in of_kind["settings"]:
        warn_of_reading(part, market.draft)
        read_settings(part, market)
    tables: Tables = {kind: [] for kind in LAYOUTS}
    tables["bids"] = _opened(of_kind["bids"], market)
    for table in tables["bids"]:
        prepare_bids(table, has_a_side=books.named_side_of(table, tables["bids"]) is not None)
    tables["generators"] = generators.prepare_generators(_opened(of_kind["generators"], market))
    tables["stores"], tables["lines"] = _opened(of_kind["stores"], market), _opened(of_kind["lines"], market)
    for table in tables["stores"]:
        stores.prepare_stores(table)
    for table in tables["lines"]:
        lines.prepare_lines(table)
    needless = [
        *(() if needs_fuels(tables["generators"]) else of_kind.pop("fuels", [])),
        *(() if impedances.need_buses(tables["lines"]) else of_kind.pop("buses", [])),
    ]
    for part in needless:
        leave_out(part, f"no other table needs these tables of {part.kind}, so they are left out", market.draft)
    tables["buses"] = [impedances.prepared_buses(table) for table in _opened(of_kind["buses"], market)]
    known = Known(tables)
    for kind in _SERIES:
        tables[kind] = _opened(of_kind[kind], market, known)
        for table in tables[kind]:
            take_series(table, known)
    return tables, known


def _opened(parts: list[Part], market: Market, known: Known | None = None) -> list[Table]:
    """Those that have rows."""
    found = []
    for part in parts:
        assert part.reading.holds is not None
        warn_of_reading(part, market.draft)
        layout = _OF_LINES_FILE if part.grid.key == opening.LINES_FILE else LAYOUTS[part.reading.holds]
        header = series_header(part.grid, layout, known, market.draft) if known else find_header(part.grid, layout)
        part.note_header(header)
        table = market.table(header, part.reading)
        if table.records:
            found.append(table)
        elif table.body.overlong:
            measure(table, 1)  # That raises their doubts.
        elif part.is_whole_file and layout.kind == "bids":
            empty = "the file has a header and no orders; a row that starts with # is a comment"
            table.note(DoubtError("", empty))
        else:
            table.warn("it has a header and no rows; a row that starts with # is a comment")
    return found


def _doubt_half_a_market(tables: Tables, parts: list[Part], draft: Draft) -> None:
    if tables["bids"] or (tables["generators"] and tables["demand"]):
        return
    missing = "demand" if tables["generators"] else "generators" if tables["demand"] else "bids, generators or demand"
    if not any(part.is_whole_file and part.grid.key == opening.LONE_CSV for part in parts):
        names = some([part.grid.key for part in parts]) or "if it has any"
        detail = f"none of the sheets, {names}, holds {missing}: a mapping can say which does"
    elif draft.reading.is_whole or any(tables.values()):
        detail = f"the file holds no {missing}: a fleet is a workbook, or a zip or folder of CSV files"
    else:
        return
    draft.reading.note(DoubtError("", detail))


def _fill_market(tables: Tables, known: Known, horizon: Horizon, market: Market) -> None:
    series = {kind: [each for table in tables[kind] for each in read_series(table, horizon)] for kind in _SERIES}
    # One sheet may hold all that varies by the hour, so a column beside the demand may be a reserve or a generator's.
    required = series["reserves"] + _taken_from(series["demand"], "reserves", reserves.names_a_reserve)
    products = reserves.read_reserves(required)
    assets = _read_assets(tables, Fuels(series["fuels"]), [product for product, _ in products], market)
    available = series["availability"] + _taken_from(series["demand"], "availability", known.names_only_a_generator)
    availability.read_availability(available, assets, known)
    books.read_books(tables["bids"], horizon, market)
    lines.read_lines(tables["lines"], tables["buses"], horizon.read, market)
    demand.read_demand(series["demand"], known, market)
    reserves.add_reserves(products, market)


def _taken_from(loads: list[Series], what: str, is_named: Callable[[str], bool]) -> list[Series]:
    """Remove those with such a name from the loads, unless no load would be left."""
    taken = [each for each in loads if each.name and is_named(each.name)]
    if len(taken) == len(loads):
        return []
    for each in taken:
        loads.remove(each)
        each.table.warn(f"these columns are read as {what}", each.name)
    return taken


def _read_assets(tables: Tables, fuels: Fuels, products: list[Json], market: Market) -> Assets:
    assets = Assets(market, products)
    for table in tables["generators"]:
        generators.read_generators(table, assets, fuels)
    for table in tables["stores"]:
        stores.read_stores(table, assets)
    return assets


def _check_columns(table: Table) -> None:
    """Among bids most other numbers are labels or results."""
    is_lenient = table.layout.kind == "bids" or table.header.is_full
    check_unread(table, doubts_numbers=not is_lenient, side_of=side_of)
    if table.layout.kind == "generators":
        check_for_shares(table)
    if table.is_in_doubt:
        check_cells(table)
