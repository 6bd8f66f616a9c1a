"""Buses, lines and contingencies."""

from app.formats.decoding import refusal
from app.formats.imports.draft import Draft, Json
from app.formats.imports.ucjl.horizon import Horizon, key_of
from app.formats.imports.ucjl.schema import Instance, TransmissionLine
from app.market.errors import Fault, pointer

# What the tool itself puts for a limit that is not given. An auction would hold the line to its capacity instead.
NO_LIMIT_MW = 1e8


def read_network(instance: Instance, horizon: Horizon, draft: Draft) -> None:
    """Without lines, the format balances all its buses as one."""
    contingencies = _contingencies(instance, draft)
    if not instance.lines:
        if len(instance.buses) > 1:
            draft.warn("the file has no lines, so its buses are one zone")
        return
    lines = []
    for index, (name, line) in enumerate(instance.lines.items()):
        draft.origins[pointer("network", "lines", index)] = Fault(pointer("Transmission lines", name), "")
        lines.append(_line(name, line, bool(contingencies), horizon, draft))
    draft.origins["/network"] = Fault("/Buses", "")
    draft.request["network"] = {"zones": list(instance.buses), "lines": lines, "contingencies": contingencies or None}


def _line(name: str, line: TransmissionLine, has_contingencies: bool, horizon: Horizon, draft: Draft) -> Json:
    path = ("Transmission lines", name)
    if line.susceptance == 0:
        detail = f"line {name!r} has a susceptance of 0, so it carries nothing: leave it out"
        raise refusal(detail, *path, key_of(line, "susceptance"))
    found: Json = {"id": name, "from": line.source, "to": line.target, "reactance": 1 / line.susceptance}
    if line.limit is not None:
        found["capacity_mw"] = horizon.series(line, "limit", *path)
    if line.emergency_limit is not None:
        found["emergency_mw"] = horizon.series(line, "emergency_limit", *path)
    elif line.limit is not None and has_contingencies:
        found["emergency_mw"] = NO_LIMIT_MW
    if line.limit is not None or line.emergency_limit is not None:
        penalties = horizon.values(line, "penalty", *path)
        if min(penalties) >= 0:
            found["overflow_price"] = max(penalties) / horizon.hours
            if len(penalties) > 1:
                draft.warn("a flow limit penalty cannot vary, so the highest applies throughout", name)
        elif max(penalties) >= 0:
            draft.warn("these lines may exceed their limits only in some periods, so here they never may", name)
    return found


def _contingencies(instance: Instance, draft: Draft) -> list[Json]:
    found: list[Json] = []
    for name, contingency in instance.contingencies.items():
        if contingency.generators or contingency.units:
            draft.warn("the loss of a generator is left out of these contingencies", name)
        for line in contingency.lines:
            if line not in instance.lines:
                detail = f"contingency {name!r} names {line!r}, which is not among the Transmission lines"
                raise refusal(detail, "Contingencies", name, key_of(contingency, "lines"))
        if contingency.lines:
            draft.origins[pointer("network", "contingencies", len(found))] = Fault(pointer("Contingencies", name), "")
            found.append({"id": name, "lines": contingency.lines})
    return found
