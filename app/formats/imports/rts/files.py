"""Finding the system's files in a zip. Only those that are read are unpacked."""

import posixpath
from collections.abc import Collection, Sequence

from app.formats.archives import is_zip, names_in, unpack
from app.formats.decoding import refusal
from app.formats.imports.draft import Draft, some
from app.formats.imports.options import ImportOptions
from app.formats.imports.rts.tables import Row, Table, key
from app.formats.imports.rts_layout import BUSES, GENERATORS, POINTERS, source_folders, with_slashes

DAY_AHEAD = "DAY_AHEAD"
_NEEDED = f"{BUSES}, {GENERATORS} and {POINTERS}"


class Files:
    def __init__(self, raw: bytes, draft: Draft) -> None:
        if not is_zip(raw):
            raise refusal(f"the file is not a zip: a system in RTS-GMLC's layout is one zip, with at least {_NEEDED}")
        self._raw, self._draft, self._unpacked = raw, draft, 0
        self._paths = {with_slashes(path): path for path in names_in(raw) if not path.endswith("/")}
        folders = source_folders(self._paths)
        if not folders:
            raise refusal(f"no folder holds {_NEEDED}: here is {some(list(self._paths)) or 'nothing'}")
        if len(folders) > 1:
            raise refusal(f"there are several systems, in {some([each[-60:] for each in folders])}: give one of them")
        self._folder = folders[0]

    def table(self, name: str, *telltales: str) -> Table | None:
        """One of the source folder's. Its header has one of the `telltales`."""
        path = self._named(posixpath.join(self._folder, name))
        return None if path is None else self.read([path], telltales)[0]

    def needed_table(self, name: str, *telltales: str) -> Table:
        if (table := self.table(name, *telltales)) is None:
            raise refusal(f"there is no {name}: a system in RTS-GMLC's layout needs {_NEEDED} in one folder")
        return table

    def read(self, paths: Sequence[str], telltales: Collection[str]) -> list[Table]:
        members = {path: self._paths[path] for path in paths}
        contents = unpack(self._raw, self._draft.limits, only=set(members.values()), bytes_before=self._unpacked)
        self._unpacked += sum(map(len, contents.values()))
        return [
            Table(posixpath.basename(path)[-200:], contents[member], telltales, self._draft)
            for path, member in members.items()
        ]

    def pointed_to(self, pointer: Row) -> str:
        """A path that leads nowhere, as one of another machine does, stands for the only file of that name."""
        given = pointer.name("Data File")
        if path := self._named(with_slashes(posixpath.join(self._folder, with_slashes(given))).lstrip("/")):
            return path
        name = posixpath.basename(with_slashes(given)).casefold()
        namesakes = [path for path in self._paths if posixpath.basename(path).casefold() == name]
        if len(namesakes) != 1:
            raise pointer.refusal(f"its Data File, {given[-200:]!r}, is not among the files")
        return namesakes[0]

    def _named(self, wanted: str) -> str | None:
        """RTS-GMLC's own pointers differ from its files in letter case."""
        if wanted in self._paths:
            return wanted
        alike = [path for path in self._paths if path.casefold() == wanted.casefold()]
        if len(alike) > 1:
            raise refusal(f"the names of {some([path[-60:] for path in alike])} differ only in case: leave one out")
        return next(iter(alike), None)


def day_ahead_files(pointers: bytes, options: ImportOptions) -> set[str]:
    """The paths that an import may follow, as they are written."""
    table = Table(POINTERS, pointers, ["Data File"], Draft(options, None, []))
    return {row.name("Data File") for row in day_ahead_pointers(table)}


def day_ahead_pointers(pointers: Table) -> list[Row]:
    rows = {row: key(row.name("Simulation")).replace("-", "_").replace(" ", "_") for row in pointers.rows}
    for row, simulation in rows.items():
        if simulation not in (key(DAY_AHEAD), "real_time"):
            raise row.refusal(f"Simulation is {row.name('Simulation')[:60]!r}, not {DAY_AHEAD} or REAL_TIME")
    return [row for row, simulation in rows.items() if simulation == key(DAY_AHEAD)]
