"""`hullprice template`."""

from pathlib import Path
from typing import Annotated

import typer

from app.cli.terminal import Exit, exit_codes, fail, writing


def template(file: Annotated[Path, typer.Argument(help="The workbook to write, such as day.xlsx.")]) -> None:
    """Write a filled-in workbook of generators, demand and the other sheets, to change and then run."""
    from app.formats.imports.sheets.template import template_workbook

    if file.exists():
        fail(Exit.BAD_INPUT, f"{file} exists, and may hold your changes: remove it, or give another name")
    with exit_codes(), writing(file):
        file.write_bytes(template_workbook())
