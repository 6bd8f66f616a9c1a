"""Spain's borders, from capacidad_inter_pbc: the line to Portugal, and the flow to France as a load."""

import re
from datetime import date
from statistics import fmean
from typing import NamedTuple

from app.formats.imports.draft import Draft, Json
from app.formats.imports.omie.offers import PORTUGAL, SPAIN
from app.formats.imports.omie.text import WHOLE, ByPeriod, Line, TextFile, Value
from app.market.errors import Fault, pointer

_TO_PORTUGAL, _TO_FRANCE = 2, 3
_COLUMNS = 8
_MOST_HOURS = 25
_PERIOD = re.compile(r"([0-9]{1,3})|H([0-9]{1,2})Q([1-4])", re.IGNORECASE)
_DATE = re.compile(r"([0-9]{1,2})/([0-9]{1,2})/([0-9]{4})")
_SPANISH_NUMBER = re.compile(r"-?(?:[1-9][0-9]{0,2}(?:\.[0-9]{3}){1,2}|[0-9]{1,9})(?:,[0-9]+)?")


class Capacity(NamedTuple):
    """In MW, seen from Spain. Each is positive unless a flow is forced."""

    exports: float
    imports: float


class Borders(NamedTuple):
    portugal: ByPeriod[Capacity]
    france: ByPeriod[float]
    """Spain's net export, in MW."""
    is_in_quarters: bool

    @property
    def hours(self) -> list[int]:
        """The periods, if they are hours."""
        return [] if self.is_in_quarters else [*self.portugal.periods, *self.france.periods]


def read_capacities(file: TextFile, day: date) -> Borders:
    """Andorra's and Morocco's flows are not needed, since their agents' offers are in the book."""
    portugal: ByPeriod[Capacity] = ByPeriod(file.name, "the border with Portugal", {})
    france: ByPeriod[float] = ByPeriod(file.name, "the border with France", {})
    is_in_quarters = False
    for line, cells in file.records(_PERIOD, _COLUMNS):
        label, dated, border, import_capacity, import_flow, _, export_capacity, export_flow = cells[:_COLUMNS]
        period = _period(line, label)
        is_in_quarters = is_in_quarters or period > _MOST_HOURS or not label.isdecimal()
        day_of_month, month, year = line.matched(_DATE, dated, "date", "written like 21/06/2025").groups()
        line.check_day(year, month, day_of_month, day)
        neighbour = int(line.matched(WHOLE, border, "border", "a number")[0])
        if neighbour == _TO_PORTUGAL:
            exports = _number(line, export_capacity, "export capacity")
            imports = -_number(line, import_capacity, "import capacity")
            portugal.add(line, period, Capacity(exports, imports))
        elif neighbour == _TO_FRANCE:
            france.add(line, period, _net_export(line, export_flow, import_flow))
    return Borders(portugal, france, is_in_quarters)


def add_borders(borders: Borders | None, periods: int, draft: Draft) -> None:
    line: Json = {"id": f"{SPAIN}-{PORTUGAL}", "from": SPAIN, "to": PORTUGAL}
    draft.request["network"] = {"zones": [SPAIN, PORTUGAL], "lines": [line]}
    if borders is None:
        draft.warn(
            "there is no capacity file (capacidad_inter_pbc), so Iberia is one market with no neighbours: "
            "nothing limits the flow between Spain and Portugal, and nothing flows to or from France"
        )
        return
    origin = Fault("", f"{borders.portugal.file}: ")
    rows_a_period = 4 if borders.is_in_quarters and draft.request["period_minutes"] == 60 else 1
    capacities = _in_each_period(borders.portugal, periods, rows_a_period, "its least capacity", draft)
    line["capacity_mw"] = [min(each.exports for each in rows) for rows in capacities]
    line["reverse_capacity_mw"] = [min(each.imports for each in rows) for rows in capacities]
    draft.origins["/network"] = origin
    if borders.france.periods:
        flows = _in_each_period(borders.france, periods, rows_a_period, "its mean flow", draft)
        draft.origins[pointer("orders", len(draft.orders))] = origin
        draft.orders.append({"type": "load", "id": "France", "zone": SPAIN, "mw": list(map(fmean, flows))})
    else:
        draft.warn(f"{borders.france.file} has no rows for France, so nothing flows to or from it")


def _in_each_period(border: ByPeriod[Value], periods: int, rows: int, taken: str, draft: Draft) -> list[list[Value]]:
    """The rows of each period: four if an hourly day has a file of quarter-hours. `taken` is what is made of them."""
    values = border.through(periods * rows)
    grouped = [values[first : first + rows] for first in range(0, len(values), rows)]
    for hour, quarters in enumerate(grouped, 1):
        if len(set(quarters)) > 1:
            draft.warn(f"{border.file}: {border.subject} varies within these hours, which take {taken}", f"hour {hour}")
    return grouped


def _period(line: Line, label: str) -> int:
    number, hour, quarter = line.matched(_PERIOD, label, "period", "a number or written like H1Q1").groups()
    return int(number) if number else 4 * (int(hour) - 1) + int(quarter)


def _net_export(line: Line, export_flow: str, import_flow: str) -> float:
    exported, imported = _number(line, export_flow, "export flow"), _number(line, import_flow, "import flow")
    if exported < 0 or imported > 0:
        raise line.refusal("a flow has the wrong sign: OMIE writes Spain's exports positive and its imports negative")
    return exported + imported


def _number(line: Line, text: str, what: str) -> float:
    line.matched(_SPANISH_NUMBER, text, what, "a number written like 3.056,0")
    return float(text.replace(".", "").replace(",", "."))
