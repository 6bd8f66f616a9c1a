"""Serving the application with uvicorn."""

import signal
import socket
import sys
from collections.abc import Callable

import structlog
import uvicorn

from app.api.application import create_app
from app.settings import Settings

# Longer than clients and proxies keep an idle connection, so that it is never closed under a request.
# Traefik keeps one for 90 s, and Caddy for 120 s.
KEEP_ALIVE_S = 130


def run_server(settings: Settings, listener: socket.socket, worker_fault: Callable[[], str | None]) -> None:
    """Until SIGINT or SIGTERM."""
    app = create_app(settings, closing=lambda: server.should_exit, worker_fault=worker_fault)
    config = uvicorn.Config(
        app,
        lifespan="on",
        ws="none",
        log_config=None,
        access_log=False,
        server_header=False,
        timeout_keep_alive=KEEP_ALIVE_S,
        timeout_graceful_shutdown=5,
    )
    server = uvicorn.Server(config)
    # Uvicorn restores these when it has shut down, and raises the signal again.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, server.handle_exit)
    listener.listen()
    address, port = listener.getsockname()[:2]
    url = f"http://[{address}]:{port}" if ":" in address else f"http://{address}:{port}"
    structlog.get_logger().info("listening", url=url, keys=len(settings.api_keys))
    if sys.stdout.isatty():
        print(f"Try it at {url}{settings.path_prefix}/")
    server.run([listener])
