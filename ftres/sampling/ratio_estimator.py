"""The ratio estimator ΣY / ΣX, its confidence interval, and checks on whether that can be believed.

By the delta method, its relative variance is ΣY² / (ΣY)² + ΣX² / (ΣX)² - 2 ΣXY / (ΣX ΣY), times n / (n - 1).
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from statistics import NormalDist

import numpy as np

from ftres.kernel.compilation.records import Floats
from ftres.kernel.walks.experiment import COUNT, DOWN, EARLY, GUESSED, LATE, TIME

_KEPT = 200
_LEAST_EFFECTIVE = 100
_MOST_SHARE = 0.02
_HEAVY_TAIL = 0.7


@dataclass(frozen=True)
class WeightSums:
    """Sums of one column of samples, in units of the largest so that squares of tiny values do not vanish."""

    scale: float = 0.0
    total: float = 0.0
    size: float = 0.0  # sums the magnitudes
    squares: float = 0.0
    largest: Floats = field(default_factory=lambda: np.zeros(0))  # rising

    @classmethod
    def of(cls, values: Floats) -> tuple[WeightSums, Floats]:
        """Also returns the values in the new unit."""
        scale = float(np.abs(values).max(initial=0.0))
        if not 0 < scale < math.inf:
            return cls(scale), np.zeros(len(values))
        scaled = values / scale
        sizes = np.abs(scaled)
        largest = np.sort(sizes[sizes > 0])[-_KEPT:].copy()
        return cls(scale, float(scaled.sum()), float(sizes.sum()), float(np.square(sizes).sum()), largest), scaled

    def joined(self, other: WeightSums) -> tuple[WeightSums, float, float]:
        """Also returns the factors by which these values and the other's shrank."""
        scale = float(np.maximum(self.scale, other.scale))
        if not 0 < scale < math.inf:
            return replace(self, scale=scale), 1.0, 0.0
        mine, its = self.scale / scale, other.scale / scale
        weights = WeightSums(
            scale,
            self.total * mine + other.total * its,
            self.size * mine + other.size * its,
            self.squares * mine**2 + other.squares * its**2,
            np.sort(np.concatenate([self.largest * mine, other.largest * its]))[-_KEPT:],
        )
        return weights, mine, its

    @property
    def effective_size(self) -> float:
        return self.size**2 / self.squares if self.size else 0.0

    @property
    def largest_share(self) -> float:
        return 1 / self.size if self.size else 0.0

    @property
    def tail_index(self) -> float:
        """Hill's estimate of the Pareto shape of the largest weights. From 0.5 on the variance is infinite."""
        top = self.largest[-max(5, min(_KEPT, int(3 * math.sqrt(self.effective_size)))) :]
        return float(np.log(top[1:] / top[0]).mean()) if len(top) > 1 and top[0] > 0 else 0.0

    def doubts(self) -> list[str]:
        if self.effective_size < _LEAST_EFFECTIVE:
            return [f"it rests on an effective sample of only {self.effective_size:.0f} runs"]
        if self.largest_share > _MOST_SHARE:
            return [f"one run makes up {self.largest_share:.0%} of the estimate"]
        # A heavy tail does no harm once the largest weight is a negligible part of the variance.
        if self.tail_index > _HEAVY_TAIL and 1 / self.squares > _MOST_SHARE:
            return [f"the weights have a heavy tail (shape {self.tail_index:.2f}), so larger ones are likely unseen"]
        return []


@dataclass(frozen=True)
class RatioEstimator:
    """Memory does not grow with the number of samples."""

    runs: int = 0
    numerator: WeightSums = field(default_factory=WeightSums)
    denominator: WeightSums = field(default_factory=WeightSums)
    products: float = 0.0

    @classmethod
    def of(cls, numerators: Floats, denominators: Floats) -> RatioEstimator:
        (numerator, above), (denominator, below) = WeightSums.of(numerators), WeightSums.of(denominators)
        return cls(len(numerators), numerator, denominator, float((above * below).sum()))

    def __add__(self, other: RatioEstimator) -> RatioEstimator:
        numerator, my_above, its_above = self.numerator.joined(other.numerator)
        denominator, my_below, its_below = self.denominator.joined(other.denominator)
        products = self.products * my_above * my_below + other.products * its_above * its_below
        return RatioEstimator(self.runs + other.runs, numerator, denominator, products)

    @property
    def estimate(self) -> float | None:
        above, below = self.numerator, self.denominator
        if above.scale == math.inf:
            return math.inf
        if not (above.total and below.total):
            return None
        return above.total / below.total * (above.scale / below.scale)

    @property
    def relative_deviation(self) -> float:
        """The standard error over the estimate, by the delta method."""
        above, below = self.numerator, self.denominator
        if self.runs < 2 or not (above.total and below.total):
            return math.inf
        cross = self.products / (above.total * below.total)
        variance = max(above.squares / above.total**2 + below.squares / below.total**2 - 2 * cross, 0.0)
        # Samples that all agree may still hide a rare one that does not; n runs rule out no share below 3 / n.
        return math.sqrt(variance * self.runs / (self.runs - 1) + (1.5 / self.runs) ** 2)

    def relative_error(self, confidence: float) -> float:
        """By Student's quantile for the effective sample, to first order."""
        normal = NormalDist().inv_cdf((1 + confidence) / 2)
        effective = max(min(self.numerator.effective_size, self.denominator.effective_size), 1.0)
        return normal * (1 + (normal**2 + 1) / (4 * effective)) * self.relative_deviation

    def doubts(self) -> list[str]:
        return self.numerator.doubts() or self.denominator.doubts()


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
