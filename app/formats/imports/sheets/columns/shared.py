"""The columns and words that several kinds of table have."""

from app.formats.imports.sheets.tables.headings import Column


def each(*parts: str) -> str:
    """Every heading that takes one word, or none, from each part."""
    headings = [""]
    for part in parts:
        headings = [f"{heading} {word}" for heading in headings for word in part.split("|")]
    return ",".join(headings)


FLAGS = {
    **dict.fromkeys(("yes", "y", "true", "1", "x", "on", "ja", "wahr", "oui", "vrai", "sí", "si", "✓"), True),
    **dict.fromkeys(("no", "n", "false", "0", "off", "nein", "falsch", "non", "faux"), False),
}

DATE_HEADINGS = (
    "delivery date,delivery day,operating date,operating day,settlement date,trading day,trading date,market date,date,"
    "datum,liefertag,fecha,jour,giorno,day"
)
HOUR_HEADINGS = (
    "hour,hours,hr,h,he,hour ending,hour beginning,hour of day,delivery hour,trading hour,stunde,hora,heure,ora"
)
END_HEADINGS = "end,end time,to,until,time to,delivery end,delivery to,interval end,period end,ende,bis"
ZONE_HEADINGS = (
    "area,bidding zone,bidding area,bid area,price zone,price area,market area,delivery area,market zone,load zone,bzn,"
    "region,country,node,bus,zona,gebotszone"
)
PARTICIPANT_HEADINGS = "company,owner,trader,member,market participant,bidder,portfolio,operator"

PERIOD = Column(
    "Period",
    "A period's number, or the time at which it begins.",
    "count",
    # The best first: a `Timestamp` beside an `Hour` may be when the bid was sent.
    guesses="delivery start,delivery period,delivery time,delivery from,delivery,interval start,period start,mtu,"
    f"market time unit,settlement period,trading period,time period,quarter hour,half hour,qh,hh,{HOUR_HEADINGS},"
    "periode,periodo,start time,start,time from,date time,time,time of day,interval,time interval,time step,slot,"
    "time slot,interval end,interval ending,period end,period ending,delivery end,end time,timestamp,snapshot,zeit,"
    f"uhrzeit,product,quarter,isp,ptu,sp,t,{DATE_HEADINGS}",
    forms={
        "Hour": "An hour's number.",
        "Period ending": "The time at which a period ends.",
        "Date": "The day of the period beside it.",
        "End time": "The end of the time beside it.",
        "Quarter": "The quarter, from 1 to 4, of the hour beside it.",
    },
)

TAGS = {
    "technology": Column("Technology", "A tag.", synonyms="tech,technology type,plant type,generator type,unit type"),
    "fuel": Column("Fuel", "A tag, and a generator's entry in a table of fuels.", synonyms="fuel type,primary fuel"),
    "region": Column("Region", "A tag beside a zone, and otherwise the zone.", synonyms="region name"),
}

COUNT = Column(
    "Number of units",
    "The row stands for so many alike, and its figures are those of one.",
    "count",
    each("number of|no of|nr of|num of", "units|plants|generators|power plants|machines|stores|batteries"),
)
OF_AN_ASSET = {
    "zone": Column("Zone", "Needed if there are several.", synonyms="area", guesses=f"{ZONE_HEADINGS},location"),
    "participant": Column("Owner", "The participant.", synonyms="owner", guesses=PARTICIPANT_HEADINGS),
    "unit_count": COUNT,
    "reserves": Column(
        "Reserves",
        "Which it offers: `yes`, `no` or a list of names.",
        synonyms="reserve,offers reserve,offers reserves,provides reserve,reserve eligible",
    ),
}
"""Generators and stores have these."""
DESCRIPTIONS = "capex fom investment lifetime age year lat lon latitude longitude colour color"
"""Words of columns that describe a plant without bearing on one day's auction."""
