"""What the worker's fork server loads, so that every job starts with the engine loaded and compiled.

linopy imports Polars, which starts idle threads. A fork has none of them, so a job must never compute with Polars.
"""

import gc

import app.jobs.solving  # noqa: F401
from app.engine.run import warm_up
from app.engine.runtime.kernels import on_compiling
from app.jobs.forkserver import Tell
from app.store.database import open_database
from app.store.starting import COMPILING


def load_engine(tell: Tell) -> None:
    with on_compiling(lambda: tell(COMPILING)):
        warm_up()
    # This connects to nothing. The first engine that SQLAlchemy makes takes ten times as long as the next.
    open_database("", "warm-up")
    # What is left is frozen. A collection in a job would otherwise touch, and so copy, every page that it shares.
    gc.collect()
