"""Long-run means over the common period of independent parts, without a walk through its dates.

Write the time as n u + s, for a unit u. A part whose period is N units depends on n only through n mod N. By the
Chinese remainder theorem, the digits of n in the base of each prime are independent and uniform, and n mod N is
fixed by the first k digits for each p^k in N. So each digit is an axis, which is averaged away at the smallest module
that holds all the parts that have it. Two parts stay tied only by the greatest common divisor of their periods.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

import numpy as np

from ftres.basics.errors import LimitError
from ftres.basics.limits import Budget
from ftres.exact.dates.calendar import (
    MOST_DATES,
    Calendar,
    Moments,
    common_divisor,
    common_period,
    dates_up_to,
    decimal,
)
from ftres.exact.dates.courses import Course
from ftres.exact.dates.mission import Mesh, integrals
from ftres.exact.dates.timeline import Timeline, check_drift
from ftres.exact.modules.combining import GRID_POINTS
from ftres.exact.modules.part_distributions import PatternProbabilities
from ftres.exact.modules.shannon import WORK_PER_POINT
from ftres.kernel.compilation.records import Floats, Longs

_MOST_AXES = 30  # NumPy broadcasts 32
_AT_ONCE = 100_000  # points of the grid, where one moment has fewer
_MOST_VALUES = 12_000_000  # of all parts at one moment; about 0.6 GB with their rates
_CALL = 20  # stretches that take as long as one call for a part
_FLIGHTS_WORK = 1e9  # that the search for the worst flight may take, a second or two
_TOO_LONG = "the periodic inspections take too long to come round to the same dates"


class Cycles:
    def __init__(self, timeline: Timeline, unit: Fraction) -> None:
        self._timeline, self._unit = timeline, unit
        self._counts = {id(course): (_period(course, unit) / unit).numerator for course in timeline.courses}
        counts = sorted(set(self._counts.values()))
        if counts[-1] > GRID_POINTS or sum(self._counts.values()) > _MOST_VALUES:
            raise LimitError(_TOO_LONG)
        self.common = math.lcm(*counts)
        # Digits that the same parts have make one axis. A digit is its prime and its place value.
        self._axes: dict[tuple[int, ...], list[tuple[int, int]]] = defaultdict(list)
        for prime, place in sorted({digit for count in counts for digit in _digits(count)}):
            self._axes[tuple(count for count in counts if count % (prime * place) == 0)].append((prime, place))
        if len(self._axes) > _MOST_AXES:
            raise LimitError(_TOO_LONG)
        self._layouts = {count: self._layout(count) for count in counts}

    def means(self, base: Fraction, offsets: Floats, budget: Budget, *, before: bool = False) -> Floats:
        """Q and w at n u + base + offset, each averaged over n."""
        found = np.empty((2, len(offsets)))
        at_once = max(1, min(_AT_ONCE // self.common, _MOST_VALUES // 4 // sum(self._counts.values())))
        for first in range(0, len(offsets), at_once):
            some = offsets[first : first + at_once]

            def spread_of(course: Course, some: Floats = some) -> PatternProbabilities:
                layout, period = self._layouts[self._counts[id(course)]], _period(course, self._unit)
                # The same residues, each moved into the first period.
                step = period / layout.size
                bases = Calendar(base, step).dates(
                    layout.ravel() * (int(self._unit / step) % layout.size) % layout.size
                )
                moments = Moments(np.repeat(bases, len(some)), np.tile(some, layout.size), before, settled=True)
                spread = course.over(moments, budget)
                shape = len(course.patterns), *layout.shape, -1
                return PatternProbabilities(*(each.reshape(shape) for each in vars(spread).values()))

            state = self._timeline.combined(spread_of, budget, self._axes_of)
            found[0, first : first + at_once], found[1, first : first + at_once] = state.down.flat, state.drift.flat
            if self._timeline.with_drift:
                sizes = self._timeline.combined(spread_of, budget, self._axes_of, gross=True)
                check_drift(sizes, found[1, first : first + at_once])
        return found

    def _axes_of(self, course: Course) -> list[int]:
        return [axis for axis, counts in enumerate(self._axes) if self._counts[id(course)] in counts]

    def _layout(self, count: int) -> Longs:
        """The residues n mod `count`, each at the place of its digits."""
        residues, position, shape = np.arange(count), np.zeros(count, np.int64), []
        for counts, digits in self._axes.items():
            own = digits if count in counts else []
            shape.append(math.prod(prime for prime, _ in own))
            for prime, place in own:
                position = position * prime + residues // place % prime
        return np.argsort(position).reshape(shape)


def long_run_means(timeline: Timeline, mesh: Mesh, budget: Budget) -> Floats:
    """The means of Q and w: with the greatest common divisor of the periods as unit, unless a walk is shorter."""
    periods = [calendar.period for calendar in timeline.calendars]
    unit, whole = common_divisor(periods), common_period(periods)
    dates = {float(date): date for date in {Fraction(0), *(each.first % unit for each in timeline.calendars)}}
    stretches = len(dates) * sum(_period(course, unit) / unit + _CALL for course in timeline.courses)
    walked = min(sum(whole / period for period in periods), len(dates) * whole / unit)
    if walked * len(timeline.courses) < stretches:
        every = dates_up_to((calendar.settled for calendar in timeline.calendars), float(whole))
        totals = integrals(lambda some: timeline.values(replace(some, settled=True), budget), every[every >= 0], mesh)
        return totals / float(whole)
    cycles = Cycles(timeline, unit)

    def curve(moments: Moments) -> Floats:
        found = np.empty((2, len(moments.base)))
        for base in np.unique(moments.base):
            found[:, moments.base == base] = cycles.means(dates[base], moments.offset[moments.base == base], budget)
        return found

    return integrals(curve, np.array([*sorted(dates), float(unit)]), mesh) / float(unit)


def per_flight_hour(timeline: Timeline, flight: float, budget: Budget) -> tuple[float, dict[str, float]]:
    """The mean, and the worst flight in the long run unless too many flights differ."""
    cycles = Cycles(timeline, decimal(flight))
    mean = float(cycles.means(Fraction(0), np.zeros(1), budget, before=True)[0, 0]) / flight
    work = 4.0 * WORK_PER_POINT * cycles.common * len(timeline.courses) if cycles.common <= MOST_DATES else math.inf
    if work > min(_FLIGHTS_WORK, budget.work / 2):
        return mean, {}
    ends = Calendar(Fraction(0), decimal(flight)).dates(np.arange(cycles.common))
    worst = timeline.values(Moments.at(ends, before=True, settled=True), budget)[0].max()
    return mean, {"worst_flight": float(worst) / flight}


def _period(course: Course, unit: Fraction) -> Fraction:
    return common_period(calendar.period for calendar in course.calendars) if course.calendars else unit


def _digits(count: int) -> Iterator[tuple[int, int]]:
    prime = 2
    while count > 1:
        prime, place = prime if prime * prime <= count else count, 1
        while count % prime == 0:
            yield prime, place
            count, place = count // prime, place * prime
        prime += 1
