"""The embedded database's files. All lie in one folder that only its owner can enter."""

import os
import secrets
import shutil
from contextlib import suppress
from pathlib import Path

import psutil

from app.store.embedded.installation import MAJOR_VERSION
from app.store.embedded.programs import hand_over, run, server_command
from app.store.errors import SetupError

USER = "hullprice"


class Cluster:
    def __init__(self, data_dir: Path) -> None:
        self.folder = data_dir.expanduser().resolve() / "postgres"
        self.data = self.folder / "data"
        self.lock_file = self.folder / "lock"
        self.log_file = self.folder / "log"
        self.password_file = self.folder / "password"
        self.url_file = self.folder / "url"

    def make_folder(self) -> None:
        self.folder.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        self.folder.mkdir(mode=0o700, exist_ok=True)
        if self.folder.stat().st_uid != os.geteuid():
            raise SetupError(f"{self.folder} belongs to another user: run as that user, or choose another --data-dir")
        self.folder.chmod(0o700)

    def prepare(self) -> None:
        """Make the database if there is none, or clear up after a killed service. The caller holds the lock."""
        if not self.data.exists():
            self._create()
        found = (self.data / "PG_VERSION").read_text().strip()
        if found != str(MAJOR_VERSION):
            raise SetupError(f"{self.data} was made by Postgres {found}, and this release runs {MAJOR_VERSION}")
        self._end_leftovers()

    def _create(self) -> None:
        """Built aside and then renamed, so that an interrupted start leaves nothing half made."""
        draft = self.folder / "draft"
        shutil.rmtree(draft, ignore_errors=True)
        draft.mkdir(mode=0o700)
        hand_over(draft)
        write_private(self.password_file, secrets.token_hex(32))
        options = [f"--username={USER}", f"--pwfile={self.password_file}", "--auth=scram-sha-256"]
        # Stretching a random 256-bit password would add nothing but time to each connection.
        options += ["--set=scram_iterations=1", "--encoding=UTF8", "--locale=C"]
        # Another build of Postgres may open it later, and not know the name of this machine's time zone.
        options += ["--set=timezone=UTC", "--set=log_timezone=UTC"]
        run(server_command("initdb", "--pgdata", draft, *options), "create the embedded database")
        draft.rename(self.data)

    def _end_leftovers(self) -> None:
        leftovers = [
            process
            for process in psutil.process_iter(["name"])
            if process.info["name"] == "postgres" and self._works_here(process)
        ]
        for process in leftovers:
            with suppress(psutil.NoSuchProcess):
                process.kill()
        while leftovers := [process for process in leftovers if self._works_here(process)]:
            psutil.wait_procs(leftovers, timeout=0.1)
        # It names a process that is gone, but whose number may be in use again.
        (self.data / "postmaster.pid").unlink(missing_ok=True)

    def _works_here(self, process: psutil.Process) -> bool:
        try:
            return Path(process.cwd()) == self.data
        except psutil.Error:
            return False


def write_private(path: Path, text: str) -> None:
    draft = path.with_suffix(".new")
    with open(draft, "w", opener=lambda name, flags: os.open(name, flags, 0o600)) as file:
        file.write(text)
        file.flush()
        os.fsync(file.fileno())
    draft.replace(path)
