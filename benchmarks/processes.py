"""Real `hullprice` processes, for the service's benchmark and its tests."""

import json
import os
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, Self, TypeVar

import psutil

Value = TypeVar("Value")

HULLPRICE = str(Path(sys.executable).with_name("hullprice"))


def eventually(find: Callable[[], Value | None], what: str, within_s: float = 180) -> Value:
    """The first true value that `find` gives. The limit allows for compiling the kernels on a busy machine."""
    deadline = time.monotonic() + within_s
    while not (found := find()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"waited {within_s} s for {what}")
        time.sleep(0.05)
    return found


@contextmanager
def timed(what: str) -> Iterator[None]:
    """The clock, and the CPU of this process with the service and its Postgres, which it started."""

    def cpu_s() -> float:
        me = psutil.Process()
        return sum(sum(process.cpu_times()[:4]) for process in (me, *me.children(recursive=True)))

    began, spent = time.monotonic(), cpu_s()
    yield
    print(f"{what:40} {time.monotonic() - began:5.1f} s, {cpu_s() - spent:5.1f} s of CPU", flush=True)


def environment(**settings: object) -> dict[str, str]:
    """This process's, with these settings in place of any that it has."""
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("HULLPRICE_")}
    return inherited | {f"HULLPRICE_{name.upper()}": str(value) for name, value in settings.items()}


def is_alive(process: psutil.Process) -> bool:
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


class Command:
    """A running `hullprice serve` or `hullprice worker`, with its log in a file."""

    def __init__(
        self,
        log_file: Path,
        *arguments: str | Path,
        program: str = HULLPRICE,
        variables: dict[str, str] | None = None,
        **settings: object,
    ) -> None:
        """`variables` is a whole environment, in place of the settings."""
        self.log_file, variables = log_file, variables or environment(**settings)
        with log_file.open("w") as log:
            self.process = subprocess.Popen(
                [program, *arguments], env=variables, stdout=log, stderr=log, stdin=subprocess.DEVNULL
            )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    @property
    def url(self) -> str:
        return str(self.wait_for("listening")["url"])

    def events(self, name: str) -> list[dict[str, Any]]:
        complete = self.log_file.read_text().split("\n")[:-1]
        return [event for line in complete if line.startswith("{") and (event := json.loads(line))["event"] == name]

    def wait_for(self, name: str, times: int = 1) -> dict[str, Any]:
        def logged() -> list[dict[str, Any]]:
            ended = self.process.poll() is not None
            if not (found := self.events(name)[times - 1 :]) and ended:
                raise RuntimeError(f"it ended before {name!r}:\n{self.log_file.read_text()}")
            return found

        return eventually(logged, repr(name))[0]

    def family(self) -> list[psutil.Process]:
        """It and all its descendants."""
        with suppress(psutil.NoSuchProcess):
            if self.process.poll() is None:
                root = psutil.Process(self.process.pid)
                return [root, *root.children(recursive=True)]
        return []

    def forked(self) -> list[psutil.Process]:
        """The processes that are solving a job or parsing a body: those that a fork server made."""
        found = []
        for process in self.family():
            with suppress(psutil.NoSuchProcess):
                if (parent := process.parent()) and "forkserver" in " ".join(parent.cmdline()) and is_alive(process):
                    found.append(process)
        return found

    def signal_all(self, number: signal.Signals) -> None:
        for process in self.family():
            with suppress(psutil.NoSuchProcess):
                process.send_signal(number)

    def stop(self) -> int:
        """Send SIGTERM and return the exit code."""
        self.signal_all(signal.SIGCONT)
        self.process.terminate()
        try:
            return self.process.wait(60)
        except subprocess.TimeoutExpired:
            self.signal_all(signal.SIGKILL)
            raise
