"""An order book as a CSV table, with a row for each curve step, block leg or load."""

from app.formats.decoding import refusal
from app.formats.imports.book.currencies import CURRENCIES, OneCurrency
from app.formats.imports.book.entries import Entry, Names
from app.formats.imports.book.headings import Column, Layout
from app.formats.imports.book.lines import read_lines
from app.formats.imports.book.periods import RepeatedHour, warn_of_period_length
from app.formats.imports.book.table import Row, Table
from app.formats.imports.book.unread import unread_columns
from app.formats.imports.draft import Draft, Json, some
from app.formats.imports.foreign import folded
from app.market.errors import Fault, pointer

LAYOUT = Layout(
    "row",
    required=("id", "type", "period", "mw"),
    columns={
        "id": Column(synonyms="order,bid id"),
        "type": Column(synonyms="order type,bid type"),
        "side": Column(synonyms="buy sell,b s,direction"),
        "zone": Column(
            synonyms="area,bidding zone,bidding area,bid area,price zone,price area,market area,delivery area,"
            "market zone,load zone,bzn,region,country,node,bus,zona,gebotszone"
        ),
        "period": Column("count"),
        "mw": Column("power", "volume,quantity,qty,power,energy"),
        "price": Column("price", "limit price,price limit,bid price,offer price"),
        "min_mw": Column("power", "minimum mw,min volume,minimum volume,min quantity,minimum quantity"),
        "min_acceptance": Column(
            "share", "mar,minimum acceptance,min acceptance ratio,minimum acceptance ratio,acceptance ratio,min ratio"
        ),
        "parents": Column(synonyms="parent,parent block,linked to"),
        "exclusive_group": Column(synonyms="excl group,exclusivity group"),
        "participant": Column(),
        "currency": Column(synonyms="ccy"),
    },
)
# The columns that each type of order must leave empty.
_NOT_FOR = {
    "curve": ("min_acceptance", "parents", "exclusive_group"),
    "block": ("min_mw",),
    "load": ("price", "min_mw", "min_acceptance", "parents", "exclusive_group"),
}


def read_order_book(text: str, lines: bytes | None, draft: Draft) -> None:
    if "\n" not in text and "\r" not in text:
        raise refusal("the file is a single line, so it has no orders; curl keeps line ends with --data-binary, not -d")
    zones, currency = Names(draft), OneCurrency(draft.options.currency)
    table = Table(text, LAYOUT, currency, draft)
    entries = _entries(table, zones, draft)
    if not entries:
        raise refusal("the file has a header and no orders; a row that starts with # is a comment")
    _warn_of_price_basis(table, draft)
    used = {period for entry in entries for period in entry.by_period}
    periods = draft.keep_periods(max(used))
    if empty := [str(period) for period in range(1, periods + 1) if period not in used]:
        draft.warn(f"no row is for these periods: {some(empty)}")
    warn_of_period_length(max(used), currency.label, draft)
    draft.hold_orders(len(entries))
    draft.request["period_minutes"] = draft.options.period_minutes
    for index, entry in enumerate(entries):
        draft.origins[pointer("orders", index)] = Fault("", entry.first.place)
        draft.orders.append(_order(entry, index, periods, draft))
    _network(lines, zones, periods, currency, draft)
    draft.request["currency"] = currency.label


def _warn_of_price_basis(table: Table, draft: Draft) -> None:
    volume, price = table.units["mw"], table.units.get("price")
    if price is not None and price.per is None and volume.factor < 1 / 50:
        draft.warn("volumes are in kW or kWh, but prices are read for each MWh: if they are not, say so in the heading")


def _entries(table: Table, zones: Names, draft: Draft) -> list[Entry]:
    ids, participants, groups = Names(draft), Names(draft), Names(draft)
    entries: dict[str | None, Entry] = {}
    unread, repeated_hour = unread_columns(table, draft), RepeatedHour()
    for row in table.rows():
        row.need(*LAYOUT.required)
        kind, period, name = row.choice("type", _NOT_FOR), row.period(), ids(row.cells["id"])
        if name not in entries:
            entries[name] = Entry(row)
            draft.hold("max_orders", len(entries), "orders")
        entry = entries[name]
        side = row.choice("side", ("buy", "sell")) if "side" in row.cells else None
        entry.agree(row, type=kind, id=name, zone=zones(row.cells.get("zone")), side=side)
        entry.agree(row, participant=participants(row.cells.get("participant")))
        for column in unread:
            column.see(row, period, "buy" if kind == "load" else entry.fields.get("side"))
        repeated_hour.see(entry.fields["id"], period)
        _check_cells(row, kind)
        draft.count_steps(1)
        if kind == "curve":
            row.need("price")
            step = {"period": period, "mw": row.value("mw"), "price": row.value("price"), "min_mw": row.value("min_mw")}
            entry.by_period.setdefault(period, []).append((step, row.place))
            continue
        entry.put(row, period, row.value("mw"))
        if kind == "load":
            continue
        entry.agree(row, price=row.value("price"), min_acceptance=row.value("min_acceptance"))
        entry.agree(row, parents=row.cells.get("parents"), exclusive_group=groups(row.cells.get("exclusive_group")))
    for column in unread:
        column.conclude()
    repeated_hour.conclude(table.hours, draft)
    for entry in entries.values():
        if "parents" in entry.fields:
            entry.fields["parents"] = [ids(parent.strip()) for parent in entry.fields["parents"].split("|")]
    return list(entries.values())


def _check_cells(row: Row, kind: str) -> None:
    for column in _NOT_FOR[kind]:
        # A least volume or share of 0 asks for nothing.
        if column in row.cells and not (column.startswith("min_") and row.value(column) == 0):
            heading = row.table.header[row.table.columns.index(column)]
            raise row.refusal(f"a {kind} has no {column}: leave {heading!r} empty")
    if (text := row.cells.get("currency")) is not None:
        if text == "GBp" or folded(text) not in CURRENCIES:
            raise row.refusal(
                f"currency {text[:60]!r} is not a currency's code: give other units in the price's heading"
            )
        row.table.currency.note(CURRENCIES[folded(text)], row.place, text)


def _order(entry: Entry, index: int, periods: int, draft: Draft) -> Json:
    order = dict(entry.fields)
    if order["type"] == "curve":
        steps = [step for period in sorted(entry.by_period) if period <= periods for step in entry.by_period[period]]
        for at, (_, place) in enumerate(steps):
            draft.origins[f"/orders/{index}/steps/{at}"] = Fault("", place)
        return order | {"steps": [step for step, _ in steps]}
    if order["type"] == "block" and max(entry.by_period) > periods:
        draft.warn(f"these blocks lose their legs past period {periods}", order["id"])
    if order["type"] == "load":
        side = order.pop("side", None)
        if side == "sell":
            raise entry.first.refusal(
                "a load cannot sell: for a fixed injection, leave side empty and make mw negative"
            )
        if side == "buy" and min(entry.by_period.values()) < 0:
            draft.warn("these loads buy a negative volume, which is read as an injection, not as demand", order["id"])
        if any(period not in entry.by_period for period in range(1, periods + 1)):
            draft.warn("these loads have no row for some periods, where they are taken to be 0", order["id"])
    return order | {"mw": [entry.by_period.get(period, 0.0) for period in range(1, periods + 1)]}


def _network(raw_lines: bytes | None, zones: Names, periods: int, currency: OneCurrency, draft: Draft) -> None:
    with_orders = len(zones.all())
    network: Json = {"lines": []} if raw_lines is None else read_lines(raw_lines, zones, periods, currency, draft)
    names = zones.all()
    for zone in names[with_orders:]:
        draft.warn("these zones have lines and no orders", zone)
    joined = {line[end] for line in network["lines"] for end in ("from", "to")}
    for zone in names if len(names) > 1 else ():
        if zone not in joined:
            draft.warn("no line joins these zones to another, so each clears alone", zone)
    if names:
        draft.request["network"] = {"zones": names, **network}
