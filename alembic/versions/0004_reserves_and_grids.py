"""Reserves, stores, shortage and overflow; and prices as one row for each zone, which is far quicker for a grid."""

from alembic import op

revision = "0004"
down_revision = "0003"

COLUMNS = """
ALTER TABLE allocations ADD shortage_cost float8 NOT NULL DEFAULT 0;
ALTER TABLE order_schedules ADD reserves_mw json, ADD charge_mw float8[], ADD discharge_mw float8[],
                            ADD level_mwh float8[];
ALTER TABLE line_schedules ADD overflow_mw float8[];
ALTER TABLE pricings ADD ties_broken boolean,
                     ADD by_class json GENERATED ALWAYS AS (details -> 'by_class') STORED,
                     ADD certificate json GENERATED ALWAYS AS (details -> 'certificate') STORED;
-- Compressing the network's schedule would be a third of the time that storing a grid's pricing takes.
ALTER TABLE preferred_schedules ALTER schedule SET STORAGE EXTERNAL;
"""

# The table `prices` becomes a view with the same columns. Users' own views and grants move over to it.
PRICES = """
CREATE TABLE zone_prices (
    auction_id uuid,
    rule text,
    position integer,
    zone text NOT NULL,
    price float8[] NOT NULL,
    PRIMARY KEY (auction_id, rule, position),
    FOREIGN KEY (auction_id, rule) REFERENCES pricings ON DELETE CASCADE
);

INSERT INTO zone_prices
SELECT auction_id, rule, min(position) / count(*), zone, array_agg(price ORDER BY period)
FROM prices GROUP BY auction_id, rule, zone;

DO $$
DECLARE
    moves text[];
    move text;
BEGIN
    moves := ARRAY(
        SELECT format('CREATE OR REPLACE VIEW %s %s AS %s', v.oid::regclass,
                      'WITH (' || array_to_string(v.reloptions, ', ') || ')', pg_get_viewdef(v.oid))
        FROM pg_depend d JOIN pg_rewrite r ON r.oid = d.objid JOIN pg_class v ON v.oid = r.ev_class
        WHERE d.classid = 'pg_rewrite'::regclass AND d.refobjid = 'prices'::regclass AND v.relkind = 'v'
        UNION
        SELECT format('GRANT SELECT ON prices TO %s', coalesce(nullif(a.grantee, 0)::regrole::text, 'PUBLIC'))
        FROM pg_class t, aclexplode(t.relacl) a
        WHERE t.oid = 'prices'::regclass AND a.privilege_type = 'SELECT'
    );
    ALTER TABLE prices RENAME TO prices_by_period;
    CREATE VIEW prices AS
    SELECT z.auction_id, z.rule, z.position * cardinality(z.price) + t.period::integer - 1 AS position,
           z.zone, t.period::integer AS period, t.price
    FROM zone_prices z, unnest(z.price) WITH ORDINALITY AS t(price, period);
    FOREACH move IN ARRAY moves LOOP
        EXECUTE move;
    END LOOP;
    DROP TABLE prices_by_period;
END $$;
"""

VIEWS = """
CREATE OR REPLACE VIEW dispatch AS
SELECT s.auction_id, s.id AS order_id, s.type, s.zone, s.participant,
       t.period, t.injection_mw, t.reserve_mw, t.committed, t.charge_mw, t.discharge_mw, t.level_mwh
FROM order_schedules s,
     unnest(s.injection_mw, s.reserve_mw, s."on", s.charge_mw, s.discharge_mw, s.level_mwh)
     WITH ORDINALITY AS t(injection_mw, reserve_mw, committed, charge_mw, discharge_mw, level_mwh, period);

CREATE OR REPLACE VIEW flows AS
SELECT s.auction_id, s.id AS line_id, t.period, t.flow_mw, t.counterflow_mw, t.overflow_mw
FROM line_schedules s,
     unnest(s.flow_mw, s.counterflow_mw, s.overflow_mw)
     WITH ORDINALITY AS t(flow_mw, counterflow_mw, overflow_mw, period);

CREATE VIEW held_reserves AS
SELECT s.auction_id, s.id AS order_id, s.type, s.zone, s.participant, r.key AS reserve, t.period, t.mw::float8
FROM order_schedules s, json_each(s.reserves_mw) r, json_array_elements_text(r.value) WITH ORDINALITY AS t(mw, period);

CREATE VIEW unserved_load AS
SELECT a.auction_id, z.key AS zone, t.period, t.mw::float8
FROM allocations a, json_each(a.details -> 'unserved_mw') z,
     json_array_elements_text(z.value) WITH ORDINALITY AS t(mw, period);

CREATE VIEW reserve_shortfalls AS
SELECT a.auction_id, r.key AS reserve, t.period, t.mw::float8
FROM allocations a, json_each(a.details -> 'reserve_shortfall_mw') r,
     json_array_elements_text(r.value) WITH ORDINALITY AS t(mw, period);

CREATE VIEW reserve_prices AS
SELECT p.auction_id, p.rule, r.key AS reserve, t.period, t.price::float8
FROM pricings p, json_each(p.details -> 'reserve_prices') r,
     json_array_elements_text(r.value) WITH ORDINALITY AS t(price, period);

CREATE VIEW shadow_prices AS
SELECT p.auction_id, p.rule, s.*
FROM pricings p, json_to_recordset(p.details -> 'shadow_prices')
     AS s(kind text, id text, region text, contingency text, period integer, price float8);
"""


def upgrade() -> None:
    op.get_bind().exec_driver_sql(COLUMNS + PRICES + VIEWS, execution_options={"no_parameters": True})
