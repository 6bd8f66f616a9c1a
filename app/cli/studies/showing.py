"""A study's results on standard output and in a folder."""

import re
from collections.abc import Sequence
from pathlib import Path
from urllib.parse import quote

import typer

from app.cli.auctions.flags import AuctionFlags
from app.cli.auctions.showing import REPORT_FILE, show_comparison
from app.cli.terminal import Exit, printable, say, writing
from app.market.study import Day, Study
from app.report.comparison import comparison
from app.report.figures import amount
from app.studies.days import listed
from app.studies.table import DAYS_FILE, days_csv
from app.web.study import Links, render_study

STUDY_FILE = "study.html"
STUDY_FROM_A_DAY = f"../../{STUDY_FILE}"
_NOT_FOR_A_FOLDER = re.compile(r"[^\w .-]|^\.")
# In characters, of which each may take four of a file name's 255 bytes.
_LONGEST_FOLDER = 60


class DayFolders:
    """Each day's own tables and report go into a folder under `--out`, named after the day as far as is safe."""

    def __init__(self, out: Path | None) -> None:
        self._out = out
        self._names: dict[object, str] = {}

    def make(self, day: Day) -> Path | None:
        """None without `--out`."""
        if self._out is None:
            return None
        taken = {name.casefold() for name in self._names.values()}
        name = base = _NOT_FOR_A_FOLDER.sub("_", day.name)[:_LONGEST_FOLDER]
        for number in range(2, len(taken) + 2):
            if name.casefold() in taken:
                name = f"{base}-{number}"
        self._names[_identity(day)] = name
        with writing(self._out / "days" / name) as folder:
            folder.mkdir(parents=True, exist_ok=True)
        return folder

    def reports(self, study: Study) -> dict[str, str]:
        """The address of each day's report, from the study's page."""
        written = [day for day in study.days if _identity(day) in self._names]
        return {day.name: f"days/{quote(self._names[_identity(day)])}/{REPORT_FILE}" for day in written}


def finish(study: Study, flags: AuctionFlags, folders: DayFolders, failures: Sequence[Exit]) -> None:
    """The exit code is that of the first day that failed, or else says whether anything is missing."""
    try:
        if flags.as_json:
            print(study.model_dump_json())
        else:
            _show_means(study)
    finally:
        # A closed pipe must not cost the files.
        if flags.out is not None:
            _write(study, flags.out, folders)
    _warn(study)
    if failures:
        raise typer.Exit(failures[0])
    if study.missing or any(day.unreached_rules for day in study.days):
        raise typer.Exit(Exit.INCOMPLETE)


def _identity(day: Day) -> object:
    return day.id or (day.day, day.start)


def _show_means(study: Study) -> None:
    if (means := study.means) is None:
        print(printable(f"{study.name}: no day is complete"))
        return
    figures = [f"supply cost {amount(means.supply_cost)} {study.currency}"]
    if means.demand_value and means.welfare >= 0:
        figures.append(f"welfare {amount(means.welfare)}")
    if means.shortage_cost:
        figures.append(f"shortage cost {amount(means.shortage_cost)}")
    headline = f"Means over {means.days:,} of {len(study.days):,} days: {', '.join(figures)}"
    show_comparison(study.name, [headline], means.pricings, comparison(means.pricings))


def _write(study: Study, out: Path, folders: DayFolders) -> None:
    with writing(out / DAYS_FILE) as path:
        path.write_text(days_csv(study), encoding="utf-8", newline="")
    with writing(out / STUDY_FILE) as path:
        path.write_text(render_study(study, Links(DAYS_FILE, folders.reports(study))), encoding="utf-8")
    say(f"wrote {out / DAYS_FILE} and {out / STUDY_FILE}")


def _warn(study: Study) -> None:
    for sentence in study.warnings:
        say(f"warning: {sentence}")
    if study.absent_dates:
        say(f"warning: there is no auction for {listed(study.absent_dates)}")
    for remark in study.unconverged:
        say(f"warning: {remark.day} is in the means, but {remark.reason}")
    for remark in study.missing:
        say(f"hullprice: {remark.day} is missing from the means: {remark.reason}")
