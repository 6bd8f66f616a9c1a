"""Results as tidy CSV tables, which pandas and spreadsheets open."""

from collections.abc import Callable, Iterator
from datetime import UTC, timedelta
from typing import Literal, NamedTuple, get_args

from app.formats.csv_text import Block, chunks, text
from app.market.auction import Auction
from app.market.price_parts import EnergyReference
from app.market.results import Results
from app.market.violations import shortages

Table = Literal["prices", "allocation", "flows", "settlements", "price_parts", "shadow_prices", "reserves", "shortages"]
TABLES: tuple[Table, ...] = get_args(Table)
TABLES_BY_RULE: tuple[Table, ...] = ("prices", "settlements", "price_parts", "shadow_prices")
"""The others describe the allocation alone."""

_FIGURES = ("revenue", "cost", "profit", "max_profit", "loc", "rs", "rs_in_loc", "rs_not_in_loc", "fo")


class _Clock(NamedTuple):
    """The columns `period` and `start_utc`."""

    periods: list[str]
    starts: list[str]


def export_csv(table: Table, results: Results) -> Iterator[str]:
    """The table in pieces, to be written as UTF-8."""
    if not all(name.isascii() for name in _names(results.auction)):
        # Without a byte-order mark, spreadsheets read such names in a local code page.
        yield "\ufeff"
    yield from chunks(_BLOCKS[table](results, _clock(results.auction)))


def _names(auction: Auction) -> Iterator[str]:
    network = auction.network
    yield from network.zones
    yield from (order.id + (order.participant or "") for order in auction.orders)
    constraints = [constraint for region in network.flow_based for constraint in region.constraints]
    named = (network.lines, network.flow_based, constraints, network.line_sets, network.listed_contingencies)
    yield from (each.id for kind in (*named, auction.reserves) for each in kind)


def _clock(auction: Auction) -> _Clock:
    """Counting elapsed time in UTC keeps days of 23 and 25 hours right."""
    periods = [str(period + 1) for period in range(auction.periods)]
    if auction.start is None:
        return _Clock(periods, [""] * auction.periods)
    first = auction.start.astimezone(UTC)
    starts = (first + timedelta(minutes=period * auction.period_minutes) for period in range(auction.periods))
    return _Clock(periods, [start.isoformat().replace("+00:00", "Z") for start in starts])


def _by_reserve(
    spinning: list[float] | None, others: dict[str, list[float]]
) -> Iterator[tuple[str | None, list[float]]]:
    """The spinning reserve has no id."""
    if spinning is not None:
        yield None, spinning
    yield from others.items()


def _prices(results: Results, clock: _Clock) -> Iterator[Block]:
    yield "rule", "product", "zone", "period", "start_utc", "price", "converged", "reserve"
    for pricing in (result.pricing for result in results.rules):
        for zone in results.auction.network.zones:
            yield pricing.rule, "energy", text(zone), *clock, pricing.prices[zone], pricing.converged, None
        for reserve, prices in _by_reserve(pricing.reserve_price, pricing.reserve_prices):
            yield pricing.rule, "reserve", None, *clock, prices, pricing.converged, text(reserve)


def _price_parts(results: Results, clock: _Clock) -> Iterator[Block]:
    yield "rule", "zone", "period", "start_utc", "price", "energy", "congestion", "converged"
    reference = EnergyReference(results.auction, results.allocation)
    for pricing in (result.pricing for result in results.rules):
        parts = reference.split(pricing.prices)
        by_zone = zip(results.auction.network.zones, parts.energy, parts.congestion, strict=True)
        for zone, energy, congestion in by_zone:
            figures = pricing.prices[zone], energy.tolist(), congestion.tolist()
            yield pricing.rule, text(zone), *clock, *figures, pricing.converged


def _shadow_prices(results: Results, clock: _Clock) -> Iterator[Block]:
    yield "rule", "kind", "id", "region", "contingency", "period", "start_utc", "shadow_price", "converged"
    for pricing in (result.pricing for result in results.rules):
        for limit in pricing.shadow_prices or ():
            which = limit.kind, text(limit.id), text(limit.region), text(limit.contingency)
            yield pricing.rule, *which, limit.period, clock.starts[limit.period - 1], limit.price, pricing.converged


def _allocation(results: Results, clock: _Clock) -> Iterator[Block]:
    yield (
        *("order", "type", "zone", "participant", "period", "start_utc"),
        *("injection_mw", "reserve_mw", "on", "active", "acceptance", "charge_mw", "discharge_mw", "level_mwh"),
    )
    auction = results.auction
    for order, cleared in zip(auction.orders, results.allocation.orders, strict=True):
        who = text(order.id), order.type, text(auction.zone_of(order)), text(order.participant)
        decision = cleared.on, cleared.active, cleared.acceptance
        store = cleared.charge_mw, cleared.discharge_mw, cleared.level_mwh
        yield *who, *clock, cleared.injection_mw, cleared.reserve_mw, *decision, *store


def _reserves(results: Results, clock: _Clock) -> Iterator[Block]:
    yield "reserve", "order", "type", "zone", "participant", "period", "start_utc", "mw"
    auction = results.auction
    for order, cleared in zip(auction.orders, results.allocation.orders, strict=True):
        who = text(order.id), order.type, text(auction.zone_of(order)), text(order.participant)
        for reserve, held in _by_reserve(cleared.reserve_mw, cleared.reserves_mw or {}):
            yield text(reserve), *who, *clock, held


def _shortages(results: Results, clock: _Clock) -> Iterator[Block]:
    yield "kind", "id", "period", "start_utc", "mw", "price", "cost"
    for shortage in shortages(results.auction, results.allocation):
        yield shortage.kind, text(shortage.id), *clock, shortage.mw, shortage.price, shortage.cost


def _flows(results: Results, clock: _Clock) -> Iterator[Block]:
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


def _settlements(results: Results, _: _Clock) -> Iterator[Block]:
    yield "rule", "agent", "class", "participant", "orders", *_FIGURES, "converged"
    for result in results.rules:
        for agent in result.agents:
            who = text(agent.id), agent.agent_class, text(agent.participant), text("|".join(agent.orders))
            figures = (getattr(agent, figure) for figure in _FIGURES)
            yield result.pricing.rule, *who, *figures, result.pricing.converged


_BLOCKS: dict[Table, Callable[[Results, _Clock], Iterator[Block]]] = {
    "prices": _prices,
    "allocation": _allocation,
    "flows": _flows,
    "settlements": _settlements,
    "price_parts": _price_parts,
    "shadow_prices": _shadow_prices,
    "reserves": _reserves,
    "shortages": _shortages,
}
