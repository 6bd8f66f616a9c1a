"""Signing a browser in with a key, and out again."""

from typing import Any

from fastapi import APIRouter, Request, Response

from app.api import prefix, sign_ins
from app.api.access import Bearer, Owner, no_key
from app.api.context import Service
from app.api.schemas import Session

router = APIRouter(tags=["browsers"])


@router.post("/v1/session")
def sign_in(request: Request, response: Response, service: Service, owner: Owner, sent: Bearer) -> Session:
    """Set a cookie that stands for the key for 12 hours, so that links work. Without keys there is no need of one."""
    if service.settings.api_keys:
        # Or else a cookie could renew itself for ever.
        if sent is None:
            raise no_key()
        token, seconds = sign_ins.sign_in(service, sent.credentials), int(sign_ins.LIFETIME.total_seconds())
        response.set_cookie(sign_ins.COOKIE, token, max_age=seconds, **_cookie_scope(request))
    return Session(name=owner)


@router.get("/v1/session")
def get_session(owner: Owner) -> Session:
    """The name that the key or the cookie stands for. A page that is left open asks, since a sign-in can end."""
    return Session(name=owner)


@router.delete("/v1/session", status_code=204)
def sign_out(request: Request, response: Response, service: Service) -> None:
    """End the cookie's sign-in, for any copy of it too."""
    if tokens := sign_ins.tokens_of(request):
        sign_ins.sign_out(service, *tokens)
        response.delete_cookie(sign_ins.COOKIE, **_cookie_scope(request))


def _cookie_scope(request: Request) -> dict[str, Any]:
    """`lax` lets a link in a mail open a report. Behind a proxy, only `Origin` shows that the browser uses HTTPS."""
    is_secure = request.scope["scheme"] == "https" or request.headers.get("origin", "").startswith("https://")
    return {"path": prefix.of(request) or "/", "httponly": True, "samesite": "lax", "secure": is_secure}
