"""A table of bids: a row for each curve step, block leg or load, perhaps with a column for each period."""

from app.formats.decoding import folded
from app.formats.imports.draft import Json, some
from app.formats.imports.sheets.bids.aggregated import check_for_rising_steps, check_for_running_totals
from app.formats.imports.sheets.bids.orders import add_orders
from app.formats.imports.sheets.bids.owners import Defaults, Owners
from app.formats.imports.sheets.bids.periods import check_for_repeated_hour, warn_of_hourly_orders, warn_of_stacked_days
from app.formats.imports.sheets.bids.table import is_cumulative
from app.formats.imports.sheets.columns.bids import BLOCK_TERMS
from app.formats.imports.sheets.market import Market
from app.formats.imports.sheets.tables.currencies import CURRENCIES
from app.formats.imports.sheets.tables.entries import Entry, Names
from app.formats.imports.sheets.tables.headings import letters
from app.formats.imports.sheets.tables.row import Row
from app.formats.imports.sheets.tables.table import Table
from app.formats.imports.sheets.times.horizon import Horizon

# The columns that each type of order must leave empty.
_NOT_FOR = {
    "curve": frozenset(BLOCK_TERMS),
    "point": frozenset({"price_to", "min_mw", *BLOCK_TERMS}),
    "block": frozenset({"price_to", "min_mw"}),
    "load": frozenset({"price", "price_to", "min_mw", *BLOCK_TERMS}),
}
_STANDING = 0
"""In place of a period, for a step that stands in all."""
_STEPS_BETWEEN_CHECKS = 4096


def read_bids(table: Table, horizon: Horizon, market: Market, defaults: Defaults) -> list[Json]:
    """Add the table's orders to the market."""
    owners = Owners(table, horizon, market, defaults)
    placed = _gather(table, owners, horizon, market)
    if table.is_in_doubt:
        return []
    entries = list(owners.entries.values())
    if table.header.bids and not entries:
        raise table.doubt("every volume is empty or 0, so there are no orders")
    for entry in entries:
        if "parents" in entry.fields:
            entry.fields["parents"] = [owners.ids(parent.strip()) for parent in entry.fields["parents"].split("|")]
    market.periods_with_rows.update(*{periods for _, periods in placed})
    if table.has("period") and not table.label_positions:
        with table.noting():
            check_for_repeated_hour(placed, table, horizon)
        warn_of_hourly_orders(entries, table, horizon)
        warn_of_stacked_days(placed, table, horizon)
    owners.warn_of_inferences()
    _warn_of_layout(table, horizon, placed)
    orders = add_orders(entries, horizon.read, market)
    if not letters(table.text_of("mw")).startswith("step") and not is_cumulative(table):
        if table.has_steps:
            check_for_rising_steps(orders, table)
        elif not table.has("type") and not table.has("id"):
            check_for_running_totals(orders, table)
    return orders


def _gather(table: Table, owners: Owners, horizon: Horizon, market: Market) -> list[tuple[Entry, range]]:
    """Put each row into its order. Returns the order and the periods of each."""
    is_needed = {"id": owners.has_ids, "type": table.header.is_full, "period": True, "mw": True}
    needed = [column for column in is_needed if is_needed[column] and table.has(column)]
    groups, placed = Names(market.draft), list[tuple[Entry, range]]()
    uncounted, previous = 0, None

    def gather(row: Row) -> None:
        nonlocal uncounted, previous
        row.need(*needed)
        if table.header.bids and _is_filler(row, previous):
            return
        previous = row
        entry, periods = owners.of(row), _periods(row, horizon)
        uncounted += _add_row(entry, row, periods, owners, groups)
        placed.append((entry, periods))
        if uncounted >= _STEPS_BETWEEN_CHECKS:
            market.draft.count_steps(uncounted)
            market.draft.hold("max_orders", len(owners.entries), "orders")
            uncounted = 0

    table.read_rows(gather)
    market.draft.count_steps(uncounted)
    return placed


def _add_row(entry: Entry, row: Row, periods: range, owners: Owners, groups: Names) -> int:
    """Returns the number of steps that it counts for."""
    kind = entry.fields["type"]
    _check_cells(row, kind)
    mw = row.number_in("mw")
    if mw < 0 and kind != "load" and owners.has_a_negative_side:
        mw = -mw
    if kind not in ("curve", "point"):
        _add_legs(entry, row, mw, periods, groups)
        return len(periods)
    step = _step(row, mw, periods)
    entry.by_period.setdefault(step.get("period", _STANDING), []).append((step, row))
    return 1


def _is_filler(row: Row, previous: Row | None) -> bool:
    """A volume of 0 fills the columns that a row does not need. But a curve of totals may begin with it."""
    if row.value("mw") != 0:
        return False
    follows_a_step = previous is not None and _curve_of(previous) == _curve_of(row)
    return follows_a_step or "price" not in row.cells or not is_cumulative(row.table)


def _curve_of(row: Row) -> tuple[int, str | None]:
    return row.number, row.cells.get("side")


def _periods(row: Row, horizon: Horizon) -> range:
    periods = row.periods or range(1, horizon.in_file + 1)
    if "span" not in row.cells:
        return periods
    heading, span = row.table.heading_of("span"), row.number_in("span") * row.table.periods_a_row
    if row.unit("span").scale is None and letters(row.table.text_of("span")) == "duration":
        raise row.doubt(f"{heading!r} could count periods, hours or minutes: give its unit", "span")
    if span > len(periods) and row.unit("mw").is_energy:
        raise row.doubt("its energy could be that of one period or of its whole span: give it in MW")
    is_whole = span >= 1 and abs(span - round(span)) < 1e-6
    if row.periods is None or not is_whole or len(periods) not in (1, round(span)):
        shown = row.cells["span"][:60]
        raise row.doubt(
            f"span {shown!r} is not a whole number of periods that fits the row's own period or time", "span"
        )
    return range(periods.start, periods.start + round(span))


def _check_cells(row: Row, kind: str) -> None:
    for column in () if _NOT_FOR[kind].isdisjoint(row.cells) else row.cells:
        # A least volume or share of 0 asks for nothing.
        if column in _NOT_FOR[kind] and not (column.startswith("min_") and row.value(column) == 0):
            raise row.doubt(f"a {kind} has no {column}: leave {row.table.heading_of(column)!r} empty", column)
    if (text := row.cells.get("currency")) is not None:
        if text == "GBp" or folded(text) not in CURRENCIES:
            remedy = "give other units in the price's heading"
            raise row.doubt(f"currency {text[:60]!r} is not a currency's code: {remedy}", "currency")
        row.table.currency.note(CURRENCIES[folded(text)], row.place, text)


def _step(row: Row, mw: float, periods: range) -> Json:
    if "price" not in row.cells:
        remedy = "demand at any price has the type or the side load"
        raise row.doubt(f"{row.table.name_of('price')} is empty; {remedy}", "price")
    step: Json = {"mw": mw, "price": row.value("price")}
    if row.periods is not None:
        step["period"] = periods.start
        if len(periods) > 1:
            step["span"] = len(periods)
    for column in ("min_mw", "price_to"):
        if column in row.cells:
            step[column] = row.value(column)
    return step


def _add_legs(entry: Entry, row: Row, mw: float, periods: range, groups: Names) -> None:
    """Loads without an id add up."""
    is_block = entry.fields["type"] == "block"
    for period in periods:
        if is_block or "id" in row.cells:
            entry.put(row, period, mw)
        else:
            entry.by_period[period], entry.rows[period] = entry.by_period.get(period, 0.0) + mw, row
    if is_block:
        entry.agree(row, price=row.value("price"), min_acceptance=row.value("min_acceptance"))
        entry.agree(row, parents=row.cells.get("parents"), exclusive_group=groups(row.cells.get("exclusive_group")))


def _warn_of_layout(table: Table, horizon: Horizon, placed: list[tuple[Entry, range]]) -> None:
    if not table.has("period") and horizon.in_file > 1:
        table.warn("it names no period, so each row stands in all of them")
    elif not table.has("span"):
        for name in dict.fromkeys(entry.fields["id"] for entry, periods in placed if len(periods) > 1):
            table.warn("a row whose time covers several periods takes one volume through them all", name)
    if labels := list(table.label_positions.values()):
        held = " and ".join(dict.fromkeys(each.column for each in table.header.period_columns))
        table.warn(f"these columns are read as the {held} of a period each: {some(labels)}")
    volume, price = table.units["mw"], table.units.get("price")
    if price is not None and price.per is None and volume.factor < 1 / 50:
        table.warn("volumes are in kW or kWh, but prices are read for each MWh: if they are not, say so in the heading")
