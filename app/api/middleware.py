"""What surrounds every request: its id and prefix, HEAD, the guard against strangers, problems, and the log."""

import re
import time
from uuid import UUID, uuid4

import structlog
from fastapi import Request, Response
from starlette.datastructures import MutableHeaders
from starlette.requests import ClientDisconnect
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app.api import prefix
from app.api.access import is_followed_link, refuse_strangers
from app.api.metrics import REQUEST_SECONDS
from app.api.problems import ProblemError, as_problem
from app.api.routes.front import page_response
from app.web.errors import error_page
from app.web.pages import sign_in_page

_REQUEST_ID = re.compile(r"[A-Za-z0-9._-]{1,64}")
# Answers are private, and a browser sends its cookie unasked. So no cache keeps one, and no other origin embeds one.
_UNLESS_SET = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": "frame-ancestors 'self'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
}
_PROBES = ("/healthz", "/readyz", "/metrics")

log = structlog.get_logger()


class Envelope:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        method = scope["method"]
        # The server still sees HEAD in its own scope, and so leaves out the body.
        scope = {**scope, "method": "GET" if method == "HEAD" else method}
        request, began, status = Request(scope), time.monotonic(), None
        service = request.state.context
        path_prefix = prefix.mount(request, service.settings.path_prefix)
        given = request.headers.get("x-request-id", "")
        request_id = given if _REQUEST_ID.fullmatch(given) else uuid4().hex

        async def stamped(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                _stamp(MutableHeaders(scope=message), request_id, path_prefix)
            await send(message)

        with structlog.contextvars.bound_contextvars(request_id=request_id):
            try:
                refuse_strangers(request, service.settings)
                await self._app(scope, receive, stamped)
            except ClientDisconnect:
                log.info("client left before its body had arrived")
            except Exception as error:
                # Not what the probe met, which it finds out anew each time.
                if scope["method"] != "GET":
                    service.readiness.note(error)
                problem = as_problem(error)
                if status is None:
                    await _answer(request, problem, request_id)(scope, receive, stamped)
            if status is not None:
                _record(request, method, status, time.monotonic() - began)
        return None


def _answer(request: Request, problem: ProblemError, request_id: str) -> Response:
    """A person gets a page. One who has not signed in is asked for their key, and then gets what they came for."""
    if not is_followed_link(request):
        return problem.response()
    if problem.status == 401:
        page = sign_in_page(prefix.of(request))
    else:
        reasons = [fault.detail for fault in problem.faults] if problem.faults else [problem.detail]
        page = error_page(prefix.of(request), problem.status, reasons, request_id)
    return page_response(page, problem.status, problem.headers)


def _stamp(headers: MutableHeaders, request_id: str, path_prefix: str) -> None:
    headers.update({"X-Request-ID": request_id, "X-Content-Type-Options": "nosniff"})
    for name, value in _UNLESS_SET.items():
        headers.setdefault(name, value)
    # A cache must not hand one client's prefix to another.
    headers.add_vary_header(prefix.HEADER)
    if headers.get("Location", "").startswith("/"):
        headers["Location"] = path_prefix + headers["Location"]


def _record(request: Request, method: str, status: int, seconds: float) -> None:
    """The route's pattern stands for the path, which is the client's own text."""
    route = getattr(request.scope.get("route"), "path", "other")
    REQUEST_SECONDS.labels(route, status).observe(seconds)
    known = {"owner": getattr(request.state, "owner", None), "auction_id": _auction_id(request)}
    write = log.debug if route in _PROBES and status == 200 else log.info
    fields = {name: value for name, value in known.items() if value}
    write("request", method=method, route=route, status=status, seconds=round(seconds, 4), **fields)


def _auction_id(request: Request) -> str | None:
    try:
        return str(getattr(request.state, "auction_id", None) or UUID(request.path_params.get("id", "")))
    except ValueError:
        return None
