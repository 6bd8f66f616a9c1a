"""Every error, as an RFC 9457 problem document."""

from collections.abc import Mapping, Sequence
from http import HTTPStatus
from typing import Any, NoReturn

import structlog
from fastapi import Request, Response
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel, ConfigDict
from starlette.exceptions import HTTPException

from app.formats.imports.sheets.reading import SpreadsheetError, TableReading
from app.jobs.admission import QueueFullError
from app.market.errors import Fault, InvalidInputError, pointer
from app.store.errors import ConflictError, NotFoundError
from app.store.outages import UNAVAILABLE, outage

MEDIA_TYPE = "application/problem+json"
RETRY_AFTER = {"Retry-After": "5"}

_MEANINGS = {
    401: "The service has keys, and none of them was sent.",
    403: "It has no key, and came from another origin; or under another Host, to a service without keys.",
    404: "There is no such thing, or it is someone else's.",
    408: "The body took too long to arrive.",
    409: "It does not fit the auction's present state.",
    413: "The body is past a limit.",
    415: "The Content-Encoding is not gzip.",
    422: "The request is wrong, or past a limit; `errors` says where.",
    429: "Too many of your jobs are queued. See `Retry-After`.",
    503: "The database is away or read-only, or a disk is full, and `detail` says which. See `Retry-After`.",
}

log = structlog.get_logger()


class Problem(BaseModel):
    """An error, as RFC 9457 defines it."""

    model_config = ConfigDict(use_attribute_docstrings=True)

    type: str
    title: str
    status: int
    detail: str
    errors: list[Fault] | None = None
    """With a 422. A pointer goes into the body, or else to a parameter, as `/query/limit` does."""
    reading: list[TableReading] | None = None
    """With the refusal of a spreadsheet: how each of its tables and columns was read."""


class ProblemError(Exception):
    def __init__(
        self, status: int, detail: str, headers: Mapping[str, str] | None = None, faults: Sequence[Fault] | None = None
    ) -> None:
        super().__init__(status, detail, headers, faults)
        self.status, self.detail, self.headers, self.faults = status, detail, headers, faults
        self.reading: list[TableReading] | None = None

    def response(self) -> Response:
        errors = None if self.faults is None else list(self.faults)
        title = HTTPStatus(self.status).phrase
        problem = Problem(
            type="about:blank", title=title, status=self.status, detail=self.detail, errors=errors, reading=self.reading
        )
        absent = {name for name, value in problem if value is None}
        return Response(problem.model_dump_json(exclude=absent), self.status, self.headers, MEDIA_TYPE)


def as_problem(error: Exception) -> ProblemError:
    """An error that is not foreseen here is logged, and the client is told nothing of it."""
    match error:
        case ProblemError():
            return error
        case SpreadsheetError():
            problem = _invalid(error.faults)
            problem.reading = error.reading
            return problem
        case InvalidInputError():
            return _invalid(error.faults)
        case RequestValidationError():
            return _bad_parameters(error)
        case NotFoundError():
            return ProblemError(404, str(error))
        case ConflictError():
            return ProblemError(409, str(error))
        case QueueFullError():
            return ProblemError(429, str(error), RETRY_AFTER)
        case HTTPException():
            return ProblemError(error.status_code, error.detail, error.headers)
    if isinstance(error, UNAVAILABLE):
        log.warning("request could not be served", reason=outage(error))
        return ProblemError(503, outage(error), RETRY_AFTER)
    log.error("request raised an exception", exc_info=error)
    return ProblemError(500, "the service failed; its log has more under this answer's X-Request-ID")


async def raise_as_problem(request: Request, error: Exception) -> NoReturn:
    """In place of FastAPI's own answers, so that every error reaches the middleware that answers them all."""
    problem = as_problem(error)
    # The router names the methods of the first route on the path alone.
    methods = request.app.openapi()["paths"].get(getattr(request.scope.get("route"), "path_format", None))
    if problem.status == 405 and methods:
        allowed = [*methods, "head"] if "get" in methods else methods
        problem.headers = {"Allow": ", ".join(sorted(allowed)).upper()}
    raise problem


def documented(*statuses: int) -> dict[int | str, dict[str, Any]]:
    """For a route's `responses`."""
    content = {MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/Problem"}}}
    return {status: {"description": _MEANINGS[status], "content": content} for status in statuses}


def _invalid(faults: Sequence[Fault]) -> ProblemError:
    more = f" (and {len(faults) - 1} more)" if len(faults) > 1 else ""
    return ProblemError(422, faults[0].detail + more, faults=faults)


def _bad_parameters(error: RequestValidationError) -> ProblemError:
    for found in error.errors():
        if found["loc"][0] == "path":
            return ProblemError(404, f"nothing has this {found['loc'][1]}: {found['msg']}")
    return _invalid([Fault(pointer(*found["loc"]), f"{found['loc'][-1]}: {found['msg']}") for found in error.errors()])
