"""Means over a general delay τ, by quadrature in its normal score z: E[f(τ)] = ∫ f(F⁻¹(Φ(z))) φ(z) dz.

In z every distribution is smooth and has the same tails, which are followed until their probability underflows.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from ftres.basics.errors import LimitError
from ftres.basics.special import ndtr
from ftres.exact.distribution_functions import scipy_distribution
from ftres.exact.modules.quadrature import TOLERANCE, Rule, gauss_legendre, refine
from ftres.kernel.compilation.records import Floats
from semantics.delays import Delay

_LAST_SCORE = 37.0  # Φ(-37) is 6e-300
_PANELS = 12  # in each tail at the coarsest level, each about 3 wide
_NEGLIGIBLE = 1e-280  # a smaller mean may owe its last digits to the cut tails, so it is dropped


def mean_over(delay: Delay, weighted_sum: Callable[[Floats, Floats], Floats]) -> Floats:
    """`weighted_sum(times, weights)` gives Σ weight * f(time) for an f that grows no faster than the time."""
    if delay.law == "dirac":
        return weighted_sum(np.array([delay.first]), np.ones(1))

    def at_level(level: int) -> Floats:
        found = weighted_sum(*_rule(delay, level))
        return np.where(found < _NEGLIGIBLE, 0.0, found)

    times, weights = _rule(delay, 2)
    if not (np.isfinite(times).all() and math.isclose(weights @ times, delay.mean, rel_tol=TOLERANCE)):
        raise LimitError(f"the tail of a {delay.law} delay is too heavy to integrate")
    return refine(at_level)


def _rule(delay: Delay, level: int) -> Rule:
    law = scipy_distribution(delay)
    scores, weights = gauss_legendre(np.linspace(0, _LAST_SCORE, (_PANELS << level) + 1))
    with np.errstate(over="ignore"):
        times = np.append(law.ppf(ndtr(-scores)), law.isf(ndtr(-scores)))
    return np.maximum(times, 0.0), np.tile(weights * np.exp(-(scores**2) / 2) / math.sqrt(2 * math.pi), 2)
