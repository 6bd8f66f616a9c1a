"""The FastAPI application."""

import asyncio
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress
from importlib.metadata import version

from fastapi import FastAPI
from fastapi.exceptions import RequestValidationError
from fastapi_offline import FastAPIOffline
from starlette.exceptions import HTTPException

from app.api import openapi
from app.api.access import NEEDS_KEY
from app.api.context import Context
from app.api.filters import NO_IGNORED_FILTERS
from app.api.middleware import Envelope
from app.api.problems import documented, raise_as_problem
from app.api.routes import (
    accounts,
    auctions,
    checks,
    comparisons,
    deviations,
    exports,
    front,
    imports,
    models,
    operations,
    pricings,
    pypsa,
    seasons,
    sessions,
    settlements,
    studies,
    study_exports,
    swagger,
    templates,
    variants,
)
from app.jobs import isolation
from app.settings import Settings


def create_app(
    settings: Settings, closing: Callable[[], bool], worker_fault: Callable[[], str | None] = lambda: None
) -> FastAPI:
    """`closing` tells waiting requests that the server is shutting down; `worker_fault`, what ails its own worker."""

    @asynccontextmanager
    async def lifespan(_app: FastAPI) -> AsyncIterator[dict[str, Context]]:
        context = Context(settings, closing, worker_fault)
        isolation.preload("app.api.preload:compile_report")
        background = asyncio.gather(context.endings.listen(), asyncio.to_thread(_start_fork_server))
        yield {"context": context}
        background.cancel()
        with suppress(asyncio.CancelledError):
            await background
        context.database.dispose()

    app = FastAPIOffline(
        title="hullprice",
        version=version("hullprice"),
        description=openapi.DESCRIPTION,
        lifespan=lifespan,
        docs_url=None,
        redoc_url=None,
        static_url=swagger.STATIC_PATH,
        redirect_slashes=False,
        separate_input_output_schemas=False,
        generate_unique_id_function=lambda route: route.name,
        # Its records of errors can quote a bid.
        telemetry={"logs": False},
        responses=documented(403),
    )
    # A study's label may hold slashes, so the routes below a study come before its own.
    of_studies = seasons, variants, comparisons, deviations, study_exports, studies
    of_results = pricings, settlements, accounts
    for subject in (auctions, checks, pypsa, *of_studies, sessions, *of_results, imports, templates, models, exports):
        guards = [NEEDS_KEY] if subject in (sessions, templates) else [NEEDS_KEY, NO_IGNORED_FILTERS]
        app.include_router(subject.router, dependencies=guards, responses=documented(401, 404, 422, 503))
    for subject in (operations, front, swagger):
        app.include_router(subject.router)
    app.add_middleware(Envelope)
    for kind in (HTTPException, RequestValidationError):
        app.add_exception_handler(kind, raise_as_problem)
    openapi.complete(app.openapi())
    return app


def _start_fork_server() -> None:
    """Ahead of the first request that needs it, which tries again and reports a failure."""
    with suppress(isolation.ChildDiedError):
        isolation.wait_for_preload(__name__)
