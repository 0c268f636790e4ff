"""The distribution of each independent part over time, across its dates."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import replace
from typing import Protocol

import numpy as np

from ftres.basics.errors import LimitError
from ftres.basics.limits import Budget
from ftres.exact.dates.calendar import Calendar, Moments, calendars_of
from ftres.exact.modules.part_distributions import (
    PartDistribution,
    PatternProbabilities,
    event_probabilities,
    fixed_times,
    identity,
    laws_of,
)
from ftres.exact.modules.parts import Part
from ftres.kernel.compilation.records import Floats, Longs
from galileo.tree import BasicEvent
from semantics.wiring import Wiring


class Course(Protocol):
    patterns: list[int]  # as in a `PartDistribution`
    calendars: list[Calendar]

    def over(self, moments: Moments, budget: Budget) -> PatternProbabilities: ...


class AgeingCourse:
    """A part that depends only on its age: the time since the start, or since the last date that renewed it."""

    def __init__(self, law: PartDistribution, calendars: list[Calendar]) -> None:
        self.patterns, self.calendars, self._law = law.patterns, calendars, law

    def over(self, moments: Moments, budget: Budget) -> PatternProbabilities:
        if moments.settled and not self.calendars:
            return self._law.in_the_long_run(budget)
        ages = self.calendars[0].ages(moments)[1] if self.calendars else moments.base + moments.offset
        # A fixed life that ends at this very age has not ended just before.
        return self._law.at(np.nextafter(ages, 0) if moments.before else ages, budget)


class TestedEventCourse:
    """An event that fails at rate λ, stays hidden until a date, and is then repaired at rate μ.

    After a date it is up or in repair. At the age a it is then up with probability exp(-λ a) or μ g(a), where
    g(a) = (exp(-λ a) - exp(-μ a)) / (μ - λ). From date to date that is a Markov chain of two states.
    """

    def __init__(self, event: BasicEvent, calendar: Calendar) -> None:
        self.patterns, self.calendars, self._event = [1, 0], [calendar], event
        self._rate, self._repair = (event.failure_rate or 0.0) * (1 - event.restoration), event.repair_rate or 0.0
        both = np.array(self._transitions(np.array(calendar, np.float64)))
        # The distribution on the first date, and the powers 1, 2, 4 and so on of the step from date to date.
        self._first, self._squares = both[1, :, :1], [both[:, :, 1]]

    def over(self, moments: Moments, budget: Budget) -> PatternProbabilities:
        (counts, ages), step = self.calendars[0].ages(moments), self._squares[0]
        if moments.settled:
            if not (total := step[1, 0] + step[0, 1]):
                raise LimitError(f"{self._event.name} changes too seldom for floating-point numbers")
            start = np.array([[step[1, 0]], [step[0, 1]]]) / total
        else:
            start = np.repeat(self._after_dates(counts), moments.runs[1], axis=1)
        (stays_down, comes_up), (goes_down, stays_up) = self._transitions(ages)
        down, up = start[0] * stays_down + start[1] * goes_down, start[0] * comes_up + start[1] * stays_up
        return event_probabilities(self._event, down, up, self._rate * up)

    def _after_dates(self, counts: Longs) -> Floats:
        laws, steps = np.where(counts < 0, [[0.0], [1.0]], self._first), np.maximum(counts, 0)
        for digit in range(int(steps.max()).bit_length()):
            if digit == len(self._squares):
                square = self._squares[-1] @ self._squares[-1]
                self._squares.append(square / square.sum(axis=1, keepdims=True))
            laws = np.where(steps >> digit & 1, self._squares[digit].T @ laws, laws)
        return laws

    def _transitions(self, ages: Floats) -> list[list[Floats]]:
        """From in repair and from up, to down and to up, by age."""
        slow, fast = sorted([self._rate, self._repair])
        lasts = {rate: np.exp(-rate * ages) for rate in (slow, fast)}
        ends = {rate: -np.expm1(-rate * ages) for rate in {slow, self._rate}}
        g = lasts[slow] * (np.expm1((slow - fast) * ages) / (slow - fast) if slow < fast else ages)
        # The difference cancels only while it is small beside the chance to be still in repair.
        down_again = np.maximum(ends[slow] - slow * g, 0.0)
        return [[lasts[self._repair] + down_again, self._repair * g], [ends[self._rate], lasts[self._rate]]]


def courses_of(
    parts: list[Part], whole: Wiring, budget: Budget, *, with_drift: bool, left_first: bool, long_run: bool
) -> list[Course]:
    """Identical parts with the same dates share one course."""
    ageing = [part for part in parts if not calendars_of(part.tree)]
    if long_run and any(fixed_times(part.tree) and not part.clock for part in ageing):
        raise LimitError("a fixed life may keep step with the dates")
    laws = iter(laws_of(ageing, whole, budget, with_drift=with_drift, left_first=left_first, long_run=long_run))
    known: dict[Hashable, Course] = {}
    courses = []
    for part in parts:
        tree = part.tree
        if not (calendars := calendars_of(tree)):
            law, calendars = next(laws), [Calendar.of(part.clock)] if part.clock else []
            courses.append(known.setdefault((id(law), *calendars), AgeingCourse(law, calendars)))
        elif event := _tested_event(part):
            course = TestedEventCourse(event, calendars[0])
            courses.append(known.setdefault((replace(event, name=""), *calendars), course))
        else:
            from ftres.exact.dates.chain_course import ChainCourse
            from ftres.exact.dates.dated_chain import dated_chain

            wiring = Wiring(tree, part.outputs, whole)
            if (key := identity(wiring)) not in known:
                known[key] = ChainCourse(dated_chain(wiring, budget, stops=False, left_first=left_first), with_drift)
            courses.append(known[key])
    return courses


def _tested_event(part: Part) -> BasicEvent | None:
    tree = part.tree
    if len(tree.events) > 1 or len(tree.inspections) > 1 or tree.gates or tree.dependencies:
        return None
    event = tree.events[tree.top]
    is_plain = event.is_markovian and event.phases == 1 and not event.initially_down
    is_plain &= tree.inspections[0].is_perfect and not event.corrective_rate
    return event if is_plain and event.failure_rate and event.repair_rate else None
