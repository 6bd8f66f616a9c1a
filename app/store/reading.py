"""Reading stored results back, exactly as they were written."""

from collections.abc import Mapping, Sequence
from functools import reduce
from typing import Any
from uuid import UUID

import numpy as np
import sqlalchemy as sa
from numpy.typing import NDArray
from psycopg.rows import dict_row
from psycopg.types.json import set_json_loads
from pydantic_core import from_json

from app.market.analyses import Finding, pricing_fields
from app.market.auction import Auction
from app.market.results import (
    Account,
    Agents,
    Deviations,
    Incentives,
    OrderSchedule,
    Payments,
    PreferredSchedule,
    Results,
    RuleResult,
    Settlements,
)
from app.market.state import final_state
from app.market.windows import settled_day
from app.store import tables
from app.store.analyses import read_findings
from app.store.database import driver
from app.store.errors import ConflictError, NotFoundError
from app.store.models import StoredAllocation, StoredPricing, StoredPricingSummary
from app.store.requests import read_auction
from app.store.warnings import read_warnings

Fields = dict[str, Any]
Findings = Mapping[tuple[UUID, str], Sequence[Finding]]
"""By auction and rule."""


def rows(connection: sa.Connection, query: sa.Select[*tuple[Any, ...]]) -> list[Fields]:
    """In Postgres's binary form, in which arrays of numbers are read four times as quickly as in text."""
    compiled = query.compile(connection, compile_kwargs={"render_postcompile": True})
    with driver(connection).cursor(binary=True, row_factory=dict_row) as cursor:
        set_json_loads(from_json, cursor)
        return cursor.execute(str(compiled).encode(), compiled.params).fetchall()


def parts(table: sa.Table, auction_id: UUID, rule: str | None = None) -> sa.Select[*tuple[Any, ...]]:
    """The rows of one allocation or pricing, in the order in which they were written."""
    query = table.select().where(table.c.auction_id == auction_id).order_by(table.c.position)
    return query if rule is None else query.where(table.c.rule == rule)


def has_allocation(connection: sa.Connection, auction_id: UUID) -> bool:
    return bool(connection.scalar(sa.select(sa.exists().where(tables.allocations.c.auction_id == auction_id))))


def require_allocation(connection: sa.Connection, auction_id: UUID) -> None:
    if not has_allocation(connection, auction_id):
        status = connection.scalar(sa.select(tables.auctions.c.status).where(tables.auctions.c.id == auction_id))
        raise ConflictError(f"the auction has no allocation: its status is {status}")


def require_pricing(connection: sa.Connection, auction_id: UUID, rule: str) -> None:
    priced = tables.pricings.c
    if not connection.scalar(sa.select(sa.exists().where(priced.auction_id == auction_id, priced.rule == rule))):
        raise _why_unpriced(connection, auction_id, rule)


def read_allocation(connection: sa.Connection, auction_id: UUID) -> StoredAllocation:
    require_allocation(connection, auction_id)
    (summary,) = rows(connection, tables.allocations.select().where(tables.allocations.c.auction_id == auction_id))
    fields = (tables.order_schedules.c[name] for name in OrderSchedule.model_fields)
    schedules = {
        "orders": rows(connection, parts(tables.order_schedules, auction_id).with_only_columns(*fields)),
        "lines": rows(connection, parts(tables.line_schedules, auction_id)),
        "net_export_mw": read_net_exports(connection, auction_id),
    }
    allocation = StoredAllocation.model_validate(summary | summary["details"] | schedules)
    if allocation.final_state is None:
        # Releases before 0.4.0 stored none, and had no look-ahead.
        state = final_state(read_auction(connection, auction_id), allocation)
        return allocation.model_copy(update={"final_state": state})
    return allocation


def read_cleared(connection: sa.Connection, auction_id: UUID) -> tuple[Auction, StoredAllocation]:
    """The allocation, and the auction that it is of: the day, without any look-ahead."""
    allocation = read_allocation(connection, auction_id)
    return settled_day(read_auction(connection, auction_id), allocation), allocation


def read_net_exports(connection: sa.Connection, auction_id: UUID) -> dict[str, list[float]]:
    return {zone["id"]: zone["net_export_mw"] for zone in rows(connection, parts(tables.zone_schedules, auction_id))}


def read_summaries(connection: sa.Connection, auction_id: UUID) -> list[StoredPricingSummary]:
    """In the order in which the rules were asked for."""
    return read_all_summaries(connection, [auction_id])[auction_id]


def read_all_summaries(
    connection: sa.Connection, auction_ids: Sequence[UUID]
) -> dict[UUID, list[StoredPricingSummary]]:
    brief = (column for column in tables.pricings.c if column.name not in ("details", "reserve_price"))
    found: dict[UUID, list[StoredPricingSummary]] = {auction_id: [] for auction_id in auction_ids}
    findings = read_findings(connection, auction_ids)
    for row in rows(connection, _pricings(*auction_ids).with_only_columns(*brief)):
        found[row["auction_id"]].append(StoredPricingSummary.model_validate(_summary(row, findings)))
    return found


def read_pricing(connection: sa.Connection, auction_id: UUID, rule: str) -> StoredPricing:
    return _read_pricings(connection, auction_id, [rule], read_findings(connection, [auction_id]))[rule]


def read_deviations(connection: sa.Connection, auction_ids: Sequence[UUID]) -> dict[tuple[UUID, str], Deviations]:
    """By auction and rule, for those that have them."""
    return _deviations_among(read_findings(connection, auction_ids, "deviations"))


def read_prices(
    connection: sa.Connection, auction_id: UUID, rule: str, zones: Sequence[str] | None = None
) -> dict[str, list[float]]:
    """Of these zones, or else of all."""
    column = tables.zone_prices.c
    query = parts(tables.zone_prices, auction_id, rule).with_only_columns(column.zone, column.price)
    if zones is not None:
        query = query.where(column.zone.in_(zones))
    return {row["zone"]: row["price"] for row in rows(connection, query)}


def read_results(
    connection: sa.Connection,
    auction_id: UUID,
    rules: Sequence[str] | None = None,
    *,
    settled: bool = True,
    preferred: bool = True,
) -> Results:
    """The auction, its allocation, and these rules or else every one priced so far.

    The settlements and the preferred schedules, which can be larger than the prices, may be left out.
    """
    auction, allocation = read_cleared(connection, auction_id)
    priced = read_rules(connection, auction_id, rules, settled=settled, preferred=preferred)
    return Results(auction, allocation, priced, read_warnings(connection, auction_id))


def read_rules(
    connection: sa.Connection, auction_id: UUID, rules: Sequence[str] | None, *, settled: bool, preferred: bool
) -> list[RuleResult]:
    require_allocation(connection, auction_id)
    agents_by_release: dict[str, Agents] = {}
    findings = read_findings(connection, [auction_id])
    priced, deviations = [], _deviations_among(findings)
    for rule, pricing in _read_pricings(connection, auction_id, rules, findings).items():
        agents = Settlements.of([])
        if settled:
            # One release lists an auction's agents alike under every rule, and a large book has many.
            if (release := pricing.provenance.hullprice_version) not in agents_by_release:
                agents_by_release[release] = _agents(connection, auction_id, rule)
            agents = Settlements(agents_by_release[release], _figures(connection, auction_id, rule))
        wishes = _preferred(connection, auction_id, rule) if preferred else []
        priced.append(RuleResult(pricing, agents, wishes, deviations.get((auction_id, rule))))
    return priced


def _deviations_among(findings: Findings) -> dict[tuple[UUID, str], Deviations]:
    return {key: each for key, own in findings.items() for each in own if isinstance(each, Deviations)}


def _read_pricings(
    connection: sa.Connection, auction_id: UUID, rules: Sequence[str] | None, findings: Findings
) -> dict[str, StoredPricing]:
    """By rule: these, in this order, or else every one priced so far."""
    query = _pricings(auction_id) if rules is None else _pricings(auction_id).where(tables.pricings.c.rule.in_(rules))
    stored = {row["rule"]: row for row in rows(connection, query)}
    found = {}
    for rule in dict.fromkeys(stored if rules is None else rules):
        if rule not in stored:
            raise _why_unpriced(connection, auction_id, rule)
        row, prices = stored[rule], read_prices(connection, auction_id, rule)
        found[rule] = StoredPricing.model_validate(_summary(row, findings) | row["details"] | {"prices": prices})
    return found


def _why_unpriced(connection: sa.Connection, auction_id: UUID, rule: str) -> Exception:
    asked = tables.asked_rules.c
    query = sa.select(asked.unreached_reason).where(asked.auction_id == auction_id, asked.rule == rule)
    if (found := connection.execute(query).first()) is None:
        return NotFoundError(f"{rule!r} has not been asked of this auction")
    return ConflictError(f"{rule!r} has no result: {found.unreached_reason or 'the job has not reached it yet'}")


def _agents(connection: sa.Connection, auction_id: UUID, rule: str) -> Agents:
    columns = tables.settlements.c["id", "orders", "class", "participant"]
    found = rows(connection, parts(tables.settlements, auction_id, rule).with_only_columns(*columns))
    return Agents(*([row[column.name] for row in found] for column in columns))


def _figures(connection: sa.Connection, auction_id: UUID, rule: str) -> dict[str, NDArray[np.float64]]:
    """All the rows come as one string of bytes, since a million rows of Python's numbers take many seconds."""
    column, names = tables.settlements.c, list(Account.model_fields)
    fields = [sa.func.int4send(column.position), *(sa.func.float8send(column[name]) for name in names)]
    record = reduce(sa.func.byteacat, fields)
    query = sa.select(sa.func.string_agg(record, b"").label("records"))
    (found,) = rows(connection, query.where(column.auction_id == auction_id, column.rule == rule))
    records = np.frombuffer(found["records"], [("position", ">i4"), *((name, ">f8") for name in names)])
    in_order = records[np.argsort(records["position"])]
    return {name: in_order[name].astype(np.float64) for name in names}


def _preferred(connection: sa.Connection, auction_id: UUID, rule: str) -> list[PreferredSchedule]:
    found = rows(connection, parts(tables.preferred_schedules, auction_id, rule))
    return [PreferredSchedule.model_validate(agent["schedule"]) for agent in found]


def _pricings(*auction_ids: UUID) -> sa.Select[*tuple[Any, ...]]:
    query = tables.pricings.select().join(tables.asked_rules).where(tables.pricings.c.auction_id.in_(auction_ids))
    return query.order_by(tables.asked_rules.c.position, tables.asked_rules.c.rule)


def _summary(row: Fields, findings: Findings) -> Fields:
    """What does not apply to the rule is left unset."""
    totals = {name: row[name] for name in Incentives.model_fields}
    payments = Payments(**{name: row[name] for name in Payments.model_fields})
    fields = {name: value for name, value in row.items() if value is not None}
    for finding in findings.get((row["auction_id"], row["rule"]), ()):
        fields |= pricing_fields(finding, payments)
    return fields | {"totals": totals, "payments": payments}
