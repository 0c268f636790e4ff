"""The mean, percentiles and probabilities of the drawn values, each with a confidence interval for its sampling error.

The draws of one scrambled sequence are not independent, so every error comes from the spread between the sequences.
"""

from __future__ import annotations

import math
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy.special import betaincinv, stdtrit

from ftres.kernel.compilation.records import Floats, Longs
from ftres.uncertainties.draws import SCRAMBLES
from ftres.uncertainties.result import Bin, Interval

# Beyond this index of the upper tail, the 95% interval of a log-normal mean holds it less than 9 times in 10.
HEAVY_TAIL = 0.9
_BINS = 20
_WIDE = 10  # values that differ by more than this factor get bins of equal ratio
_OUTLYING = 1e-3  # this share of the draws at each end may widen the outer bins


class Sample:
    """`scrambles` says which sequence each value is from."""

    def __init__(self, values: Floats, scrambles: Longs, confidence: float) -> None:
        self.values, self.sorted = values, np.sort(values)
        self._tail = (1 - confidence) / 2
        self._scrambles = np.unique(scrambles, return_inverse=True)[1]
        self._sizes = np.bincount(self._scrambles)
        self._t = float(-stdtrit(len(self._sizes) - 1, self._tail))
        # Squares of values near 1e-200 would underflow.
        self._scale = float(np.abs(values[np.isfinite(values)]).max(initial=0.0)) or 1.0

    @property
    def is_finite(self) -> bool:
        return bool(np.isfinite(self.sorted[[0, -1]]).all())

    @property
    def deviation(self) -> float:
        return float(np.std(self.values / self._scale, ddof=1)) * self._scale if self.is_finite else math.inf

    @property
    def tail_index(self) -> float:
        """Hill's estimate of k in P(X > x) ~ x^(-1/k), from the largest value of each sequence or so."""
        largest = self.sorted[-1 - min(SCRAMBLES, max(len(self.sorted) // 4, 1)) :]
        if not self.is_finite or largest[-1] <= 0:
            return 0.0
        return float(np.log(largest[1:] / largest[0]).mean()) if largest[0] > 0 else math.inf

    def mean(self) -> tuple[float, Interval]:
        """Student's interval, widened for the skewness g of the R sequences' means by Willink's transformation.

        With a = g / (6 √R), the quantile t becomes ((1 + 6 a (t - a))^(1/3) - 1) / (2 a). The largest values are
        most often missed, so the upper side is widened further by 1 + k², for the tail index k.
        """
        if not self.is_finite:
            return math.inf, Interval(math.inf, math.inf)
        mean, residuals = self._residuals(self.values / self._scale)
        error, below, above = self._standard_error(residuals), self._t, self._t
        if (
            error
            and abs(a := float(np.mean((residuals / residuals.std(ddof=1)) ** 3)) / 6 / len(residuals) ** 0.5) > 1e-9
        ):
            skewed = [float(np.cbrt(1 + 6 * a * (t - a)) - 1) / (2 * a) for t in (self._t, -self._t)]
            below, above = max(below, skewed[0]), max(above, -skewed[1])
        above *= 1 + min(self.tail_index, 1.0) ** 2
        if len(distinct := np.unique(self.sorted)) < SCRAMBLES:
            # With few distinct values, the sequences may agree by chance.
            unseen = -math.log(self._tail) * float(distinct[-1] - distinct[0]) / self._scale / len(self.values)
        else:
            unseen = 0.0
        low = max(mean - below * error - unseen, 0.0 if self.sorted[0] >= 0 else -math.inf)
        return mean * self._scale, Interval(low * self._scale, (mean + above * error + unseen) * self._scale)

    def probability(self, holds: NDArray[np.bool_]) -> tuple[float, Interval]:
        """Where few draws hold, or few do not, the sequences say too little, so the interval is Clopper-Pearson's."""
        count, size = int(holds.sum()), len(holds)
        if min(count, size - count) < SCRAMBLES:
            low = betaincinv(count, size - count + 1, self._tail) if count else 0.0
            high = betaincinv(count + 1, size - count, 1 - self._tail) if count < size else 1.0
            return count / size, Interval(float(low), float(high))
        # All sequences may have the same count by chance; the second term bounds what that hides.
        reach = max(self._t * self._standard_error(self._residuals(holds)[1]), -math.log(self._tail) / size)
        return count / size, Interval(max(count / size - reach, 0.0), min(count / size + reach, 1.0))

    def percentile(self, share: float) -> tuple[float, Interval]:
        """Its interval is that of the distribution function there, turned back into values: Woodruff's method."""
        size = len(self.values)
        rank = min(max(math.ceil(share * size), 1), size)
        below = np.zeros(size, np.bool_)
        below[np.argpartition(self.values, rank - 1)[:rank]] = True
        # Among equal values the choice above is arbitrary, which would only widen the interval.
        low, high = (round(end * size) for end in self.probability(below)[1])
        first, last = min(low, rank - 1), max(high + 1, rank + 1)
        ends = self.sorted[first - 1] if first >= 1 else -math.inf, self.sorted[last - 1] if last <= size else math.inf
        return float(self.sorted[rank - 1]), Interval(max(float(ends[0]), min(self.sorted[0], 0.0)), float(ends[1]))

    def histogram(self) -> tuple[Bin, ...]:
        """Bins of equal width or of equal ratio, but for the outer two, which reach to the least and greatest value."""
        finite = self.sorted[np.isfinite(self.sorted)]
        bins = [Bin(math.inf, math.inf, 1 - len(finite) / len(self.sorted))] * (len(finite) < len(self.sorted))
        if not len(finite):
            return tuple(bins)
        outlying = int(_OUTLYING * len(finite))
        low, high = finite[outlying], finite[-1 - outlying]
        inner = (np.geomspace if high > _WIDE * low > 0 else np.linspace)(low, high, _BINS + 1)[1:-1]
        edges = np.unique([finite[0], *inner, finite[-1]])
        edges = edges if len(edges) > 1 else np.repeat(edges, 2)
        counts = np.diff([0, *np.searchsorted(finite, edges[1:-1]), len(finite)]) / len(self.sorted)
        return (
            *(Bin(*ends, share) for ends, share in zip(pairwise(edges.tolist()), counts.tolist(), strict=True)),
            *bins,
        )

    def _residuals(self, values: NDArray[np.generic]) -> tuple[float, Floats]:
        """The mean, and how far each sequence's lies from it, weighted by its share of the draws."""
        sums = np.bincount(self._scrambles, np.asarray(values, np.float64))
        mean = float(sums.sum() / self._sizes.sum())
        return mean, (sums - mean * self._sizes) / self._sizes.mean()

    @staticmethod
    def _standard_error(residuals: Floats) -> float:
        return float(residuals.std(ddof=1)) / math.sqrt(len(residuals))


def without_noise(values: Floats, errors: Floats) -> tuple[Floats, float]:
    """The values, drawn together until their variance is what the standard `errors` leave of it; and the errors' share.

    Var(estimate) = Var(true value) + E(error²). Positive values are taken as logarithms, and their errors as relative.
    """
    is_positive = values.min() > 0
    scale = values if is_positive else np.abs(values).max() or 1.0
    scaled = np.log(values) if is_positive else values / scale
    variance = float(scaled.var(ddof=1))
    share = min(float(np.mean((errors / scale) ** 2)) / variance, 1.0) if variance else 1.0
    narrowed = scaled.mean() + math.sqrt(1 - share) * (scaled - scaled.mean())
    return (np.exp(narrowed) if is_positive else narrowed * scale), share
