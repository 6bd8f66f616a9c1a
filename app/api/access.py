"""Who may call: a key's holder or signed-in browser; or without keys, anything but a web page from elsewhere."""

import hmac
import re
from ipaddress import ip_address
from typing import Annotated

from fastapi import Depends, Request
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer
from starlette.concurrency import run_in_threadpool

from app.api.context import Service
from app.api.problems import ProblemError
from app.api.sign_ins import signed_in_name, tokens_of
from app.settings import Settings

# The owner of every auction sent while the service has no keys.
LOCAL_OWNER = "local"

_HOST = re.compile(r"(?:\[(?P<six>[0-9a-f:.]+)\]|(?P<name>[a-z0-9._-]+))(?::(?P<port>\d+))?")
_DEFAULT_PORTS = {"http": "80", "https": "443"}
_BEARER = HTTPBearer(scheme_name="key", description="Needed when HULLPRICE_API_KEYS is set.", auto_error=False)
Bearer = Annotated[HTTPAuthorizationCredentials | None, Depends(_BEARER)]


async def _caller(request: Request, service: Service, sent: Bearer) -> str | None:
    """The name that a request speaks for: by its key if it has one, and else by a browser's cookie."""
    keys = service.settings.api_keys
    if not keys:
        return LOCAL_OWNER
    if sent is not None:
        given = sent.credentials.encode()
        names = [name for name, key in keys if hmac.compare_digest(key.get_secret_value().encode(), given)]
        return names[0] if names else None
    if not (tokens := tokens_of(request)):
        return None
    if _is_from_elsewhere(request):
        raise ProblemError(403, "a sign-in counts only on the service's own pages; a proxy must pass on Host")
    return await run_in_threadpool(signed_in_name, service, *tokens)


Caller = Annotated[str | None, Depends(_caller)]


async def _owner(request: Request, name: Caller) -> str:
    if name is None:
        raise no_key()
    request.state.owner = name
    return name


Owner = Annotated[str, Depends(_owner)]
NEEDS_KEY = Depends(_owner)


def no_key() -> ProblemError:
    return ProblemError(401, "send a valid key as `Authorization: Bearer KEY`", {"WWW-Authenticate": "Bearer"})


def refuse_strangers(request: Request, settings: Settings) -> None:
    """Without keys, any page open in a browser on this machine could otherwise call the service, or rebind to it."""
    if settings.api_keys:
        return
    if not _is_ours(request.headers.get("host", "").lower(), settings):
        raise ProblemError(403, "this Host is not the service's: add it to HULLPRICE_ALLOWED_HOSTS, or set keys")
    if _has_foreign_origin(request) or _is_from_elsewhere(request):
        raise ProblemError(403, "without keys, the service takes no request from a web page on another origin")


def is_followed_link(request: Request) -> bool:
    """Whether a browser will show the answer as a page of its own, where no other page can read it."""
    if request.method != "GET":
        return False
    if destination := request.headers.get("sec-fetch-dest"):
        return destination == "document"
    # Over plain HTTP, browsers say where an answer goes to loopback alone. They send this with any navigation.
    return "upgrade-insecure-requests" in request.headers


def _is_from_elsewhere(request: Request) -> bool:
    """Whether a page on another origin made the request. The browser's own word holds behind any proxy."""
    if (site := request.headers.get("sec-fetch-site")) is None:
        return _has_foreign_origin(request)
    return site in ("cross-site", "same-site") and not is_followed_link(request)


def _has_foreign_origin(request: Request) -> bool:
    if (origin := request.headers.get("origin")) is None:
        return False
    scheme, _, authority = origin.lower().partition("://")
    theirs, ours = _HOST.fullmatch(authority), _HOST.fullmatch(request.headers.get("host", "").lower())
    if (
        scheme not in _DEFAULT_PORTS
        or not (theirs and ours)
        or theirs.group("six", "name") != ours.group("six", "name")
    ):
        return True
    # A proxy may drop the port from Host, as nginx's `$host` does, or put its own there.
    if ours["port"] is None or request.headers.get("sec-fetch-site") == "same-origin":
        return False
    return ours["port"] != (theirs["port"] or _DEFAULT_PORTS[scheme])


def _is_ours(host: str, settings: Settings) -> bool:
    if (found := _HOST.fullmatch(host)) is None:
        return False
    name = found["six"] or found["name"]
    if name in ("localhost", settings.host.lower(), *settings.allowed_hosts):
        return True
    try:
        # An address, unlike a name, cannot be pointed at us by someone else.
        return ip_address(name).is_loopback or settings.allow_unauthenticated
    except ValueError:
        return False
