"""Spinning reserves, and which units may hold them."""

from typing import NamedTuple

from app.formats.decoding import folded
from app.formats.imports.draft import Draft, Json
from app.formats.imports.ucjl.horizon import Horizon, key_of, plain
from app.formats.imports.ucjl.schema import Instance, OlderReserves, Parameters, Reserve, Thermal
from app.market.errors import Fault, pointer

# The name that the tool gives to an older file's one reserve.
_OLDER_NAME = "r1"


class _Spinning(NamedTuple):
    name: str
    mw: list[float]
    penalties: list[float]
    """A negative one means that the reserve must be met."""
    eligible: dict[str, list[bool]]
    """For each unit that may ever hold it: when it may."""
    path: tuple[str, ...]


def read_reserves(instance: Instance, horizon: Horizon, draft: Draft) -> dict[str, list[Json]]:
    """Add the reserves to the draft. Return the offers of each unit that does not simply offer them all."""
    units = {name: unit for name, unit in instance.generators.items() if isinstance(unit, Thermal)}
    if isinstance(instance.reserves, OlderReserves):
        found = [_older_reserve(instance.reserves, instance.parameters, units, horizon, draft)]
    else:
        found = _named_reserves(instance.reserves, instance.parameters, units, horizon, draft)
    reserves = [reserve for reserve in found if any(reserve.mw)]
    if not reserves or not draft.wants_reserves():
        return {}
    _warn_of_falling_output(reserves, units, horizon, draft)
    offers = {name: _offers(name, unit, reserves, horizon) for name, unit in units.items()}
    everything = [{"reserve": reserve.name} for reserve in reserves]
    limited = {name: offered for name, offered in offers.items() if offered != everything}
    if len(reserves) == 1 and not limited and max(reserves[0].penalties) < 0:
        draft.request["spinning_reserve_mw"] = reserves[0].mw
        draft.origins["/spinning_reserve_mw"] = Fault(pointer(*reserves[0].path), "")
        return {}
    draft.request["reserves"] = [_product(reserve, horizon, draft) for reserve in reserves]
    draft.origins["/reserves"] = Fault("/Reserves", "")
    for index, reserve in enumerate(reserves):
        draft.origins[pointer("reserves", index)] = Fault(pointer(*reserve.path), "")
    return limited


def _named_reserves(
    named: dict[str, Reserve], parameters: Parameters, units: dict[str, Thermal], horizon: Horizon, draft: Draft
) -> list[_Spinning]:
    draft.hold("max_reserves", len(named), "reserves", "Reserves")
    found = {}
    for name, reserve in named.items():
        path = ("Reserves", name)
        if folded(reserve.kind) == "spinning":
            mw, penalties = horizon.each_period(reserve, "amount", *path), horizon.values(reserve, "penalty", *path)
            found[name] = _Spinning(name, mw, penalties, {}, path)
        else:
            draft.warn("reserves other than spinning are left out", name)
    if found and "reserve_penalty" in parameters.model_fields_set:
        draft.warn(f"{key_of(parameters, 'reserve_penalty')} is left out, since each reserve has its own penalty")
    for name, unit in units.items():
        if found and unit.spins is not None:
            draft.warn(f"{key_of(unit, 'spins')} is left out, since {key_of(unit, 'reserves')} decides", name)
        if not named.keys() >= set(unit.reserves):
            draft.warn("these units are eligible for a reserve that the file does not have", name)
        for held in found.keys() & unit.reserves:
            found[held].eligible[name] = [True]
    return list(found.values())


def _older_reserve(
    older: OlderReserves, parameters: Parameters, units: dict[str, Thermal], horizon: Horizon, draft: Draft
) -> _Spinning:
    """A unit that does not say was eligible until files had a Version. In one that has, the tool takes it for not."""
    mw = horizon.each_period(older, "spinning", "Reserves")
    eligible = {}
    for name, unit in units.items():
        by_default = parameters.version is None or _OLDER_NAME in unit.reserves
        flags = (
            [by_default] if unit.spins is None else horizon.cut(unit.spins, "Generators", name, key_of(unit, "spins"))
        )
        if any(flags):
            eligible[name] = flags
        elif unit.spins is None and any(mw) and draft.options.reserves:
            draft.warn(f"these units hold no reserve, since they lack the key {key_of(unit, 'spins')}", name)
    penalties = horizon.values(parameters, "reserve_penalty", "Parameters")
    return _Spinning(_OLDER_NAME, mw, penalties, eligible, ("Reserves",))


def _offers(name: str, unit: Thermal, reserves: list[_Spinning], horizon: Horizon) -> list[Json]:
    offers: list[Json] = []
    for reserve in reserves:
        if flags := reserve.eligible.get(name):
            _, most = _widest_range(name, unit, horizon)
            cap = {} if all(flags) else {"max_mw": [most if may else 0.0 for may in flags]}
            offers.append({"reserve": reserve.name, **cap})
    return offers


def _widest_range(name: str, unit: Thermal, horizon: Horizon) -> tuple[float, float]:
    path = ("Generators", name, key_of(unit, "curve_mw"))
    return min(horizon.cut(unit.curve_mw[0], *path)), max(horizon.cut(unit.curve_mw[-1], *path))


def _product(reserve: _Spinning, horizon: Horizon, draft: Draft) -> Json:
    product: Json = {"id": reserve.name, "mw": plain(reserve.mw), "within_ramp": True}
    if min(reserve.penalties) >= 0:
        product["shortfall_price"] = plain([penalty / horizon.hours for penalty in reserve.penalties])
    elif max(reserve.penalties) >= 0:
        draft.warn("these reserves may be missed only in some periods, so here they must always be met", reserve.name)
    return product


def _warn_of_falling_output(
    reserves: list[_Spinning], units: dict[str, Thermal], horizon: Horizon, draft: Draft
) -> None:
    """The two models count a unit's reserve alike on the way up, but not on the way down."""
    holders = {name for reserve in reserves for name in reserve.eligible}
    for name, unit in units.items():
        least, most = _widest_range(name, unit, horizon)
        is_limited = unit.ramp_down < most - least or unit.shutdown_limit < most
        if name in holders and is_limited:
            note = "reserve counts against a shut-down limit here, and against the downward ramp in UnitCommitment.jl"
            draft.warn(f"{note}, so the cost may differ a little through these units", name)
