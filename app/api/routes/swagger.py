"""Swagger UI, with the plugins in `assets/swagger.js`."""

from fastapi import APIRouter, Request
from fastapi.responses import HTMLResponse
from jinja2 import Environment, PackageLoader

from app.api import prefix

STATIC_PATH = "/static-offline-docs"
"""Where Swagger's own files are served."""

router = APIRouter()

_TEMPLATES = Environment(loader=PackageLoader("app.api", "assets"), autoescape=True)


@router.get("/docs", response_class=HTMLResponse, include_in_schema=False)
def get_swagger(request: Request) -> str:
    root = prefix.of(request)
    return _TEMPLATES.get_template("swagger.html").render(prefix=root, static=root + STATIC_PATH)
