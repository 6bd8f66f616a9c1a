"""From the gathered rows of a curve, a block or a load to the order in the request."""

from app.formats.imports.draft import Json
from app.formats.imports.sheets.bids.aggregated import Steps, steps_between
from app.formats.imports.sheets.market import Market
from app.formats.imports.sheets.tables.entries import Entry
from app.formats.imports.sheets.tables.row import Row
from app.market.errors import Fault


def add_orders(entries: list[Entry], periods: int, market: Market) -> list[Json]:
    market.draft.hold_orders(len(market.draft.orders) + len(entries))
    ids = {entry.fields["id"]: market.free_id(entry.fields["id"]) for entry in entries}
    for entry in entries:
        order = entry.fields
        order["id"] = ids[order["id"]]
        if "parents" in order:
            order["parents"] = [ids.get(parent, parent) for parent in order["parents"]]
        if entry.first.table.tag_positions:
            market.tags.give(order, _rows_of(entry))
        at = market.add_order(entry)
        if order["type"] in ("block", "load"):
            order["mw"] = _profile(entry, periods)
            continue
        steps = _steps(entry, periods)
        order["type"], order["steps"] = "curve", [step for step, _ in steps]
        for index, (_, row) in enumerate(steps):
            if row is not entry.first:
                market.draft.origins[f"{at}/steps/{index}"] = Fault("", row.place)
    return [entry.fields for entry in entries]


def _rows_of(entry: Entry) -> list[Row]:
    """Those of a block or a load are kept by period, and those of a curve with its steps."""
    return list(entry.rows.values()) or [row for steps in entry.by_period.values() for _, row in steps]


def _steps(entry: Entry, periods: int) -> Steps:
    order = entry.fields
    steps: Steps = []
    for period in sorted(entry.by_period):
        if period <= periods:
            found = entry.by_period[period]
            steps += steps_between(found, order.get("side", "sell")) if order["type"] == "point" else found
    for step, row in steps:
        if "span" in step and step["period"] + step["span"] - 1 > periods:
            step["span"] = periods - step["period"] + 1
            row.table.warn(f"these curves have a span that is cut short at period {periods}", order["id"])
    return steps


def _profile(entry: Entry, periods: int) -> list[float]:
    order, table = entry.fields, entry.first.table
    if order["type"] == "block" and max(entry.by_period) > periods:
        table.warn(f"these blocks lose their legs past period {periods}", order["id"])
    if order["type"] == "load":
        side = order.pop("side", None)
        if side == "sell":
            remedy = "for a fixed injection, leave side empty and make mw negative"
            raise entry.first.doubt(f"a load cannot sell: {remedy}")
        if side == "buy" and min(entry.by_period.values()) < 0:
            table.warn("these loads buy a negative volume, which is read as an injection, not as demand", order["id"])
        if any(period not in entry.by_period for period in range(1, periods + 1)):
            table.warn("these loads have no row for some periods, where they are taken to be 0", order["id"])
    return [entry.by_period.get(period, 0.0) for period in range(1, periods + 1)]
