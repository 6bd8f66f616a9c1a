"""What is said on standard error while a study's days are solved."""

import re
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import timedelta

from app.cli.terminal import is_terminal, redraw, say
from app.studies.days import listed

_BAR_WIDTH = 20
_REDRAW_S = 0.1
_FIGURES = re.compile(r"\d[\d,.e+-]*")
_SUMMED_UP_BY_THE_STUDY = ("N MWh of load goes unserved", "a reserve is missed")


class DayProgress:
    """On a terminal, a bar with the time left. Elsewhere, a line for each day that ends."""

    def __init__(self, days: int, warm_up_days: int = 0) -> None:
        self._days, self._days_ended = days, 0
        self._to_solve, self._solved = days + warm_up_days, 0
        self._started = self._last_ended = time.monotonic()
        self._drawn = -_REDRAW_S
        self._said: set[str] = set()

    def passed(self, is_warm_up: bool = False) -> None:
        """A day needs no solving, and so says nothing about the time that the others will take."""
        self._to_solve -= 1
        self._days_ended += not is_warm_up

    def ended(self, name: str, is_warm_up: bool = False) -> None:
        self._solved += 1
        self._days_ended += not is_warm_up
        self._last_ended = time.monotonic()
        if not is_terminal():
            say(f"{self._summary()}: {name}")

    def show(self, stages: Mapping[str, str]) -> None:
        """`stages` has each day that is under way."""
        doing = [f"{name}: {stage}" for name, stage in stages.items()]
        if not is_terminal():
            # Until a day has ended, nothing else shows that the study is queued or at work.
            for line in () if self._solved else [each for each in doing if each not in self._said]:
                self._said.add(line)
                say(line)
        elif time.monotonic() - self._drawn >= _REDRAW_S:
            self._drawn = time.monotonic()
            bar = "#" * (_BAR_WIDTH * self._days_ended // self._days)
            redraw(f"[{bar:-<{_BAR_WIDTH}}] {self._summary()}  {'; '.join(doing)}")

    def _summary(self) -> str:
        now = time.monotonic()
        summary = f"{self._days_ended:,} of {self._days:,} days in {_clock(now - self._started)}"
        if not 0 < self._solved < self._to_solve:
            return summary
        pace_s = (self._last_ended - self._started) / self._solved
        # The clock counts down through the day under way, and stands still if that takes longer than the others.
        left_s = pace_s * (self._to_solve - self._solved) - min(pace_s, now - self._last_ended)
        return f"{summary}, {_clock(left_s)} left"


class DayWarnings:
    """A warning is said for the first day that has it. The other days with one of its kind are named at the end."""

    def __init__(self, of_the_season: Sequence[str]) -> None:
        """Those of a season's long auction are said here, and for none of its days."""
        self._days_by_kind: dict[str, list[str]] = {}
        self._said: set[str] = set()
        self._said_elsewhere = {*_SUMMED_UP_BY_THE_STUDY, *map(_kind_of, of_the_season)}
        for sentence in of_the_season:
            say(f"warning: {sentence}")

    def of_day(self, name: str, sentences: Iterable[str]) -> None:
        for sentence in sentences:
            if (kind := _kind_of(sentence)) in self._said_elsewhere:
                continue
            days = self._days_by_kind.setdefault(kind, [])
            if name not in days:
                days.append(name)
            if name == days[0] and sentence not in self._said:
                self._said.add(sentence)
                say(f"warning: {name}: {sentence}")

    def repeated(self) -> Iterator[str]:
        for kind, (first, *others) in self._days_by_kind.items():
            if others:
                yield f'the warning of {first}, "{kind}", also comes on {listed(others)}'


def _kind_of(sentence: str) -> str:
    """A sentence gives its finding, and after a colon its cases."""
    return _FIGURES.sub("N", sentence.partition(": ")[0])


def _clock(seconds: float) -> str:
    return str(timedelta(seconds=round(seconds))).removeprefix("0:")
