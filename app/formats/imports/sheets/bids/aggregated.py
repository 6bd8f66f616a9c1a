"""An aggregated curve: points of price and total volume, joined by straight lines, as exchanges publish them."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import pairwise

from app.formats.imports.draft import Json
from app.formats.imports.sheets.tables.row import Row
from app.formats.imports.sheets.tables.table import Table

Steps = list[tuple[Json, Row]]
"""Each with the row that it comes from."""

# So many volumes in a row do not rise by chance.
_POINTS_TO_WARN, _POINTS_TO_REFUSE = 5, 12
_RISES_TO_REFUSE = 4


def steps_between(points: Steps, side: str) -> Iterator[tuple[Json, Row]]:
    """From the points of one period, in any order. The first point's volume is offered at its price."""
    in_order = sorted(points, key=lambda point: _merit(point[0], side))
    volume, price = 0.0, in_order[0][0]["price"]
    for point, row in in_order:
        if point["mw"] < volume:
            better = "higher" if side == "sell" else "lower"
            fall = f"from {volume:g} MW at {price:g} to {point['mw']:g} MW at {point['price']:g}"
            raise row.doubt(f"a {side} curve's total volume cannot fall at a {better} price, as it does {fall}")
        if point.get("span") != in_order[0][0].get("span"):
            raise row.doubt("the points of one curve in one period must have the same span")
        if point["mw"] > volume:
            slope = {} if point["price"] == price else {"price_to": point["price"]}
            yield point | {"mw": point["mw"] - volume, "price": price} | slope, row
        volume, price = point["mw"], point["price"]


def check_for_running_totals(orders: Iterable[Json], table: Table) -> None:
    """Exchanges head an aggregated curve's totals `Volume` too. Read as steps, they would be counted many times."""
    curves: dict[tuple[str, str | None, int | None], list[tuple[float, float]]] = defaultdict(list)
    for order in orders:
        for step in order.get("steps", ()):
            curves[order["side"], order.get("zone"), step.get("period")].append(_merit(step, order["side"]))
    points = min(map(len, curves.values()), default=0)
    if points < _POINTS_TO_WARN or not all(map(_rises, curves.values())):
        return
    doubt = f"along every curve {table.heading_of('mw')!r} only rises, as the total of an aggregated curve does"
    sides = [f"{side} " for side in sorted(table.sides, reverse=True)] or [""]
    totals, steps = (" and ".join(f"'{word} {side}volume'" for side in sides) for word in ("Cumulative", "Step"))
    remedy = f"read it as {totals} if it is one, or as {steps} if it is not"
    if points >= _POINTS_TO_REFUSE:
        raise table.doubt(f"{doubt}: {remedy}", "mw")
    table.warn(f"{doubt}, but each row is read as a step of its own: {remedy}")


def check_for_rising_steps(orders: Iterable[Json], table: Table) -> None:
    """Under `MW 1` and `MW 2`, some markets give each step's own volume, and others the total so far."""
    curves: dict[tuple[str, int | None], list[float]] = defaultdict(list)
    for order in orders:
        for step in order.get("steps", ()):
            curves[order["id"], step.get("period")].append(step["mw"])
    neighbours = [pair for volumes in curves.values() for pair in pairwise(volumes)]
    if not neighbours or any(before >= after for before, after in neighbours):
        return
    doubt = f"from {table.heading_of('mw')!r} on the volumes only rise, as running totals do"
    remedy = "read them as in 'Cumulative MW 1' if they are totals, or 'Step 1 MW' if they are not"
    if len(set(neighbours)) >= _RISES_TO_REFUSE:
        raise table.doubt(f"{doubt}: {remedy}", "mw")
    table.warn(f"{doubt}, but each is read as a step's own volume: {remedy}")


def _merit(step: Json, side: str) -> tuple[float, float]:
    return step["price"] if side == "sell" else -step["price"], step["mw"]


def _rises(curve: list[tuple[float, float]]) -> bool:
    volumes = [volume for _, volume in sorted(curve)]
    return all(a <= b for a, b in pairwise(volumes)) and len(set(volumes)) > 2
