"""Auctions that follow others, and the season that an auction was cut from."""

from alembic import op

revision = "0007"
down_revision = "0006"

SCHEMA = """
ALTER TABLE auctions ADD season text;
CREATE INDEX auctions_by_season ON auctions (owner, season);
COMMENT ON COLUMN auctions.season IS 'The name of the study that it was cut for. A warm-up day has this, and no study.';

CREATE TABLE followings (
    auction_id uuid PRIMARY KEY REFERENCES auctions ON DELETE CASCADE,
    followed_id uuid NOT NULL,
    followed_study text,
    followed_day text,
    followed_start timestamptz,
    has_state boolean NOT NULL,
    state json
);
CREATE INDEX followings_by_followed ON followings (followed_id);
CREATE INDEX followings_by_day ON followings (followed_study, followed_day);
COMMENT ON TABLE followings IS 'The auction that each follows. Its id and its labels stay when it is deleted.';
COMMENT ON COLUMN followings.state IS 'The final state that was handed on, until it is written into the request.';
"""


def upgrade() -> None:
    op.get_bind().exec_driver_sql(SCHEMA, execution_options={"no_parameters": True})
