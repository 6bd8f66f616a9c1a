"""The time and the threads that a job may use."""

import threading
import time
from collections.abc import Callable, Iterable
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Generic, TypeVar

from app.market.errors import OutOfTimeError

Item = TypeVar("Item")
Value = TypeVar("Value")

_GRACE_S = 1.0


class Task(Generic[Value]):
    """Work that is done once, by the first thread to get to it."""

    def __init__(self, work: Callable[[], Value]) -> None:
        self._work = work
        self._lock = threading.Lock()
        self._value: list[Value] = []
        self._error: Exception | None = None

    def attempt(self, wait: bool = False) -> None:
        if not self._lock.acquire(blocking=wait):
            return
        try:
            if not self._value and self._error is None:
                self._value.append(self._work())
        except Exception as error:
            self._error = error
        finally:
            self._lock.release()

    def result(self) -> Value:
        self.attempt(wait=True)
        if self._error is not None:
            raise self._error
        return self._value[0]


@dataclass(frozen=True)
class Budget:
    """Threads only ever share out work that is fixed beforehand, so their number changes no answer."""

    deadline: float = float("inf")
    """On the monotonic clock."""
    helpers: Executor | None = None
    """The threads beside the caller's own."""
    abandoned: threading.Event = field(default_factory=threading.Event)

    @property
    def seconds_left(self) -> float:
        return 0.0 if self.abandoned.is_set() else max(0.0, self.deadline - time.monotonic())

    def check(self) -> None:
        if not self.seconds_left:
            raise OutOfTimeError("the time limit was reached")

    def share(self, fraction: float) -> "Budget":
        """The first part of the time left."""
        return replace(self, deadline=time.monotonic() + fraction * self.seconds_left)

    def with_grace(self, seconds: float = _GRACE_S) -> "Budget":
        """A little longer, to finish what was found at the last moment."""
        return replace(self, deadline=self.deadline + seconds)

    def offer(self, task: Task[Value]) -> Task[Value]:
        """Let a spare thread begin the task, if there is one."""
        if self.helpers is not None:
            self.helpers.submit(task.attempt)
        return task

    def map(self, work: Callable[[Item], Value], items: Iterable[Item]) -> list[Value]:
        tasks = [Task(partial(work, item)) for item in items]
        for task in tasks[1:]:
            self.offer(task)
        for task in tasks:
            task.attempt()
        return [task.result() for task in tasks]
