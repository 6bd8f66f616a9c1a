"""The columns of a table of stores."""

from app.formats.imports.sheets.columns.shared import DESCRIPTIONS, OF_AN_ASSET, TAGS, each
from app.formats.imports.sheets.tables.headings import Column, Layout

_LEVEL = "level||energy|soc|state of charge"

STORES = Layout(
    kind="stores",
    required=(),
    key="name",
    limit="max_orders",
    tags=TAGS,
    remarks=DESCRIPTIONS,
    columns={
        "name": Column(
            "Name", "Without one, the rows are numbered.", guesses="store,storage,battery,reservoir,unit,plant,asset,id"
        ),
        **OF_AN_ASSET,
        "power_mw": Column(
            "Power",
            "Either way. Required, unless both ways are given.",
            "power",
            "power,capacity mw,power capacity,rated power,max power,pmax,mw",
        ),
        "charge_mw": Column(
            "Charge",
            "The most that it takes.",
            "power",
            "charge,max charge,charge power,charge rate,charging,charging power,pump,pumping",
        ),
        "discharge_mw": Column(
            "Discharge",
            "The most that it gives.",
            "power",
            "discharge,max discharge,discharge power,discharge rate,discharging,discharging power,turbine",
        ),
        "capacity_mwh": Column(
            "Capacity",
            "What it holds. Required, unless a duration is given.",
            "energy",
            "capacity,energy,energy capacity,storage capacity,max energy,emax,mwh",
            "size,volume,storage mwh",
        ),
        "duration_h": Column("Duration", "How long it can discharge.", "time", "duration,hours,max hours"),
        "round_trip_efficiency": Column(
            "Round-trip efficiency", "It is lost equally each way.", "share", "round trip,rte", "efficiency"
        ),
        "charge_efficiency": Column(
            "Charge efficiency",
            "The share of what it takes that is stored.",
            "share",
            "charging efficiency,efficiency charge,efficiency in,pump efficiency",
        ),
        "discharge_efficiency": Column(
            "Discharge efficiency",
            "The share of what it draws that is given.",
            "share",
            "discharging efficiency,efficiency discharge,efficiency out",
        ),
        "initial_mwh": Column(
            "Initial level", "Before period 1. A share is of the capacity.", "level", each("initial|start", _LEVEL)
        ),
        "final_mwh": Column("Final level", "The least at the end.", "level", each("final|end", _LEVEL)),
        "min_mwh": Column("Min level", "The least at any time.", "level", each("min|minimum", _LEVEL)),
        "inflow_mw": Column("Inflow", "In every period.", "power", "inflow"),
        "charge_cost": Column("Charge cost", "For what it takes.", "price"),
        "discharge_cost": Column(
            "Discharge cost", "For what it gives.", "price", guesses="marginal cost,variable cost"
        ),
        "loss_per_h": Column(
            "Self-discharge", "The share lost in an hour.", "share", "self discharge,standing loss,hourly loss"
        ),
    },
)
