"""Writes docs/columns.md from the table of columns: `make columns`."""

from app.formats.imports.sheets.columns import LAYOUTS, documented
from app.formats.imports.sheets.tables.headings import letters, usual_words
from app.formats.imports.sheets.tables.units import UNITS

OTHERS_SHOWN = 3
INTRODUCTION = """\
# Columns

These are the documented headings of each kind of [table](spreadsheets.md), which a [mapping](mapping.md) reads
columns as. Each may have a [unit](#units) in brackets. `make columns` writes this page from the reader's own table.
"""


def row(each):
    column, is_title = each.column, each.heading == each.column.title
    listed = dict.fromkeys(text.strip() for text in f"{column.synonyms},{column.guesses}".split(","))
    others = [text + " 1" * column.is_numbered for text in listed if letters(text) not in ("", letters(each.heading))]
    names = [] if column.is_numbered or letters(each.name) == letters(each.heading) else [f"`{each.name}`"]
    cells = f" One of {', '.join(f'`{word}`' for word in usual_words(column.words))}." if column.words else ""
    quantity = column.quantity if each.units else ""
    also = ", ".join([*names, *others[:OTHERS_SHOWN]]) if is_title else ""
    return f"| {each.heading} | {each.meaning}{cells} | {quantity} | {also} |"


def page():
    lines, seen = [INTRODUCTION], {}
    for kind, layout in LAYOUTS.items():
        own, shared = [], []
        for each in documented(layout):
            is_new = seen.setdefault(id(each.column), kind) == kind
            (own if is_new else shared).append(each)
        lines += [
            f"## {kind.title()}\n",
            "| Heading | Meaning | Quantity | Other headings include |",
            "| --- | --- | --- | --- |",
        ]
        lines += map(row, own)
        as_above = ", ".join(each.heading for each in shared if each.heading == each.column.title)
        lines.append(f"\nAlso, as above: {as_above}.\n" if as_above else "")
    lines += ["## Units\n", "A number without a unit is in the first.\n", "| Quantity | Units |", "| --- | --- |"]
    lines += [f"| {quantity} | {', '.join(units)} |" for quantity, units in UNITS.items() if units]
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    print(page(), end="")
