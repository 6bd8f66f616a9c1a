"""No setting of the server changes an answer."""

from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime

import pytest
import sqlalchemy as sa
from psycopg.conninfo import conninfo_to_dict

from app.store.database import open_database
from app.store.schema import migrate
from benchmarks.processes import eventually
from tests.support.client import example
from tests.support.postgres import query

UNUSUAL = {
    "DateStyle": "'SQL, DMY'",
    "IntervalStyle": "iso_8601",
    "TimeZone": "'Asia/Kathmandu'",
    "extra_float_digits": "-10",
    "client_encoding": "LATIN1",
    "bytea_output": "escape",
    "array_nulls": "off",
    "standard_conforming_strings": "off",
    "default_transaction_isolation": "serializable",
    "search_path": "''",
    "lock_timeout": "1",
    "statement_timeout": "200",
    "transaction_timeout": "300",
    "idle_session_timeout": "400",
    "idle_in_transaction_session_timeout": "200",
}
SLOW_QUEUE = """
CREATE FUNCTION dawdle() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN PERFORM pg_sleep(0.35); RETURN NEW; END';
CREATE TRIGGER slow BEFORE INSERT ON procrastinate_workers FOR EACH ROW EXECUTE FUNCTION dawdle();
"""


def configure(postgres, url, **settings):
    for name, value in settings.items():
        query(postgres.url(), f"ALTER DATABASE {conninfo_to_dict(url)['dbname']} SET {name} = {value}")


def schema_used(url):
    migrate(url)
    with open_database(url, "test", pooled=False).connect() as connection:
        return connection.scalar(
            sa.text("SELECT relnamespace::regnamespace FROM pg_class WHERE oid = 'prices'::regclass")
        )


def test_an_unusual_server_gives_the_usual_answers(launch, connect, postgres, database_url, client):
    query(database_url, SLOW_QUEUE)
    configure(postgres, database_url, **UNUSUAL)
    serve = launch("serve", "--port=0", database_url=database_url)
    unusual, began = connect(serve), datetime.now(UTC)
    auction = example(name="Zürich \\ 東京", start="2026-03-04T05:00:00Z", period_minutes=100 / 3)

    def send(_):
        return unusual.post("/v1/auctions", json=auction, headers={"Idempotency-Key": "once"})

    with ThreadPoolExecutor(8) as pool:
        answers = list(pool.map(send, range(8)))
    assert {answer.status_code for answer in answers} == {202}
    (path,) = {answer.headers["location"] for answer in answers}
    state, usual = unusual.finish(path), client.solve(auction)
    assert (state["status"], state["attempts"], state["name"]) == ("succeeded", 1, "Zürich \\ 東京")
    assert began < datetime.fromisoformat(state["created_at"]) < datetime.now(UTC)
    for part in ("request", "pricings/ip/agents", "exports/prices.csv", "exports/allocation.csv"):
        assert unusual.get(f"{path}/{part}").text == client.get(f"{usual}/{part}").text

    listening = (
        "SELECT count(*) FROM pg_stat_activity"
        " WHERE datname = %s AND query LIKE 'LISTEN%%' AND backend_start < now() - interval '1 s'"
    )
    name = conninfo_to_dict(database_url)["dbname"]
    eventually(lambda: query(postgres.url(), listening, name) == [(2,)], "the API and the worker to keep listening", 10)
    assert '"level": "warning"' not in serve.log_file.read_text()


@pytest.mark.parametrize("path", ["''", "pg_catalog", "missing"])
def test_a_search_path_with_no_place_for_tables_means_public(postgres, path):
    configure(postgres, url := postgres.new_database(), search_path=path)
    assert schema_used(url) == "public"


@pytest.mark.parametrize("path", ["theirs", "theirs, public"])
def test_the_tables_are_found_after_the_server_s_search_path_has_changed(postgres, database_url, path):
    query(database_url, "CREATE SCHEMA theirs; CREATE TABLE theirs.prices (); CREATE TABLE theirs.alembic_version ()")
    configure(postgres, database_url, search_path=path)
    assert schema_used(database_url) == "public"


def test_a_schema_named_in_the_url_keeps_two_deployments_apart(database_url):
    query(database_url, 'CREATE SCHEMA "Staging"')
    assert schema_used(f"{database_url}?options=-csearch_path%3D%22Staging%22") == '"Staging"'
    assert schema_used(database_url) == "public"
