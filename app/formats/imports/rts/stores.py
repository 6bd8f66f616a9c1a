"""The rows of storage.csv: RTS-GMLC's, which belong to a generator, and Prescient's, which only share its bus."""

from collections.abc import Mapping
from typing import NamedTuple

from app.formats.imports.draft import Draft, Json
from app.formats.imports.rts.generators import Generator, Role
from app.formats.imports.rts.series import INFLOW, MOST, Series, Subject
from app.formats.imports.rts.tables import Row, Table, key
from app.formats.imports.rts_layout import GENERATORS, STORES
from app.market.fields import highest

STORING = (Role.STORE, Role.SOLAR_THERMAL)
_RAMPS = {
    field: [f"Max Hourly {way} Ramp {direction} MW" for direction in ("Up", "Down")]
    for field, way in (("charge_mw", "Charge"), ("discharge_mw", "Discharge"))
}
_LEAST_RATES = ("Min Charge Rate MW", "Min Discharge Rate MW")
# The first two matter only to a store's ramps.
OTHER_COLUMNS = r"start energy|initial (dis)?charge rate|inflow limit|rating mva|max hourly|(max|initial) volume"
_MWH_PER_GWH = 1000


class Store(NamedTuple):
    row: Row
    generator: Generator
    is_the_generator: bool
    """Otherwise it is an order of its own, at the generator's bus."""

    @property
    def id(self) -> str:
        return self.generator.id if self.is_the_generator else self.row.name("Storage")

    @property
    def names(self) -> set[str]:
        """The keys by which a pointer may mean it."""
        return {key(self.id), key(self.row.text("Storage") or self.id)}

    @property
    def category(self) -> str:
        return self.generator.category if self.is_the_generator else "Storage"


def read_stores(table: Table | None, generators: Mapping[str, Generator], draft: Draft) -> list[Store]:
    stores: list[Store] = []
    heads: dict[Generator, Row] = {}
    for row in table.rows if table else ():
        if (generator := generators.get(key(name := row.name("GEN UID")))) is None:
            draft.warn(f"{STORES}: these generators are not in {GENERATORS}, so their stores are left out", name)
        elif (position := key(row.text("position") or "")) not in ("", "head", "tail"):
            raise row.refusal(f"position is {position[:60]!r}, not head or tail")
        elif position == "tail":
            continue
        elif generator.role in STORING:
            if (first := heads.setdefault(generator, row)) is not row:
                raise row.refusal(f"{name[:60]!r} has a head store in row {first.row_number} already")
            stores.append(Store(row, generator, is_the_generator=True))
        elif position and not any(row.values(*_RAMPS["discharge_mw"])):
            draft.warn("the reservoirs of these plants are left out, so they cannot move their output in time", name)
        else:
            stores.append(Store(row, generator, is_the_generator=False))
    for generator in generators.values():
        if generator.role in STORING and generator not in heads:
            draft.warn(f"these stores have no head row in {STORES}, and are left out", generator.id)
    return stores


def storage_order(store: Store, series: Mapping[Subject, Series], draft: Draft) -> Json:
    row = store.row
    capacity = _MWH_PER_GWH * row.number("Max Volume GWh")
    inflows = (series.get(Subject(INFLOW, name)) for name in sorted(store.names))
    least, final, kept = row.value("Min SoC"), row.value("End State of Charge"), row.value("Hourly Retention Rate")
    order = {
        "type": "storage",
        "id": store.id,
        "zone": store.generator.bus.id,
        "tags": {"technology": store.category},
        "charge_mw": _charge_mw(store),
        "discharge_mw": _discharge_mw(store, series),
        "capacity_mwh": capacity,
        "initial_mwh": _MWH_PER_GWH * (row.value("Initial Volume GWh") or 0.0),
        "min_mwh": least and least * capacity,
        "final_mwh": final and final * capacity,
        "charge_efficiency": next(row.values("Charge Efficiency"), _round_trip(store)),
        "discharge_efficiency": row.value("Discharge Efficiency"),
        "loss_per_h": None if kept is None else 1 - kept,
        "charge_cost": row.value("Charge Cost"),
        "discharge_cost": row.value("Discharge Cost"),
        "inflow_mw": next((inflow.mw for inflow in inflows if inflow), None),
    }
    _warn_of_what_is_left_out(store, order, draft)
    return order


def _charge_mw(store: Store) -> float:
    own = store.generator.row.value("Pump Load MW") if store.is_the_generator else None
    if store.is_the_generator and store.generator.role is Role.SOLAR_THERMAL:
        return 0.0
    return own or _MWH_PER_GWH * (store.row.value("Inflow Limit GWh") or 0.0)


def _discharge_mw(store: Store, series: Mapping[Subject, Series]) -> float | list[float]:
    if not store.is_the_generator:
        return store.row.number("Rating MVA")
    if own := series.get(Subject(MOST, key(store.id))):
        return own.mw
    return min(filter(None, (store.row.value("Rating MVA"), store.generator.row.value("PMax MW"))), default=0.0)


def _round_trip(store: Store) -> float | None:
    """It is a percentage, or 0 where it does not apply. No store keeps 1% or less, so such a figure is a share."""
    given = store.generator.row.value("Storage Roundtrip Efficiency") if store.is_the_generator else None
    return (given if given <= 1 else given / 100) if given else None


def _warn_of_what_is_left_out(store: Store, order: Json, draft: Draft) -> None:
    if store.is_the_generator and store.generator.role is Role.SOLAR_THERMAL:
        left_out = "its minimum output and times, ramp, start energy, heat rates, inflow limit and costs"
        draft.warn(f"CSP is a store with an inflow and no charging, which leaves out {left_out}", store.id)
    elif store.is_the_generator:
        for heading in ("PMin MW", "VOM", "Non Fuel Start Cost $", "Min Up Time Hr", "Min Down Time Hr"):
            if store.generator.row.value(heading):
                draft.warn(f"{GENERATORS}: the {heading} of these stores is left out", store.id)
    if any(store.row.values(*_LEAST_RATES)):
        draft.warn(f"{STORES}: the minimum rates of these stores are left out", store.id)
    hours = draft.request["period_minutes"] / 60
    for field, headings in _RAMPS.items():
        per_hour = list(store.row.values(*headings))
        if store.is_the_generator and store.generator.role is Role.STORE:
            per_hour += [60 * ramp for ramp in store.generator.row.values("Ramp Rate MW/Min") if ramp]
        if per_hour and min(per_hour) * hours < highest(order[field]):
            draft.warn("the ramps of these stores are left out", store.id)
            break
