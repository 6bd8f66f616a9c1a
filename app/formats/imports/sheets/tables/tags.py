"""Columns such as Technology, Fuel and Region, which label a row's order and change no figure."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

from app.formats.decoding import folded
from app.formats.imports.draft import Draft, Json
from app.formats.imports.sheets.files.grid import FORMULA_ERROR, Unusable
from app.formats.imports.sheets.tables.entries import Names
from app.formats.imports.sheets.tables.row import Row

_LONGEST = 200
_NOT_GIVEN = frozenset({"", "n/a", "n.a.", "-", "\u2013", "\u2014"})


class Tags:
    def __init__(self, draft: Draft) -> None:
        self._names: dict[str, Names] = defaultdict(lambda: Names(draft))

    def give(self, order: Json, rows: Sequence[Row]) -> None:
        """Any of an order's rows may name a tag. One on which they differ is left out."""
        table, tags = rows[0].table, {}
        for tag, position in table.tag_positions.items():
            cells = dict.fromkeys(row.record[position] for row in rows)
            values = {self._names[tag](str(cell[:_LONGEST])) for cell in cells if _is_given(cell)}
            if len(values) > 1:
                table.warn(f"the rows of these orders differ in {tag}, so they have no such tag", order["id"])
            elif values:
                tags[tag] = values.pop()
        if "fuel" in tags and "technology" not in table.tag_positions:
            tags["technology"] = tags["fuel"]
        if tags:
            order["tags"] = tags


def regions_of_zones(orders: Iterable[Json]) -> dict[str, Mapping[str, str]]:
    """A zone whose orders name just one region is in that region, so that its demand counts there too."""
    regions = defaultdict(set)
    for order in orders:
        if order.get("zone") and (region := order.get("tags", {}).get("region")):
            regions[order["zone"]].add(region)
    return {zone: {"region": named.pop()} for zone, named in regions.items() if len(named) == 1}


def _is_given(cell: str) -> bool:
    return not (folded(cell) in _NOT_GIVEN or isinstance(cell, Unusable) or FORMULA_ERROR.fullmatch(cell))
