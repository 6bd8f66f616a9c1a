from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest
from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext

from app.engine.run import collect
from app.jobs import intake
from app.market.parsing import parse_auction
from app.market.results import LineFlow, OrderSchedule, Results, Settlement
from app.market.warnings import auction_warnings
from app.settings import Settings
from app.store import tables
from app.store.database import open_database
from app.store.models import Provenance
from app.store.reading import read_results
from app.store.requests import pack
from app.store.schema import migrate, schema_fault
from app.store.writing import write_allocation, write_result
from tests.support.markets import AWKWARD_ID, EVERYTHING, STRAINED_GRID

HARD_FLOATS = [5e-324, -0.0, 0.1 + 0.2, 1e22, -1.7976931348623157e308]


def as_text(results: Results):
    """repr tells apart what == does not: the order of keys, and the two zeros."""
    rules = [
        [part.model_dump(exclude={"provenance"}) for part in (rule.pricing, *rule.agents, *rule.preferred)]
        for rule in results.rules
    ]
    return repr([results.auction.to_json(), results.allocation.model_dump(exclude={"provenance"}), rules])


@pytest.mark.parametrize("market", [EVERYTHING, STRAINED_GRID], ids=lambda market: market["name"])
def test_results_come_back_exactly_even_when_written_twice(market, database_url):
    auction = parse_auction(market)
    solved = collect(auction)
    lines = [LineFlow(id="\\N", flow_mw=HARD_FLOATS, counterflow_mw=HARD_FLOATS, overflow_mw=HARD_FLOATS)]
    changes = {"lines": lines, "welfare_loss": 1 / 3, "status": "unproven", "unserved_mw": {AWKWARD_ID: HARD_FLOATS}}
    allocation = solved.allocation.model_copy(update=changes)
    first, *others = solved.rules
    rules = [replace(first, pricing=first.pricing.model_copy(update={"ties_broken": False})), *others]
    provenance = Provenance(hullprice_version="1", highs_version="2", options=auction.options, threads=1)
    with open_database(database_url, "test", pooled=False).begin() as connection:
        auction_id = intake.submit(connection, "me", pack(auction), None, Settings())
        for _ in range(2):
            write_allocation(connection, auction_id, auction, allocation, provenance)
            for result in reversed(rules):
                write_result(connection, auction_id, result, provenance)
        stored = read_results(connection, auction_id)
    assert as_text(stored) == as_text(Results(auction, allocation, rules))
    assert stored.allocation.provenance == provenance
    assert stored.warnings == auction_warnings(auction)


@pytest.mark.parametrize(
    ("model", "table"),
    [(OrderSchedule, tables.order_schedules), (LineFlow, tables.line_schedules), (Settlement, tables.settlements)],
)
def test_every_field_of_a_row_has_a_column(model, table):
    assert {field.alias or name for name, field in model.model_fields.items()} <= set(table.c.keys())


def test_the_migrations_make_the_tables_that_the_code_expects(database_url):
    options = {"include_name": lambda name, *_: not (name or "").startswith("procrastinate")}
    with open_database(database_url, "test", pooled=False).connect() as connection:
        differences = compare_metadata(MigrationContext.configure(connection, opts=options), tables.metadata)
    # A column's changes come as a list. Only the migrations have comments.
    changes = [change for each in differences for change in (each if isinstance(each, list) else [each])]
    assert [change for change in changes if change[0] not in ("remove_table_comment", "modify_comment")] == []


def test_several_processes_can_migrate_at_once(postgres):
    url = postgres.new_database()
    with open_database(url, "test", pooled=False).connect() as connection:
        assert "hullprice migrate" in schema_fault(connection)
        connection.rollback()
        with ThreadPoolExecutor(3) as pool:
            list(pool.map(migrate, [url] * 3))
        assert schema_fault(connection) is None
