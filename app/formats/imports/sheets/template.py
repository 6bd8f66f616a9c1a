"""A filled-in workbook to start from: a day of a small system with two zones."""

import io
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from openpyxl import Workbook
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter

from app.formats.imports.sheets.columns import LAYOUTS, documented
from app.formats.imports.sheets.mapping import Kind
from app.formats.imports.sheets.tables.units import UNITS, Quantity

Cell = str | float | None


class _Sheet(NamedTuple):
    header: Sequence[str]
    rows: Sequence[Sequence[Cell]]


_UNITS: dict[Quantity | None, str] = {
    **{quantity: units[0] for quantity, units in UNITS.items() if units},
    **{"price": "EUR/MWh", "hourly cost": "EUR/h", "cost": "EUR", "share": "%"},
}


def _headings(kind: Kind, *names: str) -> list[str]:
    columns = [LAYOUTS[kind].columns.get(name) or LAYOUTS[kind].tags[name] for name in names]
    return [f"{each.title} ({_UNITS[each.quantity]})" if each.quantity in _UNITS else each.title for each in columns]


def _every_column() -> Iterator[tuple[Cell, ...]]:
    for kind, layout in LAYOUTS.items():
        yield from ((None, None), (f"Columns of {kind}", None))
        for each in documented(layout):
            yield (
                each.heading,
                each.meaning.replace("`", "") + (f" Units: {', '.join(each.units)}." if each.units else ""),
            )


_HOURS = range(1, 25)
_NORTH = (
    300,
    290,
    280,
    280,
    290,
    320,
    380,
    430,
    450,
    450,
    440,
    440,
    430,
    430,
    430,
    440,
    470,
    500,
    500,
    470,
    430,
    390,
    350,
    320,
)
_SOUTH = (
    420,
    400,
    390,
    390,
    410,
    470,
    580,
    680,
    720,
    720,
    710,
    700,
    690,
    680,
    690,
    720,
    800,
    880,
    890,
    820,
    720,
    620,
    530,
    460,
)
_WIND = (70, 72, 75, 74, 70, 65, 58, 50, 44, 40, 38, 35, 33, 30, 26, 22, 18, 15, 14, 18, 26, 38, 50, 60)
_SOLAR = (0, 0, 0, 0, 0, 2, 12, 28, 46, 62, 74, 80, 80, 74, 62, 46, 28, 12, 2, 0, 0, 0, 0, 0)
_PLANTS = (
    ("Lignite", "North", "Northern Power", 200, 450, 28, 900, 24_000, 8, 8, 120, 120, "on", "yes"),
    ("Wind", "North", "Green Fields", 0, 400, 0, None, None, None, None, None, None, "on", "no"),
    ("Gas 1", "South", "Southern Energy", 160, 400, 62, 1_500, 12_000, 4, 3, 240, 240, "on", "yes"),
    ("Gas 2", "South", "Southern Energy", 140, 300, 70, 1_200, 9_000, 4, 3, 240, 240, "off", "yes"),
    ("Peaker", "South", "City Works", 80, 250, 115, 600, 2_500, 1, 1, None, None, "off", "yes"),
    ("Solar", "South", "Green Fields", 0, 300, 0, None, None, None, None, None, None, "on", "no"),
)
_LABELS = {
    "Lignite": ("Lignite", "Uplands"),
    "Wind": ("Wind", "Uplands"),
    "Gas 1": ("Combined cycle", "Coast"),
    "Gas 2": ("Combined cycle", "Coast"),
    "Peaker": ("Gas turbine", "Coast"),
    "Solar": ("Solar", "Coast"),
}
_SHEETS = {
    "Notes": _Sheet(
        ("Sheet", "What it holds"),
        (
            ("Generators", "A row for each. Pmax and a cost are needed; any other cell may be empty."),
            ("Demand", "A row for each period, and a column for each zone. Time stamps may replace the hours."),
            ("Availability", "Optional. The most that a generator can give in each period, in MW or in % of Pmax."),
            ("Stores", "Optional. Batteries and reservoirs. Each ends at least as full as it began."),
            ("Lines", "Optional. What joins the zones. With one zone, delete it and the columns Zone and Region."),
            ("Reserves", "Optional. What must be held back. The column Reserves of Generators says who offers it."),
            ("Bids", "Optional. Orders to buy or sell. They may also be the only sheet."),
            ("Settings", "Optional. Without a price for unserved load, all demand must be met."),
            (None, None),
            ("Labels", "Owner, Technology and Region change no figure. The accounts can be summed by each."),
            ("To leave out", "Put # before a row, a heading or the name of a sheet, or delete it."),
            ("Units", "Give them in the headings, such as (kW), (MW/min) or (USD/MWh). Keep to one currency."),
            ("To run it", "Drop the file on the service's front page, or give it to the command hullprice run."),
            *_every_column(),
        ),
    ),
    "Generators": _Sheet(
        _headings(
            "generators",
            *("name", "zone", "participant", "min_mw", "max_mw", "marginal_cost", "no_load_cost_per_h", "startup_cost"),
            *("min_up_h", "min_down_h", "ramp_up_mw_per_h", "ramp_down_mw_per_h", "initial_status", "reserves"),
            *("technology", "region"),
        ),
        [(*plant, *_LABELS[plant[0]]) for plant in _PLANTS],
    ),
    "Demand": _Sheet(("Hour", "North (MW)", "South (MW)"), list(zip(_HOURS, _NORTH, _SOUTH, strict=True))),
    "Availability": _Sheet(("Hour", "Wind (%)", "Solar (%)"), list(zip(_HOURS, _WIND, _SOLAR, strict=True))),
    "Stores": _Sheet(
        _headings(
            "stores",
            *("name", "zone", "participant", "power_mw", "capacity_mwh", "charge_efficiency", "discharge_efficiency"),
            *("initial_mwh", "technology"),
        ),
        (("Battery", "South", "City Works", 50, 200, 95, 95, 100, "Battery"),),
    ),
    "Lines": _Sheet(
        _headings("lines", "id", "from", "to", "capacity_mw", "reverse_capacity_mw"),
        (("North-South", "North", "South", 250, 250),),
    ),
    "Reserves": _Sheet(_headings("reserves", "name", "direction", "mw"), (("Spinning", "up", 60),)),
    "Bids": _Sheet(
        _headings("bids", "id", "type", "side", "zone", "period", "mw", "price", "technology"),
        [("Electrolyser", "curve", "buy", "North", hour, 60, 45, "Electrolysis") for hour in range(1, 7)],
    ),
    "Settings": _Sheet(
        ("Setting", "Value"),
        ((LAYOUTS["settings"].title("period_minutes", "min"), 60), (*_headings("settings", "unserved_price"), 3_000)),
    ),
}
_NARROWEST, _LONGEST_HEADING = 10, 14


def template_workbook() -> bytes:
    book = Workbook()
    book.remove(book.worksheets[0])
    for name, (header, rows) in _SHEETS.items():
        sheet = book.create_sheet(name)
        for row in (header, *rows):
            sheet.append(row)
        for position, cell in enumerate(sheet[1]):
            cell.font, cell.fill = Font(bold=True), PatternFill("solid", fgColor="DDE6F0")
            cell.alignment = Alignment(wrap_text=True, vertical="top")
            widths = (min(len(header[position]), _LONGEST_HEADING), *(len(str(row[position] or "")) for row in rows))
            sheet.column_dimensions[get_column_letter(position + 1)].width = max(_NARROWEST, *widths) + 2
        sheet.freeze_panes = "B2"
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()
