"""Where the days of a study do not begin as the day before them ends."""

from collections.abc import Iterator, Sequence

from app.market.study import Day
from app.studies.days import listed


def broken_chains(days: Sequence[Day]) -> Iterator[str]:
    """Of the days that count. One that is not cleared has not begun anywhere yet."""
    counting = {day.id for day in days}
    replaced = {earlier for day in days for earlier in day.replaces}
    adrift = [day for day in days if day.allocation and day.follows and day.follows not in counting]
    if names := [day.name for day in adrift if day.follows in replaced]:
        yield (
            f"These began in the final state of a day that was since replaced: {listed(names)}."
            " To begin one where the correction ends, send it again with `follows`."
        )
    if names := [day.name for day in adrift if day.follows not in replaced]:
        yield f"These began in the final state of a day that was since deleted or pruned: {listed(names)}."
