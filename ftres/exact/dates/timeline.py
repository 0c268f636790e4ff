"""Q(t) and the failure intensity w(t) of a tree, from the courses of its independent parts."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Hashable, Iterable
from dataclasses import replace
from operator import methodcaller

import numpy as np

from ftres.basics.limits import Budget
from ftres.basics.wording import counted
from ftres.exact.dates.calendar import Moments
from ftres.exact.dates.courses import Course, courses_of
from ftres.exact.modules.combining import PartCircuit, Selector, check_cancellation, selectors
from ftres.exact.modules.part_distributions import PatternProbabilities
from ftres.exact.modules.parts import split
from ftres.exact.modules.shannon import COMBINING, WORK_PER_POINT, State
from ftres.kernel.compilation.records import Floats
from semantics.wiring import Wiring

AT_ONCE = 8192  # moments; their arrays then stay in the processor's cache
_MOST_VALUES = 5_000_000  # of parts times moments that are held at once
_SAMPLE = 17  # one moment in this many is searched for cancellation


class Timeline:
    """With `long_run`, only settled moments may be asked for."""

    def __init__(self, wiring: Wiring, budget: Budget, *, with_drift: bool, left_first: bool, long_run: bool) -> None:
        self.with_drift = with_drift
        parts = split(wiring, by_dates=True)
        self.courses = courses_of(
            parts, wiring, budget, with_drift=with_drift, left_first=left_first, long_run=long_run
        )
        self._readers = Counter(map(id, self.courses))
        self.calendars = sorted({calendar for course in self.courses for calendar in course.calendars})
        self._circuit = PartCircuit(wiring, parts, [course.patterns for course in self.courses], budget, with_drift)
        self.summary = counted(len(parts), "independent part") + (" between dates" if self.calendars else " over time")

    def values(self, moments: Moments, budget: Budget) -> Floats:
        """Q and w at each moment."""
        found = np.empty((2, len(moments.base)))
        at_once = min(AT_ONCE, math.ceil(_MOST_VALUES / max(len(self.courses), 1)))
        for first in range(0, len(moments.base), at_once):
            chunk = slice(first, first + at_once)
            some = replace(moments, base=moments.base[chunk], offset=moments.offset[chunk])
            state = self.combined(methodcaller("over", some, budget), budget)
            found[0, chunk], found[1, chunk] = state.down, state.drift
        return found

    def combined(
        self,
        spread_of: Callable[[Course], PatternProbabilities],
        budget: Budget,
        axes_of: Callable[[Course], Iterable[int]] = lambda course: (),
    ) -> State:
        """The last axis is for the moments. Each of `axes_of` is averaged at the smallest module with all its parts."""
        known: dict[tuple[int, bool], list[State]] = {}

        def leaf(key: Selector, gross: bool) -> State:
            course = self.courses[key.part]
            if (id(course), gross) not in known:
                spread = spread_of(course)
                budget.spend(WORK_PER_POINT * spread.chance.size, COMBINING)
                known[id(course), False] = selectors(spread, gross=False)
                if self.with_drift:
                    sample = {name: values[..., ::_SAMPLE].copy() for name, values in vars(spread).items()}
                    known[id(course), True] = selectors(replace(spread, **sample), gross=True)
            # Most are read once, and need not wait in memory for the rest.
            take = known.pop if self._readers[id(course)] == 1 and len(course.patterns) == 2 else known.__getitem__
            return take((id(course), gross))[key.position]

        def average(axis: Hashable, state: State) -> State:
            assert isinstance(axis, int)
            return State(*(each.mean(axis=axis, keepdims=True) if each.ndim > 1 else each for each in state))

        closing = self._circuit.closing_points(lambda part: axes_of(self.courses[part]))
        state = self._circuit.evaluate(lambda key: leaf(key, False), closing, average, budget)
        if self.with_drift:
            sizes = self._circuit.evaluate(lambda key: leaf(key, True), closing, average, budget, gross=True)
            # A system that is always up, or always down, never goes down.
            gross, drift = np.broadcast_arrays(
                sizes.drift * (sizes.down > 0) * (sizes.up > 0), state.drift[..., ::_SAMPLE]
            )
            check_cancellation(float(gross.sum()), float(np.abs(drift).sum()))
        return state
