"""From the paths of a command to a study's days: which files they are, what each is called, and reading one."""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from datetime import date, datetime
from pathlib import Path
from typing import NamedTuple

from app.cli.auctions.flags import AuctionFlags
from app.cli.auctions.limits import local_limits
from app.cli.auctions.loading import Job, check_flags, read_job
from app.cli.auctions.reading import is_one_auction, is_unseen, named, read_together
from app.cli.auctions.systems import DAY_SUFFIXES
from app.cli.terminal import printable, say
from app.formats.decoding import folded, refusal
from app.formats.imports.omie_bundle import Bundle, omie_kind
from app.formats.imports.sheets.finding.names import named_kind
from app.formats.imports.sheets.mapping import Mapping
from app.market.errors import InvalidInputError

_LONGEST_NAME = 200


class DayFile(NamedTuple):
    paths: Sequence[Path]
    """One file or folder, or several of OMIE's."""
    name: str
    market_day: date | None = None
    """Which day of OMIE's files it is."""

    def __str__(self) -> str:
        return named(self.paths) + (f" ({self.name})" if self.name == str(self.market_day) else "")


def is_study(flags: AuctionFlags) -> bool:
    if flags.study is not None and not flags.roll:
        return True
    are_parts = all(omie_kind(path.name) for path in flags.files)
    is_of_days = flags.file.is_dir() and not is_one_auction(flags.file) and not _holds_csv_files(flags)
    if not are_parts and (len(flags.files) > 1 or is_of_days):
        if flags.roll:
            raise refusal("--roll cuts one long file into days: for a file a day, leave it out and give --study")
        raise refusal("several files, or a folder of them, are the days of a study: name it with --study")
    return flags.roll


def day_files(flags: AuctionFlags, known: Collection[str] = ()) -> list[DayFile]:
    """A day is named after its file, or by its date if it is one of several in OMIE's files."""
    options = check_flags(flags)
    asked, mapping = options.date, options.mapping or Mapping()
    every = (day for path in flags.files for day in _days_in(path, flags.other_files, mapping))
    found = list({day.resolve(): day for day in every}.values())
    parts = [path for path in found if omie_kind(path.name)]
    wholes = _named([path for path in found if not omie_kind(path.name)], known)
    days: dict[str, DayFile] = {}
    for whole in [*wholes, DayFile(parts, "")] if parts else wholes:
        for day in _by_date(whole):
            if asked is not None and day.market_day not in (None, asked):
                continue
            if (first := days.setdefault(day.name, day)) is not day:
                remedy = "leave one out" if day.market_day else "rename one"
                raise refusal(f"{first} and {day} would both be the day {day.name!r}: {remedy}")
    if asked is not None and not days:
        raise refusal(f"{named(flags.files)}: there are no offers for the date {asked}")
    return list(days.values())


class DayReader:
    def __init__(self, flags: AuctionFlags) -> None:
        self._flags = flags
        self._read: dict[tuple[str, datetime | None], DayFile] = {}

    def load(self, file: DayFile) -> Job:
        """A request that names its own `day` keeps it, so two files may turn out to be one day."""
        market_day = self._flags.date if file.market_day is None else file.market_day.isoformat()
        job = read_job(replace(self._flags, files=list(file.paths), date=market_day, out=None, model=False))
        day = job.auction.day or file.name
        if (first := self._read.setdefault((day, job.auction.start), file)) != file:
            raise refusal(f"{file}: the day {day!r} is in {first} already")
        return job._replace(auction=job.auction.model_copy(update={"study": self._flags.study, "day": day}))


def holds_several_auctions(flags: AuctionFlags) -> bool:
    """As a month of OMIE's files does, unless a flag picks one."""
    return check_flags(flags).market_day is None and len(_market_days(flags.files)) > 1


def _named(paths: Sequence[Path], known: Collection[str]) -> list[DayFile]:
    """Where two would share a name, each has its folder's too.

    It keeps that longer name if the study is `known` to have it, so that sending one of them alone adds no day.
    """
    stems, files = Counter(map(_stem, paths)), []
    for path in paths:
        longer = printable(f"{path.absolute().parent.name}/{path.name}")[-_LONGEST_NAME:]
        files.append(DayFile([path], longer if stems[_stem(path)] > 1 or longer in known else _stem(path)))
    return files


def _by_date(whole: DayFile) -> list[DayFile]:
    """Each day of OMIE's files. Anything else is one day, and what is wrong with it is said when it is read."""
    dates = _market_days(whole.paths)
    if not dates:
        return [whole._replace(name=whole.name or _stem(whole.paths[0]))]
    if len(dates) == 1 and whole.name:
        return [whole._replace(market_day=dates[0])]
    return [DayFile(whole.paths, day.isoformat(), day) for day in dates]


def _market_days(paths: Sequence[Path]) -> list[date]:
    if len(paths) == 1 and not paths[0].is_dir() and ".zip" not in map(str.lower, paths[0].suffixes):
        return []
    limits = local_limits()
    try:
        # No file is of that day, so only their names are read.
        return Bundle(read_together(paths, limits, date.max), limits).days_offered
    except InvalidInputError:
        return []


def _days_in(path: Path, others: Collection[Path], mapping: Mapping) -> Iterator[Path]:
    """`others` are what the flags name, such as the file of lines."""
    if str(path) == "-":
        raise refusal("a day is named after its file, so a study cannot read standard input")
    if not path.exists():
        raise refusal(f"{path}: No such file or directory")
    if not path.is_dir() or _is_one_day(path, mapping) or omie_kind(path.name):
        if path.resolve() not in others:
            yield path
        return
    entries = sorted(each for each in path.iterdir() if not is_unseen(each))
    entries = [each for each in entries if each.resolve() not in others]
    days = [each for each in entries if _may_be_a_day(each, mapping)]
    if passed_over := [each.name for each in entries if each not in days]:
        say(f"warning: passed over in {path}: {', '.join(passed_over)}")
    if not days:
        raise refusal(f"{path}: the folder has no file that ends in {', '.join(DAY_SUFFIXES)}")
    yield from days


def _may_be_a_day(path: Path, mapping: Mapping) -> bool:
    return _is_one_day(path, mapping) if path.is_dir() else _ends_as_a_day(path)


def _ends_as_a_day(path: Path) -> bool:
    return path.name.lower().removesuffix(".gz").endswith(DAY_SUFFIXES)


def _is_one_day(folder: Path, mapping: Mapping) -> bool:
    """CSV files in a study's folder are its days, unless their names, or the mapping, make them a fleet's tables."""
    said = {folded(name): table.kind for name, table in mapping.root.items()}
    tables = [path for path in folder.glob("*") if path.suffix.lower() in (".csv", ".tsv")]
    kinds = {said.get(folded(path.name)) or said.get(folded(path.stem)) or named_kind(path.stem) for path in tables}
    return is_one_auction(folder) or kinds >= {"generators", "demand"}


def _holds_csv_files(flags: AuctionFlags) -> bool:
    """Without --study, a folder of CSV files is a workbook. One of JSON files or of workbooks can only be days."""
    files = (path for path in flags.file.glob("*") if path.resolve() not in flags.other_files)
    endings = {path.suffix.lower() for path in files if _ends_as_a_day(path) and not is_unseen(path)}
    return bool(endings & {".csv", ".tsv"}) and endings <= {".csv", ".tsv", ".xlsx"}


def _stem(path: Path) -> str:
    if path.is_dir():
        return printable(path.resolve().name)[:_LONGEST_NAME]
    unzipped = path.with_suffix("") if path.suffix.lower() == ".gz" else path
    return printable(unzipped.stem)[:_LONGEST_NAME]
