"""Running the embedded Postgres: on a private socket, with a password, and never on the network."""

import fcntl
import os
import shutil
import signal
import subprocess
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from urllib.parse import quote

import psycopg

from app.store.database import connection_string
from app.store.embedded.cluster import USER, Cluster, write_private
from app.store.embedded.installation import programs_folder
from app.store.embedded.programs import environment, hand_over, server_command
from app.store.errors import SetupError
from app.store.outages import DISK_FULL, has_no_room
from app.supervision import supervised

_LONGEST_SOCKET_FOLDER = 85
_START_LIMIT_S = 300
# A failed statement, and the detail of its error, can quote a bid.
_OPTIONS = ("listen_addresses=", "log_min_error_statement=panic", "log_error_verbosity=terse", "log_checkpoints=off")
# Postgres works in its data folder, and from there the path is short enough for any socket.
_SOCKET_OPTION = "unix_socket_directories=../socket"
# Only some builds can compile queries, and ours are too short to gain by it.
_JIT_OPTION = "jit=off"


@contextmanager
def embedded_postgres(data_dir: Path) -> Iterator[str]:
    """Start it, yield its URL, restart it whenever it dies, and stop it at the end."""
    # Programs that do not fit are refused before any folder is made.
    programs_folder()
    cluster = Cluster(data_dir)
    with ExitStack() as stack:
        try:
            cluster.make_folder()
            stack.enter_context(_locked(cluster))
            cluster.prepare()
            sockets = stack.enter_context(_socket_folder(cluster))
            log = stack.enter_context(cluster.log_file.open("w"))
        except OSError as error:
            raise SetupError(f"the data folder {data_dir} cannot be used: {error}") from None
        options = (*_OPTIONS, _SOCKET_OPTION, _JIT_OPTION)
        command = server_command("postgres", "-D", cluster.data, *(f"--{option}" for option in options))

        def start() -> subprocess.Popen[bytes]:
            # In a session of its own, Ctrl-C does not stop it before the worker has handed back its job.
            return subprocess.Popen(
                command, env=environment(), cwd="/", stdin=subprocess.DEVNULL, stderr=log, start_new_session=True
            )

        first = stack.enter_context(supervised("postgres", start, signal.SIGINT))
        password = cluster.password_file.read_text()
        url = f"postgresql://{USER}:{password}@/postgres?host={quote(str(sockets), safe='/')}&port=5432"
        _wait_until_ready(url, first, cluster)
        write_private(cluster.url_file, url)
        stack.callback(cluster.url_file.unlink, missing_ok=True)
        yield url


def running_url(data_dir: Path) -> str | None:
    """The URL of the embedded Postgres, if another process is running it."""
    try:
        url = Cluster(data_dir).url_file.read_text()
    except OSError:
        return None
    return url if _answers(url) else None


@contextmanager
def _locked(cluster: Cluster) -> Iterator[None]:
    with cluster.lock_file.open("w") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise SetupError(f"another hullprice is using {cluster.folder.parent}") from None
        yield


@contextmanager
def _socket_folder(cluster: Cluster) -> Iterator[Path]:
    """Make it in the data folder, where nothing cleans it away, and yield a path by which clients can reach it.

    If its own is too long for a socket, or would read as a list of hosts, that leads through this process's open files.
    """
    folder = cluster.folder / "socket"
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(mode=0o700)
    hand_over(folder)
    if len(os.fsencode(folder)) <= _LONGEST_SOCKET_FOLDER and "," not in str(folder):
        yield folder
        return
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        if not (shortcut := Path(f"/proc/{os.getpid()}/fd/{descriptor}")).is_dir():
            raise SetupError(f"without /proc, a socket cannot be in {folder}: choose a short --data-dir with no comma")
        yield shortcut
    finally:
        os.close(descriptor)


def _wait_until_ready(url: str, process: subprocess.Popen[bytes], cluster: Cluster) -> None:
    deadline = time.monotonic() + _START_LIMIT_S
    while not _answers(url):
        if process.returncode is not None or time.monotonic() > deadline:
            last = " ".join(cluster.log_file.read_text(errors="replace").splitlines()[-3:])
            raise SetupError(f"the embedded Postgres did not start: {DISK_FULL if has_no_room(cluster.data) else last}")
        time.sleep(0.05)


def _answers(url: str) -> bool:
    try:
        psycopg.connect(connection_string(url, "hullprice probe")).close()
    except psycopg.OperationalError:
        return False
    return True
