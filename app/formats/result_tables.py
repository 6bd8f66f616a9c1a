"""Results as tidy tables, which the CSV files and the workbook share. A table's first block is its header."""

from collections.abc import Callable, Iterator, Sequence
from datetime import UTC, timedelta
from itertools import compress
from typing import Any, Literal, NamedTuple, get_args

import numpy as np

from app.formats.csv_text import Block
from app.formats.selection import Selection
from app.market.auction import Auction
from app.market.orders import Order
from app.market.price_parts import EnergyReference
from app.market.results import Agents, OrderSchedule, Results, RuleResult
from app.market.violations import shortages

Table = Literal[
    "payments", "prices", "settlements", "allocation", "flows", "price_parts", "shadow_prices", "reserves", "shortages"
]
TABLES: tuple[Table, ...] = get_args(Table)
TABLES_BY_RULE: tuple[Table, ...] = ("payments", "prices", "settlements", "price_parts", "shadow_prices")
"""The others describe the allocation alone."""
FILTERS: dict[Table, tuple[str, ...]] = {
    "payments": (),
    "prices": ("zone", "period"),
    "settlements": ("agent", "participant"),
    "allocation": ("agent", "participant", "zone", "period"),
    "flows": ("period",),
    "price_parts": ("zone", "period"),
    "shadow_prices": ("period",),
    "reserves": ("agent", "participant", "zone", "period"),
    "shortages": ("period",),
}
"""Those of a `Selection` that each table has a column for."""

Text = Callable[[str | None], str | None]
"""Makes what a user named fit for the kind of file."""

_PAYMENTS = ("total", "demand_bill", "reserve_bill", "make_whole", "congestion_rent", "weighted_price")
_INCENTIVES = ("loc", "rs", "rs_in_loc", "rs_not_in_loc", "fo")
_FIGURES = ("revenue", "cost", "profit", "max_profit", *_INCENTIVES)
_AGENTS_A_BLOCK = 2048


class Clock(NamedTuple):
    """The columns `period` and `start_utc`."""

    periods: list[str] | list[int]
    starts: list[str]


def clock_of(auction: Auction) -> Clock:
    """Counting elapsed time in UTC keeps days of 23 and 25 hours right."""
    periods = list(range(1, auction.periods + 1))
    if auction.start is None:
        return Clock(periods, [""] * auction.periods)
    first = auction.start.astimezone(UTC)
    starts = (first + timedelta(minutes=period * auction.period_minutes) for period in range(auction.periods))
    return Clock(periods, [start.isoformat().replace("+00:00", "Z") for start in starts])


def tables_for(only: Selection) -> list[Table]:
    """Those that can apply all of its filters."""
    return [table for table in TABLES if set(only.given) <= set(FILTERS[table])]


def table_blocks(table: Table, results: Results, clock: Clock, text: Text, only: Selection) -> Iterator[Block]:
    if table not in tables_for(only):
        raise ValueError(f"{table} cannot be filtered by {list(only.given)}")
    if table == "settlements":
        return settlement_blocks(results.rules, text, only)
    if table == "payments":
        return _payments(results.rules)
    blocks = _BY_PERIOD[table](results, clock, text, only)
    return blocks if only.period is None else _in_periods(blocks, only.periods(results.auction))


def settlement_blocks(rules: Sequence[RuleResult], text: Text, only: Selection) -> Iterator[Block]:
    yield "rule", "agent", "class", "participant", "orders", *_FIGURES, "converged"
    agents, rows, who = None, np.arange(0), []
    for result in rules:
        if result.agents.agents is not agents:
            agents = result.agents.agents
            wanted = list(map(only.has_agent, agents.ids, agents.participants))
            rows, who = np.flatnonzero(wanted), _who(agents, wanted, text)
        for start in range(0, len(rows), _AGENTS_A_BLOCK):
            some = slice(start, start + _AGENTS_A_BLOCK)
            figures = (result.agents.figures[name][rows[some]].tolist() for name in _FIGURES)
            yield result.pricing.rule, *(column[some] for column in who), *figures, result.pricing.converged


def _who(agents: Agents, wanted: Sequence[bool], text: Text) -> list[list[str]]:
    columns = agents.ids, agents.classes, agents.participants, map("|".join, agents.orders)
    return [[text(name) or "" for name in compress(column, wanted)] for column in columns]


def _in_periods(blocks: Iterator[Block], periods: Sequence[int]) -> Iterator[Block]:
    """Every list in these blocks has a value for each period."""
    for block in blocks:
        cells: Sequence[Any] = block
        yield [[each[period - 1] for period in periods] if isinstance(each, list) else each for each in cells]


def _orders(results: Results, only: Selection) -> Iterator[tuple[Order, OrderSchedule]]:
    for position in only.orders(results.auction):
        yield results.auction.orders[position], results.allocation.orders[position]


def _payments(rules: Sequence[RuleResult]) -> Iterator[Block]:
    yield "rule", *_PAYMENTS, "average_price", *_INCENTIVES, "agents_with_loc", "converged"
    for pricing in (result.pricing for result in rules):
        paid = (getattr(pricing.payments, name) for name in _PAYMENTS)
        incentives = (getattr(pricing.totals, name) for name in _INCENTIVES)
        yield pricing.rule, *paid, pricing.average_price, *incentives, pricing.agents_with_loc, pricing.converged


def _by_reserve(
    spinning: list[float] | None, others: dict[str, list[float]]
) -> Iterator[tuple[str | None, list[float]]]:
    """The spinning reserve has no id."""
    if spinning is not None:
        yield None, spinning
    yield from others.items()


def _prices(results: Results, clock: Clock, text: Text, only: Selection) -> Iterator[Block]:
    yield "rule", "product", "zone", "period", "start_utc", "price", "converged", "reserve"
    for pricing in (result.pricing for result in results.rules):
        for zone in only.zones(results.auction):
            yield pricing.rule, "energy", text(zone), *clock, pricing.prices[zone], pricing.converged, None
        if only.zone is None:
            for reserve, prices in _by_reserve(pricing.reserve_price, pricing.reserve_prices):
                yield pricing.rule, "reserve", None, *clock, prices, pricing.converged, text(reserve)


def _price_parts(results: Results, clock: Clock, text: Text, only: Selection) -> Iterator[Block]:
    yield "rule", "zone", "period", "start_utc", "price", "energy", "congestion", "converged"
    reference = EnergyReference(results.auction, results.allocation)
    for pricing in (result.pricing for result in results.rules):
        parts = reference.split(pricing.prices)
        by_zone = zip(results.auction.network.zones, parts.energy, parts.congestion, strict=True)
        for zone, energy, congestion in by_zone:
            if only.has_zone(zone):
                figures = pricing.prices[zone], energy.tolist(), congestion.tolist()
                yield pricing.rule, text(zone), *clock, *figures, pricing.converged


def _shadow_prices(results: Results, clock: Clock, text: Text, only: Selection) -> Iterator[Block]:
    yield "rule", "kind", "id", "region", "contingency", "period", "start_utc", "shadow_price", "converged"
    for pricing in (result.pricing for result in results.rules):
        for limit in pricing.shadow_prices or ():
            if only.has_period(limit.period):
                which = limit.kind, text(limit.id), text(limit.region), text(limit.contingency)
                when = limit.period, clock.starts[limit.period - 1]
                yield pricing.rule, *which, *when, limit.price, pricing.converged


def _allocation(results: Results, clock: Clock, text: Text, only: Selection) -> Iterator[Block]:
    yield (
        *("order", "type", "zone", "participant", "period", "start_utc"),
        *("injection_mw", "reserve_mw", "on", "active", "acceptance", "charge_mw", "discharge_mw", "level_mwh"),
    )
    auction = results.auction
    for order, cleared in _orders(results, only):
        who = text(order.id), order.type, text(auction.zone_of(order)), text(order.participant)
        decision = cleared.on, cleared.active, cleared.acceptance
        store = cleared.charge_mw, cleared.discharge_mw, cleared.level_mwh
        yield *who, *clock, cleared.injection_mw, cleared.reserve_mw, *decision, *store


def _reserves(results: Results, clock: Clock, text: Text, only: Selection) -> Iterator[Block]:
    yield "reserve", "order", "type", "zone", "participant", "period", "start_utc", "mw"
    auction = results.auction
    for order, cleared in _orders(results, only):
        for reserve, held in _by_reserve(cleared.reserve_mw, cleared.reserves_mw or {}):
            who = text(order.id), order.type, text(auction.zone_of(order)), text(order.participant)
            yield text(reserve), *who, *clock, held


def _shortages(results: Results, clock: Clock, text: Text, only: Selection) -> Iterator[Block]:
    yield "kind", "id", "period", "start_utc", "mw", "price", "cost"
    for shortage in shortages(results.auction, results.allocation):
        yield shortage.kind, text(shortage.id), *clock, shortage.mw, shortage.price, shortage.cost


def _flows(results: Results, clock: Clock, text: Text, only: Selection) -> Iterator[Block]:
    yield "kind", "id", "from", "to", "period", "start_utc", "flow_mw", "counterflow_mw", "overflow_mw"
    network, allocation = results.auction.network, results.allocation
    for line, flow in zip(network.lines, allocation.lines, strict=True):
        which = text(line.id), text(line.from_zone), text(line.to_zone)
        yield "line", *which, *clock, flow.flow_mw, flow.counterflow_mw or 0.0, flow.overflow_mw or 0.0
    for region in network.flow_based:
        for zone in region.zones:
            position = allocation.net_position_mw[region.id][zone]
            yield "net_position", text(region.id), text(zone), None, *clock, position, None, None
    for summed in allocation.line_sets:
        yield "line_set", text(summed.id), None, None, *clock, summed.flow_mw, None, summed.overflow_mw or 0.0


_BY_PERIOD: dict[Table, Callable[[Results, Clock, Text, Selection], Iterator[Block]]] = {
    "prices": _prices,
    "allocation": _allocation,
    "flows": _flows,
    "price_parts": _price_parts,
    "shadow_prices": _shadow_prices,
    "reserves": _reserves,
    "shortages": _shortages,
}
