"""Imported by the worker's fork server alone, so that every job starts with the engine loaded and compiled."""

import gc
from typing import Any

from numba.core import event

from app.jobs.warming import report_compiling
from app.store.database import open_database


class _Compiling(event.Listener):
    """Numba calls it for each kernel that it did not find in its cache."""

    def on_start(self, _event: Any) -> None:
        report_compiling()

    def on_end(self, _event: Any) -> None:
        pass


with event.install_listener("numba:compile", _Compiling()):
    import app.jobs.solving  # noqa: F401
    from app.engine.run import warm_up

    warm_up()
# This connects to nothing. The first engine that SQLAlchemy makes takes ten times as long as the next.
open_database("", "warm-up")
# A collection in a job would otherwise touch, and so copy, every page that it shares with the server.
gc.collect()
gc.freeze()
