"""Signs that a book's periods are not what they seem: quarter-hours, or a clock hour that came twice."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import groupby, pairwise

from app.formats.imports.draft import Draft
from app.formats.imports.sheets.reading import DoubtError
from app.formats.imports.sheets.tables.entries import Entry
from app.formats.imports.sheets.tables.table import Table
from app.formats.imports.sheets.times.horizon import Horizon

# A day, and the two on which the clocks change.
_QUARTER_HOURS = (92, 96, 100)
_HALF_HOURS = (46, 48, 50)
# Clocks go back before this hour of the night.
_LAST_REPEATED_HOUR = 4
_HOURS_A_DAY = 24
_CROWDED = 1.7
_REMEDY = "number the periods on without a repeat, so that such a day has 25 hours"


def warn_of_period_length(horizon: Horizon, currency: str | None, draft: Draft) -> None:
    """48 periods are as often two days, except in Britain, which trades half-hours."""
    periods = horizon.in_file
    minutes = 15 if periods in _QUARTER_HOURS else 30 if periods in _HALF_HOURS and currency == "GBP" else None
    if minutes and horizon.minutes is None:
        draft.warn(
            f"the file has {periods} periods, as a day of {minutes} minutes each has, but no period length is given, "
            f"so each is an hour: give period_minutes={minutes} if that is wrong, or 60 if it is right"
        )


def warn_of_hourly_orders(entries: Sequence[Entry], table: Table, horizon: Horizon) -> None:
    """In a book of shorter periods, an order with a row for each full hour may mean each for the whole hour."""
    an_hour = round(1 / table.hours) if horizon.minutes and not table.has("span") and not table.header.is_full else 1
    for entry in entries if an_hour > 1 else ():
        periods = sorted(entry.by_period)
        is_one_period = entry.first.periods is not None and len(entry.first.periods) == 1
        if len(periods) > 2 and is_one_period and all(b - a == an_hour for a, b in pairwise(periods)):
            note = "these orders have one row an hour, each for a single period; for whole hours, give an end or a span"
            table.warn(note, entry.fields["id"])


def warn_of_stacked_days(placed: Sequence[tuple[Entry, range]], table: Table, horizon: Horizon) -> None:
    """A plant's rows may run through the day after another's, but a zone's buyers and sellers together do so once."""
    if table.header.is_full or horizon.in_file < _HOURS_A_DAY - 1:
        return
    passes: list[set[tuple[str | None, str | None]]] = [set()]
    for (_, before), (entry, periods) in pairwise(placed):
        if before.stop > horizon.in_file and periods.start == 1:
            passes.append(set())
        passes[-1].add((entry.fields.get("zone"), entry.fields.get("side")))
    whole = Counter(zone for each in passes for zone, side in each if side == "buy" and (zone, "sell") in each)
    if (days := max(whole.values(), default=0)) > 1:
        sign = f"buyers and sellers run through the periods {days} times, as several days would, and are cleared as one"
        table.warn(f"{sign}: if they are days, add a column of dates")


def check_for_repeated_hour(placed: Sequence[tuple[Entry, range]], table: Table, horizon: Horizon) -> None:
    """Two hours under one period number look like more steps, but then every order has twice its usual share.

    `placed` has the order and the periods of each row.
    """
    if horizon.knows_the_clocks:
        return
    # Without ids a side's rows stand for an order's, unless the periods are so few that they could double by chance.
    by_side = not table.has("id") and horizon.in_file >= _HOURS_A_DAY
    rows = [
        (f"{entry.fields.get('side')} {entry.fields.get('zone')}" if by_side else entry.fields["id"], periods[0])
        for entry, periods in placed
    ]
    # Runs of neighbouring rows show the repeat where the number of steps varies by the hour.
    doubled = _doubled(Counter(rows)) or _doubled(Counter(row for row, _ in groupby(rows)))
    totals = Counter(period for _, period in rows)
    if not doubled:
        _warn_of_crowded_period(totals, table)
        return
    first, last = doubled[0], doubled[-1]
    which = f"period {first}" if first == last else f"periods {first} to {last}"
    example = next(entry.fields["id"] for entry, periods in placed if periods[0] == first)
    sign = f"every order has twice its usual rows in {which}, as when a clock hour is repeated and two hours merge"
    sign += f" (see {example[:60]!r})"
    at_night = first != last or (first - 1) * table.hours % _HOURS_A_DAY < _LAST_REPEATED_HOUR
    if at_night and len(totals) - len(doubled) > 1:
        remedy = f"{_REMEDY}. If they are further steps of one period, give them an id of their own"
        raise DoubtError(table.grid.prefix, f"{sign}: {remedy}")
    table.warn(f"{sign}: if so, {_REMEDY}")


def _warn_of_crowded_period(totals: Counter[int], table: Table) -> None:
    """Where each bid has an id of its own, only the count of all rows shows it."""
    if len(totals) >= _HOURS_A_DAY:
        (period, most), (_, next_most) = totals.most_common(2)
        if most >= _CROWDED * next_most:
            sign = f"period {period} has {most} rows and no other has over {next_most}"
            table.warn(f"{sign}: if a clock hour is repeated there, {_REMEDY}")


def _doubled(counts: Counter[tuple[str, int]]) -> list[int]:
    """The periods of one hour in which each order that is in others too has twice its least count, and only there."""
    twice: Counter[int] = Counter()
    present: Counter[int] = Counter()
    by_order: dict[str, dict[int, int]] = defaultdict(dict)
    for (order, period), count in counts.items() if max(counts.values(), default=0) > 1 else ():
        by_order[order][period] = count
    for by_period in by_order.values():
        if len(by_period) > 1:
            usual = min(by_period.values())
            present.update(by_period.keys())
            twice.update(period for period, count in by_period.items() if count == 2 * usual)
    doubled = sorted(period for period, orders in twice.items() if orders == present[period] > 1)
    is_one_hour = len(doubled) in (1, 2, 4, 12) and doubled[-1] - doubled[0] == len(doubled) - 1
    return doubled if is_one_hour and (len(doubled) == 1 or 2 * len(doubled) < len(present)) else []
