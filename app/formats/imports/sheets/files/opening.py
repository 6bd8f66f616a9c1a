"""The grids of a file: one for a CSV file, one for each sheet of a workbook, and those of each file of a zip."""

from collections.abc import Callable, Iterator
from pathlib import PurePosixPath

from app.formats.archives import is_table_file, is_workbook, is_zip, names_in, pack, unpack
from app.formats.decoding import OLD_WORKBOOK_START, decode_text, refusal
from app.formats.imports.draft import Draft, some
from app.formats.imports.omie_bundle import holds_omie_files
from app.formats.imports.sheets.files.csv_grid import csv_grid
from app.formats.imports.sheets.files.grid import Grid
from app.market.errors import InvalidInputError

LONE_CSV, LINES_FILE = "csv", "--lines"
"""What a mapping calls a file that came without its name."""

IsRead = Callable[[str, str], bool]
"""By its key and its name, whether a grid may be read. The others get only their first rows."""


def lone_csv(raw: bytes, draft: Draft) -> Grid:
    text = draft.decode(raw)
    if "\n" not in text and "\r" not in text:
        raise refusal("the file is a single line, so it has no orders; curl keeps line ends with --data-binary, not -d")
    return csv_grid(text, Grid(LONE_CSV, "", "", "row", [], ()), draft)


def lines_file(raw: bytes, draft: Draft) -> Grid:
    empty = Grid(LINES_FILE, "", "in the file of lines, ", "lines row", [], ())
    return csv_grid(_decoded(raw, empty.prefix, draft), empty, draft)


def zipped_grids(raw: bytes, draft: Draft, is_read: IsRead) -> list[Grid]:
    """Of a workbook, which is a zip too, or of a zip of tables."""
    if raw.startswith(OLD_WORKBOOK_START) or not is_zip(raw) or is_workbook(names := names_in(raw)):
        return list(_sheets(_parts(raw, draft), "", draft, is_read))
    if holds_omie_files(names):
        raise refusal("the file is a zip of OMIE's files: it has the format omie")
    tables = set(filter(is_table_file, names))
    if not tables:
        raise refusal(f"the file is a zip, but neither a workbook nor CSV files: it holds {some(names) or 'nothing'}")
    for name in names:
        if name not in tables and not name.endswith("/") and not name.startswith("__MACOSX/"):
            draft.warn("these files are neither CSV files nor .xlsx workbooks, and are left out", name)
    return list(_files(unpack(raw, draft.limits, only=tables), draft, is_read))


def _files(files: dict[str, bytes], draft: Draft, is_read: IsRead) -> Iterator[Grid]:
    """Each goes by its own name, or by its path where two folders have one of that name."""
    paths = {name: PurePosixPath(name.replace("\\", "/")) for name in sorted(files)}
    are_names_enough = len({path.name.casefold() for path in paths.values()}) == len(paths)
    unpacked = sum(map(len, files.values()))
    for name, path in paths.items():
        key, raw = path.name if are_names_enough else str(path), files[name]
        if is_zip(raw):
            parts = _parts(raw, draft, unpacked)
            unpacked += sum(map(len, parts.values()))
            yield from _sheets(parts, key, draft, is_read)
        elif raw.strip():
            empty = Grid(key, path.stem, f"file {key[-60:]!r}: ", f"file {key[-60:]!r}, row", [], ())
            yield csv_grid(_decoded(raw, empty.prefix, draft), empty, draft, is_glanced_at=not is_read(key, path.stem))
        else:
            draft.warn("these files are empty", key)


def _parts(raw: bytes, draft: Draft, bytes_before: int = 0) -> dict[str, bytes]:
    """Those of a workbook, unpacked here since openpyxl would unpack them without a limit."""
    if raw.startswith(OLD_WORKBOOK_START):
        raise refusal("the file is an old .xls workbook, or has a password: save it as .xlsx, without one")
    if not is_zip(raw):
        raise refusal("the file is not an .xlsx workbook; a CSV file has the format csv")
    parts = unpack(raw, draft.limits, bytes_before=bytes_before)
    if "mimetype" in parts or "xl/workbook.bin" in parts:
        raise refusal("the file is an .ods or .xlsb workbook: save it as .xlsx")
    return parts


def _sheets(parts: dict[str, bytes], file: str, draft: Draft, is_read: IsRead) -> Iterator[Grid]:
    """`file` is the workbook's name within a zip. A workbook there with one sheet goes by it."""
    from app.formats.imports.sheets.files.xlsx.loader import load_sheets

    sheets = [sheet for sheet in load_sheets(pack(parts), draft) if sheet.cells]
    within = f"{file}/" if file else ""
    for sheet in sheets:
        key, name = (file, PurePosixPath(file).stem) if file and len(sheets) == 1 else (within + sheet.name, sheet.name)
        grid = sheet.grid(key, name, draft, is_glanced_at=not is_read(key, name))
        grid.sources = {within + source for source in grid.sources}
        yield grid


def _decoded(raw: bytes, prefix: str, draft: Draft) -> str:
    try:
        text, warnings = decode_text(raw, draft.options.encoding)
    except InvalidInputError as error:
        raise refusal(prefix + error.faults[0].detail) from None
    for warning in warnings:
        draft.warn(prefix + warning)
    return text
