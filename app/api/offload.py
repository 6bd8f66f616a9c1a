"""Heavy work runs in a child process, where it neither holds up other requests nor can exhaust the API's memory."""

import time
from collections.abc import Callable
from typing import Any, TypeVar, cast

import anyio.to_thread
import structlog

from app.api.context import Context
from app.api.problems import RETRY_AFTER, ProblemError, as_problem
from app.jobs.isolation import ChildDiedError, MemoryLimitError, child, long_lived
from app.logs import LogFormat, configure_logging
from app.settings import Settings

Value = TypeVar("Value")


async def offload(service: Context, work: Callable[..., Value], *arguments: object) -> Value:
    outcome = await anyio.to_thread.run_sync(_supervise, service.settings, work, arguments, limiter=service.children)
    if isinstance(outcome, ProblemError):
        raise outcome
    return cast(Value, outcome)


def _supervise(settings: Settings, work: Callable[..., object], arguments: tuple[object, ...]) -> object:
    logging = (settings.log_level, settings.log_format, structlog.contextvars.get_contextvars())
    try:
        with child(f"{__name__}:_work", logging, work, arguments, memory_mb=settings.max_request_memory_mb) as helper:
            deadline = time.monotonic() + settings.max_request_time_s
            while time.monotonic() < deadline:
                if (outcome := helper.receive(0.02)) is not None:
                    return outcome
    except MemoryLimitError:
        return ProblemError(413, f"it needs more MB of memory than {settings.describe('max_request_memory_mb')}")
    except ChildDiedError as error:
        return ProblemError(503, f"the process that was handling this request {error}", RETRY_AFTER)
    return ProblemError(413, f"it needs more seconds than {settings.describe('max_request_time_s')}")


def _work(
    send: Callable[[object], None],
    logging: tuple[str, LogFormat, dict[str, Any]],
    work: Callable[..., object],
    arguments: tuple[object, ...],
) -> None:
    level, format, context = logging
    configure_logging(level, format)
    structlog.contextvars.bind_contextvars(**context)
    try:
        with long_lived():
            outcome = work(*arguments)
    except MemoryError:
        outcome = ProblemError(413, "it needs more memory than the system allows the service")
    except Exception as error:
        outcome = as_problem(error)
    send(outcome)
