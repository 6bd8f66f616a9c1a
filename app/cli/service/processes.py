"""`hullprice serve` and `hullprice worker`."""

import signal
import socket
import threading
from contextlib import ExitStack
from ipaddress import ip_address
from typing import TYPE_CHECKING, Annotated

import typer

from app.cli.service.operating import DataDir, operating, refuse, require_unix, with_database
from app.startup import end_loading

if TYPE_CHECKING:
    from app.settings import Settings

Threads = Annotated[int | None, typer.Option(min=1, help="For each job. By default the cores there are, up to 2.")]

_ON_WINDOWS = (
    "Start it in WSL or Docker. Here, `hullprice run FILE --out FOLDER` prices a file and writes its report,"
    " and `hullprice submit FILE --url URL` uses a service elsewhere."
)


def serve(
    host: Annotated[str | None, typer.Option(help="The address to listen on; 127.0.0.1 by default.")] = None,
    port: Annotated[int | None, typer.Option(help="8000 by default, and any free one with 0.")] = None,
    data_dir: DataDir = None,
    worker: Annotated[bool, typer.Option(help="Run a worker beside the API.")] = True,
    threads: Threads = None,
    path_prefix: Annotated[str | None, typer.Option(help="The path at which a proxy offers the service.")] = None,
    allow_unauthenticated: Annotated[
        bool, typer.Option("--allow-unauthenticated", help="Listen beyond loopback although there are no keys.")
    ] = False,
) -> None:
    """Migrate the database, then run the API and a worker."""
    require_unix("the service", _ON_WINDOWS)
    flags = {"host": host, "port": port, "threads": threads, "allow_unauthenticated": allow_unauthenticated or None}
    with operating(data_dir=data_dir, path_prefix=path_prefix, **flags) as given, ExitStack() as stack:
        import structlog

        from app.jobs.companion import Companion
        from app.store.embedded.installation import programs_folder
        from app.store.schema import migrate
        from app.supervision import supervised

        listener = stack.enter_context(_bind(given))
        settings = stack.enter_context(with_database(given, share=False))
        if given.database_url is None:
            structlog.get_logger().info("postgres started", programs=str(programs_folder()))
        migrate(settings.dsn)
        companion = Companion(settings)
        if worker:
            stack.enter_context(supervised("worker", companion.start, signal.SIGTERM))

        from app.api.server import run_server

        end_loading()
        run_server(settings, listener, companion.fault)


def worker(
    threads: Threads = None,
    data_dir: DataDir = None,
    until_stdin_closes: Annotated[bool, typer.Option(hidden=True)] = False,
) -> None:
    """Take jobs from the queue and solve them. Any number of workers can share a database."""
    require_unix("a worker", _ON_WINDOWS)
    with operating(threads=threads, data_dir=data_dir) as settings:
        from app.jobs import companion
        from app.jobs.isolation import ChildDiedError
        from app.jobs.worker import Worker
        from app.store.embedded.server import running_url

        if settings.database_url is None:
            if (url := running_url(settings.data_dir)) is None:
                refuse(f"set HULLPRICE_DATABASE_URL, or first start `hullprice serve` on {settings.data_dir}", 2)
            settings = settings.with_database(url)
        if until_stdin_closes:
            threading.Thread(target=companion.stop_with_service, daemon=True).start()
        tell = companion.tell_service if until_stdin_closes else lambda _: None
        end_loading()
        running = Worker(settings)
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, lambda *_: threading.Thread(target=running.stopping.set).start())
        try:
            running.run(when_loaded=lambda: tell(companion.READY))
        except ChildDiedError as error:
            reason = f"the engine could not be loaded: its process {error}"
            tell(reason)
            refuse(reason, 1)


def _bind(settings: "Settings") -> socket.socket:
    try:
        found = socket.getaddrinfo(settings.host, settings.port, type=socket.SOCK_STREAM)
        family, kind, protocol, _, address = min(found, key=lambda entry: entry[0] != socket.AF_INET)
        if not (settings.api_keys or settings.allow_unauthenticated or ip_address(address[0]).is_loopback):
            advice = "set HULLPRICE_API_KEYS, or pass --allow-unauthenticated"
            refuse(f"on {settings.host} and without keys, anyone could read every order book: {advice}", 2)
        listener = socket.socket(family, kind, protocol)
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        listener.bind(address)
    except (OSError, UnicodeError) as error:
        refuse(f"cannot listen on {settings.host}, port {settings.port}: {error}", 1)
    return listener
