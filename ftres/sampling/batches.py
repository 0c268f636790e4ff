"""Numbered batches of samples. Batch k uses stream k of the seed, so it is the same wherever it is drawn."""

from __future__ import annotations

import queue
from collections import deque
from collections.abc import Callable, Generator, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import closing
from dataclasses import dataclass
from itertools import islice
from typing import TypeVar

from ftres.sampling.ratio_estimator import Sums
from ftres.sampling.sampler import MOST_SAMPLES, Sampler, Stream, Worker, ratio_columns

POLL_SECONDS = 0.1

Drawer = TypeVar("Drawer", bound=Worker)
Job = TypeVar("Job")
Drawn = TypeVar("Drawn")


@dataclass(frozen=True)
class Batches:
    sampler: Sampler
    seed: int
    most: int = MOST_SAMPLES  # samples of a batch; fewer are the first of more
    common_numbers: bool = False

    def draw(self, worker: Worker, number: int) -> Sums:
        worker.experiment.common_numbers = self.common_numbers
        samples = worker.draw(self.seed, (Stream.MAIN, number), self.sampler.batch_steps, most=self.most)
        columns = self.sampler.columns or ratio_columns(worker.question)
        return Sums.of(samples, columns, self.sampler.checks_drift, worker.totals())

    def one(self, number: int) -> Sums:
        with closing(self.on_threads([number], 1)) as drawn:
            return next(filter(None, drawn))

    def on_threads(self, numbers: Iterable[int], threads: int) -> Generator[Sums | None, None, None]:
        return in_order([self.sampler.new_worker() for _ in range(threads)], self.draw, numbers)


def in_order(
    workers: Sequence[Drawer], draw: Callable[[Drawer, Job], Drawn], jobs: Iterable[Job]
) -> Generator[Drawn | None, None, None]:
    """What each job gives, on a thread for each worker, with a None now and then while the next is not ready."""
    # An empty batch loads or compiles the kernel here, where Ctrl-C can reach it.
    workers[0].draw(0, (), 0)
    idle = queue.SimpleQueue[Drawer]()
    for worker in workers:
        idle.put(worker)

    def do(job: Job) -> Drawn:
        worker = idle.get()
        try:
            return draw(worker, job)
        finally:
            idle.put(worker)

    with ThreadPoolExecutor(len(workers)) as pool:
        try:
            started = (pool.submit(do, job) for job in jobs)
            pending = deque(islice(started, 2 * len(workers)))
            while pending:
                if not wait([pending[0]], POLL_SECONDS).done:
                    yield None
                    continue
                yield pending.popleft().result()
                pending.extend(islice(started, 1))
        finally:
            for worker in workers:
                worker.cancel()
