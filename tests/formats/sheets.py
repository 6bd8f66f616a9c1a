"""Importing tables and workbooks that a test writes out."""

import io
import json
import re
import zipfile

import pytest
from openpyxl import Workbook

from app.formats.archives import pack
from app.formats.imports import ImportOptions, import_file
from app.formats.imports.sheets.reading import SpreadsheetError
from app.market.errors import InvalidInputError
from app.market.limits import Limits

GENERATORS = [["Name", "Pmin", "Pmax", "Marginal cost"], ["Coal", 40, 200, 20], ["Wind", 0, 100, 0]]
DEMAND = [["Hour", "Demand (MW)"], [1, 120], [2, 180]]


def imported(file, limits=None, **options):
    """A CSV file as a list of rows, or a workbook or zip as its bytes, or a workbook as rows by sheet."""
    if isinstance(file, list):
        format, raw = "csv", "\n".join(file).encode()
    else:
        format, raw = "xlsx", file if isinstance(file, bytes) else saved(workbook(file))
    return import_file(format, raw, ImportOptions(**options), limits or Limits())


def read(file, limits=None, **options):
    """Gives the request and the warnings."""
    auction, warnings, *_ = imported(file, limits, **options)
    request = json.loads(auction.to_json())
    assert request.pop("import_warnings", []) == warnings
    return request, "\n".join(warnings)


def refusal(file, **options):
    with pytest.raises(InvalidInputError) as refused:
        read(file, **options)
    return str(refused.value)


def doubts(file, **options):
    """By table and column, which is None for a doubt about the table."""
    with pytest.raises(SpreadsheetError) as refused:
        imported(file, **options)
    tables = refused.value.reading
    found = {(table.table, None): table.doubt for table in tables}
    found |= {(table.table, column.key): column.doubt for table in tables for column in table.columns}
    return {place: doubt for place, doubt in found.items() if doubt}


def zip_of(files):
    """Each is text, or a workbook's rows by sheet."""
    return pack(
        {name: each.encode() if isinstance(each, str) else saved(workbook(each)) for name, each in files.items()}
    )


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
