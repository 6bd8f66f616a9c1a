"""The analyses asked of an auction's rules. Each has a finding, is unreached, or else is pending.

Whoever writes here holds the lock on the auction's row.
"""

from collections.abc import Mapping, Sequence
from uuid import UUID

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import aggregate_order_by, insert

from app.market.analyses import FINDINGS, Analysis, Finding, Kind
from app.store.row_locks import lock_auction
from app.store.tables import analyses, auctions

_PENDING = sa.and_(analyses.c.finding.is_(None), analyses.c.unreached_reason.is_(None))
_NAME = analyses.c.kind + " under " + analyses.c.rule

UNANALYSED = (
    sa.select(sa.func.json_object_agg(_NAME, aggregate_order_by(analyses.c.unreached_reason, _NAME)))
    .where(analyses.c.auction_id == auctions.c.id, analyses.c.unreached_reason.is_not(None))
    .scalar_subquery()
)
"""An auction's unreached analyses, by their names, each with the reason."""


def ask(connection: sa.Connection, by_auction: Mapping[UUID, Sequence[Analysis]]) -> None:
    """One that has a finding keeps it, unless it is now asked on other terms."""
    rows = [
        each._asdict() | {"auction_id": auction_id, "agents": each.agents and list(each.agents)}
        for auction_id, own in by_auction.items()
        for each in own
    ]
    if rows:
        new = insert(analyses).excluded
        is_same = sa.and_(analyses.c.most == new.most, analyses.c.agents.is_not_distinct_from(new.agents))
        finding = sa.case((is_same, analyses.c.finding))
        again = {"most": new.most, "agents": new.agents, "finding": finding, "unreached_reason": None}
        connection.execute(
            insert(analyses).on_conflict_do_update(index_elements=analyses.primary_key, set_=again), rows
        )


def ask_again(connection: sa.Connection, auction_ids: Sequence[UUID]) -> None:
    connection.execute(analyses.update().where(analyses.c.auction_id.in_(auction_ids)).values(unreached_reason=None))


def pending(connection: sa.Connection, auction_id: UUID) -> list[Analysis]:
    query = sa.select(*analyses.c["rule", "kind", "most", "agents"]).where(
        analyses.c.auction_id == auction_id, _PENDING
    )
    found = connection.execute(query.order_by(analyses.c.rule, analyses.c.kind))
    return [Analysis(rule, kind, most, agents and tuple(agents)) for rule, kind, most, agents in found]


def write_finding(connection: sa.Connection, auction_id: UUID, analysis: Analysis, finding: Finding) -> None:
    """Not if it has been asked on other terms meanwhile, like the next. It takes the auction's lock itself."""
    lock_auction(connection, auction_id)
    connection.execute(_update(auction_id, analysis).values(finding=finding.model_dump()))


def give_up(connection: sa.Connection, auction_id: UUID, reasons: Mapping[Analysis, str]) -> None:
    for analysis, reason in reasons.items():
        connection.execute(_update(auction_id, analysis).values(unreached_reason=reason))


def give_up_all(connection: sa.Connection, auction_ids: Sequence[UUID], reason: str) -> None:
    statement = analyses.update().where(analyses.c.auction_id.in_(auction_ids), _PENDING)
    connection.execute(statement.values(unreached_reason=reason))


def read_findings(
    connection: sa.Connection, auction_ids: Sequence[UUID], kind: Kind | None = None
) -> dict[tuple[UUID, str], list[Finding]]:
    """By auction and rule."""
    query = analyses.select().where(analyses.c.auction_id.in_(auction_ids), analyses.c.finding.is_not(None))
    found: dict[tuple[UUID, str], list[Finding]] = {}
    for row in connection.execute(query if kind is None else query.where(analyses.c.kind == kind)):
        found.setdefault((row.auction_id, row.rule), []).append(FINDINGS[row.kind].model_validate(row.finding))
    return found


def why_not_found(connection: sa.Connection, auction_id: UUID, rule: str, kind: Kind) -> str | None:
    """None if it was never asked for."""
    reason = sa.func.coalesce(analyses.c.unreached_reason, "the job has not reached them yet")
    one = analyses.c.auction_id == auction_id, analyses.c.rule == rule, analyses.c.kind == kind
    found: str | None = connection.scalar(sa.select(reason).where(*one))
    return found


def _update(auction_id: UUID, analysis: Analysis) -> sa.Update:
    return analyses.update().where(
        analyses.c.auction_id == auction_id,
        analyses.c.rule == analysis.rule,
        analyses.c.kind == analysis.kind,
        analyses.c.most == analysis.most,
        analyses.c.agents.is_not_distinct_from(analysis.agents and list(analysis.agents)),
        _PENDING,
    )
