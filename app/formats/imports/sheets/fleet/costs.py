"""What it costs a generator to run and to start: in money, in fuel, or in both."""

import numpy as np

from app.formats.imports.draft import Json
from app.formats.imports.sheets.fleet.coefficients import take_coefficients
from app.formats.imports.sheets.fleet.curves import Curve, has_curve
from app.formats.imports.sheets.fleet.fuels import Fuels, burns_fuel
from app.formats.imports.sheets.tables.headings import letters
from app.formats.imports.sheets.tables.numbers import readings
from app.formats.imports.sheets.tables.row import Row
from app.formats.imports.sheets.tables.table import Table
from app.formats.imports.sheets.tables.units import FUEL_IN_GJ, read_unit
from app.formats.imports.supply import APPROXIMATED, Values, as_series

_RATES = ("heat_rate", "efficiency")
# A marginal cost may be rounded, or be at another output than the heat rate.
_LEAST_SHARE_OF_FUEL = 0.8


def prepare_costs(table: Table) -> None:
    """Settle which columns give the cost of a MWh. Beside a marginal cost, what it was worked out from is needless."""
    take_coefficients(table)
    if table.has("marginal_cost"):
        _prepare_marginal_cost(table)
    elif not any(map(table.has, _RATES)) and not has_curve(table):
        others = "or a heat rate, or a cost curve"
        remedy = "A mapping can name the column that holds it, or add one with the same cell in every row"
        table.note(table.doubt(f"no column is read as Marginal cost, {others}. {remedy}"))
    if table.has("heat_rate"):
        table.do_without("efficiency")
    if not burns_fuel(table):
        table.do_without("fuel_price")


def running_costs(row: Row, fuels: Fuels, curve: Curve | None, least_mw: float) -> Json:
    no_load = _sum(row, fuels, "no_load_cost_per_h", "no_load_fuel")
    quadratic = _sum(row, fuels, "quadratic_cost", "quadratic_fuel")
    if curve is not None:
        if row.value("marginal_cost") or (quadratic is not None and quadratic.any()):
            raise row.doubt("it has both a cost curve and a marginal or quadratic cost: leave one out", "marginal_cost")
        return {"cost_curve": curve.points(fuels, least_mw, np.zeros(()) if no_load is None else no_load)}
    rate = None if "marginal_cost" in row.cells else next(filter(row.cells.__contains__, _RATES), None)
    if (marginal := _sum(row, fuels, "marginal_cost", rate, "variable_om")) is None:
        row.table.warn("these generators have no marginal cost, which is taken to be 0", row.cells["name"])
    if quadratic is not None and quadratic.any():
        row.table.warn(APPROXIMATED, row.cells["name"])
    costs = {"marginal_cost": marginal, "no_load_cost_per_h": no_load, "quadratic_cost": quadratic}
    return {field: None if cost is None else as_series(cost) for field, cost in costs.items()}


def switching_costs(row: Row, fuels: Fuels, most_mw: float) -> Json:
    def money(column: str) -> float | None:
        cost = row.value(column)
        return cost and cost * (most_mw if row.unit(column).is_per_mw else 1)

    burnt = fuels.cost(row, "start_fuel")
    if np.ptp(burnt):
        row.table.warn("the fuel of these generators' starts is at its mean price", row.cells["name"])
    fuel, plain = float(burnt.mean()), money("startup_cost")
    kinds = [heat for heat in ("hot", "warm", "cold") if f"{heat}_start_cost" in row.cells]
    if not kinds:
        return {"startup_cost": (plain or 0.0) + fuel if fuel else plain, "shutdown_cost": money("shutdown_cost")}
    if plain is not None and "hot" in kinds:
        raise row.doubt("it has both a start-up cost and a hot start's: leave one out", "startup_cost")
    costs = [] if plain is None else [{"hours_off": 0.0, "cost": plain + fuel}]
    for heat in kinds:
        if costs and f"{heat}_after_h" not in row.cells:
            needed = f"a {heat} start needs the hours off after which it applies"
            raise row.doubt(f"{needed}: give '{heat.title()} after (h)'", f"{heat}_start_cost")
        costs.append(
            {"hours_off": row.value(f"{heat}_after_h") or 0.0, "cost": (money(f"{heat}_start_cost") or 0) + fuel}
        )
    return {"startup_cost": costs, "shutdown_cost": money("shutdown_cost")}


def check_variable_om(table: Table) -> None:
    """The cost of operation and maintenance adds to that of fuel, while a marginal cost may hold it already."""
    if not (table.has("variable_om") and table.has("marginal_cost")):
        return
    upkeep, cost = table.heading_of("variable_om"), table.heading_of("marginal_cost")
    if _is_of_fuel(table):
        table.warn(f"the marginal cost is {cost!r} plus {upkeep!r}")
    elif table.positions["variable_om"] in table.grid.workings.get(table.positions["marginal_cost"], ()):
        table.do_without("variable_om")
    elif any(row.value("variable_om") and "marginal_cost" in row.cells for row in table.rows()):
        remedy = f"if it does, leave {upkeep!r} out; if not, read {cost!r} as 'Fuel cost'"
        table.note(table.doubt(f"{cost!r} may or may not include {upkeep!r}: {remedy}", "variable_om"), is_mild=True)


def _sum(row: Row, fuels: Fuels, money: str, fuel: str | None, *more: str) -> Values | None:
    """None if the row has none of these columns."""
    parts = [np.array(row.number_in(column)) for column in (money, *more) if column in row.cells]
    if fuel in row.cells:
        # The noise of a product is no part of the cost.
        parts.append(np.round(fuels.cost(row, fuel), 10))
    return np.asarray(sum(parts)) if parts else None


def _is_of_fuel(table: Table) -> bool:
    return "fuel" in letters(table.text_of("marginal_cost"))


def _prepare_marginal_cost(table: Table) -> None:
    heading, rates = table.heading_of("marginal_cost"), list(filter(table.has, _RATES))
    if rates and _is_of_fuel(table) and not table.has("fuel_price") and not table.is_mapped("marginal_cost"):
        remedy = "read it as 'Fuel price' if it is for fuel, or as 'Fuel cost' if it is for power"
        table.note(
            table.doubt(f"{heading!r} could be for each MWh of fuel or of power: {remedy}", "marginal_cost"),
            is_mild=True,
        )
    elif table.has("heat_rate") and table.has("fuel_price") and not table.is_mapped("marginal_cost"):
        _check_that_it_covers_fuel(table)
    uncosted = [row.cells for row in table.rows() if "marginal_cost" not in row.cells]
    # Without a price beside it, an efficiency is as likely a wind farm's.
    telling = rates if table.has("fuel_price") else ["heat_rate"]
    if not any(any(readings(cells.get(rate, "")).values()) for cells in uncosted for rate in telling):
        table.do_without(*_RATES)


def _check_that_it_covers_fuel(table: Table) -> None:
    """A `Variable cost` beside a heat rate and a price may be all but the fuel."""
    columns = ("marginal_cost", "heat_rate", "fuel_price")
    cost, rate, price = (read_unit(table.unit_texts[each], table.quantities[each], 1) for each in columns)
    if cost is None or rate is None or price is None:
        return
    worth = FUEL_IN_GJ[rate.measure] / FUEL_IN_GJ[price.measure] if rate.measure and price.measure else 1
    for row in table.rows():
        money, heat, fuel = (min(readings(row.cells.get(each, "")).values(), default=None) for each in columns)
        if money is not None and heat and fuel and (rate.measure or heat < 100):
            burnt = heat * fuel * worth * float(rate.factor * price.factor)
            if money * cost.factor < _LEAST_SHARE_OF_FUEL * burnt:
                doubt = (
                    f"{table.heading_of('marginal_cost')!r} is {money:g}, but the fuel alone costs {burnt:.4g} a MWh"
                )
                remedy = "read it as 'VOM' to add the fuel to it, or as 'Marginal cost' if it is the whole cost"
                table.note(row.doubt(f"{doubt}: {remedy}", "marginal_cost"), is_mild=True)
                return
