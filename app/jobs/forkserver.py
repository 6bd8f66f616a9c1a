"""A process that loads modules once, and then forks a child for each piece of work.

multiprocessing's own fork server listens on a socket in the temporary folder. It fails if that folder's path is long,
or once the folder is cleaned, and it has no public way to move. This one is reached through a pair of sockets, which
has no path. Each child has two connections to the server's owner: its own *channel*, and the server's *news* of it.
"""

import multiprocessing
import os
import pickle
import pkgutil
import signal
import socket
import subprocess
import sys
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess
from typing import Any

from app.startup import begin_loading, end_loading

Tell = Callable[[str], None]

_LOADED = "loaded"


class ForkServer:
    """The owner's side. `preloads` name modules to import, or as `module:function` functions to call with a `Tell`."""

    def __init__(self, preloads: Sequence[str]) -> None:
        self._requests, theirs = socket.socketpair()
        with theirs:
            # Without -P, the working directory could supply another package named `app`.
            command = [sys.executable, "-P", "-m", __name__, str(theirs.fileno()), *preloads]
            self.process = subprocess.Popen(command, stdin=subprocess.DEVNULL, pass_fds=[theirs.fileno()])

    def wait_until_loaded(self, hear: Tell) -> bool:
        """False if it ends first. Meanwhile `hear` gets what the preloads tell."""
        with self._requests.makefile(encoding="utf-8") as lines:
            for line in map(str.strip, lines):
                if line == _LOADED:
                    return True
                hear(line)
        return False

    def fork(self) -> tuple[Connection, Connection]:
        """A new child's channel and news.

        The child waits for `assign`, and ends when the channel is closed.
        The news is its process id and later its exit code, or else the OSError that kept it from starting.
        """
        channel, their_channel = multiprocessing.Pipe()
        news, their_news = multiprocessing.Pipe(duplex=False)
        with their_channel, their_news:
            socket.send_fds(self._requests, [b"+"], [their_channel.fileno(), their_news.fileno()])
        return channel, news

    def stop(self) -> None:
        """Even if it is still loading. Its children carry on."""
        self.process.kill()
        self.process.wait()
        self._requests.close()


def assign(channel: Connection, target: str, arguments: tuple[object, ...]) -> None:
    """Have a new child call `module:function`. As a stream, since a message would hold a large body in memory twice."""
    with open(channel.fileno(), "wb", closefd=False) as stream:
        pickle.dump((target, arguments), stream)


def _load(preloads: Sequence[str], tell: Tell) -> None:
    begin_loading()
    for name in preloads:
        if callable(found := pkgutil.resolve_name(name)):
            found(tell)
    end_loading()
    tell(_LOADED)


class _Server:
    def __init__(self, requests: socket.socket) -> None:
        self._requests = requests
        self._news: dict[BaseProcess, Connection] = {}

    def serve(self) -> None:
        """Until the owner has gone."""
        while True:
            ready = wait([self._requests, *(child.sentinel for child in self._news)])
            for child in [child for child in self._news if child.sentinel in ready]:
                self._bury(child)
            if self._requests in ready:
                request, descriptors, _, _ = socket.recv_fds(self._requests, 1, 2)
                if not request:
                    return
                self._fork(*map(Connection, descriptors))

    def _fork(self, channel: Connection, news: Connection) -> None:
        not_its_own = [self._requests, news, *self._news.values()]
        child = multiprocessing.get_context("fork").Process(target=_work, args=(channel, not_its_own))
        with channel:
            try:
                child.start()
            except OSError as error:
                _announce(news, error)
                news.close()
            else:
                _announce(news, child.pid)
                self._news[child] = news

    def _bury(self, child: BaseProcess) -> None:
        child.join()
        with self._news.pop(child) as news:
            _announce(news, child.exitcode)
        child.close()


def _announce(news: Connection, item: object) -> None:
    with suppress(BrokenPipeError):
        news.send(item)


def _work(channel: Connection, not_its_own: list[Any]) -> None:
    """In the child."""
    for inherited in not_its_own:
        inherited.close()
    try:
        with open(channel.fileno(), "rb", closefd=False) as stream:
            target, arguments = pickle.load(stream)
    except (EOFError, pickle.UnpicklingError):
        # The owner went before it had sent them all.
        return
    threading.Thread(target=_end_with, args=(channel,), daemon=True).start()
    pkgutil.resolve_name(target)(channel.send, *arguments)


def _end_with(channel: Connection) -> None:
    """The owner sends nothing more, so the channel stirs only when it is closed or the owner dies."""
    channel.poll(None)
    os._exit(1)


def _main(descriptor: str, *preloads: str) -> None:
    # A signal to the whole process group is the owner's to act on. The children inherit this.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.SIG_IGN)
    with socket.socket(fileno=int(descriptor)) as requests, suppress(ConnectionError):
        _load(preloads, lambda line: requests.sendall(f"{line}\n".encode()))
        _Server(requests).serve()


if __name__ == "__main__":
    _main(*sys.argv[1:])
