"""The worker that `hullprice serve` runs beside the API: starting it, and telling whether it keeps dying.

The worker's standard input is a socket. It stops when that closes, and so does not outlive a service that is killed.
The other way it says that it is ready, or why it gives up.
"""

import os
import signal
import socket
import subprocess
import sys
import threading
import time
from collections import deque
from contextlib import suppress

from app.jobs.isolation import describe_exit
from app.settings import Settings

READY = "ready"

# So many deaths within so long are a fault, until a worker has been ready for a while.
_DEATHS, _WITHIN_S, _STEADY_S = 3, 600.0, 5.0


class Companion:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._deaths: deque[float] = deque(maxlen=_DEATHS)
        self._last_death = ""
        self._ready_since: float | None = None

    def start(self) -> subprocess.Popen[bytes]:
        arguments = ["worker", "--until-stdin-closes", f"--threads={self._settings.threads}"]
        variables = os.environ | {"HULLPRICE_DATABASE_URL": self._settings.dsn}
        ours, theirs = socket.socketpair()
        try:
            with theirs:
                process = subprocess.Popen(
                    [sys.executable, "-P", "-m", "app.cli", *arguments], env=variables, stdin=theirs.fileno()
                )
        except OSError as error:
            ours.close()
            self._note_death(f"it could not be started: {error.strerror}")
            raise
        threading.Thread(target=self._follow, args=(process, ours), daemon=True).start()
        return process

    def fault(self) -> str | None:
        now, deaths, ready_since = time.monotonic(), list(self._deaths), self._ready_since
        is_steady = ready_since is not None and now - ready_since > _STEADY_S
        if is_steady or len(deaths) < _DEATHS or deaths[-1] - deaths[0] > _WITHIN_S:
            return None
        return f"the service's worker keeps dying; the last time, {self._last_death}. The log has more"

    def _follow(self, process: subprocess.Popen[bytes], channel: socket.socket) -> None:
        last_words = None
        with channel, channel.makefile(encoding="utf-8", errors="replace") as lines:
            for line in map(str.strip, lines):
                if line == READY:
                    self._ready_since = time.monotonic()
                else:
                    last_words = line
        self._note_death(last_words or f"it {describe_exit(process.wait())}")

    def _note_death(self, how: str) -> None:
        self._ready_since, self._last_death = None, how
        self._deaths.append(time.monotonic())


def tell_service(line: str) -> None:
    """For the worker to call."""
    with suppress(OSError):
        os.write(0, f"{line}\n".encode())


def stop_with_service() -> None:
    """For the worker to run in a thread."""
    with suppress(ConnectionError):
        while os.read(0, 1024):
            continue
    os.kill(os.getpid(), signal.SIGTERM)
