"""Tables as people keep them, and the order book that one of them, as a CSV file, holds.

A `Grid` has the cells, its `Header` says what the columns hold, and a `Table` gives its rows with their numbers in the
auction's units. `times` turns the names of periods into their numbers. A workbook's sheets are read in the same way.
"""

from app.formats.decoding import refusal
from app.formats.imports.draft import Draft
from app.formats.imports.sheets.bids.owners import Defaults
from app.formats.imports.sheets.bids.rows import read_bids
from app.formats.imports.sheets.bids.table import LAYOUT, bids_table
from app.formats.imports.sheets.files.grid import csv_grids
from app.formats.imports.sheets.market import Market
from app.formats.imports.sheets.network.lines import lines_file, read_lines
from app.formats.imports.sheets.tables.header import find_header
from app.formats.imports.sheets.times.horizon import settle_horizon


def read_order_book(raw: bytes, draft: Draft) -> None:
    text = draft.decode(raw)
    if "\n" not in text and "\r" not in text:
        raise refusal("the file is a single line, so it has no orders; curl keeps line ends with --data-binary, not -d")
    market = Market(draft)
    bids = bids_table(find_header(csv_grids(text, "row"), LAYOUT), market)
    if not bids.records:
        raise refusal("the file has a header and no orders; a row that starts with # is a comment")
    line_tables = lines_file(draft.lines_file, market)
    horizon = settle_horizon([bids], [], draft, open_ended=line_tables)
    read_bids(bids, horizon, market, Defaults())
    for table in line_tables:
        read_lines(table, horizon.read, market)
    market.finish(horizon)
