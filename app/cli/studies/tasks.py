"""What passes between the command and whatever solves a day. None of it needs the engine."""

from typing import NamedTuple

from app.cli.auctions.loading import Job
from app.cli.studies.folders import DayFolder
from app.cli.studies.records import SolvedDay
from app.cli.terminal import Exit
from app.market.results import State


class DayTask(NamedTuple):
    job: Job
    threads: int
    folder: DayFolder | None


class Stage(NamedTuple):
    name: str


class Cleared(NamedTuple):
    """From here on the next day can be cleared, while this one is priced."""

    final_state: State


class Failed(NamedTuple):
    code: Exit
    cause: str


Ending = SolvedDay | Failed
Event = Stage | Cleared | Ending
