"""The units' state before the first period."""

from collections.abc import Collection, Mapping

from app.formats.imports.draft import Draft, Json
from app.formats.imports.rts.files import Files
from app.formats.imports.rts.generators import Generator, Role
from app.formats.imports.rts.tables import Table, key
from app.formats.imports.rts_layout import GENERATORS, INITIAL_STATUS

# The status, the output, and the reactive output, which is not needed.
_MOST_ROWS = 3


def initial_states(files: Files, generators: Mapping[str, Generator], draft: Draft) -> dict[Generator, Json]:
    units = [each for each in generators.values() if each.role is Role.THERMAL]
    table = files.table(INITIAL_STATUS, *(unit.id for unit in units)) if units else None
    if table is None:
        return {unit: _by_power_flow(unit) for unit in units}
    _check(table, generators, draft)
    for unit in units:
        if not table.has(unit.id):
            draft.warn(f"{INITIAL_STATUS} lacks these units, so their MW Inj says whether they begin on", unit.id)
    return {unit: _by_status(unit, table) if table.has(unit.id) else _by_power_flow(unit) for unit in units}


def _check(table: Table, names: Collection[str], draft: Draft) -> None:
    if not 1 <= len(table.rows) <= _MOST_ROWS:
        rows = "a row of the hours on or off, and perhaps one of MW and one of MVAR"
        raise table.refusal(f"it has {len(table.rows)} rows, but below the units' names it takes {rows}")
    for heading in table.headings:
        if heading and key(heading) not in names:
            draft.warn(f"{INITIAL_STATUS}: these are not in {GENERATORS}, and are left out", heading)


def _by_power_flow(unit: Generator) -> Json:
    """On or off for long, at no given output."""
    return {"on": (unit.row.value("MW Inj") or 0) > 0}


def _by_status(unit: Generator, table: Table) -> Json:
    """The status counts hours, those off as negative. Without an output, a unit that is on is at PMin."""
    status, *below = table.rows
    hours, mw = status.number(unit.id), below[0].value(unit.id) if below else None
    if hours == 0:
        raise status.refusal(f"{unit.id[:60]!r} is 0: give the hours that it has been on, or minus those off")
    if hours < 0:
        return {"on": False, "hours": -hours}
    if mw is not None and mw < 0:
        raise below[0].refusal(f"{unit.id[:60]!r} is negative: {mw:g} MW")
    return {"on": True, "hours": hours, "mw": (unit.row.value("PMin MW") or 0.0) if mw is None else mw}
