"""Q(t) and the failure intensity w(t) of a tree, from the courses of its independent parts."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Hashable, Iterable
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

_AT_ONCE = 32_768  # moments; their arrays then stay in the processor's cache
_MOST_VALUES = 8_000_000  # of parts times moments that are held at once
_SAMPLE = 200  # moments of each call that are searched for cancellation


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
        at_once = min(_AT_ONCE, math.ceil(_MOST_VALUES / max(len(self.courses), 1)))
        for first in range(0, len(moments.base), at_once):
            chunk = slice(first, first + at_once)
            state = self.combined(methodcaller("over", moments[chunk], budget), budget)
            found[0, chunk], found[1, chunk] = state.down, state.drift
        # Only integrals use w, and their points lie between the dates.
        if self.with_drift and moments.offset.any():
            sample = np.linspace(0, len(moments.base) - 1, min(_SAMPLE, len(moments.base))).astype(np.int64)
            sizes = self.combined(methodcaller("over", moments[sample], budget), budget, gross=True)
            check_drift(sizes, found[1, sample])
        return found

    def combined(
        self,
        spread_of: Callable[[Course], PatternProbabilities],
        budget: Budget,
        axes_of: Callable[[Course], Iterable[int]] = lambda course: (),
        *,
        gross: bool = False,
    ) -> State:
        """The last axis is for the moments. Each of `axes_of` is averaged at the smallest module with all its parts."""
        known: dict[int, list[State]] = {}

        def leaf(key: Selector) -> State:
            course = self.courses[key.part]
            if not (states := known.get(id(course))):
                spread = spread_of(course)
                budget.spend(WORK_PER_POINT * spread.chance.size, COMBINING)
                states = selectors(spread, gross)
                # Most are read once, and need not wait in memory for the rest.
                if self._readers[id(course)] * len(states) > 1:
                    known[id(course)] = states
            return states[key.position]

        def average(axis: Hashable, state: State) -> State:
            assert isinstance(axis, int)
            return State(*(each.mean(axis=axis, keepdims=True) if each.ndim > 1 else each for each in state))

        closing = self._circuit.closing_points(lambda part: axes_of(self.courses[part]))
        return self._circuit.evaluate(leaf, closing, average, budget, gross=gross)


def check_drift(sizes: State, drift: Floats) -> None:
    """Raises LimitError if too many digits cancel. A system that is always up, or always down, never goes down."""
    gross = np.broadcast_to((sizes.drift * (sizes.down > 0) * (sizes.up > 0)).ravel(), drift.shape)
    check_cancellation(float(gross.sum()), float(np.abs(drift).sum()))
