"""Small auctions that between them use every kind of order, every field and every table."""


def _steps(*rows):
    return [dict(zip(("period", "mw", "price", "min_mw"), row, strict=False)) for row in rows]


def _curve(name, zone, side, mw, price):
    steps = _steps((1, mw, price), (2, mw * 1.1, price + 1 / 3))
    return {"type": "curve", "id": name, "zone": zone, "side": side, "steps": steps}


def _block(name, mw, price, **more):
    return {"type": "block", "id": name, "zone": "B", "side": "sell", "mw": mw, "price": price, **more}


AWKWARD_ID = "a/b ?#%\\ \"{x},\t\nNULL' ü電😀"

EVERYTHING = {
    "name": "everything",
    "periods": 2,
    "period_minutes": 30,
    "start": "2026-10-25T02:30:00+02:00",
    "currency": "CHF",
    "price_floor": -500,
    "price_cap": 4000,
    "spinning_reserve_mw": [10, 15],
    "network": {
        "zones": ["B", "A", "Cold", "D"],
        "lines": [
            {"id": "AB", "from": "A", "to": "B", "capacity_mw": [40, 50], "reverse_capacity_mw": 30, "reactance": 0.1},
            {"id": "cable", "from": "A", "to": "B", "capacity_mw": 20, "loss": 0.02, "tariff": 0.5},
            {"id": "slow", "from": "B", "to": "Cold", "capacity_mw": 50, "ramp_mw_per_h": 10, "initial_flow_mw": 0},
        ],
        "flow_based": [
            {
                "id": "core",
                "zones": ["Cold", "D"],
                "constraints": [
                    {"id": "border", "ptdf": {"D": 0.5, "Cold": -0.1}, "ram_mw": [12, 14]},
                    {"id": "outage", "ptdf": {"D": 1}, "ram_mw": 15, "period": 2},
                ],
            }
        ],
    },
    "orders": [
        {"type": "load", "id": "base", "zone": "A", "mw": [60, 70]},
        _curve("town", "B", "buy", 300, 200) | {"participant": "retail"},
        _curve("village", "Cold", "buy", 80, 900) | {"participant": "retail"},
        _curve("wind", "D", "sell", 100, 0),
        _curve(AWKWARD_ID, "B", "sell", 200, 120) | {"participant": AWKWARD_ID},
        _block("parent", [50, 60], 130, min_acceptance=0.5, participant="hydro"),
        _block("child", 40, 20, parents=["parent"], participant="hydro"),
        _block("early", [90, 0], 60, exclusive_group="either"),
        _block("late", [0, 400], 70, exclusive_group="either"),
        {
            "type": "scalable",
            "id": "complex",
            "zone": "B",
            "side": "sell",
            "steps": _steps((1, 30, 40, 10), (2, 50, 45, 10)),
            "fixed_cost": 300,
            "ramp_up_mw_per_h": 20,
            "ramp_down_mw_per_h": 20,
        },
        {
            "type": "storage",
            "id": "battery",
            "zone": "A",
            "charge_mw": 10,
            "discharge_mw": 10,
            "capacity_mwh": 20,
            "charge_efficiency": 0.9,
            "discharge_efficiency": 0.95,
            "initial_mwh": 8,
            "final_mwh": 4,
        },
        {
            "type": "unit",
            "id": "coal",
            "zone": "A",
            "min_mw": 50,
            "max_mw": 150,
            "cost_curve": [{"mw": mw, "cost_per_h": cost} for mw, cost in ((50, 2000), (100, 3500), (150, 5500))],
            "startup_cost": [{"hours_off": 1, "cost": 100}, {"hours_off": 4, "cost": 400}],
            "ramp_up_mw_per_h": 100,
            "ramp_down_mw_per_h": 100,
            "startup_mw": 80,
            "shutdown_mw": 80,
            "min_up_h": 1,
            "min_down_h": 1,
            "must_run": True,
            "initial": {"on": True, "hours": 3, "mw": 90},
        },
        {
            "type": "unit",
            "id": "peaker",
            "zone": "A",
            "max_mw": 40,
            "marginal_cost": 55,
            "no_load_cost_per_h": 100,
            "startup_cost": 50,
        },
    ],
    "rules": ["ip", "chp", "elmp", "mmwp", "mmwp_min_norm", "mmwp_elmp", "aic", "join"],
    "options": {"mip_gap": 1e-6, "time_limit_s": 500, "clearing": "welfare"},
}

POSTED = {"name": "published", "prices": {"A": [40, 45], "B": 125, "Cold": 4000, "D": 0}, "reserve_price": 2}


def _line(name, ends, **more):
    return {"id": name, "from": ends[0], "to": ends[1], **more}


# It runs short of energy, of reserve and of line, so that every field of the results is filled too.
STRAINED_GRID = {
    "name": "strained grid",
    "periods": 3,
    "period_minutes": 30,
    "start": "2026-01-15T17:00:00+01:00",
    "import_warnings": ["the file's fuel prices were left out"],
    "unserved_price": [900, 1000, 1100],
    "spinning_reserve_mw": 5,
    "reserves": [
        {
            "id": "fast",
            "mw": [20, 30, 60],
            "zones": ["N", "E"],
            "within_ramp": True,
            "shortfall_price": [150, 200, 250],
        },
        {"id": AWKWARD_ID, "mw": 15, "direction": "down"},
    ],
    "network": {
        "zones": ["N", "E", "S", "Isle"],
        "lines": [
            _line("NE", "NE", reactance=0.1, capacity_mw=200),
            _line("NS", "NS", reactance=0.1, capacity_mw=80, emergency_mw=[100, 100, 90]),
            _line("ES", "ES", reactance=0.2, capacity_mw=60, emergency_mw=70, overflow_price=30),
            _line("series", "NE", reactance=-0.9, in_service=[True, False, True]),
            _line("cable", ["S", "Isle"], capacity_mw=40, in_service=[True, True, False], ramp_mw_per_h=[80, 60, 80]),
        ],
        "contingencies": [{"id": "storm", "lines": ["ES"]}, {"id": "fire", "lines": ["NS"]}],
        "line_sets": [
            {
                "id": "southbound",
                "lines": {"NS": 1, "ES": 1},
                "capacity_mw": [85, 85, 200],
                "reverse_capacity_mw": 50,
                "ramp_mw_per_h": 90,
                "overflow_price": 10,
            }
        ],
        "zone_limits": [{"zone": "Isle", "export_mw": 10, "import_mw": [12, 30, 30], "ramp_mw_per_h": 100}],
    },
    "orders": [
        {"type": "load", "id": "north", "zone": "N", "mw": [40, 50, 60]},
        {"type": "load", "id": "city", "zone": "S", "mw": [110, 150, 220]},
        {"type": "load", "id": "islanders", "zone": "Isle", "mw": 20},
        {"type": "curve", "id": "wind", "zone": "E", "side": "sell", "steps": [{"mw": [60, 20, 0], "price": 0}]},
        {
            "type": "curve",
            "id": "smelter",
            "zone": "N",
            "side": "sell",
            "reserve": "fast",
            "steps": [{"mw": 8, "price": [12, 14, 16], "min_mw": 1}],
        },
        {
            "type": "unit",
            "id": "gas",
            "zone": "N",
            "participant": "utility",
            "min_mw": [30, 30, 40],
            "max_mw": [220, 220, 200],
            "cost_curve": [{"mw": 0, "cost_per_h": 200}, {"mw": [220, 220, 240], "cost_per_h": [6800, 7900, 9800]}],
            "ramp_up_mw_per_h": 200,
            "must_run": True,
            "initial": {"on": True, "mw": 90},
            "reserve_offers": [{"reserve": "fast", "price": 2, "max_mw": [15, 15, 20]}, {"reserve": AWKWARD_ID}],
        },
        {
            "type": "unit",
            "id": "diesel",
            "zone": "S",
            "participant": "utility",
            "min_mw": 50,
            "max_mw": 90,
            "marginal_cost": [140, 150, 160],
            "no_load_cost_per_h": [300, 300, 350],
            "startup_cost": 500,
            "shutdown_cost": 40,
            "startup_mw": [70, 80, 80],
            "shutdown_mw": [90, 80, 70],
            "fixed_on": [None, None, True],
            "fast_start": True,
        },
        {
            "type": "storage",
            "id": "reservoir",
            "zone": "E",
            "charge_mw": [20, 20, 10],
            "discharge_mw": [20, 25, 25],
            "capacity_mwh": [30, 30, 25],
            "min_mwh": [2, 2, 1],
            "inflow_mw": [2, 1, 0],
            "initial_mwh": 6,
            "charge_cost": 0.5,
            "discharge_cost": [1, 1, 2],
            "loss_per_h": 0.01,
            "reserve_offers": [{"reserve": "fast", "price": [1, 1, 3], "max_mw": 10}],
        },
    ],
    "rules": ["ip", "chp", "elmp", "mmwp", "mmwp_min_norm", "mmwp_elmp", "aic", "join"],
    "options": {"prove": False},
}

POSTED_WITH_RESERVES = {
    "name": "published",
    "prices": {"N": 35, "E": 30, "S": [150, 150, 1500], "Isle": 400},
    "reserve_price": 0,
    "reserve_prices": {"fast": [10, 20, 300], AWKWARD_ID: 1},
}

# Worked by hand. With `east` tripped, `west` may carry 60 MW, so A sends no more than that to B, at a price of 10.
# B's unit serves the other 60 MW at 50 in period 1. In period 2 it is full, and 40 MW go unserved at 1,000.
# The cheap unit holds the 20 MW of reserve that it offers, and 10 MW are missed at 200. The store sells 5 MW twice.
SHORT = {
    "periods": 2,
    "unserved_price": 1000,
    "reserves": [{"id": "up", "mw": 30, "zones": ["A"], "shortfall_price": 200}],
    "network": {
        "zones": ["A", "B"],
        "lines": [_line(name, "AB", reactance=1, capacity_mw=100, emergency_mw=60) for name in ("west", "east")],
        "contingencies": [{"id": "trip", "lines": ["east"]}],
    },
    "orders": [
        {"type": "load", "id": "town-a", "zone": "A", "mw": 40},
        {"type": "load", "id": "town-b", "zone": "B", "mw": [120, 200]},
        {
            "type": "unit",
            "id": "cheap",
            "zone": "A",
            "max_mw": 500,
            "marginal_cost": 10,
            "reserve_offers": [{"reserve": "up", "price": 2, "max_mw": 20}],
        },
        {"type": "unit", "id": "local", "zone": "B", "max_mw": 100, "marginal_cost": 50},
        {
            "type": "storage",
            "id": "store",
            "zone": "A",
            "charge_mw": 0,
            "discharge_mw": 5,
            "capacity_mwh": 10,
            "initial_mwh": 10,
            "final_mwh": 0,
        },
    ],
    "rules": ["ip", "mmwp"],
}
