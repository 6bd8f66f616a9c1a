"""The digests of a study's days. Days that were stored before have none, and are read from their rows."""

from alembic import op

revision = "0008"
down_revision = "0007"

SCHEMA = """
CREATE TABLE allocation_digests (
    auction_id uuid NOT NULL REFERENCES allocations ON DELETE CASCADE,
    name text NOT NULL,
    version integer NOT NULL,
    content bytea NOT NULL,
    PRIMARY KEY (auction_id, name)
);
CREATE TABLE pricing_digests (
    auction_id uuid NOT NULL,
    rule text NOT NULL,
    name text NOT NULL,
    version integer NOT NULL,
    content bytea NOT NULL,
    PRIMARY KEY (auction_id, rule, name),
    FOREIGN KEY (auction_id, rule) REFERENCES pricings ON DELETE CASCADE
);
-- The content is compressed already.
ALTER TABLE allocation_digests ALTER content SET STORAGE EXTERNAL;
ALTER TABLE pricing_digests ALTER content SET STORAGE EXTERNAL;
COMMENT ON TABLE allocation_digests IS 'Packed copies that make a study quick to read. Any may be deleted.';
COMMENT ON TABLE pricing_digests IS 'Packed copies that make a study quick to read. Any may be deleted.';
"""


def upgrade() -> None:
    op.get_bind().exec_driver_sql(SCHEMA, execution_options={"no_parameters": True})
