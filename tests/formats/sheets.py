"""Importing tables and workbooks that a test writes out."""

import io
import json
import re
import zipfile

import pytest
from openpyxl import Workbook

from app.formats.imports import ImportOptions, import_file
from app.market.errors import InvalidInputError
from app.market.limits import Limits


def read(file, limits=None, **options):
    """A CSV file as a list of rows, or a workbook as its bytes or as rows by sheet. Gives the request and warnings."""
    if isinstance(file, list):
        format, raw = "csv", "\n".join(file).encode()
    else:
        format, raw = "xlsx", file if isinstance(file, bytes) else saved(workbook(file))
    auction, warnings, *_ = import_file(format, raw, ImportOptions(**options), limits or Limits())
    request = json.loads(auction.to_json())
    assert request.pop("import_warnings", []) == warnings
    return request, "\n".join(warnings)


def refusal(file, **options):
    with pytest.raises(InvalidInputError) as refused:
        read(file, **options)
    return str(refused.value)


def orders(file, **options):
    return {order["id"]: order for order in read(file, **options)[0]["orders"]}


def steps(request):
    """Each as its period, side, volume and price."""
    found = ((step, order) for order in request["orders"] for step in order.get("steps", ()))
    return sorted((step.get("period"), order["side"], step["mw"], step["price"]) for step, order in found)


def workbook(sheets):
    book = Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    return book


def saved(book):
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def rewritten(raw, change):
    """The workbook with `change` applied to the bytes of each of its parts."""
    content = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(raw)) as old, zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as new:
        for name in old.namelist():
            new.writestr(name, change(old.read(name)))
    return content.getvalue()


def calculated(sheets, values):
    """As a spreadsheet program saves it: with the value of each formula, which openpyxl leaves out."""

    def with_value(found):
        value = values[f"={found[2].decode()}"]
        kind = b' t="str"' if isinstance(value, str) else b""
        return b"<c %s%s><f>%s</f><v>%s</v>" % (found[1], kind, found[2], str(value).encode())

    formula = re.compile(rb"<c ([^>]*)><f>([^<]*)</f><v ?(?:/>|></v>)")
    return rewritten(
        saved(workbook(sheets) if isinstance(sheets, dict) else sheets), lambda part: formula.sub(with_value, part)
    )
