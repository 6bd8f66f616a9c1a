"""A workbook: sheets of bids, or of generators, demand, availability, stores, lines and reserves, or both."""

from collections.abc import Callable
from itertools import chain

from app.formats.archives import is_zip, pack, unpack
from app.formats.decoding import OLD_WORKBOOK_START, refusal
from app.formats.imports.draft import Draft, Json, some
from app.formats.imports.omie_bundle import holds_omie_files
from app.formats.imports.sheets.bids import table as bid_table
from app.formats.imports.sheets.bids.owners import Defaults
from app.formats.imports.sheets.bids.rows import read_bids
from app.formats.imports.sheets.files.xlsx.loader import load_sheets
from app.formats.imports.sheets.finding.contents import LAYOUTS, Part, sort_sheets
from app.formats.imports.sheets.finding.names import Kind, named_side, names_a_version, names_blocks
from app.formats.imports.sheets.fleet import generators, stores
from app.formats.imports.sheets.fleet.assets import Assets
from app.formats.imports.sheets.market import Market
from app.formats.imports.sheets.network import lines
from app.formats.imports.sheets.series import availability, demand, reserves
from app.formats.imports.sheets.series.table import Series, read_series, series_table
from app.formats.imports.sheets.settings import read_settings
from app.formats.imports.sheets.tables.header import find_header
from app.formats.imports.sheets.tables.table import Table
from app.formats.imports.sheets.times.horizon import Horizon, settle_horizon

_SERIES: tuple[Kind, ...] = ("demand", "availability", "reserves")


def read_workbook(raw: bytes, draft: Draft) -> None:
    sheets = load_sheets(_within_limits(raw, draft), draft)
    parts, market = sort_sheets(sheets, draft), Market(draft)
    for part in parts["settings"]:
        read_settings(part.grid, market, feeds_formulas=bool(part.feeds))
    tables = {kind: _tables(kind, parts[kind], market) for kind in LAYOUTS}
    _refuse_half_a_market(tables, [sheet.name for sheet in sheets])
    line_tables = [*tables.pop("lines"), *lines.lines_file(draft.lines_file, market)]
    leading = tables["demand"] or tables["bids"]
    following = [table for table in chain(*tables.values()) if table not in leading]
    horizon = settle_horizon(leading, following, draft, open_ended=line_tables)

    # One sheet may hold all that varies by the hour, so a column beside the demand may be a reserve or a generator's.
    series = {kind: [each for table in tables[kind] for each in read_series(table, horizon, draft)] for kind in _SERIES}
    required = series["reserves"] + _taken_from(series["demand"], "reserves", reserves.names_a_reserve)
    products = reserves.read_reserves(required)
    assets = _read_assets(tables, products, market)
    available = series["availability"] + _taken_from(series["demand"], "availability", assets.names_a_generator)
    availability.read_availability(available, assets)
    _read_bids(tables["bids"], horizon, market)
    for table in line_tables:
        lines.read_lines(table, horizon.read, market)
    demand.read_demand(series["demand"], market)
    reserves.add_reserves(products, required, market)
    market.finish(horizon)


def _within_limits(raw: bytes, draft: Draft) -> bytes:
    """The workbook with its parts unpacked, since openpyxl would unpack them without a limit."""
    if raw.startswith(OLD_WORKBOOK_START):
        raise refusal("the file is an old .xls workbook, or has a password: save it as .xlsx, without one")
    if not is_zip(raw):
        raise refusal("the file is not an .xlsx workbook; a CSV file has the format csv")
    parts = unpack(raw, draft.limits)
    if "mimetype" in parts or "xl/workbook.bin" in parts:
        raise refusal("the file is an .ods or .xlsb workbook: save it as .xlsx")
    if holds_omie_files(parts):
        raise refusal("the file is a zip of OMIE's files: it has the format omie")
    return pack(parts)


def _tables(kind: Kind, parts: list[Part], market: Market) -> list[Table]:
    """Those that have rows."""
    found = []
    for part in parts:
        if kind in _SERIES:
            table = series_table(part.grid, LAYOUTS[kind], market)
        else:
            header = find_header([part.grid], LAYOUTS[kind])
            table = bid_table.bids_table(header, market) if kind == "bids" else market.table(header)
        if table.records:
            found.append(table)
        else:
            table.warn("it has a header and no rows; a row that starts with # is a comment")
    return found


def _refuse_half_a_market(tables: dict[Kind, list[Table]], names: list[str]) -> None:
    if tables["bids"] or (tables["generators"] and tables["demand"]):
        return
    missing = "demand" if tables["generators"] else "generators" if tables["demand"] else "bids, generators or demand"
    remedy = "name one so, and give it a header and rows as in the template"
    raise refusal(f"none of the sheets, {some(names)}, holds {missing}: {remedy}")


def _taken_from(loads: list[Series], what: str, is_named: Callable[[str], bool]) -> list[Series]:
    """Remove those with such a name from the loads, unless no load would be left."""
    taken = [each for each in loads if each.name and is_named(each.name)]
    if len(taken) == len(loads):
        return []
    for each in taken:
        loads.remove(each)
        each.table.warn(f"these columns are read as {what}", each.name)
    return taken


def _read_assets(tables: dict[Kind, list[Table]], products: list[Json], market: Market) -> Assets:
    assets = Assets(market)
    for table in tables["generators"]:
        generators.read_generators(table, assets, products)
    for table in tables["stores"]:
        stores.read_stores(table, assets, products)
    return assets


def _read_bids(tables: list[Table], horizon: Horizon, market: Market) -> None:
    """Sheets may each hold a part of the book, but two whole markets are more likely two days or two versions."""
    names = [table.grid.name for table in tables]
    first_with: dict[tuple[object, ...], str] = {}
    for name, table in zip(names, tables, strict=True):
        side = None if table.has("side") else named_side(name, names)
        if side is not None:
            table.warn(f"it has no column for the side, and by its name it is read as orders to {side}")
        orders = read_bids(table, horizon, market, Defaults(side, "block" if names_blocks(name) else "curve"))
        held = {(order["type"], order.get("zone"), order.get("side")) for order in orders}
        whole_markets = {(kind, zone) for kind, zone, side in held if side == "buy" and (kind, zone, "sell") in held}
        is_one_of_versions = any(map(names_a_version, names))
        for part in whole_markets | (held if is_one_of_versions else set()):
            if (other := first_with.setdefault(part, name)) != name:
                doubt = f"it and the sheet {other!r} would be cleared together, but look like two days or versions"
                raise table.refusal(f"{doubt}: put # before the name of one, or put all the rows on one sheet")
