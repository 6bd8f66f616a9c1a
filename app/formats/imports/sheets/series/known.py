"""The names that a file's other tables give, by which a column of a series is understood."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from app.formats.decoding import folded
from app.formats.imports.sheets.mapping import Kind
from app.formats.imports.sheets.tables.table import Table

_FILLER = re.compile(r"\b(?:availability|available|avail|capacity factor|cf|forecast|profile|pmax|max)\b", re.I)
_DEMAND_WORD = re.compile(r"(?<![^\W_])(?:demand|loads?|consumption|last|nachfrage|verbrauch)(?![^\W_])", re.IGNORECASE)
_ZONE_WORD = re.compile(r"^(?:bus|node|zone|area)[ _]*", re.IGNORECASE)
_OF_ZONES = ("zone", "from", "to")


class Known:
    """They come from the cells, so a row in doubt still lends its names."""

    def __init__(self, tables: Mapping[Kind, Sequence[Table]]) -> None:
        self.zones: dict[str, str] = {}
        self.generators: dict[str, str] = {}
        """Each by its folded name."""
        self.fuels: dict[str, str] = {}
        self._aliases: dict[str, list[str]] = defaultdict(list)
        naming = [table for kind in ("generators", "stores", "bids", "lines") for table in tables[kind]]
        unread = [table for table in naming if not table.is_readable and table.layout.kind != "stores"]
        # A table that was not understood may have more names, in a column that is not yet read.
        self.has_all_zones = all(table.has("zone") or (table.has("from") and table.has("to")) for table in unread)
        self.has_all_generators = all(table.heading("name") for table in unread if table.layout.kind == "generators")
        for table in naming:
            for column in _OF_ZONES:
                for cell in dict.fromkeys(table.cells_of(column)):
                    if cell and not table.is_blank(column, cell):
                        self.zones.setdefault(folded(cell), cell)
        for table in tables["generators"]:
            self._add_generators(table)

    def generator(self, text: str) -> str | None:
        """Its folded name: by that, by what a column such as ID calls it, or by a heading such as `Wind profile`."""
        for name in map(folded, (text, _FILLER.sub("", text.replace("_", " ")), _FILLER.sub("", text))):
            if len(found := [name] if name in self.generators else self._aliases.get(name, [])) == 1:
                return found[0]
        return None

    def names_only_a_generator(self, text: str) -> bool:
        return self.generator(text) is not None and folded(text) not in self.zones

    def zone(self, text: str) -> str | None:
        """`Load bus 7` may be that of the zone `7`."""
        return next(filter(None, (self.zones.get(folded(name)) for name in _zone_names(text))), None)

    def _add_generators(self, table: Table) -> None:
        names = table.cells_of("name")
        self.generators |= {folded(name): name for name in names if name}
        for position, slot in enumerate(table.slots):
            for alias, name in (
                zip(table.cells_at(position), names, strict=False) if slot.outranked_as == "name" else ()
            ):
                self._aliases[folded(alias)].append(folded(name))
        if "fuel" in table.tag_positions:
            self.fuels |= {folded(fuel): fuel for fuel in table.cells_at(table.tag_positions["fuel"]) if fuel}


def has_demand_word(name: str) -> bool:
    return _DEMAND_WORD.search(name) is not None


def without_demand(name: str) -> str:
    return _DEMAND_WORD.sub("", name).strip(" _-:,()")


def _zone_names(text: str) -> Iterator[str]:
    yield from (text, without_demand(text), _ZONE_WORD.sub("", without_demand(text)))
