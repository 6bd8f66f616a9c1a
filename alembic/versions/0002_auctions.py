"""Auctions, their jobs and their results."""

from alembic import op

revision = "0002"
down_revision = "0001"

SCHEMA = """
CREATE TABLE auctions (
    id uuid PRIMARY KEY,
    owner text NOT NULL,
    name text,
    periods integer NOT NULL,
    period_minutes float8 NOT NULL,
    start timestamptz,
    currency text NOT NULL,
    idempotency_key text,
    status text NOT NULL CHECK (status IN ('queued', 'running', 'succeeded', 'failed', 'cancelled')),
    progress json,
    error_code text,
    error_detail text,
    timings_s json NOT NULL,
    attempts integer NOT NULL,
    ticket bigint,
    created_at timestamptz NOT NULL,
    queued_at timestamptz NOT NULL,
    started_at timestamptz,
    heartbeat_at timestamptz,
    finished_at timestamptz,
    UNIQUE (owner, idempotency_key)
);
CREATE INDEX auctions_by_age ON auctions (owner, created_at, id);
CREATE INDEX auctions_by_status ON auctions (status, owner);
COMMENT ON TABLE auctions IS 'Each auction, with the state of its latest job. ticket is the queue entry that holds it.';

CREATE TABLE requests (
    auction_id uuid PRIMARY KEY REFERENCES auctions ON DELETE CASCADE,
    sha256 text NOT NULL,
    json_gzip bytea NOT NULL,
    terms json NOT NULL
);
ALTER TABLE requests ALTER json_gzip SET STORAGE EXTERNAL;

CREATE TABLE asked_rules (
    auction_id uuid REFERENCES auctions ON DELETE CASCADE,
    rule text,
    position integer NOT NULL,
    posted_prices json,
    unreached_reason text,
    PRIMARY KEY (auction_id, rule)
);

CREATE TABLE allocations (
    auction_id uuid PRIMARY KEY REFERENCES auctions ON DELETE CASCADE,
    status text NOT NULL,
    welfare float8 NOT NULL,
    welfare_bound float8 NOT NULL,
    gap float8 NOT NULL,
    supply_cost float8 NOT NULL,
    demand_value float8 NOT NULL,
    network_cost float8 NOT NULL,
    welfare_loss float8,
    details json NOT NULL,
    provenance json NOT NULL
);

CREATE TABLE order_schedules (
    auction_id uuid REFERENCES allocations ON DELETE CASCADE,
    position integer,
    id text NOT NULL,
    type text NOT NULL,
    zone text NOT NULL,
    participant text,
    cost float8 NOT NULL,
    injection_mw float8[] NOT NULL,
    reserve_mw float8[],
    "on" boolean[],
    active boolean,
    acceptance float8,
    PRIMARY KEY (auction_id, position)
);

CREATE TABLE line_schedules (
    auction_id uuid REFERENCES allocations ON DELETE CASCADE,
    position integer,
    id text NOT NULL,
    flow_mw float8[] NOT NULL,
    counterflow_mw float8[],
    PRIMARY KEY (auction_id, position)
);

CREATE TABLE zone_schedules (
    auction_id uuid REFERENCES allocations ON DELETE CASCADE,
    position integer,
    id text NOT NULL,
    net_export_mw float8[] NOT NULL,
    PRIMARY KEY (auction_id, position)
);

CREATE TABLE pricings (
    auction_id uuid,
    rule text,
    converged boolean NOT NULL,
    average_price float8 NOT NULL,
    loc float8 NOT NULL,
    rs float8 NOT NULL,
    rs_in_loc float8 NOT NULL,
    rs_not_in_loc float8 NOT NULL,
    fo float8 NOT NULL,
    agents_with_loc integer NOT NULL,
    share_with_loc float8 NOT NULL,
    average_loc float8 NOT NULL,
    reserve_price float8[],
    details json NOT NULL,
    provenance json NOT NULL,
    PRIMARY KEY (auction_id, rule),
    FOREIGN KEY (auction_id, rule) REFERENCES asked_rules ON DELETE CASCADE
);

CREATE TABLE prices (
    auction_id uuid,
    rule text,
    position integer,
    zone text NOT NULL,
    period integer NOT NULL,
    price float8 NOT NULL,
    PRIMARY KEY (auction_id, rule, position),
    FOREIGN KEY (auction_id, rule) REFERENCES pricings ON DELETE CASCADE
);

CREATE TABLE settlements (
    auction_id uuid,
    rule text,
    position integer,
    id text NOT NULL,
    class text NOT NULL,
    participant text,
    orders text[] NOT NULL,
    revenue float8 NOT NULL,
    cost float8 NOT NULL,
    profit float8 NOT NULL,
    max_profit float8 NOT NULL,
    loc float8 NOT NULL,
    rs float8 NOT NULL,
    rs_in_loc float8 NOT NULL,
    rs_not_in_loc float8 NOT NULL,
    fo float8 NOT NULL,
    PRIMARY KEY (auction_id, rule, position),
    FOREIGN KEY (auction_id, rule) REFERENCES pricings ON DELETE CASCADE
);

CREATE TABLE preferred_schedules (
    auction_id uuid,
    rule text,
    position integer,
    id text NOT NULL,
    schedule json NOT NULL,
    PRIMARY KEY (auction_id, rule, position),
    FOREIGN KEY (auction_id, rule) REFERENCES pricings ON DELETE CASCADE
);

CREATE TABLE tallies (
    kind text,
    label text,
    times bigint NOT NULL,
    seconds float8 NOT NULL,
    PRIMARY KEY (kind, label)
);
COMMENT ON TABLE tallies IS 'Running totals for /metrics, which outlive the auctions.';

CREATE VIEW dispatch AS
SELECT s.auction_id, s.id AS order_id, s.type, s.zone, s.participant,
       t.period, t.injection_mw, t.reserve_mw, t.committed
FROM order_schedules s,
     unnest(s.injection_mw, s.reserve_mw, s."on") WITH ORDINALITY AS t(injection_mw, reserve_mw, committed, period);

CREATE VIEW flows AS
SELECT s.auction_id, s.id AS line_id, t.period, t.flow_mw, t.counterflow_mw
FROM line_schedules s, unnest(s.flow_mw, s.counterflow_mw) WITH ORDINALITY AS t(flow_mw, counterflow_mw, period);

CREATE VIEW net_exports AS
SELECT s.auction_id, s.id AS zone, t.period, t.net_export_mw
FROM zone_schedules s, unnest(s.net_export_mw) WITH ORDINALITY AS t(net_export_mw, period);
"""


def upgrade() -> None:
    op.get_bind().exec_driver_sql(SCHEMA, execution_options={"no_parameters": True})
