"""Distributions of a time to failure or to repair, with the arguments that Galileo gives them.

Pareto's law, which only nets have, takes its shape and then its scale.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

from scipy import stats


@dataclass(frozen=True)
class Distribution:
    name: Literal["erlang", "gamma", "weibull", "lognormal", "uniform", "dirac", "pareto"]
    arguments: tuple[float, ...]

    def __str__(self) -> str:
        return f"{self.name}({', '.join(map(repr, self.arguments))})"

    @cached_property
    def phases(self) -> tuple[int, float] | None:
        """The number k and the rate of the exponential phases that the time is the sum of, if it is such a sum."""
        if self.name not in ("erlang", "gamma") or self.arguments[0] % 1:
            return None
        k, parameter = self.arguments
        return int(k), parameter if self.name == "erlang" else 1 / parameter

    @property
    def shift(self) -> float:
        """The shortest possible time."""
        if self.name == "pareto":
            return self.arguments[1]
        return self.arguments[0] if self.name in ("dirac", "uniform") else 0.0

    @cached_property
    def excess(self) -> Any:
        """SciPy's distribution of the time less `shift`; None for a fixed time."""
        if self.name == "dirac":
            return None
        a, b = self.arguments
        match self.name:
            case "erlang":
                return stats.gamma(a, scale=1 / b)
            case "gamma":
                return stats.gamma(a, scale=b)
            case "weibull":
                return stats.weibull_min(a, scale=b)
            case "lognormal":
                return stats.lognorm(b, scale=math.exp(a))
            case "pareto":
                return stats.lomax(a, scale=b)
            case "uniform":
                return stats.uniform(0, b - a)


def fixed(time: float) -> Distribution:
    return Distribution("dirac", (time,))


def exponential(rate: float) -> Distribution:
    return Distribution("erlang", (1, rate))
