"""The front page."""

from collections.abc import Mapping

from fastapi import APIRouter, Request
from fastapi.responses import HTMLResponse

from app.api import prefix
from app.api.access import Caller
from app.api.context import Service
from app.web.pages import Page, front_page, sign_in_page

router = APIRouter()


@router.get("/", response_class=HTMLResponse, include_in_schema=False)
def get_front_page(request: Request, service: Service, name: Caller) -> HTMLResponse:
    """Where a person drops a file and opens its report. With keys, it first asks for theirs."""
    if name is None:
        return page_response(sign_in_page(prefix.of(request)))
    signed_in_as = name if service.settings.api_keys else None
    return page_response(front_page(prefix.of(request), signed_in_as, service.settings))


def page_response(page: Page, status: int = 200, headers: Mapping[str, str] | None = None) -> HTMLResponse:
    return HTMLResponse(page.html, status, {**(headers or {}), "Content-Security-Policy": page.policy})
