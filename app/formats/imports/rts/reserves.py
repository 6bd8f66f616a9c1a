"""The reserve products, and who may hold each."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from app.formats.imports.draft import Draft, Json
from app.formats.imports.rts.files import DAY_AHEAD
from app.formats.imports.rts.generators import Generator
from app.formats.imports.rts.grid import Bus, Buses
from app.formats.imports.rts.series import REQUIREMENT, Series, Subject
from app.formats.imports.rts.tables import Row, Table, key
from app.formats.imports.rts_layout import BUSES, RESERVES, SETTINGS
from app.market.errors import pointer

_SHORTFALL_PRICE = 1000
# Prescient needs only the name and the requirement: the name gives the direction, and perhaps an area.
_NAME = re.compile(r"(?P<kind>.*?(?<![a-z])(?P<direction>up|down))(?:_r(?P<area>.+))?")
_FIGURE = "Requirement (MW)"


class Product(NamedTuple):
    id: str
    direction: str
    areas: set[str]
    """The keys of those where it may be held. Empty for all."""
    categories: set[str]
    """The keys of those that are eligible. Empty for all."""
    minutes: float | None
    row: Row

    def is_open_to(self, category: str, bus: Bus) -> bool:
        is_eligible = not self.categories or key(category) in self.categories
        return is_eligible and (not self.areas or key(bus.area) in self.areas)


def read_products(
    table: Table | None, pointers: Mapping[Subject, Row], scheduled: Row | None, buses: Buses, draft: Draft
) -> dict[str, Product]:
    """Those of the day-ahead market, by their keys. As in Prescient, a series alone makes a product."""
    named = {name: (row.name("Object"), row) for (kind, name), row in pointers.items() if kind == REQUIREMENT}
    listed = table.by_name("Reserve Product") if table else {}
    rows = {name: (row.name("Reserve Product"), row) for name, row in listed.items()}
    rows |= {name: each for name, each in named.items() if name not in rows}
    if rows and not draft.options.reserves:
        draft.warn("the reserves are left out, as asked")
        return {}
    kinds = None if scheduled is None else set(map(key, scheduled.names(DAY_AHEAD)))
    products = {}
    for name, (shown, row) in rows.items():
        if kinds is None or any(name == kind or name.startswith(f"{kind}_r") for kind in kinds):
            products[name] = _product(shown, row, buses, draft)
        else:
            draft.warn(f"these reserves are left out, since {SETTINGS} does not list them for {DAY_AHEAD}", shown)
    if table is not None and products:
        table.warn_of_unread(re.escape(key(_FIGURE)))
    return products


def _product(name: str, row: Row, buses: Buses, draft: Draft) -> Product:
    parts = _NAME.fullmatch(key(name))
    direction = key(row.text("Direction") or (parts["direction"] if parts else ""))
    if direction not in ("up", "down"):
        raise row.refusal(f"the reserve {name[:60]!r} needs a Direction in {RESERVES}, Up or Down")
    areas = row.names("Eligible Regions") or ([parts["area"]] if parts and parts["area"] else [])
    for area in areas:
        if key(area) not in buses.by_area:
            raise row.refusal(f"the reserve {name[:60]!r} is for the area {area[:60]!r}, which is not in {BUSES}")
    if (seconds := row.value("Timeframe (sec)")) is None:
        draft.warn("these reserves have no Timeframe (sec), so ramps do not limit what a unit holds", name)
    return Product(name, direction, set(map(key, areas)), _categories(row), seconds and seconds / 60, row)


def _categories(row: Row) -> set[str]:
    devices = set(map(key, row.names("Eligible Device Categories")))
    categories = set(map(key, row.names("Eligible Device SubCategories")))
    return categories or (set() if "generator" in devices else devices)


def add_reserves(products: Mapping[str, Product], buses: Buses, series: Mapping[Subject, Series], draft: Draft) -> None:
    reserves: list[Json] = []
    for name, product in products.items():
        own = series.get(Subject(REQUIREMENT, name))
        draft.origins[pointer("reserves", len(reserves))] = product.row.origin
        reserves.append(
            {
                "id": product.id,
                "mw": own.mw if own else product.row.number(_FIGURE),
                "direction": product.direction,
                "zones": [bus.id for bus in buses.all if key(bus.area) in product.areas] or None,
                "shortfall_price": _SHORTFALL_PRICE,
            }
        )
    draft.request["reserves"] = reserves


def offers_of(generator: Generator, products: Mapping[str, Product]) -> list[Json]:
    """Each up to what it can ramp within the product's timeframe."""
    ramp = generator.row.value("Ramp Rate MW/Min")
    return [
        {"reserve": each.id, "max_mw": None if ramp is None or each.minutes is None else ramp * each.minutes}
        for each in products.values()
        if each.is_open_to(generator.category, generator.bus)
    ]
