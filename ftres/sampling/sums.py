"""All that is kept of samples. It is small, so it is what a cluster sends and what a checkpoint stores."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from ftres.kernel.compilation.records import Floats
from ftres.kernel.walks.experiment import COUNT, DOWN, EARLY, GUESSED, LATE, TIME
from ftres.sampling.ratio_estimator import RatioEstimator


@dataclass(frozen=True)
class Sums:
    """Addition rounds, so batches are always added in their order."""

    tally: RatioEstimator = field(default_factory=RatioEstimator)
    halves: RatioEstimator = field(default_factory=RatioEstimator)  # a window's second half less its first
    time: float = 0.0  # that the samples cover
    guessed: int = 0
    late: int = 0
    totals: Floats = field(default_factory=lambda: np.zeros(0))  # of an estimator's own

    @classmethod
    def of(cls, samples: Floats, columns: tuple[int, int], checks_drift: bool, totals: Floats) -> Sums:
        halves = (
            RatioEstimator.of(samples[DOWN] - 2 * samples[EARLY], samples[COUNT]) if checks_drift else RatioEstimator()
        )
        tally, sums = RatioEstimator.of(samples[columns[0]], samples[columns[1]]), samples.sum(axis=1)
        return cls(tally, halves, float(sums[TIME]), int(sums[GUESSED]), int(sums[LATE]), totals)

    def __add__(self, other: Sums) -> Sums:
        mine = self if self.totals.size else replace(self, totals=np.zeros_like(other.totals))
        return Sums(*(one + two for one, two in zip(vars(mine).values(), vars(other).values(), strict=True)))
