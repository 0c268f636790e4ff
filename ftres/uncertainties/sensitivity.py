"""First-order Sobol indices from the draws at hand, without further ones.

S(i) = Var(E(Y | X(i))) / Var(Y). The range of X(i) is cut into classes of equal probability, and the variance between
the classes' means estimates the numerator: Pearson's correlation ratio. Its squares are taken as products of two
independent groups of draws, so chance adds nothing to them on average. Y is the logarithm of the measure where that is
positive, since the variance of a heavy-tailed measure rests on a few draws.
"""

from __future__ import annotations

import math

import numpy as np
from scipy.special import betaincinv

from ftres.kernel.compilation.records import Floats, Longs
from ftres.uncertainties.draws import SCRAMBLES

_GROUPS = SCRAMBLES // 2
_MOST_CLASSES = 32  # they hide about 1% of the variance of a normal variable
_FEWEST_DRAWS = 128
_FALSE_ALARM = 0.01  # the probability that any parameter without effect gets an index


class ClassSums:
    """By parameter, group and class: the number of draws, and the sums of the values and of their logarithms."""

    def __init__(self, parameters: int) -> None:
        self._sums = np.zeros((3, parameters, _GROUPS, _MOST_CLASSES))

    def add(self, numbers: Longs, levels: Floats, values: Floats) -> None:
        rows = np.arange(len(levels))[:, None] * _GROUPS + numbers % _GROUPS
        cells = (rows * _MOST_CLASSES + (levels * _MOST_CLASSES).astype(np.int64)).ravel()
        logarithms = np.log(values, out=np.zeros(len(values)), where=values > 0)
        for sums, weights in zip(self._sums, (np.ones(len(values)), values, logarithms), strict=True):
            np.add.at(sums.reshape(-1), cells, np.tile(weights, len(levels)))

    def indices(self, values: Floats, noise_share: float) -> Floats | None:
        """`values` are all that were added. An index that chance could give is 0. None if there are no indices."""
        size, is_logarithmic = len(values), values.min() > 0
        if size < _FEWEST_DRAWS or not np.isfinite(values).all() or values.min() == values.max() or noise_share >= 1:
            return None
        if self._sums.shape[1] == 1:
            return np.ones(1)
        classes = min(1 << int(math.log2(size) / 2), _MOST_CLASSES)
        merged = self._sums.reshape(*self._sums.shape[:3], classes, -1).sum(axis=4)
        scale = 1.0 if is_logarithmic else float(np.abs(values).max())
        scaled = np.log(values) if is_logarithmic else values / scale
        counts, sums = merged[0], merged[2 if is_logarithmic else 1] / scale
        excess = (sums - counts * scaled.mean()) / np.sqrt(np.maximum(counts.sum(axis=1, keepdims=True), 1))
        products = excess @ excess.transpose(0, 2, 1) * (1 - np.eye(_GROUPS))
        between, by_chance = products.sum(axis=(1, 2)), np.sqrt(2 * (products**2).sum(axis=(1, 2)))
        ratios = between * _GROUPS / (_GROUPS - 1) / (size * scaled.var() or math.inf)
        # The worst case is one pattern of chance a(g) in each group, where (Σ a)² / Σ a² is G times a beta variable.
        significant = (_GROUPS * betaincinv(0.5, (_GROUPS - 1) / 2, 1 - _FALSE_ALARM / len(ratios)) - 1) / math.sqrt(2)
        return np.where(between > significant * by_chance, np.minimum(ratios / (1 - noise_share), 1.0), 0.0)
