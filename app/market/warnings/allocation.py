"""Warnings about what the clearing had to do."""

from collections.abc import Iterator, Mapping, Sequence

from app.market.results import Allocation
from app.market.warnings.sentences import warning, when

# Less than a kilowatt is not worth a word.
LEAST_WARNED_MW = 1e-3


def outcome_warnings(allocation: Allocation, hours: float) -> Iterator[str]:
    both_ways = {
        order.id: list(map(min, order.charge_mw, order.discharge_mw))
        for order in allocation.orders
        if order.charge_mw and order.discharge_mw
    }
    unserved_mwh = hours * sum(map(sum, allocation.unserved_mw.values()))
    for finding, series in (
        (f"{round(unserved_mwh, 3):,.12g} MWh of load goes unserved", allocation.unserved_mw),
        ("a reserve is missed", allocation.reserve_shortfall_mw),
        ("a store charges and discharges at once", both_ways),
        ("a line with losses is used both ways at once", {line.id: line.counterflow_mw for line in allocation.lines}),
        ("a line exceeds its limits, at its overflow_price", {line.id: line.overflow_mw for line in allocation.lines}),
        (
            "a line set exceeds its limits, at its overflow_price",
            {line_set.id: line_set.overflow_mw for line_set in allocation.line_sets},
        ),
    ):
        yield from warning(finding, _cases(series))


def _cases(mw_by_name: Mapping[str, Sequence[float] | None]) -> list[str]:
    """The largest first."""
    found = []
    for name, series in mw_by_name.items():
        if series and (most := max(series)) >= LEAST_WARNED_MW:
            periods = [period for period, mw in enumerate(series, 1) if mw >= LEAST_WARNED_MW]
            amount = f"{'up to ' if len(periods) > 1 else ''}{round(most, 3):,.12g} MW"
            found.append((most, f"{name!r} ({amount} {when(periods)})"))
    return [case for _, case in sorted(found, key=lambda each: -each[0])]
