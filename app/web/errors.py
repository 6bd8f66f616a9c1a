"""The page that a person sees where a program would get a problem document."""

from collections.abc import Sequence
from http import HTTPStatus

from app.web.pages import Page
from app.web.templates import template

_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:; base-uri 'none'; frame-ancestors 'none'"
_HEADINGS = {
    403: "This is not allowed from here",
    404: "There is nothing at this address",
    409: "This result is not there",
    422: "Something is wrong in this address",
    503: "The service cannot answer at the moment",
}
_ADVICE = {
    404: "The link may be cut short, or what it led to may have been deleted or sent under another name.",
    409: "If the job is still queued or running, load this page again when it has ended.",
    503: "Load this page again in a moment.",
}


def error_page(prefix: str, status: int, reasons: Sequence[str], request_id: str) -> Page:
    phrase = HTTPStatus(status).phrase
    html = template("error.html").render(
        prefix=prefix,
        status=status,
        heading=_HEADINGS.get(status, phrase),
        # The router's own refusals have only the name of their status to give.
        reasons=[reason for reason in reasons if reason != phrase],
        advice=_ADVICE.get(status),
        request_id=request_id,
    )
    return Page(html, _POLICY)
