"""Storage units. What would make one non-convex is left out, with a warning."""

from collections.abc import Callable

from app.formats.imports.draft import Draft, Json
from app.formats.imports.ucjl.horizon import Horizon, key_of, plain
from app.formats.imports.ucjl.schema import StorageUnit


def storage_order(name: str, store: StorageUnit, horizon: Horizon, draft: Draft) -> Json:
    path = ("Storage units", name)

    def constant(field: str, worst: Callable[[list[float]], float]) -> float:
        values = horizon.values(store, field, *path)
        if len(values) > 1:
            draft.warn(f"a store's {key_of(store, field)} cannot vary, so the worst value applies throughout", name)
        return worst(values)

    for field in ("min_charge", "min_discharge"):
        if any(horizon.values(store, field, *path)):
            draft.warn(f"a store's {key_of(store, field)} is left out", name)
    if not all(horizon.values(store, "simultaneous", *path)):
        draft.warn("these stores may charge and discharge at once here, which the file forbids", name)
    least = horizon.values(store, "min_level", *path)
    *earlier, last = horizon.each_period(store, "max_level", *path)
    loss_per_step = constant("loss_factor", max)
    return {
        "type": "storage",
        "charge_mw": horizon.series(store, "max_charge", *path),
        "discharge_mw": horizon.series(store, "max_discharge", *path),
        "capacity_mwh": plain([*earlier, min(last, store.last_max_level)]),
        "min_mwh": plain(least),
        "charge_efficiency": constant("charge_efficiency", min),
        "discharge_efficiency": constant("discharge_efficiency", min),
        "charge_cost": horizon.hourly(store, "charge_cost", *path),
        "discharge_cost": horizon.hourly(store, "discharge_cost", *path),
        "loss_per_h": loss_per_step if horizon.hours == 1 else 1 - (1 - loss_per_step) ** (1 / horizon.hours),
        "initial_mwh": store.initial_level,
        "final_mwh": max(least[-1], store.last_min_level),
    }
