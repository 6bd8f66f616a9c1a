"""The buses with their loads, and the branches between them."""

from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

from app.formats.decoding import refusal
from app.formats.imports.draft import Draft, Json
from app.formats.imports.rts.files import Files
from app.formats.imports.rts.series import LOAD, Series, Subject
from app.formats.imports.rts.tables import Row, key
from app.formats.imports.rts_layout import BRANCHES, BUSES, DC_BRANCHES
from app.market.errors import pointer

# Columns of AC power flow, outages and maps.
_OTHER_BUS_COLUMNS = r"bus name|basekv|bus type|mvar |v mag|v angle|sub area|zone|lat|lng"
_OTHER_BRANCH_COLUMNS = r"r$|b$|lte rating|ste rating|perm outrate|duration|tran outrate|length"


class Bus(NamedTuple):
    id: str
    area: str
    row: Row


class Buses:
    def __init__(self, files: Files) -> None:
        self.table = files.needed_table(BUSES, "Bus ID")
        rows = self.table.by_name("Bus ID")
        if not rows:
            raise self.table.refusal("it has a header and no buses")
        self._by_id = {name: Bus(row.name("Bus ID"), row.name("Area"), row) for name, row in rows.items()}
        self.all = list(self._by_id.values())
        self.by_area: dict[str, list[Bus]] = defaultdict(list)
        for bus in self.all:
            self.by_area[key(bus.area)].append(bus)

    def named_in(self, row: Row, heading: str) -> Bus:
        if (bus := self._by_id.get(key(name := row.name(heading)))) is None:
            raise row.refusal(f"{heading} {name[:60]!r} is not in {BUSES}")
        return bus


def add_network(files: Files, buses: Buses, draft: Draft) -> None:
    branches, dc_branches = files.table(BRANCHES, "From Bus"), files.table(DC_BRANCHES, "From Bus")
    if branches is None and dc_branches is None and len(buses.all) > 1:
        raise refusal(f"there is no {BRANCHES} to join the buses; if each clears alone, give one with only its header")
    limits = {row: _branch(row) for row in (branches.rows if branches else ())}
    limits |= {row: {"capacity_mw": abs(row.number("MW Load"))} for row in (dc_branches.rows if dc_branches else ())}
    lines: list[Json] = []
    for row, own in limits.items():
        ends = {"from": buses.named_in(row, "From Bus").id, "to": buses.named_in(row, "To Bus").id}
        draft.origins[pointer("network", "lines", len(lines))] = row.origin
        lines.append({"id": row.name("UID")} | ends | own)
    if branches is not None:
        branches.warn_of_unread(_OTHER_BRANCH_COLUMNS)
    draft.origins |= {pointer("network", "zones", index): bus.row.origin for index, bus in enumerate(buses.all)}
    tags = {bus.id: {"region": area[0].area} for area in buses.by_area.values() for bus in area}
    draft.request["network"] = {"zones": [bus.id for bus in buses.all], "lines": lines, "zone_tags": tags}


def _branch(row: Row) -> Json:
    """A ratio of 0 marks a line, and a rating of 0 is no limit."""
    if not row.table.has("Cont Rating"):
        raise row.table.refusal("there is no column 'Cont Rating'; leave its cells empty where there is no limit")
    reactance = row.number("X") * (row.value("Tr Ratio") or 1)
    return {"reactance": reactance, "capacity_mw": row.value("Cont Rating") or None}


def add_loads(buses: Buses, series: Mapping[Subject, Series], draft: Draft) -> None:
    for area, members in buses.by_area.items():
        loads = {bus: mw for bus in members if (mw := bus.row.value("MW Load"))}
        total, whole = sum(loads.values()), series.get(Subject(LOAD, area))
        if whole is not None and any(whole.mw) and not total:
            raise buses.table.refusal(f"area {members[0].area[:60]!r} has a series of load, but no MW Load to share it")
        if whole is None and loads:
            draft.warn("these areas have no series of load, so each bus has its MW Load throughout", members[0].area)
        for bus, own in loads.items():
            share = own / total if total else 0.0
            load = own if whole is None else [share * each for each in whole.mw]
            draft.add_order({"type": "load", "id": f"load-{bus.id}", "zone": bus.id, "mw": load}, place=bus.row.place)
    for bus in buses.all:
        if bus.row.value("MW Load") is None:
            draft.warn(f"{BUSES}: these buses have no MW Load, which is taken to be 0", bus.id)
        if bus.row.value("MW Shunt G"):
            draft.warn(f"{BUSES}: the MW Shunt G of these buses is left out", bus.id)
    buses.table.warn_of_unread(_OTHER_BUS_COLUMNS)
