"""An auction's warnings, the names' turns in the queue, and the workers that are still starting."""

from alembic import op

revision = "0003"
down_revision = "0002"

SCHEMA = """
ALTER TABLE auctions ADD warnings json NOT NULL DEFAULT '[]';
CREATE INDEX auctions_by_ticket ON auctions (ticket);

CREATE TABLE turns (
    owner text PRIMARY KEY,
    served_at timestamptz NOT NULL
);
COMMENT ON TABLE turns IS 'When a job of each name was last started. The name that has waited longest goes next.';

CREATE TABLE starting_workers (
    id uuid PRIMARY KEY,
    stage text NOT NULL,
    heartbeat_at timestamptz NOT NULL
);
COMMENT ON TABLE starting_workers IS 'Workers that cannot take a job yet, and what they are doing.';
"""


def upgrade() -> None:
    op.get_bind().exec_driver_sql(SCHEMA, execution_options={"no_parameters": True})
