"""Fills the templates of the front page and the sign-in page. Their scripts then talk to the API."""

import secrets
from collections.abc import Iterator
from functools import cache
from typing import Any, NamedTuple

from app.formats.import_formats import FORMATS, JsonSign
from app.formats.imports import ImportOptions
from app.formats.imports.sheets.columns import LAYOUTS, documented
from app.formats.imports.sheets.tables.units import UNITS
from app.market.limits import Limits
from app.market.rules import DEFAULT_RULES
from app.report.figures import in_words
from app.web.templates import template

# Only the page's own script and style run, the script can reach this origin alone, and it cannot turn text into HTML.
# No form is ever sent by the browser itself, so a key cannot end up in an address.
_POLICY = (
    "default-src 'none'; script-src 'nonce-{nonce}'; style-src 'nonce-{nonce}'; connect-src 'self'; img-src data:; "
    "form-action 'none'; base-uri 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'"
)
_STEPS_OFFERED = 4


class Page(NamedTuple):
    html: str
    policy: str
    """Its Content-Security-Policy."""


class _OptionField(NamedTuple):
    name: str
    meaning: str
    choices: list[str]
    """Empty for one that is typed."""
    input_type: str


def front_page(prefix: str, signed_in_as: str | None, limits: Limits) -> Page:
    return _render(
        "front.html",
        prefix,
        signed_in_as=signed_in_as,
        default_rules=DEFAULT_RULES,
        formats=_formats_in_words(),
        import_options=list(_import_options()),
        limits=limits,
        menus=_menus(),
    )


def sign_in_page(prefix: str) -> Page:
    return _render("sign_in.html", prefix, signed_in_as=None)


def _render(name: str, prefix: str, **values: Any) -> Page:
    nonce = secrets.token_urlsafe(16)
    html = template(name).render(prefix=prefix, nonce=nonce, **values)
    return Page(html, _POLICY.format(nonce=nonce))


def _formats_in_words() -> str:
    """Such as `A MATPOWER case, a zip of RTS-GMLC, or JSON from hullprice or pglib-uc`."""
    tools = ["hullprice", *(each.title for each in FORMATS.values() if isinstance(each.signs[0], JsonSign))]
    others = [each.title for each in FORMATS.values() if each.title not in tools]
    words = f"{', '.join(others)}, or JSON from {in_words(tools, 'or')}"
    return words[0].upper() + words[1:]


@cache
def _menus() -> dict[str, object]:
    """For each kind of table, what its columns may be read as, and the units of one that is headed by a name."""
    return {
        kind: {
            "columns": [
                {"heading": heading, "meaning": each.meaning.replace("`", ""), "units": each.units}
                for each in documented(layout)
                for heading in each.numbered(_STEPS_OFFERED)
            ],
            "series_units": UNITS[layout[layout.across[0]].quantity or "count"] if layout.across else (),
        }
        for kind, layout in LAYOUTS.items()
    }


def _import_options() -> Iterator[_OptionField]:
    """Taken from the import's own model, so that whatever a refusal asks for can be given on the page."""
    for name, field in ImportOptions.model_json_schema()["properties"].items():
        kind = field.get("anyOf", [field])[0]
        choices = ["true", "false"] if kind["type"] == "boolean" else kind.get("enum", [])
        input_type = "date" if kind.get("format") == "date" else "text"
        yield _OptionField(name, field["description"].replace("`", ""), choices, input_type)
