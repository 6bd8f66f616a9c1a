"""Where the files of a system in RTS-GMLC's layout are, by their names.

This is apart from their reader, so that telling a format does not load that.
"""

import posixpath
from collections import defaultdict
from collections.abc import Iterable

BUSES, GENERATORS, POINTERS = "bus.csv", "gen.csv", "timeseries_pointers.csv"
BRANCHES, DC_BRANCHES, STORES, RESERVES = "branch.csv", "dc_branch.csv", "storage.csv", "reserves.csv"
SETTINGS, INITIAL_STATUS = "simulation_objects.csv", "initial_status.csv"
TABLES = (BUSES, GENERATORS, POINTERS, BRANCHES, DC_BRANCHES, STORES, RESERVES, SETTINGS, INITIAL_STATUS)
USUAL_FOLDER = "sourcedata"


def with_slashes(path: str) -> str:
    """Windows parts folders with backslashes."""
    return posixpath.normpath(path.replace("\\", "/"))


def source_folders(paths: Iterable[str]) -> list[str]:
    """The folders that hold a system's tables. Beside a `SourceData`, others are taken for copies made for tools."""
    names = defaultdict(set)
    for path in paths:
        folder, name = posixpath.split(with_slashes(path))
        names[folder].add(name.casefold())
    found = sorted(folder for folder, held in names.items() if len(held & {BUSES, GENERATORS, POINTERS}) > 1)
    return [folder for folder in found if posixpath.basename(folder).casefold() == USUAL_FOLDER] or found


def holds_a_system(paths: Iterable[str]) -> bool:
    """Many other grids have a bus.csv and a gen.csv too."""
    paths = list(map(with_slashes, paths))
    is_told = (POINTERS in path.casefold() or USUAL_FOLDER in path.casefold().split("/") for path in paths)
    return bool(source_folders(paths)) and any(is_told)
