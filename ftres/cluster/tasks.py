"""What runs on a worker. Dask's workers trust their client, so its parcels are unpickled as they come."""

from __future__ import annotations

import pickle
import queue
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import replace

from distributed import get_worker

from ftres.basics.errors import FtresError
from ftres.basics.result import Result
from ftres.kernel.compilation.machine_code import load_part
from ftres.sampling.batches import POLL_SECONDS, Batches
from ftres.sampling.ratio_estimator import Sums
from ftres.sampling.sampler import Worker

_UNUSED_SECONDS = 600.0


class _Held:
    """One simulation's sampler, and the workers that were made from it for this process's threads."""

    def __init__(self, parcel: bytes) -> None:
        self._content: bytes | Batches = parcel
        self._lock = threading.Lock()
        self.idle = queue.SimpleQueue[Worker]()
        self.used_at = time.monotonic()

    def take(self) -> tuple[Batches, Worker]:
        self.used_at = time.monotonic()
        with self._lock:
            batches: Batches = pickle.loads(self._content) if isinstance(self._content, bytes) else self._content
            self._content = batches
            return batches, batches.sampler.new_worker() if self.idle.empty() else self.idle.get()


_held: dict[str, _Held] = {}


def load_kernel() -> None:
    for part in ("exploring", "sampling", "steering"):
        load_part(part)


def receive(token: str, parcel: bytes) -> None:
    # A client that was killed never calls `forget`. One that is only slow sends its parcel again.
    for old in [name for name, held in _held.items() if time.monotonic() - held.used_at > _UNUSED_SECONDS]:
        forget(old)
    _held[token] = _Held(parcel)


def holds(token: str) -> bool:
    return token in _held


def forget(token: str) -> None:
    _held.pop(token, None)


def draw(token: str, first: int, end: int) -> tuple[list[Sums | FtresError], float] | None:
    """These batches and the seconds that they took, or None if the sampler is not here.

    A fault of the model takes the place of its batch, since the client may be content with those before it.
    """
    if (held := _held.get(token)) is None:
        return None
    (batches, worker), is_wanted = held.take(), _watch()
    drawn: list[Sums | FtresError] = []
    began = time.monotonic()
    with ThreadPoolExecutor(1) as pool:
        for number in range(first, end):
            running = pool.submit(batches.draw, worker, number)
            while not wait([running], POLL_SECONDS).done:
                if not is_wanted():  # a run need never end by itself
                    worker.cancel()
            if worker.was_cut_short or not is_wanted():
                return None
            try:
                drawn.append(running.result())
            except FtresError as fault:
                return [*drawn, fault], 0.0
    held.idle.put(worker)
    return drawn, time.monotonic() - began


def analyse(parcel: bytes) -> object:
    """What a function gives for its options, or None if it is given up.

    A simulation then ends at once, and an exact calculation at its limit.
    """
    (function, options), is_wanted = pickle.loads(parcel), _watch()

    def check(_: Result) -> None:
        if not is_wanted():
            raise KeyboardInterrupt

    try:
        return function(replace(options, progress=check))
    except KeyboardInterrupt:
        return None


def _watch() -> Callable[[], bool]:
    """Tells whether some client still waits for the running task."""
    worker = get_worker()
    task = worker.state.tasks[worker.get_current_task()]
    return lambda: task.state != "cancelled" and worker.status.name in ("running", "paused", "closing_gracefully")
