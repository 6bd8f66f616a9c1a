"""Which tables of a file are read as what, and which are left out."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from app.formats.imports.draft import Draft
from app.formats.imports.sheets.columns import LAYOUTS
from app.formats.imports.sheets.files.grid import Grid
from app.formats.imports.sheets.files.opening import LINES_FILE, LONE_CSV
from app.formats.imports.sheets.finding import kinds
from app.formats.imports.sheets.finding.names import Named, named_kind, names_a_version, names_terms
from app.formats.imports.sheets.finding.placing import Placed
from app.formats.imports.sheets.mapping import ALL_OTHERS, OPEN, Kind
from app.formats.imports.sheets.reading import DoubtError, TableReading, shown
from app.formats.imports.sheets.tables.header import Header
from app.formats.imports.sheets.tables.headings import Layout
from app.formats.imports.sheets.tables.samples import column_readings
from app.formats.imports.sheets.tables.shape import likely_header, with_empty_header

_SAY = "A mapping can say what it holds, or leave it out"
_NO_COLUMNS = Layout("settings", {}, ())


@dataclass(eq=False)
class Part:
    """One table of the file."""

    placed: Placed
    reading: TableReading
    kind: Named | None
    is_said: bool
    """Whether the mapping says what it holds."""
    feeds: set[Named] = field(default_factory=set)
    """The kinds of the tables whose formulas draw on it."""
    headings: set[str] = field(default_factory=set)
    """All that a mapping may call its columns, once its header is found."""

    @property
    def grid(self) -> Grid:
        return self.placed.grid

    @property
    def is_whole_sheet(self) -> bool:
        return self.placed.extent == "sheet"

    @property
    def is_whole_file(self) -> bool:
        return self.is_whole_sheet and self.grid.key in (LONE_CSV, LINES_FILE) and not self.grid.name

    def note_header(self, header: Header) -> None:
        self.headings.update(*header.names)


def sort_tables(tables: Sequence[Placed], draft: Draft) -> list[Part]:
    """Those that are to be read have a `holds` in their reading."""
    parts = [_part(placed, draft) for placed in tables]
    for user in parts:
        for part in parts if user.kind and (user.grid.sources or user.grid.references) else ():
            if user.kind and _draws_on(user, part):
                part.feeds.add(user.kind)
    _name_the_rest(parts)
    for part in parts:
        try:
            why = _why_left_out(part, parts)
        except DoubtError as doubt:
            draft.reading.note(doubt, part.reading, is_mild=True)
            why = ""
        if why is None and part.kind is not None and part.kind != "notes":
            part.reading.holds = part.kind
        else:
            leave_out(part, why, draft)
    return parts


def leave_out(part: Part, why: str | None, draft: Draft) -> None:
    """The reading still shows its columns."""
    grid, part.reading.holds = part.grid, None
    if why:
        draft.warn(why, grid.key)
    if (row := likely_header(grid)) is None:
        grid = with_empty_header(grid)
    header = Header(grid, _NO_COLUMNS, *(row or grid.rows[0]))
    part.note_header(header)
    column_readings(header, [record for record in grid.rows if record[0] > header.row], part.reading)


def warn_of_reading(part: Part, draft: Draft) -> None:
    grid = part.grid
    if not (part.is_said or part.is_whole_file or part.kind in map(named_kind, grid.names)):
        draft.warn(f"{grid.prefix}by its header, it is read as {part.kind}")
    if grid.is_hidden:
        draft.warn("these sheets are hidden, and are read all the same", part.placed.sheet.key)
    for caution, subject in grid.cautions:
        draft.warn(part.placed.sheet.prefix + caution, subject)


def _part(placed: Placed, draft: Draft) -> Part:
    grid = placed.grid
    reading = TableReading(shown(grid.key), placed.entry, None, 0, [], [], None)
    draft.reading.tables.append(reading)
    draft.reading.by_place[f"{grid.label} "] = reading
    # What `*` says is not meant for a page of prose, nor for the file of lines.
    is_exempt = placed.entry == ALL_OTHERS and (
        grid.name.startswith("#") or grid.key == LINES_FILE or (grid.key != LONE_CSV and not kinds.has_numbers(grid))
    )
    part = Part(placed, reading, grid.mapping.kind, is_said=grid.mapping.holds != OPEN and not is_exempt)
    if not part.is_said:
        part.kind = _guessed_kind(part)
    return part


def _guessed_kind(part: Part) -> Named | None:
    grid = part.grid
    if part.is_whole_file:
        return "lines" if grid.key == LINES_FILE else _kind_of_lone_csv(grid)
    if grid.name.startswith("#") or (named_kind(grid.name) == "notes" and part.placed.entry in (None, ALL_OTHERS)):
        return "notes"
    if part.is_whole_sheet:
        return kinds.kind_of_sheet(grid, "" if named_kind(grid.name) == "notes" else grid.name)
    return kinds.kind_of_piece(grid) if kinds.has_numbers(grid) else "notes"


def _kind_of_lone_csv(grid: Grid) -> Kind:
    """Only bids are a market by themselves. Another kind is named so that the refusal can say what is missing."""
    return "bids" if kinds.may_be_bids(grid) else kinds.kind_by_header(grid, "") or "bids"


def _draws_on(user: Part, part: Part) -> bool:
    if user.placed.sheet is not part.placed.sheet:
        return part.placed.sheet.key in user.grid.sources
    references = user.grid.references if user is not part else ()
    return any(formula.meets(user.grid.box) and used.meets(part.grid.box) for formula, used in references)


def _name_the_rest(parts: list[Part]) -> None:
    """A sheet's name is about those of its tables that are nothing else, and a market needs some demand."""
    unknown = [part for part in parts if part.kind is None and not part.is_said]
    for part in unknown:
        named = named_kind(part.grid.name)
        if part.placed.extent == "piece" and named not in (None, "notes") and not part.feeds:
            is_alone = not any(other.kind == named and other.placed.sheet is part.placed.sheet for other in parts)
            is_asked_for = part.placed.entry not in (None, ALL_OTHERS) and is_alone
            part.kind = named if is_asked_for or kinds.fits(part.grid, named) else None
    lacks_demand = not any(part.kind in ("demand", "bids") for part in parts)
    for part in unknown:
        if part.kind is None and lacks_demand and part.placed.extent != "leftover" and kinds.names_demand(part.grid):
            part.kind = "demand"
        elif part.kind is None and not _sounds_like_terms(part) and kinds.has_voltages(part.grid):
            part.kind = "buses"


def _why_left_out(part: Part, parts: list[Part]) -> str | None:
    """The warning, or None if it is read. Raises a doubt where only the user can tell."""
    grid = part.grid
    if part.is_said:
        return None if part.kind else "the mapping leaves these tables out"
    if part.placed.extent == "leftover" and part.kind in (None, "notes"):
        return "these cells are outside the mapping's ranges, and are left out"
    if part.kind == "notes":
        return "" if grid.name.startswith("#") else "these sheets hold notes, results or no numbers, and are left out"
    if _is_working(part):
        return "these sheets are read only through the formulas that use them"
    if part.kind is None:
        if _might_matter(part, parts):
            doubt = f"it might change the answer, but neither its name nor its header is that of {', '.join(LAYOUTS)}"
            raise DoubtError(grid.prefix, f"{doubt}. {_SAY}")
        return "these sheets hold no table that is known, and are left out"
    if grid.is_hidden and any(other.kind == part.kind and not other.grid.is_hidden for other in parts):
        if not names_a_version(grid.name):
            doubt = f"it is hidden beside another sheet of {part.kind}, so it could be an old version or a further part"
            raise DoubtError(grid.prefix, f"{doubt}. {_SAY}")
        return "these hidden sheets are taken for old versions, and are left out"
    return None


def _is_working(part: Part) -> bool:
    """Whether it only holds what other tables are worked out from."""
    name = part.grid.name if part.is_whole_sheet else ""
    is_incidental = named_kind(name) is None or names_a_version(name)
    if part.feeds and (
        part.kind is None or (is_incidental and (part.kind in part.feeds or part.kind == "availability"))
    ):
        return True
    if "bids" in part.feeds and part.kind in ("generators", "demand"):
        if not part.is_whole_sheet:
            return True
        doubt = f"bids are worked out from it, so to read it as {part.kind} too might count the same power twice"
        raise DoubtError(part.grid.prefix, f"{doubt}. {_SAY}")
    return False


def _sounds_like_terms(part: Part) -> bool:
    return any(names_terms(name) or named_kind(name) == "settings" for name in part.grid.names[:1])


def _might_matter(part: Part, parts: list[Part]) -> bool:
    """Of a table that is not known. One above the sheet's first known table is taken for a preface."""
    grid = part.grid
    if part.placed.extent == "piece":
        known = (other for other in parts if other.placed.sheet is part.placed.sheet and other.kind)
        if not all(other.grid.rows[0][0] > grid.rows[-1][0] for other in known):
            return True
    looks_read = kinds.has_periods(grid) or kinds.may_be_lines(grid)
    return _sounds_like_terms(part) or (looks_read and not grid.is_hidden)
