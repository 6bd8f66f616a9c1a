"""Spreadsheets as people keep them: a CSV file, a workbook, or a zip of CSV files.

`reader` takes them through these steps, and `columns` says what any table may hold.

1. `files` turns the bytes into grids of cells.
2. `finding` cuts a grid into tables, and tells what each holds.
3. `tables` finds a table's header, and gives its rows with their numbers in the auction's units.
4. `times` turns the names of periods into their numbers.
5. `bids`, `fleet`, `series`, `network` and `settings` add the rows to the `market`.

The user's `mapping` overrules steps 2 and 3. The `reading` records what came of each column, and every doubt.
"""
