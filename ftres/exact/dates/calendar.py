"""Fixed dates. They are computed as fractions and rounded once, so dates that coincide are equal numbers."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ftres.basics.errors import LimitError
from ftres.kernel.compilation.records import Floats, Longs
from galileo.tree import FaultTree, Inspection

MOST_DATES = 5_000_000  # that are listed one by one; 40 MB for each list
_EXACT = 2**53  # integers below this are floating-point numbers
# A number of more digits was computed. It stands for a fraction if it is within a few roundings of it.
_WRITTEN_DIGITS, _SIMPLE_DENOMINATOR, _ROUNDING = 14, 10**6, 1e-15
_SAME_AGE = 1e-12  # relative
_MOST_PERIODS = 1e12  # beyond, a floating-point time no longer says where in its period it lies


@dataclass(frozen=True)
class Moments:
    """The times `base + offset`, with no date after a base and before its time.

    With `before`, a date on the base has not yet acted. With `settled`, the times lie in the long run,
    and count from a multiple of the period.
    """

    base: Floats
    offset: Floats
    before: bool = False
    settled: bool = False

    @classmethod
    def at(cls, times: Floats, *, before: bool = False, settled: bool = False) -> Moments:
        return cls(times, np.zeros(len(times)), before, settled)

    def __getitem__(self, some: slice | Longs) -> Moments:
        return replace(self, base=self.base[some], offset=self.offset[some])

    @cached_property
    def runs(self) -> tuple[Floats, Longs]:
        """The bases without their repeats, and how many moments in a row have each."""
        firsts = np.flatnonzero(np.diff(self.base, prepend=math.inf))
        return self.base[firsts], np.diff(firsts, append=len(self.base))

    @cached_property
    def _since(self) -> dict[tuple[Calendar, ...], SinceDates]:
        return {}

    def since(self, calendars: Sequence[Calendar]) -> SinceDates:
        """Found once for all the parts that have these calendars."""
        if (key := tuple(calendars)) not in self._since:
            self._since[key] = SinceDates.of(self, [each.settled if self.settled else each for each in calendars])
        return self._since[key]


class SinceDates(NamedTuple):
    """Each moment as the position of its last date in `dates`, and of the time since then in `ages`."""

    dates: list[tuple[int, int]]  # in order: the number of the calendar, or -1 for the start, and the k of its date
    ages: Floats
    date: Longs
    age: Longs

    @classmethod
    def of(cls, moments: Moments, calendars: Sequence[Calendar]) -> SinceDates:
        bases, repeats = moments.runs
        dates = np.full(len(bases), -math.inf if moments.settled else 0.0)
        clocks, counts = np.full(len(dates), -1), np.zeros(len(dates), np.int64)
        for number, calendar in enumerate(calendars):
            last = calendar.last(bases, moments.before)
            is_later = (last >= 0) & ((own := calendar.dates(last)) > dates)
            dates[is_later], clocks[is_later], counts[is_later] = own[is_later], number, last[is_later]
        _, examples, date = np.unique(dates, return_index=True, return_inverse=True)
        ages, age = np.unique(np.repeat(bases - dates, repeats) + moments.offset, return_inverse=True)
        # Ages recur from period to period, but for the rounding of the dates.
        is_new = np.append(True, np.diff(ages) > _SAME_AGE * ages[1:])
        pairs = zip(clocks[examples].tolist(), counts[examples].tolist(), strict=True)
        return cls([*pairs], ages[is_new], np.repeat(date, repeats), (np.cumsum(is_new) - 1)[age])


class Calendar(NamedTuple):
    """The dates `first + k period`, for k = 0, 1, 2 and so on."""

    first: Fraction
    period: Fraction

    @classmethod
    def of(cls, clock: Inspection) -> Calendar:
        assert clock.period
        return cls(decimal(clock.period if clock.first is None else clock.first), decimal(clock.period))

    @property
    def settled(self) -> Calendar:
        """The same dates in the long run, from one before time 0 on."""
        return Calendar(self.first % self.period - self.period, self.period)

    def dates(self, counts: Longs) -> Floats:
        scale = math.lcm(self.first.denominator, self.period.denominator)
        first, period = int(self.first * scale), int(self.period * scale)
        if max(scale, abs(first) + period * (int(counts.max(initial=0)) + 1)) < _EXACT:
            return np.asarray((first + period * counts) / scale)
        return np.array([(first + period * count) / scale for count in counts.tolist()])

    def last(self, times: Floats, before: bool) -> Longs:
        """The k of the last date up to each time, or `before` it; -1 where there is none."""
        periods = np.maximum((times - float(self.first)) / float(self.period), -1)
        if max(periods.max(initial=0), self.first / self.period) > _MOST_PERIODS:
            raise LimitError("the time is too many inspection periods away")
        nearest = np.rint(periods).astype(np.int64)
        dates = self.dates(nearest)
        return np.asarray(np.maximum(nearest - (dates >= times if before else dates > times), -1))

    def ages(self, moments: Moments) -> tuple[Longs, Floats]:
        """For each of the `runs` the k of the last date, and for each moment the time since then or since the start."""
        calendar = self.settled if moments.settled else self
        bases, repeats = moments.runs
        counts = calendar.last(bases, moments.before)
        ages = bases - np.where(counts < 0, 0.0, calendar.dates(counts))
        return counts, np.repeat(ages, repeats) + moments.offset


def decimal(time: float) -> Fraction:
    """The number as it was meant: as written, or the simple fraction such as 1/12 that it is a rounding of."""
    written = Fraction(repr(time := float(time)))
    if float(f"{time:.{_WRITTEN_DIGITS}g}") == time:
        return written
    simple = written.limit_denominator(_SIMPLE_DENOMINATOR)
    return simple if math.isclose(simple, time, rel_tol=_ROUNDING) else written


def common_period(periods: Iterable[Fraction]) -> Fraction:
    numerators, denominators = zip(*(each.as_integer_ratio() for each in periods), strict=True)
    return Fraction(math.lcm(*numerators), math.gcd(*denominators))


def common_divisor(times: Iterable[Fraction]) -> Fraction:
    numerators, denominators = zip(*(each.as_integer_ratio() for each in times), strict=True)
    return Fraction(math.gcd(*numerators), math.lcm(*denominators))


def dates_up_to(calendars: Iterable[Calendar], end: float) -> Floats:
    """0, `end`, and the dates between, in order."""
    dates = np.array([0.0, end])
    for calendar in set(calendars):
        count = int(calendar.last(np.array([end]), before=True)[0]) + 1
        if max(count, len(dates)) > MOST_DATES:
            raise LimitError(f"the mission has more than {MOST_DATES:,} dates")
        dates = np.union1d(dates, calendar.dates(np.arange(count)))
    return dates


def calendars_of(tree: FaultTree) -> list[Calendar]:
    return [Calendar.of(clock) for clock in tree.inspections if clock.period]


def has_offsets(tree: FaultTree) -> bool:
    """Whether some dates are not the multiples of their period."""
    return any(calendar.first != calendar.period for calendar in calendars_of(tree))
