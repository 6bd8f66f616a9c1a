"""A browser's sign-in: a random token in a cookie, which stands for a key without holding it.

The database keeps the token's digest under that key. So a sign-in holds in every API process, ends when its key is
withdrawn, and cannot be made from a copy of the database.
"""

import hmac
import secrets
from collections.abc import Sequence
from datetime import timedelta

from fastapi import Request

from app.api.context import Context
from app.store import sign_ins

COOKIE = "hullprice_session"
LIFETIME = timedelta(hours=12)
_MOST_TOKENS = 16


def sign_in(service: Context, key: str) -> str:
    """The new token."""
    token = secrets.token_urlsafe(32)
    with service.database.begin() as connection:
        sign_ins.add(connection, _digest(key, token), LIFETIME)
    return token


def tokens_of(request: Request) -> list[str]:
    """A browser also sends the cookies of services at shorter paths of the host, after the one for this service."""
    cookies = (cookie.partition("=") for header in request.headers.getlist("cookie") for cookie in header.split(";"))
    return [token.strip() for name, _, token in cookies if name.strip() == COOKIE][:_MOST_TOKENS]


def signed_in_name(service: Context, *tokens: str) -> str | None:
    """By the first of the tokens that is signed in here."""
    names = _names_by_digest(service, tokens)
    with service.database.connect() as connection:
        current = sign_ins.find(connection, names)
    return next((name for digest, name in names.items() if digest in current), None)


def sign_out(service: Context, *tokens: str) -> None:
    with service.database.begin() as connection:
        sign_ins.remove(connection, _names_by_digest(service, tokens))


def _names_by_digest(service: Context, tokens: Sequence[str]) -> dict[str, str]:
    keys = service.settings.api_keys
    return {_digest(key.get_secret_value(), token): name for token in tokens for name, key in keys}


def _digest(key: str, token: str) -> str:
    return hmac.new(key.encode(), token.encode(), "sha256").hexdigest()
