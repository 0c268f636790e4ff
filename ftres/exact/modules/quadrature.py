"""Rules for integrating over time and over the age of an Erlang clock, and when to stop refining them."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np
from numpy.polynomial.laguerre import laggauss
from numpy.polynomial.legendre import leggauss

from ftres.basics.errors import LimitError
from ftres.basics.limits import Deadline
from ftres.basics.special import gammaincc, gammainccinv, gammaln, xlogy
from ftres.exact.dates.calendar import common_period, decimal
from ftres.kernel.compilation.records import Floats
from galileo.tree import BasicEvent, Inspection

Rule = tuple[Floats, Floats]  # points and weights

TOLERANCE = 1e-9
INTEGRATING = "integrating over time"
_LEVELS = 8
_MOST_DATES = 400
_LAST_TAIL = 1e-307  # about the least probability that a floating-point number holds in full


def refine(at_level: Callable[[int], Floats]) -> Floats:
    """The values at the first level of refinement that agrees with the one before."""
    last = at_level(0)
    for level in range(1, _LEVELS):
        values = at_level(level)
        if np.all(np.abs(values - last) <= TOLERANCE * np.abs(values) + 1e-300):
            return values
        last = values
    raise LimitError("an integral over time does not settle")


def panels(shortest: float, end: float, level: int) -> Rule:
    """Gauss-Legendre on [0, end], on pieces that double in length from about `shortest` on."""
    doublings = max(1, math.ceil(math.log2(end / shortest)))
    pieces = 1 << level
    edges = np.concatenate([np.arange(pieces) / pieces, np.exp2(np.arange(doublings * pieces + 1) / pieces)])
    return gauss_legendre(edges * (end / edges[-1]))


def gauss_legendre(edges: Floats) -> Rule:
    """Ten points between each two edges."""
    points, weights = leggauss(10)
    half = np.diff(edges)[:, None] / 2
    return (edges[:-1, None] + half * (1 + points)).ravel(), (half * weights).ravel()


def running(clock: Inspection, ages: Floats) -> Floats:
    """The chance that the clock has not run out by each age."""
    return np.asarray(gammaincc(clock.phases, clock.rate * ages))


def running_out(clock: Inspection, ages: Floats) -> Floats:
    """The density of the age at which it runs out."""
    return clock.rate * _poisson(clock.phases - 1, clock.rate * ages)


def oldest_age(clock: Inspection, steps: float) -> float:
    """The age beyond which the clock's tail times a probability f(age) adds nothing to their integral.

    A chain without cycles that takes at most n `steps` has f(c a) <= c^n f(a) for c >= 1, so the integrand fades
    like a gamma density of order `phases` + n. Where f may grow at any pace, as under a general law, `steps` is
    infinite, and only f <= 1 is used: the integral goes on until the tail itself underflows.
    """
    order = clock.phases + steps
    return min(order + 10 * math.sqrt(order) + 40, float(gammainccinv(clock.phases, _LAST_TAIL))) / clock.rate


def lifetime(clock: Inspection, fastest: float, steps: float, level: int) -> Rule:
    """A rule for functions that fade like the clock's tail, after `steps` steps at rates up to `fastest`."""
    if fastest <= 4 * clock.rate and clock.phases <= 16 and level < 4 and steps < math.inf:
        points, weights = laggauss(int((10 + clock.phases) * 1.7**level))
        return points / clock.rate, weights * np.exp(points) / clock.rate
    return panels(1 / (fastest + clock.rate), oldest_age(clock, steps), level)


def age_law(clock: Inspection, time: float, fastest: float, steps: float, level: int, deadline: Deadline) -> Rule:
    """The time since the clock last ran out, or since the start, as seen at `time`."""
    ages, weights = lifetime(clock, fastest, steps, level)
    if time == math.inf:
        return ages, weights * running(clock, ages) * clock.rate / clock.phases
    if time == 0:
        return np.zeros(1), np.ones(1)
    end = min(time, oldest_age(clock, steps))
    ages, weights = panels(1 / (fastest + clock.rate), end, level)
    weights = weights * running(clock, ages) * _renewal_density(clock, time - ages, deadline)
    if end < time:
        return ages, weights
    return np.append(ages, time), np.append(weights, running(clock, np.array([time])))


def periodic_ages(periods: Sequence[float], time: float, fastest: float, level: int) -> tuple[list[Floats], Floats]:
    """The ages of periodic clocks, which keep step with each other, at points that share their weights."""
    exact = [decimal(period) for period in periods]
    if time < math.inf:
        return [np.array([float(decimal(time) % period)]) for period in exact], np.ones(1)
    whole = common_period(exact)
    if sum(whole / period for period in exact) > _MOST_DATES:
        raise LimitError("the periodic inspections take too long to come round to the same dates")
    dates = sorted({count * period for period in exact for count in range(int(whole / period) + 1)})
    pieces = [(begin, *panels(1 / fastest, float(end - begin), level)) for begin, end in pairwise(dates)]
    ages = [np.concatenate([float(begin % period) + points for begin, points, _ in pieces]) for period in exact]
    return ages, np.concatenate([weights for *_, weights in pieces]) / float(whole)


def pace(event: BasicEvent) -> float:
    """The fastest rate at which the event's chance to be down varies; one far higher where it is not smooth at 0."""
    delay = event.failure_delay
    if delay is None:
        return (event.failure_rate or 0.0) * max(event.dormancy, 1.0)
    if not delay.distribution.is_smooth or not 1e-3 < delay.variability < 1e3:
        raise LimitError(f"the law of {event.name} is too abrupt or too wide to integrate")
    return 1e12 / delay.mean


def _renewal_density(clock: Inspection, times: Floats, deadline: Deadline) -> Floats:
    """The rate at which the clock runs out, for whichever time, at each of `times`."""
    ticks = clock.rate * times
    # Its phase is uniform, to double precision, once its slowest oscillation has died away.
    settled = 40 / (1 - math.cos(2 * math.pi / max(clock.phases, 4)))
    density = np.full(len(times), 1 / clock.phases)
    for index in np.flatnonzero(ticks < settled):
        deadline.check(INTEGRATING)
        reach = 12 * math.sqrt(ticks[index]) + 40
        first = max(0, int((ticks[index] - reach) / clock.phases))
        counts = np.arange((first + 1) * clock.phases - 1, ticks[index] + reach + clock.phases, clock.phases)
        density[index] = _poisson(counts, ticks[index]).sum()
    return np.asarray(clock.rate * density)


def _poisson(count: Floats | int, mean: Floats) -> Floats:
    return np.asarray(np.exp(xlogy(count, mean) - mean - gammaln(count + 1)))
