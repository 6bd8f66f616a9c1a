"""A table of lines: a row for each line, or for each line and period."""

from collections.abc import Sequence
from itertools import count

from app.formats.imports.draft import Json
from app.formats.imports.sheets.market import Market
from app.formats.imports.sheets.network.impedances import Impedance, impedance_of, prepare_impedances, set_reactances
from app.formats.imports.sheets.tables.checks import require
from app.formats.imports.sheets.tables.entries import Entry, Names
from app.formats.imports.sheets.tables.headings import letters
from app.formats.imports.sheets.tables.row import Row
from app.formats.imports.sheets.tables.table import Table
from app.formats.imports.sheets.times.beside import take_the_only_times
from app.market.errors import pointer

_SERIES = ("capacity_mw", "reverse_capacity_mw", "emergency_mw", "ramp_mw_per_h")
_CONSTANTS = ("initial_flow_mw", "loss", "tariff", "overflow_price")
_IMPEDANCES = ("reactance", "susceptance")


def prepare_lines(table: Table) -> None:
    require(table, *table.layout.required)
    take_the_only_times(table)
    prepare_impedances(table)


def read_lines(tables: Sequence[Table], buses: Sequence[Table], periods: int, market: Market) -> None:
    impedances: list[Impedance] = []
    unnamed: set[str] = set()
    for table in tables:
        entries = _entries(table, unnamed, market)
        with table.noting():
            _check_opposite_lines(entries, table)
        for entry in entries:
            with table.noting():
                impedances += _add_lines(entry, periods, market)
    set_reactances(impedances, buses)


def _add_lines(entry: Entry, periods: int, market: Market) -> list[Impedance]:
    """One for each of its circuits. Returns their impedances, which are set once all are known."""
    table, name, found = entry.first.table, entry.fields["id"], list[Impedance]()
    fields = entry.fields | (_by_period(entry, periods) if entry.by_period else _throughout(entry, periods))
    if _is_one_way(table):
        fields["reverse_capacity_mw"] = 0.0
    if fields["capacity_mw"] is None:
        table.warn("these lines have no capacity_mw, and so no limit", name)
    given = [column for column in _IMPEDANCES if fields.pop(column, None) is not None]
    row = entry.given_later.get(given[0], entry.first) if given else entry.first
    is_contingency, circuits = fields.pop("contingency", False), entry.first.count("circuit_count")
    market.draft.hold("max_network_periods", (len(market.lines) + circuits) * periods, "lines times periods")
    for number in range(1, circuits + 1):
        line = fields | {"id": name if circuits == 1 else f"{name} {number}"}
        found += filter(None, [impedance_of(line, row)])
        entry.note_origins(pointer("network", "lines", len(market.lines)), _SERIES, market.draft)
        market.lines.append(line)
        if is_contingency:
            entry.note_origins(pointer("network", "contingencies", len(market.contingencies)), (), market.draft)
            market.contingencies.append({"id": line["id"], "lines": [line["id"]]})
    return found


def _entries(table: Table, unnamed: set[str], market: Market) -> list[Entry]:
    """`unnamed` has the names that lines without one were given so far."""
    ids = Names(market.draft)
    entries: dict[str | None, Entry] = {}

    def gather(row: Row) -> None:
        row.need(*(table.layout.full if table.header.is_full else table.layout.required))
        if "ramp_mw_per_h" in row.cells and row.unit("ramp_mw_per_h").is_share:
            raise row.doubt("a line's ramp is in MW for each hour or minute, and not a share", "ramp_mw_per_h")
        ends = {end: market.zones(row.cells[end]) for end in ("from", "to")}
        name = ids(row.cells.get("id") or _free_name(f"{ends['from']}-{ends['to']}", row, unnamed))
        entry = entries.setdefault(name, Entry(row))
        entry.agree(row, id=name, **ends)
        if entry.first is not row and (row.periods is None or not entry.by_period):
            remedy = "if they are parallel lines, leave the column of names out"
            raise row.doubt(
                f"line {name!r} has several rows, so each needs a period, or a name of its own: {remedy}", "id"
            )
        constants = {column: row.value(column) for column in (*_CONSTANTS, *_IMPEDANCES)}
        entry.agree(row, contingency=row.flag("contingency"), **constants)
        for period in row.periods or ():
            entry.put(row, period, row)

    table.read_rows(gather)
    return list(entries.values())


def _free_name(ends: str, row: Row, taken: set[str]) -> str:
    """Rows with the same ends are the periods of one line, or parallel lines of a grid. Others may be two versions."""
    name, table = ends, row.table
    if ends in taken and not table.has("period"):
        if not any(map(table.has, (*_IMPEDANCES, "circuit_count", "id"))):
            remedy = "if they are parallel lines, add a 'Number of circuits' of 1; if not, leave one row out"
            raise row.doubt(f"line {ends!r} has several rows, so each needs a period, or a name of its own: {remedy}")
        name = next(free for number in count(2) if (free := f"{ends} ({number})") not in taken)
        table.warn("these rows have the same ends as an earlier one, and are read as further lines", name)
    taken.add(name)
    return name


def _is_one_way(table: Table) -> bool:
    return letters(table.text_of("capacity_mw")).startswith("oneway") and not table.has("reverse_capacity_mw")


def _check_opposite_lines(entries: list[Entry], table: Table) -> None:
    """A row for each direction is how borders are often listed, but as two lines they would carry twice as much."""
    plain = [each for each in entries if not each.first.cells.keys() & {"reverse_capacity_mw", *_IMPEDANCES}]
    seen: set[tuple[str, str]] = set()
    for entry in () if letters(table.text_of("capacity_mw")).startswith(("oneway", "twoway")) else plain:
        ends = entry.fields["from"], entry.fields["to"]
        if ends[::-1] in seen:
            doubt = f"{ends[0]!r} and {ends[1]!r} have a row for each direction, but a line carries power both ways"
            remedy = "read the capacity as 'One-way capacity', or as 'Two-way capacity' if they are two lines"
            if not table.header.is_full:
                raise entry.first.doubt(f"{doubt}: {remedy}", "capacity_mw")
            table.warn(
                f"{doubt}, so their capacities add up: if they should not, read the capacity as 'One-way capacity'"
            )
        seen.add(ends)


def _throughout(entry: Entry, periods: int) -> Json:
    in_service = [False] * periods if entry.first.flag("in_service") is False else None
    return {column: entry.first.value(column) for column in _SERIES} | {"in_service": in_service}


def _by_period(entry: Entry, periods: int) -> Json:
    for period in range(1, periods + 1):
        if period not in entry.by_period:
            raise entry.first.doubt(f"line {entry.fields['id']!r} has no row for period {period}")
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
