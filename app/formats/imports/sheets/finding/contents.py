"""What each sheet of a workbook holds, by its name or else by its header, and which sheets are left out."""

from collections import defaultdict
from dataclasses import dataclass, field, replace

from app.formats.decoding import refusal
from app.formats.imports.draft import Draft
from app.formats.imports.sheets.bids import table as bid_table
from app.formats.imports.sheets.files.grid import Grid
from app.formats.imports.sheets.files.xlsx.calculation import RECALCULATE
from app.formats.imports.sheets.files.xlsx.sheet import Sheet
from app.formats.imports.sheets.finding.names import Kind, named_kind, names_a_version, names_terms, names_weather
from app.formats.imports.sheets.fleet import generators, stores
from app.formats.imports.sheets.network import lines
from app.formats.imports.sheets.series import availability, demand, reserves
from app.formats.imports.sheets.tables.header import best_header
from app.formats.imports.sheets.tables.headings import Layout
from app.formats.imports.sheets.tables.units import words

LAYOUTS: dict[Kind, Layout] = {
    "bids": bid_table.LAYOUT,
    "generators": generators.LAYOUT,
    "stores": stores.LAYOUT,
    "lines": replace(lines.LAYOUT, full=(), warns_of_synonyms=False),
    "demand": demand.LAYOUT,
    "availability": availability.LAYOUT,
    "reserves": reserves.LAYOUT,
}
_WAY_OUT = "To leave it out, put # before its name"


@dataclass
class Part:
    sheet: Sheet
    grid: Grid
    kind: Kind | None = None
    feeds: set[Kind] = field(default_factory=set)
    """The kinds of the sheets whose formulas draw on it."""

    def columns(self, layout: Layout) -> set[str]:
        """Those of its header, if it has one of this layout."""
        header = best_header([self.grid], layout)
        return set() if header is None or header.missing else header.found


def sort_sheets(sheets: list[Sheet], draft: Draft) -> dict[Kind, list[Part]]:
    parts = {}
    for sheet in sheets:
        if named_kind(sheet.name) == "notes":
            _warn_of_notes(sheet, draft)
        elif sheet.cells and not sheet.name.startswith("#"):
            part = parts[sheet.name] = Part(sheet, sheet.grid(draft))
            part.kind = _kind(part)
    for user in parts.values():
        for name in user.sheet.sources & parts.keys():
            parts[name].feeds.update(filter(None, [user.kind]))
    visible = {part.kind for part in parts.values() if not part.sheet.is_hidden}
    found: dict[Kind, list[Part]] = defaultdict(list)
    for part in parts.values():
        if part.kind == "notes":
            _warn_of_notes(part.sheet, draft)
        elif _is_working(part):
            draft.warn("these sheets are read only through the formulas that use them", part.sheet.name)
        elif part.kind is None:
            _pass_over_unknown(part, draft)
        elif part.sheet.is_hidden and part.kind in visible:
            _pass_over_hidden(part, draft)
        else:
            found[part.kind].append(part)
            _warn_of_reading(part, draft)
    return found


def _kind(part: Part) -> Kind | None:
    name, named = part.sheet.name, named_kind(part.sheet.name)
    if not part.sheet.has_numbers and named != "settings" and not names_terms(name):
        # A table whose numbers are all missing is to be refused, not passed over.
        header = best_header([part.grid], LAYOUTS[named]) if named else None
        return named if header and len(header.found) > 1 else "notes"
    if named not in (None, "settings", "demand", "generators"):
        return named
    # Demand with a price, and generators by the period, are bids whatever the sheet is called.
    bids = part.columns(bid_table.LAYOUT)
    if "side" in bids or (bids and named == "demand") or (named == "generators" and "period" in bids):
        return "bids"
    if named in ("demand", "generators"):
        return named
    return _kind_by_header(part) or ("bids" if bids else named)


def _kind_by_header(part: Part) -> Kind | None:
    if part.columns(generators.LAYOUT):
        return "generators"
    if "capacity_mw" in part.columns(lines.LAYOUT):
        return "lines"
    if part.columns(stores.LAYOUT) >= {"capacity_mwh", "power_mw"}:
        return "stores"
    series = best_header([part.grid], demand.LAYOUT)
    if series is None or series.missing or named_kind(part.sheet.name) == "settings":
        return None
    if any({"demand", "load"} & set(words(text)) for text in series.texts):
        return "demand"
    return "availability" if names_weather(part.sheet.name) else None


def _is_working(part: Part) -> bool:
    """Whether it only holds what other sheets are worked out from."""
    name = part.sheet.name
    is_incidental = named_kind(name) is None or names_a_version(name)
    if is_incidental and (part.kind in part.feeds or (part.feeds and part.kind in (None, "availability"))):
        return True
    if "bids" in part.feeds and part.kind in ("generators", "demand"):
        doubt = f"bids are worked out from it, so to read it as {part.kind} too might count the same power twice"
        raise refusal(f"{part.sheet.prefix}{doubt}. {_WAY_OUT}; to read both, turn the formulas into values")
    return False


def _warn_of_notes(sheet: Sheet, draft: Draft) -> None:
    if sheet.cells and not sheet.name.startswith("#"):
        draft.warn("these sheets hold notes, results or no numbers, and are left out", sheet.name)


def _pass_over_unknown(part: Part, draft: Draft) -> None:
    if names_terms(part.sheet.name) or (part.columns(demand.LAYOUT) and not part.sheet.is_hidden):
        kinds = "Bids, Generators, Demand, Availability, Stores, Lines, Reserves or Settings"
        doubt = "it might change the answer, but neither its name nor its header is that of a sheet that is read"
        raise refusal(f"{part.sheet.prefix}{doubt}: those are {kinds}. {_WAY_OUT}")
    draft.warn("these sheets hold no table that is known, and are left out", part.sheet.name)


def _pass_over_hidden(part: Part, draft: Draft) -> None:
    if not names_a_version(part.sheet.name):
        doubt = f"it is hidden beside another sheet of {part.kind}, so it could be an old version or a further part"
        raise refusal(f"{part.sheet.prefix}{doubt}. To read it, unhide it. {_WAY_OUT}")
    draft.warn("these hidden sheets are taken for old versions, and are left out", part.sheet.name)


def _warn_of_reading(part: Part, draft: Draft) -> None:
    sheet = part.sheet
    if named_kind(sheet.name) != part.kind:
        draft.warn(f"{sheet.prefix}by its header, it is read as {part.kind}")
    if sheet.is_hidden:
        draft.warn("these sheets are hidden, and are read all the same", sheet.name)
    for hidden in sheet.hidden_parts():
        draft.warn(f"{sheet.prefix}what is hidden or filtered out is read all the same", hidden)
    for cell in sheet.unchecked_zeros:
        draft.warn(f"{sheet.prefix}these formulas were saved as 0; if that is wrong, {RECALCULATE}", cell)
    for cell in part.grid.spread:
        draft.warn(f"{sheet.prefix}the number in a merged cell is read in each row and column that it covers", cell)
