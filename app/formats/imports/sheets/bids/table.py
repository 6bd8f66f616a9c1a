"""Which columns of a table of bids are read. Where a heading can mean two things, the cells below it decide."""

from app.formats.decoding import folded
from app.formats.imports.draft import some
from app.formats.imports.sheets.columns.bids import CUMULATIVE, ORDER_TYPES, SIDES
from app.formats.imports.sheets.tables.checks import require
from app.formats.imports.sheets.tables.row import Row
from app.formats.imports.sheets.tables.table import Table
from app.formats.imports.sheets.tables.units import is_power, read_unit, words
from app.formats.imports.sheets.times.beside import take_the_only_times

_FUELS = frozenset(
    {"wind", "solar", "pv", "gas", "ccgt", "ocgt", "coal", "lignite", "nuclear", "hydro", "oil", "thermal"}
)


def prepare_bids(table: Table, *, has_a_side: bool) -> None:
    """`has_a_side` if its name says whether it buys or sells."""
    types = set(map(folded, table.distinct("type")))
    if types - ORDER_TYPES.keys() and types <= SIDES.keys() and not table.has("side"):
        table.warn(f"the column {table.heading_of('type')!r} is read as side")
        table.take(table.release("type"), "side")
    elif types & _FUELS and not types & {"curve", "block"}:
        table.release("type")
    if words(table.text_of("id")) == ["unit"] and any(map(_is_unit_of_measure, table.distinct("id"))):
        table.release("id")
    _take_the_only_sides(table)
    take_the_only_times(table)
    if not table.header.is_full:
        require(table, *table.layout.required)
        if not (has_a_side or table.has("side")):
            detail = "no column says which rows buy and which sell, and the sign of a volume is used either way"
            remedy = "read one as 'Side', or if all rows are of one side, the volume as 'Buy volume' or 'Sell volume'"
            table.give_up(table.doubt(f"{detail}: {remedy}"))
    _check_numbered_steps(table)
    _check_bids_in_a_row(table)


def side_of(row: Row) -> str | None:
    """As far as its own cells say."""
    is_load = ORDER_TYPES.get(folded(row.cells.get("type", ""))) == "load"
    return "buy" if is_load else SIDES.get(folded(row.cells.get("side", "")))


def is_cumulative(table: Table) -> bool:
    return _names_a_total(table.text_of("mw"))


def _take_the_only_sides(table: Table) -> None:
    """A column that says nothing but buy and sell is the side, whatever its heading."""
    for position in table.unused():
        if not table.has("side") and set(map(folded, set(table.cells_at(position)))) == {"buy", "sell"}:
            table.take(position, "side")
            table.warn(f"the column {table.slots[position].name!r} is read as side")


def _names_a_total(heading: str) -> bool:
    return not set(CUMULATIVE).isdisjoint(words(heading))


def _is_unit_of_measure(cell: str) -> bool:
    return any(map(is_power, words(cell))) and any(read_unit(cell, quantity, 1) for quantity in ("power", "price"))


def _check_numbered_steps(table: Table) -> None:
    if numbered := table.header.periods_or_steps:
        position = numbered[0].position
        doubt = f"the number in {table.slots[position].name!r} could be a period or a step of a curve"
        table.give_up(table.doubt(f"{doubt}. Name periods as in 'Price H1', or steps as in 'Price step 1'", position))


def _check_bids_in_a_row(table: Table) -> None:
    volumes = {each: table.slots[each.position] for bid in table.header.bids for each in bid if each.column == "mw"}
    if table.sides and "side" in table.positions:
        both = f"both {table.heading_of('side')!r} and the headings of the volumes give the side"
        table.give_up(table.doubt(f"{both}: leave out the first if the headings are right", "side"))
    if len({_names_a_total(slot.text) for slot in volumes.values()}) > 1:
        headings = some([slot.name for slot in volumes.values()])
        table.give_up(table.doubt(f"only some of {headings} are cumulative: head them alike", "mw"))
    for each, slot in volumes.items():
        if each.side is not None:
            table.warn(f"these columns are read as volumes to {each.side}", slot.name)
        if each.step is not None:
            table.warn("these columns are read as the steps of a row's curve", slot.name)
