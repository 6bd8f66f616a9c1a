"""The columns of the tables that vary by period. Each may also have a column for each name, or for each period."""

from collections.abc import Mapping

from app.formats.imports.sheets.columns.shared import FLAGS, PERIOD, TAGS, ZONE_HEADINGS
from app.formats.imports.sheets.mapping import Kind
from app.formats.imports.sheets.tables.headings import Column, Layout

DIRECTIONS = {
    **dict.fromkeys(("up", "upward", "upwards", "raise", "positive", "pos", "+"), "up"),
    **dict.fromkeys(("down", "downward", "downwards", "dn", "lower", "negative", "neg"), "down"),
}


def _layout(kind: Kind, tags: Mapping[str, Column] | None = None, **columns: Column) -> Layout:
    """The first column holds the numbers."""
    return Layout(
        kind,
        {"period": PERIOD, **columns},
        required=("period",),
        across=(next(iter(columns)),),
        key="name",
        limit="max_order_periods",
        tags=tags or {},
    )


DEMAND = _layout(
    "demand",
    TAGS,
    mw=Column(
        "Demand",
        "Or head a column with its zone, as in `North demand`.",
        "output",
        "demand,load,consumption,system demand,system load,value",
        "volume,quantity,power,energy",
    ),
    name=Column("Name", "That of the load.", guesses="id,consumer,customer"),
    zone=Column("Zone", "Needed if there are several.", synonyms=ZONE_HEADINGS),
)
AVAILABILITY = _layout(
    "availability",
    mw=Column(
        "Availability",
        "The most that it can give. A share is of Pmax. Or head a column with its generator.",
        "output",
        "availability,available,available capacity,capacity factor,pmax,max,value",
        "capacity,forecast",
    ),
    name=Column("Generator", "Its name.", synonyms="generator,unit,plant", guesses="id,resource,asset"),
)
RESERVES = _layout(
    "reserves",
    mw=Column(
        "Requirement",
        "Or head a column with its reserve.",
        "power",
        "requirement,required,reserve requirement,reserve mw,volume,quantity,amount,demand,value",
    ),
    name=Column("Name", "That of the reserve.", synonyms="product", guesses="reserve,service,id,type"),
    direction=Column("Direction", "By default as its name says, or else up.", synonyms="up down", words=DIRECTIONS),
    zones=Column("Zones", "Where it may be held; by default anywhere.", synonyms=f"zone,areas,{ZONE_HEADINGS}"),
    within_ramp=Column("Within ramp", "It counts against a unit's ramp.", words=FLAGS),
    shortfall_price=Column(
        "Shortfall price",
        "It may be missed at this price.",
        "price",
        "penalty,penalty price,shortfall penalty,shortage price,shortfall cost",
    ),
)
FUELS = _layout(
    "fuels",
    price=Column("Price", "Or head a column with its fuel.", "fuel price", "fuel price,cost,fuel cost,value"),
    name=Column("Fuel", "As the generators name it.", synonyms="fuel,fuel type", guesses="carrier,technology,type"),
)
