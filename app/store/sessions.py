"""The settings that every session gets, whatever the server, the database or the role would give it.

They are set after connecting, and not by libpq's `options`, which a session pooler refuses.
`default_transaction_read_only` is left alone: an operator who sets it means it.
"""

from typing import Any

import psycopg
from psycopg import sql

IDLE_LIMIT_S = 300.0

_PINNED = {
    # Storing a large result takes as long as it takes, and a listener is idle for days.
    "statement_timeout": "0",
    "lock_timeout": "0",
    "idle_session_timeout": "0",
    # Whoever has waited for a lock must see what its holder wrote.
    "default_transaction_isolation": "read committed",
    # How values are written and read.
    "DateStyle": "ISO, MDY",
    "IntervalStyle": "postgres",
    "TimeZone": "UTC",
    "extra_float_digits": "3",
    "bytea_output": "hex",
    "array_nulls": "on",
    "standard_conforming_strings": "on",
    "transform_null_equals": "off",
}
_SINCE_POSTGRES_17 = {"transaction_timeout": "0"}

# One schema alone is searched, so that no other's `prices` can stand in for ours. `asked_rules` marks it.
# A path in the URL or of the role may be what keeps two deployments apart, so only the server's is overruled.
_CHOOSE_SCHEMA = """
SELECT set_config('search_path', coalesce(
    (SELECT relnamespace::regnamespace::text FROM pg_class WHERE oid = to_regclass('asked_rules')),
    (SELECT 'public' FROM pg_tables, pg_settings
     WHERE (schemaname, tablename, name) = ('public', 'asked_rules', 'search_path')
       AND source NOT IN ('client', 'user', 'database user')),
    quote_ident((array_remove(current_schemas(false), 'pg_catalog'))[1]),
    (SELECT CASE source WHEN 'client' THEN setting ELSE 'public' END FROM pg_settings WHERE name = 'search_path')
), false)
"""


def pin(connection: psycopg.Connection[Any], idle_limit_s: float) -> None:
    connection.execute(_statements(connection.info, idle_limit_s))
    connection.commit()


async def pin_async(connection: psycopg.AsyncConnection[Any]) -> None:
    await connection.execute(_statements(connection.info, IDLE_LIMIT_S))
    await connection.commit()


def _statements(server: psycopg.ConnectionInfo, idle_limit_s: float) -> sql.Composed:
    values = (_SINCE_POSTGRES_17 if server.server_version >= 170_000 else {}) | _PINNED
    values["idle_in_transaction_session_timeout"] = str(round(1000 * idle_limit_s))
    each = [sql.SQL("SET {} = {}").format(sql.Identifier(name), value) for name, value in values.items()]
    return sql.SQL("; ").join([*each, sql.SQL(_CHOOSE_SCHEMA)])
