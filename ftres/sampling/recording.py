"""Plain runs whose observed values are written down."""

from __future__ import annotations

from collections.abc import Generator, Iterable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from ftres.kernel.compilation.records import Floats
from ftres.kernel.walks.experiment import UNLIMITED
from ftres.kernel.walks.recorder import OBSERVED, Recorder, run_recorded
from ftres.questions.options import Options
from ftres.questions.question import Question
from ftres.sampling.batches import in_order
from ftres.sampling.sampler import MOST_SAMPLES, Layout, Stream, Worker, new_experiment

MOST_NUMBERS = 1 << 25  # of one run
_BATCH_NUMBERS = 1 << 20


def batch_sizes(runs: float, largest: int) -> Iterator[int]:
    """They start small, so that a time limit or Ctrl-C finds finished runs however long one takes."""
    size = 1
    while runs > 0:
        yield int(min(size, runs))
        runs, size = runs - size, min(2 * size, largest)


@dataclass(frozen=True)
class RecordingWorker(Worker):
    recorder: Recorder


@dataclass(frozen=True)
class Batch:
    rows: Floats  # by run, row and column, as `kernel.recorder` lays a row out
    steps: int


@dataclass(frozen=True)
class Recording:
    """With `jitter`, all times of a run are later by a random part of it."""

    question: Question
    options: Options
    times: Floats
    jitter: float = 0.0
    counts_firings: bool = False
    every_step: bool = False

    @property
    def width(self) -> int:
        return OBSERVED + len(self.question.observed) + self.counts_firings * len(self.question.loaded.transitions)

    @property
    def most_runs(self) -> int:
        """Of one batch."""
        return max(1, min(_BATCH_NUMBERS // (len(self.times) * self.width), MOST_SAMPLES))

    def batches(self, sizes: Iterable[int]) -> Generator[Batch | None, None, None]:
        """Batches of so many runs, in order, with a None now and then while the next is not ready."""
        threads = 1 if self.every_step else self.options.threads
        return in_order([self.new_worker() for _ in range(threads)], self._draw, enumerate(sizes))

    def new_worker(self) -> RecordingWorker:
        layout = Layout(False, warm_up=self.jitter, engine=self.options.engine, delta=self.options.delta)
        experiment = new_experiment(self.question, layout)
        capacity = MOST_NUMBERS // self.width if self.every_step else self.most_runs * len(self.times)
        recorder = Recorder(
            experiment=experiment,
            times=self.times,
            points=len(self.times),
            every_step=self.every_step,
            counted=self.width - OBSERVED - len(self.question.observed),
            width=self.width,
            capacity=capacity,
            rows=np.empty(capacity * self.width),
        )
        return RecordingWorker(self.question, experiment, partial(run_recorded, recorder), recorder)

    def _draw(self, worker: RecordingWorker, job: tuple[int, int]) -> Batch | None:
        number, runs = job
        worker.draw(self.options.seed, (Stream.MAIN, number), UNLIMITED, most=runs)
        if worker.was_cut_short:
            return None
        rows = worker.recorder.rows[: worker.recorder.size * self.width]
        return Batch(rows.reshape(runs, -1, self.width).copy(), worker.experiment.machine.steps)
