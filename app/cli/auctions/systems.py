"""A folder that holds a system in RTS-GMLC's layout, and those of its files that an import reads."""

import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from app.formats.imports.options import ImportOptions
from app.formats.imports.rts_layout import POINTERS, TABLES, USUAL_FOLDER, holds_a_system, source_folders, with_slashes
from app.market.errors import InvalidInputError

DAY_SUFFIXES = (".json", ".csv", ".tsv", ".xlsx", ".zip", ".nc", ".m")


def system_folders(folder: Path) -> list[Path]:
    """Those with a system's tables, at any depth. But a folder of days is not searched below its own files."""
    own = [path for path in folder.iterdir() if path.is_file()]
    nearest = [*own, *(path for each in _named(folder, USUAL_FOLDER) if each.is_dir() for path in each.iterdir())]
    found = source_folders(map(str, nearest))
    if not found and not any(path.name.lower().removesuffix(".gz").endswith(DAY_SUFFIXES) for path in own):
        found = source_folders(map(str, _all_files(folder)))
    return [_absolute(Path(each)) for each in found if holds_a_system(map(str, _absolute(Path(each)).iterdir()))]


def system_files(source: Path, given: Path, pointers: bytes | None, options: ImportOptions) -> Iterator[Path]:
    """The tables, and the day-ahead series, which may lie outside the folder that was `given`."""
    from app.formats.imports.rts.files import day_ahead_files

    yield from (path for name in TABLES for path in _named(source, name))
    # What is wrong with the pointers is said when they are imported.
    with suppress(InvalidInputError, OSError):
        for pointed in day_ahead_files(pointers, options) if pointers else ():
            path = _absolute(source / with_slashes(pointed))
            found = [each for each in _in_any_case(path) if each.is_file()]
            yield from found or (each for each in _all_files(given) if each.name.casefold() == path.name.casefold())


def pointers_in(source: Path) -> Path | None:
    return next(iter(_named(source, POINTERS)), None)


def _absolute(path: Path) -> Path:
    """Links are not followed, so that it keeps the name by which the pointers know it."""
    return Path(os.path.normpath(path.absolute()))


def _in_any_case(path: Path) -> list[Path]:
    if path.exists() or path.parent == path:
        return [path]
    return [each for parent in _in_any_case(path.parent) for each in _named(parent, path.name)]


def _named(folder: Path, name: str) -> list[Path]:
    """In any letter case."""
    try:
        return sorted(path for path in folder.iterdir() if path.name.casefold() == name.casefold())
    except OSError:
        return []


def _all_files(folder: Path) -> Iterator[Path]:
    for parent, folders, names in os.walk(_absolute(folder)):
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        yield from (Path(parent, name) for name in sorted(names))
