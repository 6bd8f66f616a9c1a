"""The columns of a table of bids."""

from app.formats.imports.sheets.columns.shared import PARTICIPANT_HEADINGS, PERIOD, TAGS, ZONE_HEADINGS, each
from app.formats.imports.sheets.tables.headings import Column, Layout


def _meanings(**synonyms: str) -> dict[str, str]:
    return {word: meaning for meaning, listed in synonyms.items() for word in (meaning, *listed.split(","))}


ORDER_TYPES = _meanings(
    curve="step,steps,simple,single,hourly,single hourly,limit,linear",
    block="block bid,block order,linked block,profile block",
    load="fixed load,fixed demand",
    point="aggregated,aggregated curve,cumulative",
)
SIDES = _meanings(
    buy="b,bid,bids,purchase,buyer,demand,d,load,kauf,achat,compra,acquisto",
    sell="s,offer,offers,o,ask,sale,seller,supply,generation,verkauf,vente,venta,vendita",
)
CUMULATIVE = ("cumulative", "cumulated", "accumulated", "aggregated", "aggregate", "cum")
BLOCK_TERMS = ("min_acceptance", "parents", "exclusive_group")

BIDS = Layout(
    kind="bids",
    required=("mw", "price"),
    full=("id", "type", "period", "mw"),
    across=("mw", "price"),
    warns_of_synonyms=True,
    tags=TAGS,
    remarks=" ".join(CUMULATIVE),
    columns={
        "id": Column(
            "ID",
            "Rows with the same one are one order.",
            synonyms="order,bid id",
            guesses="offer id,order no,order number,bid no,bid number,bid name,"
            "name,unit,plant,generator,asset,resource",
            forms={"Name": "Rows with the same name, side and zone are one order."},
        ),
        "type": Column(
            "Type",
            "By default a curve, or a block if a block's column is filled in.",
            synonyms="order type,bid type",
            guesses="offer type,kind",
            words=ORDER_TYPES,
        ),
        "side": Column(
            "Side",
            "Also B or S, Bid or Offer, and Purchase or Sale. A volume's sign is never read as a side.",
            synonyms="buy sell,b s,direction",
            guesses="sell buy,s b,bid offer,offer bid,bid ask,buy or sell,sale purchase,purchase sale,supply demand,"
            "demand supply,bid side,order side,kauf verkauf,seite,sens",
            words=SIDES,
        ),
        "zone": Column(
            "Zone", "Needed on every order if there are several.", synonyms=ZONE_HEADINGS, guesses="location,hub,gebiet"
        ),
        "period": PERIOD,
        "mw": Column(
            "Volume",
            "That of a step, of a block in one period, or of a load.",
            "power",
            "volume,quantity,qty,power,energy",
            "bid volume,offer volume,offered volume,bid quantity,offer quantity,step volume,vol,amount,size,capacity,"
            "menge,volumen,leistung,quantité,cantidad,energía,quantità,"
            + each("|".join(CUMULATIVE), "volume|quantity|mw"),
            forms={
                "Step volume": "A step's own, though the volumes only rise.",
                "Cumulative volume": "An aggregated curve's total at the price.",
                "Buy volume": "One that buys.",
                "Sell volume": "One that sells.",
                "Cumulative buy volume": "The total of a curve that buys.",
                "Cumulative sell volume": "The total of a curve that sells.",
            },
        ),
        "price": Column(
            "Price",
            "A block has one, and a load has none.",
            "price",
            "limit price,price limit,bid price,offer price",
            "price from,from price,start price,price start,unit price,energy price,marginal cost,"
            "preis,prix,precio,prezzo",
            forms={"Buy price": "That of the volume that buys.", "Sell price": "That of the volume that sells."},
        ),
        "price_to": Column("End price", "That of a sloped step's last MW.", "price", "to price,end price,price end"),
        "span": Column("Span", "How long a step holds one volume.", "span", "duration"),
        "min_mw": Column(
            "Min volume",
            "What a step must trade.",
            "power",
            "minimum mw,min volume,minimum volume,min quantity,minimum quantity",
        ),
        "min_acceptance": Column(
            "Min acceptance",
            "The least share of a block that may be accepted.",
            "share",
            "mar,minimum acceptance,min acceptance ratio,minimum acceptance ratio,acceptance ratio,min ratio",
        ),
        "parents": Column(
            "Parents", "A block's, separated by a vertical bar.", synonyms="parent,parent block,linked to"
        ),
        "exclusive_group": Column(
            "Exclusive group", "The blocks of one exclude each other.", synonyms="excl group,exclusivity group"
        ),
        "participant": Column("Participant", "Who is settled.", guesses=PARTICIPANT_HEADINGS),
        "currency": Column("Currency", "The same code on every row.", synonyms="ccy"),
    },
)
