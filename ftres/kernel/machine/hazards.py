"""General delays by their cumulative hazard H(x) = -log(1 - F(x)), and their hazard rate h = H'.

A delay that has lasted a is drawn by inversion, as the x with H(x) = H(a) - log U for a uniform U.
A distribution needs a code, H and h. Without a closed form in `age_at`, H is inverted numerically.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ftres.kernel.compilation.jit import compiled
from ftres.kernel.compilation.records import Bytes, Floats, Record
from semantics.delays import Delay, Schedule

DIRAC, UNIFORM, TRIANGULAR, GAMMA, WEIBULL, LOGNORMAL, NORMAL, PARETO, SCHEDULE = range(9)
CODES = {"dirac": DIRAC, "uniform": UNIFORM, "triangular": TRIANGULAR, "gamma": GAMMA, "weibull": WEIBULL}
CODES |= {"lognormal": LOGNORMAL, "normal": NORMAL, "pareto": PARETO}

_ROOT_TWO = math.sqrt(2)
_LOG_ROOT_TWO_PI = math.log(2 * math.pi) / 2


class DelayLaws(Record):
    """By clock. `third` is the end of a schedule, or the log-gamma of a gamma law's shape."""

    kind: Bytes
    first: Floats
    second: Floats
    third: Floats


def pack_laws(delays: Sequence[Delay | Schedule]) -> DelayLaws:
    rows = [
        (SCHEDULE, each.start, each.period, each.end)
        if isinstance(each, Schedule)
        else (CODES[each.law], each.first, each.second, math.lgamma(each.first) if each.law == "gamma" else 0.0)
        for each in delays
    ]
    kind, first, second, third = np.array(rows, np.float64).reshape(-1, 4).T
    return DelayLaws(kind=kind.astype(np.uint8), first=first, second=second, third=third)


@compiled
def _normal_hazard(z: float) -> float:
    if z < 0:
        return -math.log1p(-math.erfc(-z / _ROOT_TWO) / 2)
    if z < 35:
        return -math.log(math.erfc(z / _ROOT_TWO) / 2)
    return z * z / 2 + _LOG_ROOT_TWO_PI + math.log(z + 1 / z)


@compiled
def _gamma_hazard(shape: float, x: float, log_gamma: float) -> float:
    """By the series of the lower incomplete gamma function, or the continued fraction of the upper."""
    log_front = shape * math.log(x) - x - log_gamma
    if x < shape + 1:
        term = total = 1 / shape
        count = shape
        while term > 1e-17 * total:
            count += 1
            term *= x / count
            total += term
        return -math.log1p(-min(total * math.exp(log_front), 1 - 1e-16))
    fraction = 0.0
    for depth in range(40 + int(8 * math.sqrt(shape)), 0, -1):
        fraction = depth * (shape - depth) / (x + 2 * depth + 1 - shape + fraction)
    return math.log(x + 1 - shape + fraction) - log_front


@compiled
def cumulative_hazard(laws: DelayLaws, clock: int, age: float) -> float:
    """NaN for a delay without a density."""
    kind, first, second = laws.kind[clock], laws.first[clock], laws.second[clock]
    if age <= 0:
        return 0.0
    if kind == WEIBULL:
        return math.pow(age / second, first)
    if kind == PARETO:
        return first * math.log(max(age / second, 1.0))
    if kind == LOGNORMAL:
        return _normal_hazard((math.log(age) - first) / second)
    if kind == NORMAL:
        return _normal_hazard((age - first) / second) - _normal_hazard(-first / second)
    if kind == GAMMA:
        return _gamma_hazard(first, age / second, laws.third[clock])
    share = min(max((age - first) / (second - first), 0.0), 1 - 1e-16)
    if kind == UNIFORM:
        return -math.log1p(-share)
    if kind == TRIANGULAR:
        return -math.log1p(-2 * share * share) if share < 0.5 else -math.log(2 * (1 - share) * (1 - share))
    return math.nan


@compiled
def hazard(laws: DelayLaws, clock: int, age: float) -> float:
    """The rate at which a delay that has lasted `age` ends; 0 for a fixed one."""
    kind, first, second = laws.kind[clock], laws.first[clock], laws.second[clock]
    if kind == DIRAC or kind == SCHEDULE or age <= 0:
        return 0.0
    if kind == PARETO:
        return first / age if age >= second else 0.0
    if kind == UNIFORM or kind == TRIANGULAR:
        if not first < age < second:
            return 0.0
        if kind == UNIFORM or 2 * age > first + second:
            return (1.0 if kind == UNIFORM else 2.0) / (second - age)
        return 4 * (age - first) / ((second - first) * (second - first) - 2 * (age - first) * (age - first))
    passed = cumulative_hazard(laws, clock, age)
    if kind == WEIBULL:
        return first * passed / age
    if kind == GAMMA:
        return math.exp(passed + first * math.log(age / second) - age / second - laws.third[clock]) / age
    if kind != LOGNORMAL and kind != NORMAL:
        return math.nan
    z = ((math.log(age) if kind == LOGNORMAL else age) - first) / second
    return math.exp(_normal_hazard(z) - z * z / 2 - _LOG_ROOT_TWO_PI) / (second * (age if kind == LOGNORMAL else 1.0))


@compiled
def lifetime(laws: DelayLaws, clock: int, age: float, draw: float) -> float:
    """A delay, given that it exceeds `age`, for a uniform draw."""
    if laws.kind[clock] == DIRAC:
        return laws.first[clock]
    return age_at(laws, clock, cumulative_hazard(laws, clock, age) - math.log(draw), age)


@compiled
def age_at(laws: DelayLaws, clock: int, wanted: float, age: float) -> float:
    """The age, `age` or more, at which the cumulative hazard is `wanted`."""
    kind, first, second = laws.kind[clock], laws.first[clock], laws.second[clock]
    if kind == WEIBULL:
        return second * math.pow(wanted, 1 / first)
    if kind == PARETO:
        return second * math.exp(wanted / first)
    ended = -math.expm1(-wanted)
    if kind == UNIFORM:
        return first + (second - first) * ended
    if kind == TRIANGULAR:
        share = math.sqrt(ended / 2) if ended < 0.5 else 1 - math.sqrt(math.exp(-wanted) / 2)
        return first + (second - first) * share
    typical = math.exp(first) if kind == LOGNORMAL else first * second if kind == GAMMA else first
    return _invert(laws, clock, wanted, max(typical, age))


@compiled
def _invert(laws: DelayLaws, clock: int, wanted: float, guess: float) -> float:
    """Newton's method on the logarithms of age and hazard, kept inside a shrinking bracket."""
    low, high, at = -700.0, 700.0, math.log(guess)
    for _ in range(200):
        age = math.exp(at)
        passed = cumulative_hazard(laws, clock, age)
        if passed < wanted:
            low = at
        else:
            high = at
        step = math.log(wanted / passed) * passed / (age * hazard(laws, clock, age))
        if abs(step) < 1e-9:
            return math.exp(at + step)
        at = at + step if low < at + step < high else (low + high) / 2
    return math.exp(at)
