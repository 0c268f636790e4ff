"""Resumes one simulation from its entry in a checkpoint, and keeps that entry up to date."""

from __future__ import annotations

import hashlib
import logging
import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from ftres.basics.limits import Deadline
from ftres.basics.measures import Measure
from ftres.checkpoints.document import Entry
from ftres.questions.options import Options
from ftres.sampling.ratio_estimator import Sums
from ftres.sampling.sampler import Sampler

_log = logging.getLogger("ftres")
_SAVE_SECONDS = 2.0


class Bookmark:
    """Without a checkpoint it does nothing."""

    def __init__(self, measure: Measure, sampler: Sampler, options: Options, deadline: Deadline) -> None:
        self._measure, self._sampler, self._options, self._deadline = measure, sampler, options, deadline
        self._checkpoint = options.checkpoint
        self._entry: Entry | None = None
        self._seconds = 0.0
        self._saved_at = -math.inf
        self.notes: tuple[str, ...] = ()

    @property
    def has_stored_runs(self) -> bool:
        return bool(self._checkpoint and self._checkpoint.stored(self._measure, self._options.seed))

    def resume(self, first_batch: Sums) -> Entry | None:
        """The stored runs that began with this batch. Their time is charged to the deadline."""
        assert self._checkpoint
        path, measure, seed = self._checkpoint.path, self._measure, self._options.seed
        self._entry = self._checkpoint.entries.get(self._opening(first_batch).key)
        if self._entry:
            _log.info("%s: going on from %s runs in %s", measure, f"{self._entry.sums.tally.runs:,}", path)
            self._checkpoint.keep(self._entry)
            self._seconds = self._entry.seconds
            self._deadline.charge(self._entry.seconds)
            if self._deadline.has_passed():
                _log.info("they count towards --time-limit, and have used it up; raise it to add more")
        elif others := self._checkpoint.unclaimed(measure, seed):
            self.notes = (
                f"the {others[-1].sums.tally.runs:,} runs of {others[-1].method} in {path} are left out, since "
                f"{self._sampler.method} now draws other samples: its pilots chose otherwise, or ftres has changed",
            )
            _log.warning("warning: %s", self.notes[0])
        return self._entry

    @contextmanager
    def timed(self) -> Iterator[None]:
        """Adds the block's duration to this simulation's time. Other simulations may run between such blocks."""
        began = self._deadline.elapsed
        yield
        self._seconds += self._deadline.elapsed - began

    def note(self, batches: int, sums: Sums) -> None:
        """`sums` are those of the first `batches` batches."""
        if self._checkpoint is None or not batches:
            return
        now = self._deadline.elapsed
        self._entry = replace(self._entry or self._opening(sums), batches=batches, seconds=self._seconds, sums=sums)
        self._checkpoint.keep(self._entry)
        if now - self._saved_at >= _SAVE_SECONDS:
            self._checkpoint.save()
            self._saved_at = self._deadline.elapsed

    def close(self) -> None:
        if self._checkpoint and self._entry:
            self._checkpoint.save()

    def _opening(self, first_batch: Sums) -> Entry:
        assert self._checkpoint
        sampler, options = self._sampler, self._options
        return Entry(
            measure=self._checkpoint.number_of(self._measure),
            seed=options.seed,
            first_batch=_digest(sampler.method, first_batch),
            method=sampler.method,
            planned_for=options.target if sampler.planned_for is None else sampler.planned_for,
            batches=1,
            seconds=0.0,
            sums=first_batch,
        )


def _digest(method: str, sums: Sums) -> str:
    """Hashes only ten digits of each sum, since another processor may round the last ones differently."""
    numbers = [sums.tally.runs, sums.time]
    for weights in (sums.tally.numerator, sums.tally.denominator):
        numbers += weights.scale, weights.size, weights.squares
    return hashlib.sha256(" ".join([method, *(f"{each:.9e}" for each in numbers)]).encode()).hexdigest()
