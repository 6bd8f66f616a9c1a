"""Logs on standard error: one JSON object a line, or text for a reader at a terminal."""

import logging
import os
import sys
import traceback
from typing import Literal

import structlog
from structlog.typing import EventDict, Processor, WrappedLogger

LogFormat = Literal["auto", "json", "text"]

# These log routine events, or the text of errors, which can quote a connection string.
_QUIETER = {"procrastinate": logging.ERROR, "psycopg": logging.ERROR, "alembic": logging.WARNING}


def configure_logging(level: str, format: LogFormat = "auto") -> None:
    as_text = format == "text" or (format == "auto" and sys.stderr.isatty())
    shared: list[Processor] = [
        structlog.contextvars.merge_contextvars,
        structlog.stdlib.add_log_level,
        structlog.processors.TimeStamper(fmt="%Y-%m-%d %H:%M:%S" if as_text else "iso", utc=not as_text, key="time"),
        _describe_exception,
    ]
    structlog.configure(
        processors=[structlog.stdlib.filter_by_level, *shared, structlog.stdlib.ProcessorFormatter.wrap_for_formatter],
        logger_factory=structlog.stdlib.LoggerFactory(),
        wrapper_class=structlog.stdlib.BoundLogger,
    )
    handler = logging.StreamHandler(sys.stderr)
    renderers = _text_renderers() if as_text else [structlog.processors.JSONRenderer()]
    last = [structlog.stdlib.ProcessorFormatter.remove_processors_meta, *renderers]
    handler.setFormatter(structlog.stdlib.ProcessorFormatter(processors=last, foreign_pre_chain=shared))
    logging.basicConfig(handlers=[handler], level=logging.WARNING, force=True)
    logging.captureWarnings(True)
    logging.getLogger("app").setLevel(level.upper())
    for name, least in _QUIETER.items():
        logging.getLogger(name).setLevel(least)


def _text_renderers() -> list[Processor]:
    colors = sys.stderr.isatty() and not os.environ.get("NO_COLOR")
    return [_as_printable, structlog.dev.ConsoleRenderer(colors=colors, timestamp_key="time", sort_keys=False)]


def _as_printable(_logger: WrappedLogger, _method: str, event: EventDict) -> EventDict:
    """No value may steer the terminal or pass for a line of its own. A stack gets a line for each frame."""
    for name, value in event.items():
        if isinstance(value, str) and not value.isprintable():
            event[name] = repr(value)
    if "stack" in event:
        event["stack"] = "\n".join(f"    {frame}" for frame in event["stack"])
    return event


def _describe_exception(_logger: WrappedLogger, _method: str, event: EventDict) -> EventDict:
    """Keep an exception's type and stack. Its message can quote a bid, so it is left out."""
    info = event.pop("exc_info", None)
    error = sys.exception() if info is True else info[1] if isinstance(info, tuple) else info
    if isinstance(error, BaseException):
        event["exception"] = f"{type(error).__module__}.{type(error).__qualname__}"
        if sqlstate := getattr(getattr(error, "orig", error), "sqlstate", None):
            event["sqlstate"] = sqlstate
        frames = traceback.extract_tb(error.__traceback__)
        event["stack"] = [f"{frame.filename}:{frame.lineno} {frame.name}" for frame in frames]
    return event
