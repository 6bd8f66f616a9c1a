"""Commands, run in the test's own process."""

import re
from pathlib import Path

from typer.testing import CliRunner

from app.cli import cli

FILES = Path(__file__).parents[2] / "examples"


def hullprice(*arguments, **more):
    return CliRunner().invoke(cli, [*map(str, arguments)], catch_exceptions=False, **more)


def run(*arguments, **more):
    return hullprice("run", "--threads", 1, *arguments, **more)


def cells(result, label):
    return re.search(rf"^ *{label}  +(.*)", result.stdout, re.MULTILINE)[1].split()
