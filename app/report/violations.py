"""Unserved load, missed reserve and overflow, summed up. The report and the command line share it."""

from dataclasses import dataclass

from app.market.auction import Auction
from app.market.results import Allocation
from app.market.violations import Kind, overflows, shortages
from app.report.figures import LEAST_SHOWN_MW

_LABELS: dict[Kind, str] = {
    "unserved_load": "Unserved load",
    "reserve_shortfall": "Missed reserve",
    "line_overflow": "Overflow",
    "line_set_overflow": "Overflow",
}


@dataclass(frozen=True)
class ViolationRow:
    label: str
    id: str
    periods: list[int]
    peak_mw: float
    mwh: float
    cost: float


def violation_rows(auction: Auction, allocation: Allocation) -> list[ViolationRow]:
    """The most costly first."""
    rows = []
    for found in (*shortages(auction, allocation), *overflows(auction, allocation)):
        if periods := [period for period, mw in enumerate(found.mw, 1) if mw > LEAST_SHOWN_MW]:
            mwh = sum(found.mw) * auction.hours
            rows.append(ViolationRow(_LABELS[found.kind], found.id, periods, max(found.mw), mwh, sum(found.cost)))
    return sorted(rows, key=lambda row: -row.cost)


def violation_totals(rows: list[ViolationRow]) -> dict[str, float]:
    """MWh by label, for those that have any."""
    totals = {label: sum(row.mwh for row in rows if row.label == label) for label in _LABELS.values()}
    return {label: mwh for label, mwh in totals.items() if mwh}
