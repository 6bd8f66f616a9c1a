"""The queue's tables, as procrastinate 3.10.0 defines them."""

import hashlib

from alembic import op
from procrastinate.schema import SchemaManager

revision = "0001"
down_revision = None

SCHEMA_SHA256 = "c70ec4b400a60ad9592787653aae5ae77ae41bf801d56b5bd2712751a07f2009"


def upgrade() -> None:
    schema = SchemaManager.get_schema()
    if hashlib.sha256(schema.encode()).hexdigest() != SCHEMA_SHA256:
        raise RuntimeError(
            "procrastinate's schema is not that of 3.10.0: keep the old one in this revision,"
            " and apply procrastinate's own migrations in a new one"
        )
    op.get_bind().exec_driver_sql(schema, execution_options={"no_parameters": True})
