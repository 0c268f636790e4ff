"""When the dates of a net's schedules repeat."""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction

from semantics.delays import Schedule
from semantics.net import Net

_LARGEST_DENOMINATOR = 10**7  # of the ratio of two periods; so 8760 / 7, rounded, still keeps step with 8760


@dataclass(frozen=True)
class Calendar:
    """`periods` (by clock, 0 where it has none) and their least common multiple `length` are in whole `unit`s."""

    periods: tuple[int, ...]
    length: int
    unit: float
    repeats_from_start: bool  # every schedule is the same after `length` as at time 0

    @classmethod
    def of(cls, net: Net) -> Calendar:
        dates = [step.delay if isinstance(step.delay, Schedule) else None for step in net.general]
        periods = [each.period if each and each.end == math.inf else 0.0 for each in dates]
        longest = max(periods, default=0.0) or 1.0
        ratios = [_ratio(period / longest) for period in periods]
        units = math.lcm(*(ratio.denominator for ratio in ratios))
        whole = tuple(int(ratio * units) for ratio in ratios)
        repeats = all(0 < each.start <= period for each, period in zip(dates, periods, strict=True) if each)
        return cls(
            whole, math.lcm(*filter(None, whole)) if any(whole) else 0, float(Fraction(longest) / units), repeats
        )

    @property
    def period(self) -> float:
        """The time after which all dates repeat, or 0 if there are none."""
        return self.unit * min(self.length, 10**200)


def _ratio(value: float) -> Fraction:
    near = Fraction(value).limit_denominator(_LARGEST_DENOMINATOR)
    return near if math.isclose(near, value, rel_tol=1e-14) else Fraction(value).limit_denominator(10**12)
