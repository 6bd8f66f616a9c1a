"""The CSV of lines that goes with an order book: a row for each line, or for each line and period."""

from app.formats.decoding import decode_text
from app.formats.imports.book.currencies import OneCurrency
from app.formats.imports.book.entries import Entry, Names
from app.formats.imports.book.headings import Column, Layout
from app.formats.imports.book.table import Row, Table
from app.formats.imports.book.unread import unread_columns
from app.formats.imports.draft import Draft, Json
from app.market.errors import Fault, pointer

LAYOUT = Layout(
    "lines row",
    required=("id", "from", "to"),
    columns={
        "id": Column(synonyms="line"),
        "from": Column(synonyms="from zone,from area,from bus,from node"),
        "to": Column(synonyms="to zone,to area,to bus,to node"),
        "period": Column("count"),
        "capacity_mw": Column("power", "capacity,limit,rating,ntc,atc"),
        "reverse_capacity_mw": Column("power", "reverse capacity"),
        "emergency_mw": Column("power", "emergency,emergency limit,emergency rating"),
        "ramp_mw_per_h": Column("ramp", "ramp"),
        "in_service": Column(),
        "reactance": Column("reactance", "x"),
        "initial_flow_mw": Column("power", "initial flow"),
        "loss": Column("share", "losses,loss factor"),
        "tariff": Column("price"),
        "overflow_price": Column("price"),
        "contingency": Column(),
    },
)
_SERIES = ("capacity_mw", "reverse_capacity_mw", "emergency_mw", "ramp_mw_per_h")
_CONSTANTS = ("reactance", "initial_flow_mw", "loss", "tariff", "overflow_price")


def read_lines(raw: bytes, zones: Names, periods: int, currency: OneCurrency, draft: Draft) -> Json:
    """The network's `lines`, and its `contingencies` if it has any."""
    text, warnings = decode_text(raw, draft.options.encoding)
    for warning in warnings:
        draft.warn(f"in the file of lines, {warning}")
    lines: list[Json] = []
    contingencies: list[Json] = []
    for entry in _entries(Table(text, LAYOUT, currency, draft), zones, draft):
        line = entry.fields | (_by_period(entry, periods, draft) if entry.by_period else _throughout(entry, periods))
        origin = Fault("", entry.first.place)
        draft.origins[pointer("network", "lines", len(lines))] = origin
        lines.append(line)
        if line.pop("contingency", False):
            draft.origins[pointer("network", "contingencies", len(contingencies))] = origin
            contingencies.append({"id": line["id"], "lines": [line["id"]]})
        if line["capacity_mw"] is None:
            draft.warn("these lines have no capacity_mw, and so no limit", line["id"])
    return {"lines": lines, "contingencies": contingencies or None}


def _entries(table: Table, zones: Names, draft: Draft) -> list[Entry]:
    ids, unread = Names(draft), unread_columns(table, draft)
    entries: dict[str | None, Entry] = {}
    for row in table.rows():
        row.need(*LAYOUT.required)
        name, period = ids(row.cells["id"]), row.period() if "period" in row.cells else None
        for column in unread:
            column.see(row, period)
        entry = entries.setdefault(name, Entry(row))
        entry.agree(row, id=name, **{end: zones(row.cells[end]) for end in ("from", "to")})
        entry.agree(row, contingency=row.flag("contingency"), **{name: row.value(name) for name in _CONSTANTS})
        if entry.first is not row and (period is None or not entry.by_period):
            raise row.refusal(f"line {name!r} has several rows, so each needs a period")
        if period is not None:
            entry.put(row, period, row)
    for column in unread:
        column.conclude()
    return list(entries.values())


def _throughout(entry: Entry, periods: int) -> Json:
    in_service = [False] * periods if entry.first.flag("in_service") is False else None
    return {column: entry.first.value(column) for column in _SERIES} | {"in_service": in_service}


def _by_period(entry: Entry, periods: int, draft: Draft) -> Json:
    for period in range(1, periods + 1):
        if period not in entry.by_period:
            raise entry.first.refusal(f"line {entry.fields['id']!r} has no row for period {period}")
    if len(entry.by_period) > periods:
        draft.warn(f"these lines' rows past period {periods} are left out", entry.fields["id"])
    rows: list[Row] = [entry.by_period[period] for period in range(1, periods + 1)]
    in_service = [row.flag("in_service") is not False for row in rows]
    found = {
        "in_service": None if all(in_service) else in_service,
        "emergency_mw": _once_or_in_each(rows, "emergency_mw"),
        "ramp_mw_per_h": _once_or_in_each(rows, "ramp_mw_per_h"),
    }
    if not any("capacity_mw" in row.cells or "reverse_capacity_mw" in row.cells for row in rows):
        return found | {"capacity_mw": None}
    forward = _in_each(rows, "capacity_mw")
    reverse = [
        row.value("reverse_capacity_mw" if "reverse_capacity_mw" in row.cells else "capacity_mw") for row in rows
    ]
    return found | {"capacity_mw": forward, "reverse_capacity_mw": reverse}


def _once_or_in_each(rows: list[Row], column: str) -> float | list[float | None] | None:
    given = {row.value(column) for row in rows} - {None}
    return _in_each(rows, column) if len(given) > 1 else next(iter(given), None)


def _in_each(rows: list[Row], column: str) -> list[float | None]:
    for row in rows:
        row.need(column)
    return [row.value(column) for row in rows]
