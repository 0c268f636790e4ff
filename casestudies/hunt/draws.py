"""Random numbers on an engineer's time scales, in hours and rounded as an engineer writes them."""

from __future__ import annotations

import math
from random import Random

from casestudies.hunt.laws import Distribution

PERIODS = (168, 336, 720, 730, 2190, 4380, 8736, 8760, 8760, 17_520, 26_280, 43_800)
MISSIONS = (10, 24, 100, 720, 1000, 5000, 8760, 10_000, 43_800, 87_600, 100_000, 175_200, 262_800)


def rounded(x: float) -> float:
    return float(f"{x:.2g}")


def log_uniform(rng: Random, low: float, high: float) -> float:
    return rounded(low * (high / low) ** rng.random())


def failure_rate(rng: Random) -> float:
    """From 1e-9 to 1e-3; the high decades are the more common."""
    return max(log_uniform(rng, 1e-9, 1e-3), log_uniform(rng, 1e-9, 1e-3 if rng.random() < 0.5 else 1e-9))


def repair_rate(rng: Random) -> float:
    return log_uniform(rng, 5e-3, 10)


def general_law(rng: Random, name: str, scale: float) -> Distribution:
    """A law whose median is of the order of `scale`. "phases" is a gamma law of whole shape."""
    match name:
        case "weibull":
            return Distribution("weibull", (rng.choice((0.7, 1.2, 1.5, 2, 2, 3)), rounded(scale)))
        case "lognormal":
            return Distribution("lognormal", (round(math.log(scale), 1), rng.choice((0.5, 1, 1.5, 2))))
        case "uniform":
            return Distribution("uniform", (rounded(scale * rng.choice((0, 0.5))), rounded(scale * 1.5)))
        case "dirac":
            return Distribution("dirac", (rounded(scale),))
    shape = rng.choice((2, 2, 3) if name == "phases" else (0.5, 1.5, 2.5))
    return Distribution("gamma", (shape, rounded(scale / shape)))
