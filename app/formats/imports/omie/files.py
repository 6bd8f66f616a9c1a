"""Finding one day's files in a zip."""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

from app.formats.archives import is_zip
from app.formats.decoding import refusal
from app.formats.imports.draft import Draft, some
from app.formats.imports.omie.text import TextFile, text_file
from app.formats.imports.omie_bundle import CAPACITIES, OFFERS, PRICES, ROWS, Bundle, FileName, base_name, days_of

_NEEDED = f"{OFFERS}_YYYYMMDD.1 and {ROWS}_YYYYMMDD.1"


class DayFiles(NamedTuple):
    day: date
    offers: TextFile
    rows: TextFile
    capacities: TextFile | None
    prices: TextFile | None


def day_files(raw: bytes, draft: Draft) -> DayFiles:
    if not is_zip(raw):
        raise refusal(f"the file is not a zip: OMIE's files come as one zip that holds at least {_NEEDED}")
    bundle = Bundle(raw, draft.limits)
    _refuse_without_offers(bundle)
    day = _chosen_day(bundle, draft.options.market_day)
    names = {path: name for path, name in bundle.names.items() if name.is_of(day)}
    contents = bundle.read(names)
    for path in bundle.paths:
        if path not in bundle.names:
            draft.warn("these files are passed over, since they are not named as one of the four that are read", path)

    def latest(kind: str) -> TextFile | None:
        path = _latest_version({path: name for path, name in names.items() if name.kind == kind}, contents, draft)
        return None if path is None else text_file(base_name(path), contents[path], draft)

    offers, rows = latest(OFFERS), latest(ROWS)
    if offers is None or rows is None:
        raise refusal(f"there is no {OFFERS if offers is None else ROWS} file of {day}: a day needs {_NEEDED}")
    return DayFiles(day, offers, rows, latest(CAPACITIES), latest(PRICES))


def _refuse_without_offers(bundle: Bundle) -> None:
    if "[Content_Types].xml" in bundle.paths:
        raise refusal("the file is a workbook: it has the format xlsx")
    for kind in (OFFERS, ROWS):
        if not any(name.kind == kind for name in bundle.names.values()):
            needed = f"a day needs {_NEEDED} under those names, or cab_YYYYMM.zip and det_YYYYMM.zip, together"
            raise refusal(f"there is no {kind} file: {needed}, and here is {some(bundle.paths) or 'nothing'}")


def _chosen_day(bundle: Bundle, asked: date | None) -> date:
    offered = bundle.days_offered
    if asked is None and len(days := days_of(bundle.names.values())) > 1:
        remedy = f"give the date of one, such as {offered[0]}, or on the command line take them all with --study"
        raise refusal(f"the files are of {_span(days)}: {remedy}")
    if asked is not None and asked not in offered:
        raise refusal(f"there are no offers for the date {asked}: they are of {_span(offered)}")
    return asked or offered[0]


def _span(days: Sequence[date]) -> str:
    return f"{len(days)} days, from {days[0]} to {days[-1]}" if len(days) > 1 else str(days[0])


def _latest_version(names: dict[str, FileName], contents: dict[str, bytes], draft: Draft) -> str | None:
    """OMIE corrects a file by publishing it again under the next number."""
    latest = max(names, key=lambda path: names[path].version, default=None)
    if latest is None:
        return None
    for path, name in names.items():
        if name.version < names[latest].version:
            draft.warn("these files are passed over for a later version", path)
        elif contents[path] != contents[latest]:
            raise refusal(f"{some([latest, path])} are the same file by name, but differ: leave one out")
    return latest
