"""Limits on time and on the size of an exact calculation."""

from __future__ import annotations

import math
import os
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from ftres.basics.errors import LimitError

_WATCH_SECONDS = 0.01
_uncounted_seconds = 0.0
_paused_at: float | None = None
_observers: list[Callable[[str], None]] = []


def cores() -> int:
    """The number of processor cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def observed(observer: Callable[[str], None]) -> Iterator[None]:
    """The observer hears what a long calculation is doing, many times a second and from any thread."""
    _observers.append(observer)
    try:
        yield
    finally:
        _observers.remove(observer)


def announce(task: str) -> None:
    for observer in _observers:
        observer(task)


def _now() -> float:
    return _paused_at or time.monotonic() - _uncounted_seconds


@contextmanager
def not_counted() -> Iterator[None]:
    """Keeps the one-off compilation of the kernel out of every time limit."""
    global _uncounted_seconds, _paused_at
    _paused_at = began = _now()
    try:
        yield
    finally:
        _uncounted_seconds, _paused_at = time.monotonic() - began, None


class Deadline:
    def __init__(self, seconds: float = math.inf) -> None:
        self.seconds = seconds
        self._began = _now()
        self._whole: Deadline | None = None

    @property
    def elapsed(self) -> float:
        return _now() - self._began

    @property
    def left(self) -> float:
        return max(self.seconds - self.elapsed, 0.0)

    def check(self, task: str = "") -> None:
        if task:
            announce(task)
        if self.has_passed():
            raise LimitError(f"the time limit was reached{task and f' while {task}'}")

    def has_passed(self, share: float = 1.0) -> bool:
        return self.elapsed >= share * self.seconds

    def part(self, share: float) -> Deadline:
        """A deadline that begins now, with this share of the time that is left."""
        part = Deadline(share * self.left)
        part._whole = self
        return part

    @contextmanager
    def enforced(self, stop: Callable[[], None], task: str) -> Iterator[None]:
        """Calls `stop` from another thread once the time is up, for compiled code that cannot look at a clock."""
        is_over = threading.Event()

        def watch() -> None:
            while not is_over.wait(min(self.left, threading.TIMEOUT_MAX) + _WATCH_SECONDS):
                if self.has_passed():
                    stop()

        self.check(task)
        threading.Thread(target=watch, daemon=True).start()
        try:
            yield
        finally:
            is_over.set()
        self.check(task)

    def charge(self, seconds: float) -> None:
        """Counts time that an earlier process spent on the same work."""
        self._began -= seconds
        if self._whole:
            self._whole.charge(seconds)


@dataclass
class Budget:
    """What an exact calculation may still use. A unit of `work` is about one multiplication and addition."""

    states: int
    memory: int
    work: float
    deadline: Deadline
    states_used: int = 0

    def foresee(self, work: float, task: str) -> None:
        if work > self.work:
            raise LimitError(f"{task} takes too many steps")

    def spend(self, work: float, task: str) -> None:
        self.foresee(work, task)
        self.work -= work
        self.deadline.check(task)
