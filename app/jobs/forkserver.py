"""Keeping multiprocessing's fork server within reach when the temporary folder, which holds its socket, is cleaned.

multiprocessing starts a new server only when the old one has died, and then in the folder that is gone. It has no
public way to mend either, so all that touches its private names is here.
"""

import atexit
import multiprocessing
import multiprocessing.forkserver
import shutil
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil

_SERVER: Any = multiprocessing.forkserver._forkserver


def is_serving() -> bool:
    """Whether the server is alive and its socket is still there."""
    return _living_server() is not None and Path(_SERVER._forkserver_address).exists()


def renew() -> None:
    """Have the next process that is started bring up a new server, in a new folder. Running children carry on."""
    _end_server()
    # The temporary folder may itself be gone, so it is chosen anew.
    tempfile.tempdir = None
    folder = tempfile.mkdtemp(prefix="hullprice-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    multiprocessing.current_process()._config["tempdir"] = folder  # type: ignore[attr-defined]


@atexit.register
def _end_server() -> None:
    """At exit, this stops one that is still compiling."""
    if server := _living_server():
        server.kill()
    with suppress(FileNotFoundError):
        _SERVER._stop()


def _living_server() -> psutil.Process | None:
    with suppress(psutil.NoSuchProcess):
        if (pid := _SERVER._forkserver_pid) and (server := psutil.Process(pid)).status() != psutil.STATUS_ZOMBIE:
            return server
    return None
