"""Running a function in a process of its own, forked from a server that has its modules loaded already."""

import atexit
import gc
import importlib
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from multiprocessing.connection import Connection
from typing import Any

import psutil

from app.jobs.forkserver import ForkServer, Tell, assign


class ChildDiedError(Exception):
    """The process ended without a last message."""


class MemoryLimitError(Exception):
    """The process outgrew its allowance."""


class Child:
    def __init__(self, channel: Connection, news: Connection, memory_mb: int) -> None:
        self._channel, self._news, self._memory_mb = channel, news, memory_mb
        if isinstance(pid := news.recv(), OSError):
            raise pid
        self._handle: psutil.Process | None = None
        with suppress(psutil.NoSuchProcess):
            self._handle = psutil.Process(pid)

    def receive(self, timeout_s: float) -> Any:
        """The next message, or None if there is none in time. Each call checks the child's memory."""
        with suppress(psutil.NoSuchProcess):
            if self._handle and self._handle.memory_info().rss > self._memory_mb * 2**20:
                raise MemoryLimitError
        try:
            return self._channel.recv() if self._channel.poll(timeout_s) else None
        except (EOFError, OSError):
            code = self._exit_code(timeout_s=1)
        raise ChildDiedError("ended" if code is None else describe_exit(code))

    def kill(self) -> None:
        with suppress(psutil.NoSuchProcess):
            if self._handle:
                self._handle.kill()

    def end(self) -> None:
        """Kill it, and wait until it has gone."""
        self.kill()
        self._exit_code(timeout_s=None)

    def _exit_code(self, timeout_s: float | None) -> int | None:
        """It is given once, and not at all by a fork server that has died."""
        with suppress(EOFError):
            if self._news.poll(timeout_s):
                return int(self._news.recv())
        return None


class _Keeper:
    """Holds this process's fork server, which starts with the first child, and again if it dies."""

    def __init__(self) -> None:
        self.preloads: Sequence[str] = ()
        self.hear: Tell = lambda _: None
        self._server: ForkServer | None = None
        self._lock = threading.Lock()

    def is_serving(self) -> bool:
        return self._server is not None and self._server.process.poll() is None

    def fork(self) -> tuple[Connection, Connection]:
        with self._lock:
            if self._server is None or not self.is_serving():
                self.stop()
                self._server = ForkServer(self.preloads)
                if not self._server.wait_until_loaded(self.hear):
                    raise ChildDiedError(describe_exit(self._server.process.wait()))
            return self._server.fork()

    def stop(self) -> None:
        if self._server is not None:
            self._server.stop()


_KEEPER = _Keeper()
atexit.register(_KEEPER.stop)


def describe_exit(code: int) -> str:
    return f"was killed by signal {-code}" if code < 0 else f"ended with exit code {code}"


def preload(*names: str, hear: Tell = lambda _: None) -> None:
    """Name what the fork server loads: modules, or `module:function`. What a function tells goes to `hear`."""
    _KEEPER.preloads, _KEEPER.hear = names, hear


def is_serving() -> bool:
    return _KEEPER.is_serving()


def wait_for_preload(module: str) -> None:
    """Returns once a child can be started and has `module`. Raises ChildDiedError if not."""
    with child(f"{__name__}:_greet", module, memory_mb=2**20) as first:
        while first.receive(1) is None:
            continue


@contextmanager
def child(target: str, *arguments: object, memory_mb: int) -> Iterator[Child]:
    """Call `module:function` with a function that sends a message, then `arguments`. The child dies with the block."""
    with ExitStack() as stack:
        try:
            channel, news = map(stack.enter_context, _KEEPER.fork())
            running = Child(channel, news, memory_mb)
            stack.callback(running.end)
            assign(channel, target, arguments)
        except (EOFError, ConnectionError):
            raise ChildDiedError("could not be started") from None
        except OSError as error:
            raise ChildDiedError(f"could not be started: {error.strerror or error}") from None
        yield running


@contextmanager
def long_lived() -> Iterator[None]:
    """For making many objects that last as long as the process: the collector never looks at them."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


def _greet(send: Callable[[object], None], module: str) -> None:
    importlib.import_module(module)
    send("ready")
