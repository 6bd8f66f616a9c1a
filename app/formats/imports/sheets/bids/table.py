"""The columns of a table of bids, and the words that its cells may use."""

from app.formats.decoding import folded
from app.formats.imports.draft import some
from app.formats.imports.sheets.market import Market
from app.formats.imports.sheets.tables.header import Header
from app.formats.imports.sheets.tables.headings import (
    PARTICIPANT_HEADINGS,
    TIME_HEADINGS,
    ZONE_HEADINGS,
    Column,
    Layout,
)
from app.formats.imports.sheets.tables.table import Table
from app.formats.imports.sheets.tables.units import read_unit, words

_CUMULATIVE = ("cumulative", "cumulated", "accumulated", "aggregated", "aggregate", "cum")
_CUMULATIVE_HEADINGS = ",".join(f"{word} {what}" for word in _CUMULATIVE for what in ("volume", "quantity", "mw"))

BLOCK_TERMS = ("min_acceptance", "parents", "exclusive_group")
LAYOUT = Layout(
    required=("mw", "price"),
    full=("id", "type", "period", "mw"),
    across=("mw", "price"),
    warns_of_synonyms=True,
    has_tags=True,
    remarks=" ".join(_CUMULATIVE),
    advice="A table of generators or of demand is read as a sheet of a workbook",
    columns={
        "id": Column(
            synonyms="order,bid id",
            guesses="offer id,order no,order number,bid no,bid number,bid name,"
            "name,unit,plant,generator,asset,resource",
        ),
        "type": Column(synonyms="order type,bid type", guesses="offer type,kind"),
        "side": Column(
            synonyms="buy sell,b s,direction",
            guesses="sell buy,s b,bid offer,offer bid,bid ask,buy or sell,sale purchase,purchase sale,supply demand,"
            "demand supply,bid side,order side,kauf verkauf,seite,sens",
        ),
        "zone": Column(synonyms=ZONE_HEADINGS, guesses="location,hub,gebiet"),
        "period": Column("count", guesses=TIME_HEADINGS),
        "mw": Column(
            "power",
            "volume,quantity,qty,power,energy",
            "bid volume,offer volume,offered volume,bid quantity,offer quantity,step volume,vol,amount,size,capacity,"
            f"menge,volumen,leistung,quantité,cantidad,energía,quantità,{_CUMULATIVE_HEADINGS}",
        ),
        "price": Column(
            "price",
            "limit price,price limit,bid price,offer price",
            "price from,from price,start price,price start,unit price,energy price,marginal cost,"
            "preis,prix,precio,prezzo",
        ),
        "price_to": Column("price", "to price,end price,price end"),
        "span": Column("span", "duration"),
        "min_mw": Column("power", "minimum mw,min volume,minimum volume,min quantity,minimum quantity"),
        "min_acceptance": Column(
            "share", "mar,minimum acceptance,min acceptance ratio,minimum acceptance ratio,acceptance ratio,min ratio"
        ),
        "parents": Column(synonyms="parent,parent block,linked to"),
        "exclusive_group": Column(synonyms="excl group,exclusivity group"),
        "participant": Column(guesses=PARTICIPANT_HEADINGS),
        "currency": Column(synonyms="ccy"),
    },
)


def _meanings(**synonyms: str) -> dict[str, str]:
    return {word: meaning for meaning, listed in synonyms.items() for word in (meaning, *listed.split(","))}


KINDS = _meanings(
    curve="step,steps,simple,single,hourly,single hourly,limit,linear",
    block="block bid,block order,linked block,profile block",
    load="fixed load,fixed demand",
    point="aggregated,aggregated curve,cumulative",
)
SIDES = _meanings(
    buy="b,bid,bids,purchase,buyer,demand,d,load,kauf,achat,compra,acquisto",
    sell="s,offer,offers,o,ask,sale,seller,supply,generation,verkauf,vente,venta,vendita",
)
_FUELS = frozenset(
    {"wind", "solar", "pv", "gas", "ccgt", "ocgt", "coal", "lignite", "nuclear", "hydro", "oil", "thermal"}
)


def bids_table(header: Header, market: Market) -> Table:
    """Where a heading can mean two things, the cells below it decide."""
    table = market.table(header)
    types = set(map(folded, table.distinct("type")))
    if types - KINDS.keys() and types <= SIDES.keys() and not table.has("side"):
        table.warn(f"the column {table.heading_of('type')!r} is read as side")
        table.take(table.release("type"), "side")
    elif types & _FUELS and not types & {"curve", "block"}:
        table.release("type")
    if words(table.heading_of("id")) == ["unit"] and any(map(_is_unit_of_measure, table.distinct("id"))):
        table.release("id")
    _refuse_numbered_steps(table)
    _check_bids_in_a_row(table)
    return table


def is_cumulative(table: Table) -> bool:
    return _names_a_total(table.heading_of("mw"))


def _names_a_total(heading: str) -> bool:
    return not set(_CUMULATIVE).isdisjoint(words(heading))


def _is_unit_of_measure(cell: str) -> bool:
    return any(word.removesuffix("h") in ("kw", "mw", "gw") for word in words(cell)) and any(
        read_unit(cell, quantity, 1) for quantity in ("power", "price")
    )


def _refuse_numbered_steps(table: Table) -> None:
    numbered = [each for each in table.header.period_columns if each.label.isdigit()]
    if len({each.column for each in numbered}) > 1:
        heading = table.header.texts[numbered[0].position]
        remedy = "Name periods as in 'Price H1', or steps as in 'Price step 1'"
        raise table.refusal(f"the number in {heading[:60]!r} could be a period or a step of a curve. {remedy}")


def _check_bids_in_a_row(table: Table) -> None:
    volumes = [each for bid in table.header.bids for each in bid if each.column == "mw"]
    headings = [table.header.texts[each.position] for each in volumes]
    if table.sides and "side" in table.positions:
        both = f"both {table.heading_of('side')!r} and the headings of the volumes give the side"
        raise table.refusal(f"{both}: put # before the first, or keep the volumes in one column")
    if len(set(map(_names_a_total, headings))) > 1:
        raise table.refusal(f"only some of {some(headings)} are cumulative: head them alike")
    for each, heading in zip(volumes, headings, strict=True):
        if each.side is not None:
            table.warn(f"these columns are read as volumes to {each.side}", heading)
        if each.step is not None:
            table.warn("these columns are read as the steps of a row's curve", heading)
