"""Distribution functions of general delays, with both tails at full relative accuracy."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ftres.basics.special import gammainc, gammaincc, ndtr
from ftres.kernel.compilation.records import Floats
from galileo.delay import Delay, Law

_Tails = tuple[Floats, Floats]  # F(t) and 1 - F(t)


def _of_hazard(cumulative: Floats) -> _Tails:
    return -np.expm1(-cumulative), np.exp(-cumulative)


def _uniform(time: Floats, low: float, high: float) -> _Tails:
    return np.clip((time - low) / (high - low), 0, 1), np.clip((high - time) / (high - low), 0, 1)


def _triangular(time: Floats, low: float, high: float) -> _Tails:
    passed, left = _uniform(time, low, high)
    return np.where(passed < 0.5, 2 * passed**2, 1 - 2 * left**2), np.where(left < 0.5, 2 * left**2, 1 - 2 * passed**2)


def _normal(time: Floats, mean: float, deviation: float) -> _Tails:
    z, positive = (time - mean) / deviation, ndtr(mean / deviation)
    return (ndtr(z) - ndtr(-mean / deviation)) / positive, ndtr(-z) / positive


# For each distribution: its tails at t, and the same distribution from `scipy.stats`, which is slow to import.
FUNCTIONS: dict[Law, tuple[Callable[[Floats, float, float], _Tails], Callable[[Any, float, float], Any]]] = {
    "uniform": (_uniform, lambda stats, low, high: stats.uniform(low, high - low)),
    "triangular": (_triangular, lambda stats, low, high: stats.triang(0.5, low, high - low)),
    "normal": (_normal, lambda stats, mean, sd: stats.truncnorm(-mean / sd, math.inf, mean, sd)),
    "lognormal": (
        lambda t, mu, sigma: (ndtr((np.log(t) - mu) / sigma), ndtr((mu - np.log(t)) / sigma)),
        lambda stats, mu, sigma: stats.lognorm(sigma, scale=np.exp(mu)),
    ),
    "weibull": (
        lambda t, shape, scale: _of_hazard((t / scale) ** shape),
        lambda stats, shape, scale: stats.weibull_min(shape, 0, scale),
    ),
    "gamma": (
        lambda t, shape, scale: (gammainc(shape, t / scale), gammaincc(shape, t / scale)),
        lambda stats, shape, scale: stats.gamma(shape, 0, scale),
    ),
    "pareto": (
        lambda t, shape, scale: _of_hazard(shape * np.log(np.maximum(t / scale, 1))),
        lambda stats, shape, scale: stats.pareto(shape, 0, scale),
    ),
    "dirac": (
        lambda t, time, _: (np.where(t >= time, 1.0, 0.0), np.where(t < time, 1.0, 0.0)),
        lambda stats, time, _: stats.rv_discrete(values=([time], [1.0])),
    ),
}


def chance_within(delay: Delay, times: ArrayLike) -> _Tails:
    """The probabilities that the delay has ended by each time, and that it has not."""
    with np.errstate(divide="ignore", over="ignore"):
        return FUNCTIONS[delay.law][0](np.asarray(times, np.float64), delay.first, delay.second)


def scipy_distribution(delay: Delay) -> Any:
    from scipy import stats

    return FUNCTIONS[delay.law][1](stats, delay.first, delay.second)
