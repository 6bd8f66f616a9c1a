"""A made-up system in RTS-GMLC's layout: three buses in two areas, over two days of four periods."""

import csv
import io

_TIMES = [(2031, 3, day, period) for day in (1, 2) for period in (1, 2, 3, 4)]
NORTH, SOUTH = [80, 84, 88, 92, 96, 100, 104, 108], [40, 41, 42, 43, 44, 45, 46, 47]
WIND, RIVER, SUN = [10, 0, 20, 30, 5, 15, 25, 35], [5, 5, 6, 6, 7, 7, 8, 8], [0, 9, 12, 0, 0, 8, 11, 0]


def as_csv(rows):
    """Each row is a dict, and what one lacks is NA."""
    text = io.StringIO()
    writer = csv.DictWriter(text, list({heading: None for row in rows for heading in row}), restval="NA")
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()


def series(**columns):
    return as_csv(
        [
            dict(zip(("Year", "Month", "Day", "Period", *columns), (*time, *values), strict=True))
            for time, *values in zip(_TIMES, *columns.values(), strict=False)
        ]
    )


def _generator(name, bus, kind, category, most, least=0):
    return {"GEN UID": name, "Bus ID": bus, "Unit Type": kind, "Category": category, "PMax MW": most, "PMin MW": least}


def _starts(**by_warmth):
    times = {f"Start Time {warmth} Hr": hours for warmth, (hours, _) in by_warmth.items()}
    return times | {f"Start Heat {warmth} MBTU": heat for warmth, (_, heat) in by_warmth.items()}


GENERATORS = {
    "Coal": _generator("Coal", 1, "STEAM", "Hard coal", 100, 40)
    | {"MW Inj": 60, "Ramp Rate MW/Min": 0.5, "Min Up Time Hr": 8, "Min Down Time Hr": 4}
    | {"Fuel Price $/MMBTU": 2, "VOM": 1, "Non Fuel Start Cost $": 50, "Non Fuel Shutdown Cost $": 20}
    | {"Output_pct_0": 0.4, "Output_pct_1": 0.7, "Output_pct_2": 1}
    | {"HR_avg_0": 10_000, "HR_incr_1": 8_000, "HR_incr_2": 9_000}
    | _starts(Hot=(1, 100), Warm=(2, 150), Cold=(10, 200)),
    "Gas": _generator("Gas", 3, "CT", "Gas turbine", 33, 11)
    | {"MW Inj": 0, "Ramp Rate MW/Min": 2, "Fuel Price $/MMBTU": 5}
    | {"Output_pct_0": 0.333, "Output_pct_1": 1, "HR_avg_0": 12_000, "HR_incr_1": 10_000}
    | _starts(Cold=(1, 10)),
    "Ridge": _generator("Ridge", 2, "WIND", "Wind", 50),
    "River": _generator("River", 3, "ROR", "Hydro", 10),
    "Cell": _generator("Cell", 2, "STORAGE", "Battery", 10) | {"Pump Load MW": 8, "Storage Roundtrip Efficiency": 80},
    "Tower": _generator("Tower", 3, "CSP", "CSP", 15, 3),
    "Spinner": _generator("Spinner", 1, "SYNC_COND", "Condenser", 0),
}
_SOURCE = {
    "bus.csv": "Bus ID,Bus Name,MW Load,Area\n1,Alder,30,North\n2,Birch,10,North\n3,Cedar,50,South\n",
    "branch.csv": "UID,From Bus,To Bus,X,Cont Rating,Tr Ratio\nL1,1,2,0.1,200,0\nT1,2,3,0.2,0,1.05\n",
    "dc_branch.csv": "UID,From Bus,To Bus,Control Mode,MW Load\nLink,1,3,Power,25\n",
    "gen.csv": as_csv(GENERATORS.values()),
    "storage.csv": """GEN UID,Storage,Max Volume GWh,Initial Volume GWh,Inflow Limit GWh,Rating MVA,position
Cell,Cell tail,0.5,0.5,0,10,tail
Cell,Cell head,0.04,0.01,0.1,10,head
Tower,Salt,0.06,0,0.1,15,head
River,Pond,1,0.5,0.2,10,head
""",
    "reserves.csv": """Reserve Product,Timeframe (sec),Requirement (MW),Eligible Regions,\
Eligible Device SubCategories,Direction
Spin_RNorth,600,99,North,"(Hard coal,Gas turbine,Wind)",Up
Footroom,300,1.5,"(North,South)","(Gas turbine,Battery)",Down
""",
    "simulation_objects.csv": "Simulation_Parameters,DAY_AHEAD,REAL_TIME\nPeriod_Resolution,21600,300\n",
    "timeseries_pointers.csv": """Simulation,Category,Object,Parameter,Scaling Factor,Data File
DAY_AHEAD,Area,North,MW Load,2850,../series/LOAD.csv
DAY_AHEAD,Area,South,MW Load,2850,../series/LOAD.csv
DAY_AHEAD,Generator,Ridge,PMax MW,50,../series/plants.csv
DAY_AHEAD,Generator,River,PMax MW,10,../series/plants.csv
DAY_AHEAD,Generator,River,PMin MW,10,../series/plants.csv
DAY_AHEAD,Generator,Salt,Natural_Inflow,15,../series/plants.csv
DAY_AHEAD,Reserve,Spin_RNorth,Requirement,1,../series/spin.csv
REAL_TIME,Area,North,MW Load,2850,../series/real-time.csv
""",
}
_SERIES = {
    "load.csv": series(North=NORTH, South=SOUTH),
    "plants.csv": series(Ridge=WIND, River=RIVER, Tower=SUN),
    "spin.csv": "Year,Month,Day,1,2,3,4\n2031,3,1,1,2,3,4\n2031,3,2,4,3,2,1\n",
    "real-time.csv": "never read\n" * 10_000,
}


def system_files(changes=None, within="Island/"):
    """Bytes by path. A change, by a file's name, is its new text, a text to replace and its replacement, or None."""
    texts = _SOURCE | _SERIES
    for name, change in (changes or {}).items():
        assert not isinstance(change, tuple) or change[0] in texts[name]
        texts[name] = texts[name].replace(*change) if isinstance(change, tuple) else change
    return {
        f"{within}{'Series' if name in _SERIES else 'SourceData'}/{name}": text.encode()
        for name, text in texts.items()
        if text is not None
    }


def with_generator(name, **cells):
    """The change to gen.csv that gives this generator these cells."""
    return {"gen.csv": as_csv((GENERATORS | {name: GENERATORS[name] | cells}).values())}
