"""The manual names every field, command and flag that a user can meet."""

import json
import re
from pathlib import Path

import pytest
from typer.main import get_command

from app.cli import cli
from tests.docs import columns

ROOT = Path(__file__).parents[2]
FOR_DEVELOPERS = ("architecture.md", "algorithms.md")
MANUAL = "".join(
    page.read_text(encoding="utf-8") for page in (ROOT / "docs").glob("*.md") if page.name not in FOR_DEVELOPERS
)
CODE = " ".join(re.findall(r"```.*?```|`[^`]+`", MANUAL, re.DOTALL))
SCHEMAS = json.loads((ROOT / "openapi/openapi.json").read_text(encoding="utf-8"))["components"]["schemas"]


def test_every_field_of_the_api_is_named():
    fields = {field for schema in SCHEMAS.values() for field in schema.get("properties", ())}
    assert fields - set(re.findall(r"\w+", CODE)) == set()


@pytest.mark.parametrize("name", get_command(cli).commands)
def test_every_command_and_flag_is_named(name):
    assert f"hullprice {name}" in CODE
    named = set(re.findall(r"--[\w-]+", CODE))
    parameters = get_command(cli).commands[name].params
    options = [each for each in parameters if each.param_type_name == "option" and not each.hidden]
    assert [each.name for each in options if named.isdisjoint([*each.opts, *each.secondary_opts])] == []


def test_the_page_of_columns_is_that_of_the_reader():
    assert (ROOT / "docs/columns.md").read_text(encoding="utf-8") == columns.page(), "run make columns"
