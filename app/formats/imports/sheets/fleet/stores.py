"""A table of stores: a row for each battery or reservoir."""

import math

from app.formats.imports.draft import Json
from app.formats.imports.sheets.fleet.assets import Assets, prepare_assets
from app.formats.imports.sheets.fleet.naming import choose_names
from app.formats.imports.sheets.tables.headings import letters
from app.formats.imports.sheets.tables.row import Row
from app.formats.imports.sheets.tables.table import Table

_AS_THEY_ARE = ("inflow_mw", "charge_cost", "discharge_cost", "loss_per_h")
# No store is this wasteful, so `0.9` under a heading in % is a share.
_LEAST_EFFICIENCY = 0.02


def prepare_stores(table: Table) -> None:
    choose_names(table)
    prepare_assets(table, "store", "capacity_mwh")
    if not (table.has("capacity_mwh") or table.has("duration_h")):
        remedy = "read one as 'Capacity (MWh)' or 'Duration (h)'"
        table.give_up(table.doubt(f"no column says how much a store holds: {remedy}"))


def read_stores(table: Table, assets: Assets) -> None:
    assets.read(table, "capacity_mwh" if table.has("capacity_mwh") else "duration_h", _store)


def _store(row: Row) -> Json:
    charge, discharge = (row.value(way if way in row.cells else "power_mw") for way in ("charge_mw", "discharge_mw"))
    if charge is None or discharge is None:
        raise row.doubt("a store needs its 'Power (MW)', or both its 'Charge (MW)' and its 'Discharge (MW)'")
    capacity = _capacity(row, discharge)
    return {
        **{"type": "storage", "charge_mw": charge, "discharge_mw": discharge, "capacity_mwh": capacity},
        **_efficiencies(row),
        **{column: _level(row, column, capacity) for column in ("initial_mwh", "final_mwh", "min_mwh")},
        **{column: row.value(column) for column in _AS_THEY_ARE},
    }


def _capacity(row: Row, discharge: float) -> float:
    if "capacity_mwh" not in row.cells and row.table.has("duration_h"):
        return discharge * row.number_in("duration_h")
    capacity, duration = row.number_in("capacity_mwh"), row.value("duration_h")
    if duration is not None and not math.isclose(capacity, duration * discharge, rel_tol=0.05):
        raise row.doubt(f"its {capacity:g} MWh are not its {discharge:g} MW for {duration:g} hours: leave one empty")
    return capacity


def _efficiencies(row: Row) -> Json:
    columns = ("charge_efficiency", "discharge_efficiency")
    charge, discharge, round_trip = (_efficiency(row, column) for column in (*columns, "round_trip_efficiency"))
    if round_trip is not None and charge is None and discharge is None:
        row.table.warn(
            "the efficiency of these stores is that of a round trip, lost equally each way", row.cells["name"]
        )
        charge = discharge = math.sqrt(round_trip)
    elif round_trip is not None and not math.isclose(round_trip, (charge or 1) * (discharge or 1), abs_tol=0.01):
        raise row.doubt("its efficiency is not that of charging times that of discharging: leave one of them empty")
    return dict(zip(columns, (charge, discharge), strict=True))


def _efficiency(row: Row, column: str) -> float | None:
    value = row.value(column)
    if value is not None and not _LEAST_EFFICIENCY < value <= 1:
        forms = "give a share such as 0.9, or a percentage such as 90%, or 90 under a heading with (%)"
        raise row.doubt(f"{row.table.name_of(column)} {row.cells[column][:60]!r} is {value:.1%}: {forms}", column)
    return value


def _level(row: Row, column: str, capacity: float) -> float | None:
    if not (value := row.value(column)):
        return value
    unit, heading = row.unit(column), row.table.heading_of(column)
    if unit.is_bare and letters(row.table.text_of(column)).endswith(("soc", "stateofcharge")):
        raise row.table.doubt(f"the column {heading!r} could be in MWh, in % or a share: give its unit", column)
    return value * capacity if unit.is_share else value
