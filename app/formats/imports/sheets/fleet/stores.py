"""A sheet of stores: a row for each battery or reservoir."""

import math

from app.formats.imports.draft import Json
from app.formats.imports.sheets.fleet.assets import DESCRIPTIONS, SHARED_COLUMNS, Assets, asset_rows, one_of
from app.formats.imports.sheets.tables.headings import Column, Layout, letters
from app.formats.imports.sheets.tables.row import Row
from app.formats.imports.sheets.tables.table import Table

LAYOUT = Layout(
    required=("name",),
    key="name",
    limit="max_orders",
    has_tags=True,
    remarks=DESCRIPTIONS,
    columns={
        "name": Column(guesses="store,storage,battery,reservoir,unit,plant,asset,id"),
        **SHARED_COLUMNS,
        "power_mw": Column("power", "power,capacity mw,power capacity,rated power,max power,pmax,mw"),
        "charge_mw": Column("power", "charge,max charge,charge power,charge rate,charging,charging power,pump,pumping"),
        "discharge_mw": Column(
            "power", "discharge,max discharge,discharge power,discharge rate,discharging,discharging power,turbine"
        ),
        "capacity_mwh": Column(
            "energy", "capacity,energy,energy capacity,storage capacity,max energy,emax,mwh", "size,volume,storage mwh"
        ),
        "duration_h": Column("time", "duration,hours,max hours"),
        "round_trip_efficiency": Column("share", "round trip,rte", "efficiency"),
        "charge_efficiency": Column("share", "charging efficiency,efficiency charge,efficiency in,pump efficiency"),
        "discharge_efficiency": Column("share", "discharging efficiency,efficiency discharge,efficiency out"),
        **{
            f"{when}_mwh": Column(
                "level",
                ",".join(
                    f"{word} {what}" for word in said for what in ("", "level", "energy", "soc", "state of charge")
                ),
            )
            for when, said in (
                ("initial", ("initial", "start")),
                ("final", ("final", "end")),
                ("min", ("min", "minimum")),
            )
        },
        "inflow_mw": Column("power", "inflow"),
        "charge_cost": Column("price"),
        "discharge_cost": Column("price", guesses="marginal cost,variable cost"),
        "loss_per_h": Column("share", "self discharge,standing loss,hourly loss"),
    },
)
_AS_THEY_ARE = ("inflow_mw", "charge_cost", "discharge_cost", "loss_per_h")
# No store is this wasteful, so `0.9` under a heading in % is a share.
_LEAST_EFFICIENCY = 0.02


def read_stores(table: Table, assets: Assets, reserves: list[Json]) -> None:
    size = next(filter(table.has, ("capacity_mwh", "duration_h")), None)
    if size is None:
        raise table.refusal("no column says how much a store holds: add 'Capacity (MWh)' or 'Duration (h)'")
    for row in asset_rows(table, size, reserves):
        charge, discharge = (one_of(row, column, "power_mw") for column in ("charge_mw", "discharge_mw"))
        if charge is None or discharge is None:
            raise row.refusal("a store needs its 'Power (MW)', or both its 'Charge (MW)' and its 'Discharge (MW)'")
        capacity = _capacity(row, discharge)
        store = {
            **{"type": "storage", "charge_mw": charge, "discharge_mw": discharge, "capacity_mwh": capacity},
            **_efficiencies(row),
            **{column: _level(row, column, capacity) for column in ("initial_mwh", "final_mwh", "min_mwh")},
            **{column: row.value(column) for column in _AS_THEY_ARE},
        }
        assets.add(row, store, reserves)


def _capacity(row: Row, discharge: float) -> float:
    if "capacity_mwh" not in row.cells:
        return discharge * row.number_in("duration_h")
    capacity, duration = row.number_in("capacity_mwh"), row.value("duration_h")
    if duration is not None and not math.isclose(capacity, duration * discharge, rel_tol=0.05):
        raise row.refusal(f"its {capacity:g} MWh are not its {discharge:g} MW for {duration:g} hours: leave one empty")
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
        raise row.refusal("its efficiency is not that of charging times that of discharging: leave one of them empty")
    return dict(zip(columns, (charge, discharge), strict=True))


def _efficiency(row: Row, column: str) -> float | None:
    value = row.value(column)
    if value is not None and not _LEAST_EFFICIENCY < value <= 1:
        forms = "give a share such as 0.9, or a percentage such as 90%, or 90 under a heading with (%)"
        raise row.refusal(f"{row.table.name_of(column)} {row.cells[column][:60]!r} is {value:.1%}: {forms}")
    return value


def _level(row: Row, column: str, capacity: float) -> float | None:
    if not (value := row.value(column)):
        return value
    unit, heading = row.unit(column), row.table.heading_of(column)
    if unit.scale is None and letters(heading).endswith(("soc", "stateofcharge")):
        raise row.table.refusal(f"the column {heading!r} could be in MWh, in % or a share: add (MWh) or (%) to it")
    return value * capacity if unit.is_percent else value
