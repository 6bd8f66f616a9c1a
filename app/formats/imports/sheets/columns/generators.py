"""The columns of a table of generators."""

from app.formats.imports.sheets.columns.shared import DESCRIPTIONS, FLAGS, OF_AN_ASSET, TAGS, each
from app.formats.imports.sheets.tables.headings import Column, Layout

_POWER = "|mw|output|power|generation|gen|capacity"
_PIECE = "step|segment|seg|block|band|tranche"

_OUTPUT = {
    "max_mw": Column(
        "Pmax",
        "The most that it gives. Required, unless a cost curve ends there.",
        "power",
        "pmax,capacity,p max mw," + each("max|maximum", _POWER),
        "eco max,economic max,economic maximum,hsl,mel,net capacity,installed capacity,nameplate capacity,"
        "rated power,rating,p nom,size,mw",
    ),
    "min_mw": Column(
        "Pmin",
        "The least that it gives while on. A share is of Pmax.",
        "output",
        "pmin,p min mw,msg,sel,"
        + each("min|minimum", f"{_POWER}|load|stable generation|stable output|stable level|stable load"),
        "eco min,economic min,economic minimum,lsl",
    ),
    "available_share": Column("Available share", "Of Pmax, in every period.", "share", "p max pu"),
}
_RUNNING_COSTS = {
    "marginal_cost": Column(
        "Marginal cost",
        "The whole of it, or the linear term of a quadratic cost.",
        "price",
        "variable cost,srmc,incremental cost,energy cost,marginal costs,var cost,mc,linear cost,c1",
        "running cost,operating cost,production cost,generation cost,offer price,bid price,"
        "marginal,cost,price,fuel cost",
        forms={"Fuel cost": "That of the fuel for one MWh of output, to which VOM is added."},
    ),
    "variable_om": Column(
        "VOM",
        "Operation and maintenance, added to the cost of fuel.",
        "price",
        "vom,vom cost,variable o m,variable o m cost,var om,var om cost,variable om cost",
    ),
    "no_load_cost_per_h": Column(
        "No-load cost",
        "For each hour on, or the constant term of a quadratic cost.",
        "hourly cost",
        "no load cost,no load,no load costs,nl cost,c0",
        "hourly cost,fixed cost",
    ),
    "quadratic_cost": Column(
        "Quadratic cost",
        "Times output², for each hour.",
        "quadratic cost",
        "c2,marginal cost quadratic,cost quadratic,quadratic",
    ),
}
_FUEL = {
    "heat_rate": Column("Heat rate", "The fuel for one MWh of output.", "heat rate", "incremental heat rate,ihr"),
    "efficiency": Column(
        "Efficiency", "In place of a heat rate.", "share", "thermal efficiency,net efficiency,electrical efficiency"
    ),
    "fuel_price": Column("Fuel price", "Or give a table of fuels.", "fuel price", guesses="fuel cost"),
    "no_load_fuel": Column("No-load fuel", "Burnt in each hour on.", "fuel", "no load heat"),
    "quadratic_fuel": Column("Quadratic fuel", "Burnt in each hour, times output².", "heat rate"),
    "start_fuel": Column("Start fuel", "Burnt at each start.", "fuel", "startup fuel,start heat"),
}
_CURVE = {
    "output": Column(
        "Output 1",
        "Where a step of the cost curve ends. A share is of Pmax.",
        "output",
        "breakpoint,break point,point,cumulative mw,point mw",
        is_numbered=True,
    ),
    "step_width": Column(
        "Step 1 width", "A step's own size.", "output", each(_PIECE, "width|size|length"), is_numbered=True
    ),
    "volume": Column(
        "Volume 1",
        "Either of those two, whichever comes to Pmax.",
        "output",
        "mw,p,power,quantity,capacity,pmax," + each(_PIECE, "mw|capacity|volume|quantity"),
        is_numbered=True,
    ),
    "step_price": Column(
        "Price 1",
        "The marginal cost along that step.",
        "price",
        "price,marginal cost,incremental cost,mc,slope,"
        + each(_PIECE, "price|cost")
        + ","
        + each("price|cost", _PIECE),
        "cost",
        is_numbered=True,
    ),
    "total_cost": Column(
        "Total cost 1", "For an hour at that output.", "hourly cost", "hourly cost", "cost", is_numbered=True
    ),
    "step_heat_rate": Column(
        "Incremental heat rate 1",
        "In place of that step's price.",
        "heat rate",
        "incremental heat rate,inc heat rate,hr incr,ihr",
        is_numbered=True,
    ),
    "average_heat_rate": Column(
        "Average heat rate 1", "In place of that total cost.", "heat rate", "avg heat rate,hr avg", is_numbered=True
    ),
}
_STARTS = {
    "startup_cost": Column(
        "Start-up cost",
        "For each start. One for each MW is multiplied by Pmax.",
        "cost",
        "start cost,startup costs,start costs,cost per start,suc,su cost",
        "startup",
    ),
    **{
        f"{heat}_start_cost": Column(
            f"{heat.title()} start cost",
            "In place of one start-up cost.",
            "cost",
            each(heat, "start|startup|startup cost") + f",startup cost {heat}",
        )
        for heat in ("hot", "warm", "cold")
    },
    **{
        f"{heat}_after_h": Column(
            f"{heat.title()} after",
            f"The time off after which a start is {heat}.",
            "time",
            each(heat, "after|start after|start hours|start hours off"),
        )
        for heat in ("warm", "cold")
    },
    "shutdown_cost": Column("Shut-down cost", "For each stop.", "cost", "stop cost,shutdown costs,sd cost", "shutdown"),
}
_LIMITS = {
    "min_up_h": Column(
        "Min up time", "Of a run.", "time", "mut,ut,up time,mnzt," + each("min|minimum", "up|on|run", "|time")
    ),
    "min_down_h": Column(
        "Min down time",
        "Between runs.",
        "time",
        "mdt,dt,down time,mzt," + each("min|minimum", "down|dn|off", "|time"),
    ),
    "ramp_mw_per_h": Column(
        "Ramp",
        "Either way. Empty is no limit, and 0 holds the output still. A share is of Pmax.",
        "ramp",
        "ramp,ramp rate,ramp limit,ramping,max ramp",
    ),
    "ramp_up_mw_per_h": Column(
        "Ramp up", "The same, upward.", "ramp", "ru,ramp rate up," + each("ramp up|up ramp|max ramp up", "|rate|limit")
    ),
    "ramp_down_mw_per_h": Column(
        "Ramp down",
        "The same, downward.",
        "ramp",
        "rd,ramp rate down," + each("ramp down|ramp dn|down ramp|max ramp down", "|rate|limit"),
    ),
    "startup_mw": Column(
        "Start-up limit",
        "The most in a run's first period.",
        "output",
        each("startup", "limit|ramp|ramp limit|capability"),
    ),
    "shutdown_mw": Column(
        "Shut-down limit", "The most in its last.", "output", each("shutdown", "limit|ramp|ramp limit|capability")
    ),
    "must_run": Column("Must run", "It is on in every period.", words=FLAGS),
    "fast_start": Column("Fast start", "For the rules that relax such units.", synonyms="quick start", words=FLAGS),
}
_INITIAL_STATE = {
    "initial_status": Column(
        "Initial status",
        "`on` or `off`, or a number of hours such as 8 (on) or -6 (off).",
        synonyms="initial state,initially on,initial on,init status,on at start,u0",
    ),
    "initial_hours": Column(
        "Initial hours",
        "How long it has been so.",
        "time",
        "hours in state,hours in initial state,initial time,init hours",
    ),
    "initial_mw": Column(
        "Initial output", "Just before period 1.", "output", "initial output,initial power,initial generation,p0"
    ),
}

GENERATORS = Layout(
    kind="generators",
    required=("max_mw",),
    key="name",
    limit="max_orders",
    tags=TAGS,
    remarks=f"{DESCRIPTIONS} efficiency heatrate fuelprice",
    columns={
        "name": Column(
            "Name",
            "Without one, the rows are numbered.",
            guesses="generator,unit,plant,power plant,generating unit,gen,station,resource,asset,id,gen uid,technology",
        ),
        **OF_AN_ASSET,
        **_OUTPUT,
        **_RUNNING_COSTS,
        **_FUEL,
        **_CURVE,
        **_STARTS,
        **_LIMITS,
        **_INITIAL_STATE,
    },
)
