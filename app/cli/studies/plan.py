"""Which days a command is to solve, and which of them follow each other."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

from app.cli.auctions.flags import AuctionFlags
from app.cli.auctions.loading import Job
from app.cli.studies.files import DayReader, day_files
from app.cli.studies.seasons import Rolled


class PlannedDay(NamedTuple):
    name: str
    load: Callable[[], Job]
    """Called only when the day's turn comes, so that no more days are in memory than are being solved."""
    is_warm_up: bool = False


Chain = Sequence[PlannedDay]
"""Each day of it begins in the final state of the one before."""


def chains_of_files(flags: AuctionFlags) -> list[Chain]:
    """Files know nothing of each other, so each is a chain of one day."""
    reader = DayReader(flags)
    return [[PlannedDay(file.name, partial(reader.load, file))] for file in day_files(flags)]


def chains_of_season(season: Rolled) -> list[Chain]:
    chains: list[list[PlannedDay]] = []
    for day in season.calendar.days:
        if day.begins_chain:
            chains.append([])
        chains[-1].append(PlannedDay(day.name, partial(season.job_of, day), day.is_warm_up))
    return [*chains]
