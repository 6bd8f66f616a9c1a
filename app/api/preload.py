"""What the API's fork server loads, so that no request's process spends its time on it."""

import sqlalchemy.dialects.postgresql.psycopg  # noqa: F401

import app.api.application  # noqa: F401
from app.jobs.forkserver import Tell
from app.report.page import environment


def compile_report(_tell: Tell) -> None:
    """To compile its templates takes longer than to fill them for a small auction."""
    for name in environment().list_templates():
        environment().get_template(name)
