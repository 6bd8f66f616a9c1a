"""A table of lines: a row for each line, or for each line and period."""

from app.formats.decoding import decode_text, refusal
from app.formats.imports.draft import Json
from app.formats.imports.sheets.files.grid import csv_grids
from app.formats.imports.sheets.market import Market
from app.formats.imports.sheets.tables.entries import Entry, Names
from app.formats.imports.sheets.tables.header import find_header
from app.formats.imports.sheets.tables.headings import TIME_HEADINGS, Column, Layout
from app.formats.imports.sheets.tables.row import Row
from app.formats.imports.sheets.tables.table import Table
from app.formats.imports.sheets.tables.unread import unread_columns
from app.market.errors import InvalidInputError, pointer

LAYOUT = Layout(
    required=("from", "to"),
    full=("id", "from", "to"),
    limit="max_network_periods",
    warns_of_synonyms=True,
    remarks="length voltage kv resistance",
    columns={
        "id": Column(synonyms="line", guesses="name,link,interconnector,branch,border"),
        "from": Column(
            synonyms="from zone,from area,from bus,from node", guesses="bus from,zone from,source,origin,bus0"
        ),
        "to": Column(synonyms="to zone,to area,to bus,to node", guesses="bus to,zone to,sink,destination,bus1"),
        "period": Column("count", guesses=TIME_HEADINGS),
        "capacity_mw": Column(
            "power", "capacity,limit,rating,ntc,atc", "forward capacity,transfer capacity,flow limit,max flow,max,mw"
        ),
        "reverse_capacity_mw": Column("power", "reverse capacity", "reverse limit,backward capacity,reverse"),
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


def lines_file(raw: bytes | None, market: Market) -> list[Table]:
    """The table of a CSV file of lines, if there is one."""
    if raw is None:
        return []
    prefix = "in the file of lines, "
    try:
        text, warnings = decode_text(raw, market.draft.options.encoding)
    except InvalidInputError as error:
        raise refusal(prefix + error.faults[0].detail) from None
    for warning in warnings:
        market.draft.warn(prefix + warning)
    return [market.table(find_header(csv_grids(text, "lines row", prefix), LAYOUT))]


def read_lines(table: Table, periods: int, market: Market) -> None:
    entries = _entries(table, market)
    _check_opposite_lines(entries, table)
    for entry in entries:
        line = entry.fields | (_by_period(entry, periods) if entry.by_period else _throughout(entry, periods))
        entry.note_origins(pointer("network", "lines", len(market.lines)), _SERIES, market.draft)
        market.lines.append(line)
        if line.pop("contingency", False):
            entry.note_origins(pointer("network", "contingencies", len(market.contingencies)), (), market.draft)
            market.contingencies.append({"id": line["id"], "lines": [line["id"]]})
        if line["capacity_mw"] is None:
            table.warn("these lines have no capacity_mw, and so no limit", line["id"])


def _entries(table: Table, market: Market) -> list[Entry]:
    ids, unread = Names(market.draft), unread_columns(table, refuses_numbers=not table.header.is_full)
    entries: dict[str | None, Entry] = {}
    for row in table.rows():
        row.need(*(LAYOUT.full if table.header.is_full else LAYOUT.required))
        ends = {end: market.zones(row.cells[end]) for end in ("from", "to")}
        name = ids(row.cells.get("id") or f"{ends['from']}-{ends['to']}")
        for column in unread:
            column.see(row, row.periods[0] if row.periods else None)
        entry = entries.setdefault(name, Entry(row))
        entry.agree(row, id=name, **ends)
        if entry.first is not row and (row.periods is None or not entry.by_period):
            raise row.refusal(f"line {name!r} has several rows, so each needs a period, or a name of its own")
        entry.agree(row, contingency=row.flag("contingency"), **{name: row.value(name) for name in _CONSTANTS})
        for period in row.periods or ():
            entry.put(row, period, row)
    for column in unread:
        column.conclude()
    return list(entries.values())


def _check_opposite_lines(entries: list[Entry], table: Table) -> None:
    """A row for each direction is how borders are often listed, but as two lines they would carry twice as much."""
    plain = [each for each in entries if not each.first.cells.keys() & {"reverse_capacity_mw", "reactance"}]
    seen: set[tuple[str, str]] = set()
    for entry in plain:
        ends = entry.fields["from"], entry.fields["to"]
        if ends[::-1] in seen:
            doubt = f"{ends[0]!r} and {ends[1]!r} have a row for each direction, but a line carries power both ways"
            remedy = "give one row with a reverse capacity, or a reverse capacity of 0 in both"
            if not table.header.is_full:
                raise entry.first.refusal(f"{doubt}: {remedy}")
            table.warn(f"{doubt}, so their capacities add up: if they should not, {remedy}")
        seen.add(ends)


def _throughout(entry: Entry, periods: int) -> Json:
    in_service = [False] * periods if entry.first.flag("in_service") is False else None
    return {column: entry.first.value(column) for column in _SERIES} | {"in_service": in_service}


def _by_period(entry: Entry, periods: int) -> Json:
    for period in range(1, periods + 1):
        if period not in entry.by_period:
            raise entry.first.refusal(f"line {entry.fields['id']!r} has no row for period {period}")
    if len(entry.by_period) > periods:
        entry.first.table.warn(f"these lines' rows past period {periods} are left out", entry.fields["id"])
    rows: list[Row] = [entry.rows[period] for period in range(1, periods + 1)]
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
