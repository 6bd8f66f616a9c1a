"""The file's time steps, and its series cut to the periods that are kept."""

import math
from dataclasses import dataclass

from app.formats.decoding import refusal
from app.formats.imports.draft import MOST_PERIODS, Draft
from app.formats.imports.foreign import ForeignModel, Value, first_periods
from app.formats.imports.ucjl.schema import Parameters


@dataclass(frozen=True)
class Horizon:
    in_file: int
    periods: int
    hours: float
    """The length of a step."""

    def cut(self, series: Value | list[Value], *path: str) -> list[Value]:
        """The kept values of a series, as a list of one if they are all the same."""
        if not isinstance(series, list):
            return [series]
        kept = first_periods(series, self.in_file, self.periods, *path)
        return kept if len(set(kept)) > 1 else kept[:1]

    def values(self, part: ForeignModel, field: str, *path: str) -> list[float]:
        return self.cut(getattr(part, field), *path, key_of(part, field))

    def each_period(self, part: ForeignModel, field: str, *path: str) -> list[float]:
        values = self.values(part, field, *path)
        return values * (self.periods // len(values))

    def series(self, part: ForeignModel, field: str, *path: str) -> float | list[float]:
        return plain(self.values(part, field, *path))

    def hourly(self, part: ForeignModel, field: str, *path: str) -> float | list[float]:
        """A price, which the format gives for each MW and time step."""
        return plain([price / self.hours for price in self.values(part, field, *path)])


def plain(values: list[float]) -> float | list[float]:
    """A series as an auction takes it: one number if it does not vary."""
    return values if len(set(values)) > 1 else values[0]


def key_of(part: ForeignModel, field: str) -> str:
    return type(part).model_fields[field].alias or field


def read_horizon(given: Parameters, draft: Draft) -> Horizon:
    lengths = {60 * hours for hours in (given.horizon_h, given.horizon_h_older) if hours} | {given.horizon_min}
    minutes = [length for length in lengths if length is not None]
    if len(minutes) != 1:
        raise refusal("give one of Time horizon (h) and Time horizon (min)", "Parameters")
    steps = min(minutes[0] / given.step_min, MOST_PERIODS + 1)
    if steps < 1 or not math.isclose(steps, round(steps)):
        raise refusal(f"steps of {given.step_min:g} minutes do not divide a horizon of {minutes[0]:g}", "Parameters")
    if given.step_min < 1:
        raise refusal("a time step is at least a minute", "Parameters", "Time step (min)")
    draft.request["period_minutes"] = given.step_min
    if given.step_min != 60:
        factor = 60 / given.step_min
        draft.warn(f"the format charges costs by the time step, so a cost per MWh here is {factor:g} times the file's")
    return Horizon(round(steps), draft.periods_to_read(round(steps), "Parameters"), given.step_min / 60)
