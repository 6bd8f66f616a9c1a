"""The files of one auction under `--out`, whether they are made here or come from a service."""

import gzip
from collections.abc import Callable, Iterable
from pathlib import Path
from tempfile import TemporaryDirectory

from app.cli.terminal import say, writing
from app.formats.result_tables import TABLES
from app.market.results import Results
from app.report.links import Links

REPORT_FILE = "report.html"
WORKBOOK_FILE = "results.xlsx"
TABLE_FILES = {f"{table}.csv": table for table in TABLES}
# The workbook is last, since one that is still open in Excel cannot be replaced.
EVERY_FILE = (*TABLE_FILES, REPORT_FILE, WORKBOOK_FILE)

Export = Callable[[str, Links], Iterable[bytes]]
"""Gives the file of that name, in pieces. The links are for the report."""


def export_of(results: Results) -> Export:
    def export(name: str, links: Links) -> Iterable[bytes]:
        from app.formats.exports import export_csv
        from app.formats.results_workbook import export_workbook
        from app.report.page import render_report

        if name == REPORT_FILE:
            return [render_report(results, links).encode()]
        if name == WORKBOOK_FILE:
            with TemporaryDirectory(prefix="hullprice-") as scratch:
                return [export_workbook(results, Path(scratch))]
        return map(str.encode, export_csv(TABLE_FILES[name], results))

    return export


def write_auction(export: Export, folder: Path) -> None:
    for name in EVERY_FILE:
        write_file(folder / name, export(name, Links(WORKBOOK_FILE)))
    say(f"wrote the tables, {WORKBOOK_FILE} and {folder / REPORT_FILE}")


def write_file(path: Path, pieces: Iterable[bytes]) -> None:
    """It is gzipped if its name says so."""
    with (
        writing(path),
        gzip.GzipFile(path, "wb", compresslevel=5, mtime=0) if path.suffix == ".gz" else path.open("wb") as file,
    ):
        for piece in pieces:
            file.write(piece)
