"""What is said on standard error while a study's days are solved."""

import re
import time
from collections.abc import Iterable, Iterator, Mapping
from datetime import timedelta

from app.cli.terminal import is_terminal, redraw, say
from app.studies.days import listed

_BAR_WIDTH = 20
_REDRAW_S = 0.1
_FIGURES = re.compile(r"\d[\d,.e+-]*")


class DayProgress:
    """On a terminal, a bar with the time left. Elsewhere, a line for each day that ends."""

    def __init__(self, days: int, warm_up_days: int = 0) -> None:
        self._days, self._days_ended = days, 0
        self._to_solve, self._solved = days + warm_up_days, 0
        self._started = self._last_ended = time.monotonic()
        self._drawn = -_REDRAW_S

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
        if is_terminal() and time.monotonic() - self._drawn >= _REDRAW_S:
            self._drawn = time.monotonic()
            bar = "#" * (_BAR_WIDTH * self._days_ended // self._days)
            doing = "; ".join(f"{name}: {stage}" for name, stage in stages.items())
            redraw(f"[{bar:-<{_BAR_WIDTH}}] {self._summary()}  {doing}")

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

    def __init__(self) -> None:
        self._days_by_kind: dict[str, list[str]] = {}
        self._of_every_day: set[str] = set()

    def of_the_season(self, sentences: Iterable[str]) -> None:
        for sentence in sentences:
            self._of_every_day.add(kind_of(sentence))
            say(f"warning: {sentence}")

    def of_day(self, name: str, sentences: Iterable[str]) -> None:
        for sentence in sentences:
            if (kind := kind_of(sentence)) in self._of_every_day:
                continue
            days = self._days_by_kind.setdefault(kind, [])
            if days[:1] in ([], [name]):
                say(f"warning: {name}: {sentence}")
            if name not in days:
                days.append(name)

    def repeated(self) -> Iterator[str]:
        for kind, (first, *others) in self._days_by_kind.items():
            if others:
                yield f'the warning of {first}, "{kind}", also comes on {listed(others)}'


def kind_of(sentence: str) -> str:
    """A sentence gives its finding, and after a colon its cases."""
    return _FIGURES.sub("N", sentence.partition(": ")[0])


def _clock(seconds: float) -> str:
    return str(timedelta(seconds=round(seconds))).removeprefix("0:")
