"""Random numbers of other laws.

Poisson and binomial ones come by inversion for small means, and by Hörmann's transformed rejection (1993) above.
"""

from __future__ import annotations

import math

import numpy as np

from ftres.kernel.compilation.jit import compiled
from ftres.kernel.compilation.records import Floats, Record
from ftres.kernel.numerics.random import Random, uniform

_SMALL_MEAN = 20.0
_LAYERS, _TAIL = 256, 7.69711747013105


class Ziggurat(Record):
    """Layers of equal area under exp(-x), from the bottom up (Marsaglia and Tsang 2000)."""

    widths: Floats


def new_ziggurat() -> Ziggurat:
    area, widths = (_TAIL + 1) * math.exp(-_TAIL), [_TAIL + 1, _TAIL]
    while len(widths) < _LAYERS:
        widths.append(-math.log(math.exp(-widths[-1]) + area / widths[-1]))
    return Ziggurat(widths=np.array([*widths, 0.0]))


@compiled
def quick_exponential(ziggurat: Ziggurat, random: Random) -> float:
    """Of mean 1, and nearly always without a logarithm."""
    while True:
        draw = uniform(random) * _LAYERS
        layer = int(draw)
        value = (draw - layer) * ziggurat.widths[layer]
        if value < ziggurat.widths[layer + 1]:
            return value
        if layer == 0:
            return _TAIL - math.log(uniform(random))
        floor = math.exp(-ziggurat.widths[layer])
        if floor + uniform(random) * (math.exp(-ziggurat.widths[layer + 1]) - floor) < math.exp(-value):
            return value


@compiled
def _log_factorial(count: float) -> float:
    """Stirling's series, after moving a small count up to where that is accurate."""
    above, divisor = count + 1.0, 1.0
    while above < 8:
        divisor *= above
        above += 1.0
    series = (1 / 12 - (1 / 360 - 1 / (1260 * above * above)) / (above * above)) / above
    return (
        (above - 0.5) * math.log(above)
        - above
        + 0.9189385332046728
        + series
        - (math.log(divisor) if divisor > 1 else 0)
    )


@compiled
def poisson(random: Random, mean: float) -> int:
    if mean < _SMALL_MEAN:
        count, chance, draw = 0, math.exp(-mean), uniform(random)
        while draw > chance > 0:
            draw -= chance
            count += 1
            chance *= mean / count
        return count
    b = 0.931 + 2.53 * math.sqrt(mean)
    a = -0.059 + 0.02483 * b
    while True:
        u, v = uniform(random) - 0.5, uniform(random)
        margin = 0.5 - abs(u)
        candidate = (2 * a / margin + b) * u + mean + 0.43
        if not 0 <= candidate < 2.0**62:
            continue
        count = int(candidate)
        if margin >= 0.07 and v <= 0.9277 - 3.6224 / (b - 2):
            return count
        height = v * (1.1239 + 1.1328 / (b - 3.4)) / (a / (margin * margin) + b)
        if math.log(height) <= count * math.log(mean) - mean - _log_factorial(count):
            return count


@compiled
def binomial(random: Random, trials: int, chance: float) -> int:
    if chance > 0.5:
        return trials - _binomial_to_half(random, trials, 1 - chance)
    return _binomial_to_half(random, trials, chance)


@compiled
def _binomial_to_half(random: Random, trials: int, chance: float) -> int:
    odds = chance / (1 - chance)
    if trials * chance < _SMALL_MEAN:
        count, mass, draw = 0, math.exp(trials * math.log1p(-chance)), uniform(random)
        while draw > mass > 0 and count < trials:
            draw -= mass
            mass *= odds * (trials - count) / (count + 1)
            count += 1
        return count
    spread = math.sqrt(trials * chance * (1 - chance))
    b = 1.15 + 2.53 * spread
    a = -0.0873 + 0.0248 * b + 0.01 * chance
    while True:
        u, v = uniform(random) - 0.5, uniform(random)
        margin = 0.5 - abs(u)
        candidate = (2 * a / margin + b) * u + trials * chance + 0.5
        if not 0 <= candidate < trials + 1:
            continue
        count = int(candidate)
        if margin >= 0.07 and v <= 0.92 - 4.2 / b:
            return count
        mode = int((trials + 1) * chance)
        height = v * (2.83 + 5.1 / b) * spread / (a / (margin * margin) + b)
        at_mode = _log_factorial(mode) + _log_factorial(trials - mode)
        here = _log_factorial(count) + _log_factorial(trials - count)
        if math.log(height) <= at_mode - here + (count - mode) * math.log(odds):
            return count
