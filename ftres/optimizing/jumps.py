"""Where a measure may jump as one quantity varies: where a clock's date crosses the horizon, or another clock's date.

A dated clock runs out at first + k period. It does so at a time t where its phase, (t - first) / period, is a whole
number k >= 0. The time t is a horizon, or an early date of a clock that acts on the same events.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from itertools import product

from scipy.optimize import brentq

from ftres.basics.errors import FtresError
from ftres.optimizing.axes import Axis
from galileo import FaultTree, Inspection

_MOST_FAMILIES = 8
_EARLY_DATES = 3  # of another clock. Later ones meet fewer of the dates that follow, and so make smaller jumps
_MOST_DATES = 1e9  # beyond, the jumps lie closer than the values that are tried
_HALVINGS = 20  # to find where a range begins to give a model, as it does above a period of 0

Clocks = Mapping[str, Inspection]


@dataclass(frozen=True)
class Meeting:
    """A date of `clock` falls on the `horizon`, or else on the date with this `number` of the `other` clock."""

    clock: str
    horizon: float = math.inf
    other: str = ""
    number: int = 0

    def time(self, clocks: Clocks) -> float:
        return _date(clocks[self.other], self.number) if self.other else self.horizon

    def phase(self, clocks: Clocks) -> float:
        clock = clocks[self.clock]
        return (self.time(clocks) - _date(clock, 0)) / (clock.period or math.nan)


def _date(clock: Inspection, number: int) -> float:
    assert clock.period
    return (clock.period if clock.first is None else clock.first) + number * clock.period


class Family:
    """The jumps of one meeting, numbered by its phase. That is taken to be monotone along the axis."""

    def __init__(self, meeting: Meeting, axis: Axis, clocks: Callable[[float], Clocks], ends: list[float]) -> None:
        self.meeting, self._axis, self._clocks, self._ends = meeting, axis, clocks, ends
        self.phases = [self._phase(end) for end in ends]
        least, most = sorted(self.phases)
        self.numbers = range(max(math.ceil(least - 1e-9), 0), math.floor(min(most, _MOST_DATES) + 1e-9) + 1)
        self.place = cache(self._place)

    def number(self, value: float) -> int:
        """Of the jump that is nearest to this value."""
        phase = self._phase(min(max(self._axis.position(value), self._ends[0]), self._ends[1]))
        return min(max(round(phase), self.numbers[0]), self.numbers[-1])

    def _phase(self, position: float) -> float:
        try:
            return self.meeting.phase(self._clocks(position))
        except KeyError:  # no model here, as between two whole numbers
            return self.phases[position > 0.5]

    def _place(self, number: int) -> float:
        """The value at which the jump lies."""
        if not min(self.phases) < number < max(self.phases):
            return self._axis.unrounded(self._ends[abs(self.phases[1] - number) < abs(self.phases[0] - number)])
        position = brentq(lambda at: self._phase(at) - number, *self._ends, xtol=1e-15, disp=False)
        return self._axis.unrounded(position)


def families(tree_at: Callable[[float], FaultTree | None], axis: Axis, horizons: Collection[float]) -> list[Family]:
    """Those of the horizons come first."""

    @cache
    def clocks(position: float) -> Clocks:
        try:
            tree = tree_at(axis.unrounded(position))
        except FtresError:
            return {}
        return {clock.name: clock for clock in tree.inspections if clock.period} if tree else {}

    ends = [_edge(clocks, end) for end in (0.0, 1.0)]
    found: dict[tuple[float, ...], Family] = {}
    for meeting in _meetings(clocks(ends[0]), clocks(ends[1]), horizons):
        family = Family(meeting, axis, clocks, ends)
        if family.numbers and not math.isclose(*family.phases, rel_tol=1e-12):
            found.setdefault(tuple(family.phases), family)
        if len(found) == _MOST_FAMILIES:
            break
    return list(found.values())


def _edge(clocks: Callable[[float], Clocks], end: float) -> float:
    """The position nearest to an end of the axis at which there is a model with dated clocks."""
    inner = next((position for position in (end, 0.5, 1 - end) if clocks(position)), end)
    for _ in range(_HALVINGS * (inner != end)):
        middle = (inner + end) / 2
        inner, end = (middle, end) if clocks(middle) else (inner, middle)
    return inner


def _meetings(at_low: Clocks, at_high: Clocks, horizons: Collection[float]) -> Iterator[Meeting]:
    names = [name for name in at_low if name in at_high]
    moving = [name for name in names if any(_date(at_low[name], k) != _date(at_high[name], k) for k in (0, 1))]
    yield from (Meeting(name, horizon) for horizon in sorted(horizons)[::-1] if horizon < math.inf for name in moving)
    for number, name, other in product(range(_EARLY_DATES), moving, names):
        if name != other and not set(at_low[name].events).isdisjoint(at_low[other].events):
            for meeting in Meeting(name, other=other, number=number), Meeting(other, other=name, number=number):
                if min(meeting.time(at_low), meeting.time(at_high)) <= max(horizons, default=math.inf):
                    yield meeting
