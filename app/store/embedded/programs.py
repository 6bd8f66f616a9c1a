"""Launching Postgres's programs without loosening any folder's permissions."""

import os
import shutil
import subprocess
from functools import cache
from pathlib import Path

from app.store.embedded.installation import programs_folder
from app.store.errors import SetupError

NOBODY = 65534


def program(name: str) -> str:
    return str(programs_folder() / name)


def server_command(name: str, *arguments: str | Path) -> list[str]:
    """A command that runs a program as the owner of the database's files."""
    return [*_launcher(program("postgres")), program(name), *map(str, arguments)]


def hand_over(path: Path) -> None:
    """Make `path` belong to whoever `server_command` runs as."""
    if os.geteuid() == 0:
        os.chown(path, NOBODY, NOBODY)


def environment() -> dict[str, str]:
    """Without our secrets, and without the PG variables that would point a program elsewhere."""
    return {name: value for name, value in os.environ.items() if not name.startswith(("PG", "HULLPRICE_"))}


def run(command: list[str], task: str, **variables: str) -> None:
    done = subprocess.run(
        command, env=environment() | variables, cwd="/", stdin=subprocess.DEVNULL, capture_output=True, text=True
    )
    if done.returncode:
        raise SetupError(f"could not {task}: {done.stderr.strip()}")


@cache
def _launcher(postgres: str) -> list[str]:
    """On Linux, setpriv also has the kernel stop Postgres when the service is killed.

    Postgres will not run as root. There it runs as `nobody`, keeping the one capability that lets it pass through
    root's private folders to its programs and its data. A container may grant only the broader of the two.
    """
    setpriv = [shutil.which("setpriv") or "setpriv", "--pdeathsig=INT"]
    if os.geteuid() != 0:
        return setpriv if _works(setpriv, postgres) else []
    demoted = [*setpriv, f"--reuid={NOBODY}", f"--regid={NOBODY}", "--clear-groups", "--securebits=+no_setuid_fixup"]
    for capability in ("dac_read_search", "dac_override"):
        if _works(launcher := [*demoted, f"--inh-caps=+{capability}", f"--ambient-caps=+{capability}"], postgres):
            return launcher
    raise SetupError(
        "the embedded Postgres cannot give up root here (it needs util-linux's setpriv):"
        " run as another user, or set HULLPRICE_DATABASE_URL"
    )


def _works(launcher: list[str], postgres: str) -> bool:
    try:
        return subprocess.run([*launcher, postgres, "--version"], capture_output=True).returncode == 0
    except OSError:
        return False
