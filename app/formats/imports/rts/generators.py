"""The rows of gen.csv, and the kind of order that each becomes."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import Enum, auto

from app.formats.imports.draft import Draft, Json
from app.formats.imports.rts.grid import Bus, Buses
from app.formats.imports.rts.series import LEAST, MOST, Series, Subject
from app.formats.imports.rts.tables import Row, Table, key
from app.market.fields import per_period, side_by_side

# Columns of AC power flow, stability, outages and emissions, and those that only some kinds have a use for.
OTHER_COLUMNS = (
    r"gen id|unit group|mvar |v setpoint|qm(ax|in) |for$|mtt[fr] |scheduled maint|fuel sulfur|emissions |damping"
    r"|inertia|base mva|transformer x|unit x|output_pct_\d|hr_(avg|incr)_\d|pump load mw|storage roundtrip"
    r"|mw inj|min (up|down) time hr|ramp rate mw/min|start (time|heat) (hot|warm|cold) (hr|mbtu)$|fuel$"
    r"|non fuel (start|shutdown) cost \$|fuel price \$/mmbtu|vom$"
)


class Role(Enum):
    THERMAL = auto()
    RENEWABLE = auto()
    STORE = auto()
    SOLAR_THERMAL = auto()
    CONDENSER = auto()


# As in Egret, any other Unit Type is thermal.
_ROLES = {
    **dict.fromkeys(("wind", "pv", "rtpv", "hydro", "ror"), Role.RENEWABLE),
    **{"storage": Role.STORE, "csp": Role.SOLAR_THERMAL, "sync_cond": Role.CONDENSER},
}


@dataclass(frozen=True, eq=False)
class Generator:
    id: str
    bus: Bus
    role: Role
    row: Row

    @property
    def category(self) -> str:
        return self.row.text("Category") or self.row.name("Unit Type")

    @property
    def labels(self) -> Json:
        return {"id": self.id, "zone": self.bus.id, "tags": {"technology": self.category}}

    def least(self, series: Mapping[Subject, Series]) -> float | list[float]:
        own = series.get(Subject(LEAST, key(self.id)))
        return own.mw if own else self.row.value("PMin MW") or 0.0

    def most(self, series: Mapping[Subject, Series]) -> float | list[float]:
        own = series.get(Subject(MOST, key(self.id)))
        return own.mw if own else self.row.number("PMax MW")


def read_generators(table: Table, buses: Buses) -> dict[str, Generator]:
    """By the `key` of each one's id."""
    if not table.rows:
        raise table.refusal("it has a header and no generators")
    return {
        name: Generator(row.name("GEN UID"), buses.named_in(row, "Bus ID"), _role(row), row)
        for name, row in table.by_name("GEN UID").items()
    }


def _role(row: Row) -> Role:
    return (
        Role.STORE if key(row.text("Fuel") or "") == "storage" else _ROLES.get(key(row.name("Unit Type")), Role.THERMAL)
    )


def renewable_order(generator: Generator, series: Mapping[Subject, Series], draft: Draft) -> Json:
    """A curve at a price of 0, of which PMin must be taken."""
    periods = draft.request["periods"]
    draft.count_steps(periods)
    least, most = generator.least(series), generator.most(series)
    if not isinstance(most, list):
        draft.warn("these wind, solar and hydro plants have no series, so they offer PMax throughout", generator.id)
    if generator.row.value("VOM"):
        draft.warn("wind, solar and hydro plants sell at a price of 0, so the VOM of these is left out", generator.id)
    if least and any(low > high for _, (low, high) in side_by_side(least, most)):
        draft.warn("where the PMin of these plants is above their PMax, it is lowered to that", generator.id)
        least = list(map(min, per_period(least, periods), per_period(most, periods)))
    step = {"mw": most, "price": 0, "min_mw": least or None}
    return {"type": "curve", "side": "sell", "steps": [step]} | generator.labels
