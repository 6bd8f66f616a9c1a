"""Small made-up days in the layout of OMIE's files."""

import io
import zipfile


def offer(code, unit, side, zone=1, fixed=0):
    return f"{code:10}{0:5}{unit:7}{'COGENERACIÓN DEL CAÑO':30}{side}O{fixed:17.3f}{999:7.1f}{zone:2}20250620101500"


def row(code, period, mw, price, step=1, block=0, group=0, minimum=0, ratio=0):
    return f"{code:10}{0:5}{period:3}{block:2}{step:2}{group:2}{price:17.3f}{mw:7.1f}{minimum:7.1f}{ratio:5.3f}"


def text(lines):
    return "".join(f"{line}\r\n" for line in lines).encode("latin-1")


def day_files(day="20250621", periods=24, offered=None, offers=(), rows=()):
    """In every period Spain offers 100 MW at 10 and asks for 40, and Portugal offers 100 at 50 and asks for 70.

    France takes 10, and 30 can flow to Portugal. So Spain's price is 10 and Portugal's 50, and as one market both are
    50. The published prices are 11.5 and 52.
    """
    year, month, date = day[:4], day[4:6], day[6:]
    heads = [offer(1, "SOL", "V"), offer(2, "GAS", "V", 2), offer(3, "MADRID", "C"), offer(4, "LISBOA", "C", 2)]
    bids = {1: (100, 10), 2: (100, 50), 3: (40, 200), 4: (70, 200)}
    steps = [row(code, period + 1, *bid) for code, bid in bids.items() for period in range(offered or periods)]
    labels = [f"H{index // 4 + 1}Q{index % 4 + 1}" if periods > 25 else index + 1 for index in range(periods)]
    borders = {
        2: "-3.056,5;0;-3.086,5;30,0;30,0;0",
        3: "-1.300,0;0;-1.310,0;900,0;10,0;890,0",
        5: "-600,0;0;-1.400,0;900,0;800,0;100,0",
    }
    capacities = [
        f"OMIE - Mercado de electricidad;Fecha Emisión :01/01/2025 - 13:40;;{date}/{month}/{year};Capacidad;;;;",
        "",
        "Periodo;Fecha;Frontera;Capacidad importación;Ocupación;Libre;Capacidad exportación;Ocupación;Libre;",
        *(f"{label};{date}/{month}/{year};{border};{mw};" for border, mw in borders.items() for label in labels),
        ";;;;;;;;;",
    ]
    prices = ["MARGINALPDBC;", *(f"{year};{month};{date};{period + 1};52;11.5;" for period in range(periods)), "*"]
    files = {
        "CAB": [*heads, *offers],
        "DET": [*steps, *rows],
        "capacidad_inter_pbc": capacities,
        "marginalpdbc": prices,
    }
    return {f"{kind}_{day}.1": text(lines) for kind, lines in files.items()}


def month_files(*days):
    """As OMIE publishes them: a month's offers in two zips, and the other files by the day."""
    files = {name: content for day in days for name, content in day_files(day).items()}
    for kind in ("CAB", "DET"):
        month = {name: files.pop(name) for name in list(files) if name.startswith(kind)}
        files[f"{kind.lower()}_{days[0][:6]}.zip"] = zipped(month)
    return files


def zipped(files, method=zipfile.ZIP_DEFLATED):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", method) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return packed.getvalue()


def write_folder(folder, files):
    folder.mkdir(parents=True)
    for name, content in files.items():
        (folder / name).write_bytes(content)
    return folder
