"""The distributions of times that are not exponential.

A distribution has a row in three tables: `DISTRIBUTIONS` here, its distribution function in
`ftres.exact.distribution_functions`, and its hazard in `ftres.kernel.machine.hazards`.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Literal

from galileo.values import ANY_NUMBER, DATE, DURATION, POSITIVE, ValueRange

Law = Literal["uniform", "triangular", "normal", "lognormal", "weibull", "gamma", "pareto", "dirac"]
_OfParameters = Callable[[float, float], float]


@dataclass(frozen=True)
class Distribution:
    """Its functions take the two parameters. The second is 0 where there is only one."""

    parameters: Mapping[str, ValueRange]
    wording: str  # for a report, with a gap for each parameter
    moments: Callable[[float, float], tuple[float, float]]  # the mean, and the variance over its square
    is_valid: Callable[[float, float], bool] = lambda first, second: first > 0 and second > 0
    needs: str = "two parameters above 0"
    least_time: _OfParameters = lambda first, second: 0.0
    typical_scale: _OfParameters = lambda first, second: second
    is_smooth: bool = False  # whether it has a density that is smooth at all times above 0
    in_galileo: bool = True


def _exp(power: float) -> float:
    return math.exp(power) if power < 700 else math.inf


def _weibull_moments(shape: float, scale: float) -> tuple[float, float]:
    log_mean = math.lgamma(1 + 1 / shape)
    return scale * _exp(log_mean), _exp(math.lgamma(1 + 2 / shape) - 2 * log_mean) - 1


def _pareto_moments(shape: float, scale: float) -> tuple[float, float]:
    mean = shape * scale / (shape - 1) if shape > 1 else math.inf
    return mean, 1 / (shape * (shape - 2)) if shape > 2 else math.inf


def _truncated_normal_moments(mean: float, deviation: float) -> tuple[float, float]:
    z = mean / deviation
    shift = math.exp(-z * z / 2) / math.sqrt(math.pi / 2) / math.erfc(-z / math.sqrt(2))
    return mean + deviation * shift, (1 - z * shift - shift * shift) / ((z + shift) * (z + shift))


def _symmetric(name: str, divisor: int, *, in_galileo: bool) -> Distribution:
    """On an interval. The variance is the square of half its width, over `divisor`."""
    return Distribution(
        {"low": DATE, "high": DURATION},
        name + " from {} to {}",
        lambda low, high: ((low + high) / 2, ((high - low) / (low + high)) ** 2 / divisor),
        is_valid=lambda low, high: 0 <= low < high,
        needs="0 <= low < high",
        least_time=lambda low, high: low,
        in_galileo=in_galileo,
    )


_SHAPE_SCALE = {"shape": POSITIVE, "scale": DURATION}
DISTRIBUTIONS: Mapping[Law, Distribution] = {
    "uniform": _symmetric("uniform", 3, in_galileo=True),
    "triangular": _symmetric("triangular", 6, in_galileo=False),
    "normal": Distribution(  # given that the time is positive
        {"mean": DURATION, "deviation": DURATION},
        "normal, mean {}, deviation {}",
        _truncated_normal_moments,
        typical_scale=max,
        is_smooth=True,
    ),
    "lognormal": Distribution(
        {"mu": ANY_NUMBER, "sigma": POSITIVE},
        "log-normal, mu {}, sigma {}",
        lambda mu, sigma: (_exp(mu + sigma * sigma / 2), _exp(sigma * sigma) - 1),
        is_valid=lambda mu, sigma: sigma > 0,
        needs="a sigma above 0",
        typical_scale=lambda mu, sigma: math.exp(mu),
        is_smooth=True,
    ),
    "weibull": Distribution(_SHAPE_SCALE, "Weibull, shape {}, scale {}", _weibull_moments, is_smooth=True),
    "gamma": Distribution(
        _SHAPE_SCALE, "gamma, shape {}, scale {}", lambda shape, scale: (shape * scale, 1 / shape), is_smooth=True
    ),
    "pareto": Distribution(
        _SHAPE_SCALE, "Pareto, shape {}, scale {}", _pareto_moments, least_time=lambda _, scale: scale, in_galileo=False
    ),
    "dirac": Distribution(
        {"time": DURATION},
        "exactly {}",
        lambda time, _: (time, 0.0),
        is_valid=lambda time, _: time > 0,
        needs="a time above 0",
        least_time=lambda time, _: time,
        typical_scale=lambda time, _: time,
    ),
}


@dataclass(frozen=True, slots=True)
class Delay:
    """A random time: a key of `DISTRIBUTIONS`, and its parameters."""

    law: Law
    first: float
    second: float = 0.0

    def __post_init__(self) -> None:
        """Raises ValueError, in the user's words, for parameters that make no distribution."""
        if self.law not in DISTRIBUTIONS:
            raise ValueError(f"unknown distribution {self.law}")
        if not (math.isfinite(self.first) and math.isfinite(self.second)):
            raise ValueError(f"the parameters of a {self.law} delay must be finite")
        if not self.distribution.is_valid(self.first, self.second):
            raise ValueError(f"a {self.law} delay needs {self.distribution.needs}")

    @property
    def distribution(self) -> Distribution:
        return DISTRIBUTIONS[self.law]

    @property
    def mean(self) -> float:
        return self.distribution.moments(self.first, self.second)[0]

    @property
    def variability(self) -> float:
        """The squared coefficient of variation, which is 1 for an exponential time."""
        return self.distribution.moments(self.first, self.second)[1]

    @property
    def least_time(self) -> float:
        """The time before which it cannot end."""
        return self.distribution.least_time(self.first, self.second)

    @property
    def typical_scale(self) -> float:
        """A time above 0 to measure ages against. It is finite even where the mean is not."""
        return self.distribution.typical_scale(self.first, self.second)
