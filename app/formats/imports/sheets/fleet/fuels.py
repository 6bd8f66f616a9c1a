"""What a generator's fuel costs: by a price in its own row, or in a table of fuels."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from app.formats.decoding import folded
from app.formats.imports.draft import some
from app.formats.imports.sheets.series.table import Series
from app.formats.imports.sheets.tables.row import Row
from app.formats.imports.sheets.tables.table import Table
from app.formats.imports.sheets.tables.units import FUEL_IN_GJ
from app.formats.imports.supply import Values

BURNT = (
    "heat_rate",
    "efficiency",
    "no_load_fuel",
    "quadratic_fuel",
    "start_fuel",
    "step_heat_rate",
    "average_heat_rate",
)
"""The columns whose figures need a fuel's price."""
_NO_FUEL = frozenset({"", "none", "-", "n/a"})
# No plant burns this much for a MWh, or as little for a kWh.
_LEAST_FOR_A_KWH = 1000


class _Price(NamedTuple):
    values: Values
    measure: str | None
    """Of fuel, if its unit names one."""


def needs_fuels(generators: Sequence[Table]) -> bool:
    return any(burns_fuel(table) and not table.has("fuel_price") for table in generators)


def burns_fuel(table: Table) -> bool:
    return any(column.partition(" ")[0] in BURNT for column in table.positions)


class Fuels:
    def __init__(self, all_series: Sequence[Series]) -> None:
        self._prices: dict[str, _Price] = {}
        self._names = [series.name for series in all_series if series.name]
        for series in all_series:
            with series.table.noting():
                series.read_as(series.name or "Price")
                if (name := folded(series.name or "")) in self._prices:
                    raise series.doubt(f"the price of {series.name!r} is given twice")
                self._prices[name] = _Price(np.array(series.values), series.rows[0].unit(series.column).measure)

    def cost(self, row: Row, column: str) -> Values:
        """Of the fuel that the row burns by that column: for each MWh, hour or start, as the column has it."""
        if not (amount := row.value(column)) or (price := self._price(row, column)) is None:
            return np.zeros(())
        measure = row.unit(column).measure
        if column == "efficiency":
            if not 0 < amount <= 1:
                raise row.doubt(f"an efficiency of {amount:g} is no share: give the column the unit %", column)
            if price.measure is None:
                raise row.doubt(
                    "the price of its fuel needs a unit, such as per MWh or per GJ, to go with an efficiency", column
                )
            amount, measure = 1 / amount, "MWh"
        elif measure is None and "heat_rate" in column and amount > _LEAST_FOR_A_KWH:
            amount /= 1000
            row.table.warn(
                "these heat rates have no unit, and are read as Btu or kJ for each kWh", row.table.heading_of(column)
            )
            if price.measure == "MWh":
                raise row.doubt("its heat rate needs a unit, such as Btu/kWh or kJ/kWh", column)
        if measure is None or price.measure is None:
            row.table.warn(
                "the fuel's price is taken to be for the same unit of fuel as these", row.table.heading_of(column)
            )
        elif measure != price.measure:
            amount *= FUEL_IN_GJ[measure] / FUEL_IN_GJ[price.measure]
        return price.values * amount * (row.number_in("max_mw") if row.unit(column).is_per_mw else 1)

    def _price(self, row: Row, column: str) -> _Price | None:
        """None for a generator that burns nothing, such as a wind farm with an efficiency of 1."""
        table = row.table
        if "fuel_price" in row.cells:
            return _Price(np.array(row.number_in("fuel_price")), row.unit("fuel_price").measure)
        tags = [row.record[table.tag_positions[tag]] for tag in ("fuel", "technology") if tag in table.tag_positions]
        for name in (*tags, row.cells["name"]):
            if price := self._prices.get(folded(name)):
                return price
        if self._prices.keys() == {""}:
            return self._prices[""]
        if table.has("fuel_price") or (self._prices and tags and folded(tags[0]) in _NO_FUEL):
            table.warn("these generators have no price of fuel, so it costs them nothing", row.cells["name"])
            return None
        if self._prices:
            fuel = tags[0] if tags else row.cells["name"]
            detail = f"the fuel {fuel[:60]!r} is none of those with a price, which are {some(self._names)}"
            raise table.doubt(detail, table.tag_positions.get("fuel"), row.number, fuel)
        remedy = "read a column as 'Fuel price', or a table as fuels"
        raise row.doubt(f"{table.heading_of(column)!r} needs the price of the fuel: {remedy}", column)
