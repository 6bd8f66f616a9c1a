"""The columns of a table of lines, and of one of buses."""

from app.formats.imports.sheets.columns.shared import FLAGS, PERIOD, each
from app.formats.imports.sheets.tables.headings import Column, Layout

_VOLTAGE = "kv,base kv,v nom,vn kv,nominal voltage,voltage level,rated voltage"

LINES = Layout(
    kind="lines",
    required=("from", "to"),
    limit="max_network_periods",
    remarks="length voltage kv resistance",
    columns={
        "id": Column(
            "ID", "By default its two ends.", synonyms="line", guesses="name,link,interconnector,branch,border"
        ),
        "from": Column(
            "From",
            "A zone. Required.",
            synonyms="from zone,from area,from bus,from node",
            guesses="bus from,zone from,source,origin,bus0",
        ),
        "to": Column(
            "To",
            "Another. Required.",
            synonyms="to zone,to area,to bus,to node",
            guesses="bus to,zone to,sink,destination,bus1",
        ),
        "period": PERIOD,
        "capacity_mw": Column(
            "Capacity",
            "Either way. Empty is no limit.",
            "power",
            "capacity,limit,rating,ntc,atc,one way capacity,two way capacity",
            "forward capacity,transfer capacity,flow limit,max flow,max,mw",
            forms={
                "One-way capacity": "For a table with a row for each direction.",
                "Two-way capacity": "For one in which two lines only seem to be that.",
            },
        ),
        "reverse_capacity_mw": Column(
            "Reverse capacity",
            "From To to From, where that differs.",
            "power",
            "reverse capacity",
            "reverse limit,backward capacity,reverse",
        ),
        "emergency_mw": Column(
            "Emergency limit", "After a contingency.", "power", "emergency,emergency limit,emergency rating"
        ),
        "circuit_count": Column(
            "Number of circuits",
            "The row stands for so many lines alike, and its figures are those of one.",
            "count",
            "circuits,num parallel," + each("number of|no of|nr of|num of|parallel", "circuits|lines"),
        ),
        "reactance": Column("Reactance", "Lines that have one obey the DC power flow.", "reactance", "x"),
        "susceptance": Column(
            "Susceptance",
            "One over the reactance, with either sign, where that is not given.",
            "susceptance",
            "b,admittance",
        ),
        "voltage": Column("Voltage", "Converts ohms and siemens.", "voltage", _VOLTAGE),
        "length": Column("Length", "Converts ohms for each km.", "length", "line length"),
        "ramp_mw_per_h": Column("Ramp", "The most by which its flow may change.", "ramp", "ramp"),
        "initial_flow_mw": Column("Initial flow", "Just before period 1.", "power", "initial flow"),
        "loss": Column("Loss", "The share of what is sent that does not arrive.", "share", "losses,loss factor"),
        "tariff": Column("Tariff", "For what is sent.", "price"),
        "overflow_price": Column("Overflow price", "Its limits may be exceeded at this price.", "price"),
        "in_service": Column("In service", "By default it is.", words=FLAGS),
        "contingency": Column("Contingency", "The grid must withstand its loss.", words=FLAGS),
    },
)

BUSES = Layout(
    kind="buses",
    required=("name", "voltage"),
    key="name",
    limit="max_zones",
    columns={
        "name": Column("Bus", "As the lines name it.", synonyms="bus,node,bus i,bus number,bus no", guesses="id,zone"),
        "voltage": Column("Voltage", "For the lines in ohms that begin there and have none.", "voltage", _VOLTAGE),
    },
)
