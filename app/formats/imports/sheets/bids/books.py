"""The tables of bids together. Each may hold a part of the book, such as one side."""

from collections.abc import Sequence

from app.formats.imports.draft import Json
from app.formats.imports.sheets.bids.owners import Defaults
from app.formats.imports.sheets.bids.rows import read_bids
from app.formats.imports.sheets.finding.names import named_side, names_a_version, names_blocks
from app.formats.imports.sheets.market import Market
from app.formats.imports.sheets.tables.table import Table
from app.formats.imports.sheets.times.horizon import Horizon


def named_side_of(table: Table, tables: Sequence[Table]) -> str | None:
    all_names = [name for each in tables for name in each.grid.names[:1]]
    return next(filter(None, (named_side(name, all_names) for name in table.grid.names)), None)


def read_books(tables: Sequence[Table], horizon: Horizon, market: Market) -> None:
    """Two whole markets are more likely two days or two versions, unless the mapping asks for both."""
    is_one_of_versions = any(names_a_version(table.grid.name) for table in tables)
    first_with: dict[tuple[object, ...], Table] = {}
    for table in tables:
        side = None if table.has("side") else named_side_of(table, tables)
        if side is not None:
            table.warn(f"it has no column for the side, and by its name it is read as orders to {side}")
        defaults = Defaults(side, "block" if any(map(names_blocks, table.grid.names)) else "curve")
        with table.noting():
            orders = read_bids(table, horizon, market, defaults)
            for part in _unshared(orders, table, is_one_of_versions) if tables[1:] else ():
                other = first_with.setdefault(part, table)
                if other is not table and not (table.grid.mapping.kind and other.grid.mapping.kind):
                    doubt = (
                        f"it and {other.grid.key[:60]!r} would be cleared together, but look like two days or versions"
                    )
                    raise table.doubt(f"{doubt}: a mapping can leave one out, or say that both hold bids")


def _unshared(orders: list[Json], table: Table, is_one_of_versions: bool) -> set[tuple[object, ...]]:
    """What no other table should have too: a whole market. A CSV file is often a day, so there loads count too."""
    held = {(order["type"], order.get("zone"), order.get("side")) for order in orders}
    with_loads = {zone for kind, zone, _ in held if kind == "load" and table.grid.delimiter}
    selling = {(kind, zone) for kind, zone, side in held if side == "sell"}
    markets = {(kind, zone) for kind, zone in selling if (kind, zone, "buy") in held or zone in with_loads}
    return {*markets, *(held if is_one_of_versions else ())}
