"""The day-ahead series that timeseries_pointers.csv points to. They give the auction its periods."""

from collections import defaultdict
from collections.abc import Mapping
from datetime import UTC, datetime, timedelta, timezone
from typing import NamedTuple

from app.formats.decoding import refusal
from app.formats.imports.draft import Draft
from app.formats.imports.options import time_zone
from app.formats.imports.rts.files import DAY_AHEAD, Files, day_ahead_pointers
from app.formats.imports.rts.series_files import DATE_HEADINGS, DAY_MINUTES, SeriesFile
from app.formats.imports.rts.tables import Row, key
from app.formats.imports.rts_layout import POINTERS


class Kind(NamedTuple):
    category: str
    parameter: str


LOAD, REQUIREMENT = Kind("area", "mw load"), Kind("reserve", "requirement")
MOST, LEAST, INFLOW = Kind("generator", "pmax mw"), Kind("generator", "pmin mw"), Kind("generator", "natural_inflow")


class Subject(NamedTuple):
    """What a series is of. The name is a `key`."""

    kind: Kind
    name: str


class Series(NamedTuple):
    mw: list[float]
    rows: list[Row]
    """That of each period."""


def read_pointers(files: Files) -> dict[Subject, Row]:
    pointers: dict[Subject, Row] = {}
    for row in day_ahead_pointers(files.needed_table(POINTERS, "Data File")):
        subject = Subject(Kind(key(row.name("Category")), key(row.name("Parameter"))), key(row.name("Object")))
        first = pointers.setdefault(subject, row)
        if key(first.name("Data File")) != key(row.name("Data File")):
            raise row.refusal(f"row {first.row_number} points to another file for the same series")
    return pointers


def read_series(
    files: Files, pointers: Mapping[Subject, Row], aliases: Mapping[str, str], resolution: Row | None, draft: Draft
) -> dict[Subject, Series]:
    """Sets the horizon. `aliases` has another heading for some names: a store's inflow stands under its generator's."""
    by_path = defaultdict(list)
    for subject, row in pointers.items():
        by_path[files.pointed_to(row)].append(subject)
    if not by_path:
        raise refusal(f"{POINTERS} points to no {DAY_AHEAD} series of this system, so there are no periods")
    tables = files.read(list(by_path), DATE_HEADINGS)
    sources = dict(zip(map(SeriesFile, tables), by_path.values(), strict=True))
    periods_a_day = _periods_a_day(resolution, list(sources))
    moments = _settle_horizon({source: source.moments(periods_a_day) for source in sources}, periods_a_day, draft)
    draft.hold("max_order_periods", len(pointers) * len(moments), f"{POINTERS}: series times periods")
    found = {}
    for source, subjects in sources.items():
        placed = source.rows_at(moments, periods_a_day)
        rows = [row for row, _ in placed]
        for subject in subjects:
            names = [pointers[subject].name("Object"), aliases.get(subject.name, subject.name)]
            found[subject] = Series(source.values(names, placed), rows)
            if subject.kind != LOAD and (lowest := min(found[subject].mw)) < 0:
                raise rows[found[subject].mw.index(lowest)].refusal(f"{names[0][:60]!r} is negative: {lowest:g} MW")
    return found


def _periods_a_day(resolution: Row | None, sources: list[SeriesFile]) -> int:
    if resolution is None:
        return max(1, *(source.periods_a_day for source in sources))
    minutes = resolution.number(DAY_AHEAD) / 60
    if minutes < 1 or DAY_MINUTES % minutes:
        raise resolution.refusal(f"periods of {minutes * 60:g} seconds are under a minute, or do not divide a day")
    return round(DAY_MINUTES / minutes)


def _settle_horizon(spans: Mapping[SeriesFile, range], periods_a_day: int, draft: Draft) -> range:
    """The moments to read, of those that every file has."""
    latest, shortest = max(spans, key=lambda each: spans[each].start), min(spans, key=lambda each: spans[each].stop)
    shared = range(spans[latest].start, spans[shortest].stop)
    if not shared:
        raise refusal(f"{shortest.table.name} ends before {latest.table.name} begins, so no period has every series")
    for source, span in spans.items():
        if span != shared:
            note = f"the auction begins with {latest.table.name} and ends with {shortest.table.name}"
            draft.warn(f"{note}, so the other periods of these files are left out", source.table.name)
    minutes = DAY_MINUTES / periods_a_day
    day, period = divmod(shared.start, periods_a_day)
    start = datetime.fromordinal(day) + timedelta(minutes=period * minutes)
    offset = (time_zone(draft.timezone) if draft.timezone else UTC).utcoffset(start) or timedelta()
    draft.request |= {"start": start.replace(tzinfo=timezone(offset)).isoformat(), "period_minutes": minutes}
    return shared[: draft.periods_to_read(len(shared))]
