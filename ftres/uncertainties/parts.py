"""Q(t) and w(t) of a tree for many draws at once. Its parts and its decision diagrams are built only once."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ftres.basics.errors import LimitError
from ftres.basics.limits import Budget
from ftres.basics.wording import counted
from ftres.exact.chains.chain import Chain
from ftres.exact.chains.tree_chain import tree_chain
from ftres.exact.dates.calendar import Calendar, Moments, calendars_of
from ftres.exact.dates.courses import Course, TestedEventCourse, courses_of
from ftres.exact.dates.dated_chain import counting_chain
from ftres.exact.modules.combining import PartCircuit, Selector, selectors
from ftres.exact.modules.part_distributions import EventDistribution, laws_of
from ftres.exact.modules.parts import Part, split
from ftres.exact.modules.shannon import State
from ftres.kernel.compilation.records import Floats
from ftres.uncertainties.attributes import DrawnAttributes
from ftres.uncertainties.events import EVENT_FIELDS, ageing_event, tested_event
from ftres.uncertainties.small_chains import CHAIN_FIELDS, MOST_STATES, DrawnChain
from galileo import FaultTree
from galileo.annotations import Formula
from semantics.wiring import Wiring

Formulas = Mapping[tuple[str, str], Formula]  # of the uncertain attributes

_AT_ONCE = 32_768  # draws times moments; their arrays then stay in the processor's cache
_MOST_VALUES = 4_000_000  # of those times parts


class _Law(NamedTuple):
    patterns: list[int]
    selectors: Callable[[DrawnAttributes, Moments, bool], list[State]]  # the last argument is `gross`


class DrawnParts:
    """Raises LimitError if a part with an uncertain attribute has neither a closed form nor a small chain."""

    def __init__(
        self, wiring: Wiring, formulas: Formulas, budget: Budget, *, with_drift: bool, left_first: bool, long_run: bool
    ) -> None:
        self._wiring, self._budget = wiring, budget
        self._kind = {"with_drift": with_drift, "left_first": left_first, "long_run": long_run}
        parts = split(wiring, by_dates=True)
        part_of = {name: number for number, part in enumerate(parts) for name in part.tree.events}
        own: dict[int, dict[tuple[str, str], Formula]] = defaultdict(dict)
        for key, formula in formulas.items():
            if key[0] in part_of:
                own[part_of[key[0]]][key] = formula
            elif key[0] not in wiring.tree.events:
                raise LimitError(f"{key[0]} is uncertain, and is no basic event")
        courses = courses_of(parts, wiring, budget, **self._kind)
        self.calendars = sorted({calendar for course in courses for calendar in course.calendars})
        self._laws: list[_Law] = []
        alike: dict[Hashable, _Law] = {}
        for number, (part, course) in enumerate(zip(parts, courses, strict=True)):
            # Parts that are alike at the means share a course. One event with the same formulas is alike in all draws.
            is_single, uncertain = len(part.tree.events) == 1, own[number]
            kind = id(course), frozenset((key[is_single:], formula) for key, formula in uncertain.items())
            if kind not in alike:
                alike[kind] = self._law(part, course, uncertain) if uncertain else self._certain(course)
            self._laws.append(alike[kind])
        self._readers = Counter(map(id, self._laws))
        self._circuit = PartCircuit(wiring, parts, [law.patterns for law in self._laws], budget, with_drift)
        self.summary = counted(len(parts), "independent part")
        self.at_once = max(1, min(_AT_ONCE, _MOST_VALUES // max(len(parts), 1)))

    def state(self, drawn: DrawnAttributes, moments: Moments, *, gross: bool = False, with_up: bool = False) -> State:
        """With a row for each draw and a column for each moment. Without drift, `up` is valid only if asked for."""
        found = np.empty((len(State._fields), drawn.count, len(moments.base)))
        columns = max(1, 2 * self.at_once // drawn.count)
        for first in range(0, len(moments.base), columns):
            some = slice(first, first + columns)
            for rows, values in zip(found, self._combined(drawn, moments[some], gross, with_up), strict=True):
                rows[:, some] = values
        return State(*found)

    def _combined(self, drawn: DrawnAttributes, moments: Moments, gross: bool, with_up: bool) -> State:
        known: dict[int, list[State]] = {}

        def leaf(key: Selector) -> State:
            law = self._laws[key.part]
            states = known.get(id(law)) or law.selectors(drawn, moments, gross)
            if self._readers[id(law)] * len(states) > 1:
                known[id(law)] = states
            return states[key.position]

        return self._circuit.evaluate(
            leaf, {}, lambda axis, state: state, self._budget, gross=gross, down_only=not with_up
        )

    def _certain(self, course: Course) -> _Law:
        return _Law(course.patterns, lambda _, moments, gross: selectors(course.over(moments, self._budget), gross))

    def _law(self, part: Part, course: Course, formulas: Formulas) -> _Law:
        event, fields = next(iter(part.tree.events.values())), {field for _, field in formulas}
        if isinstance(course, TestedEventCourse) and fields <= EVENT_FIELDS:
            dates = course.calendars[0]
            return _Law(course.patterns, lambda drawn, moments, _: [tested_event(event, drawn, dates, moments)])
        if calendars_of(part.tree):
            raise LimitError(f"the part of {event.name} has dates that do not renew it")
        calendar = Calendar.of(part.clock) if part.clock else None
        if len(part.tree.events) == 1 and fields <= EVENT_FIELDS:
            is_alone = isinstance(laws_of([part], self._wiring, self._budget, **self._kind)[0], EventDistribution)
            # In the long run of an event that is repaired, only the means of its times count.
            alternates = self._kind["long_run"] and not calendar and event.has_timed_repair and event.phases == 1
            if is_alone and (event.is_markovian or alternates):
                return _by_age(course.patterns, calendar, lambda drawn, ages, _: [ageing_event(event, drawn, ages)])

        def build(tree: FaultTree) -> Chain:
            wiring, left_first = Wiring(tree, part.outputs, self._wiring), self._kind["left_first"]
            if self._kind["with_drift"]:
                return counting_chain(wiring, small(self._budget), left_first=left_first, embeds=False)
            return tree_chain(wiring, small(self._budget), stops=False, left_first=left_first)

        chain = drawn_chain(part.tree, formulas, build, self._kind["with_drift"])
        return _by_age(chain.patterns, calendar, lambda drawn, ages, gross: selectors(chain.at(drawn, ages), gross))


def _by_age(
    patterns: list[int], calendar: Calendar | None, at: Callable[[DrawnAttributes, Floats | None, bool], list[State]]
) -> _Law:
    """For a part that depends only on the time since the start, or since the last date that renewed it."""

    def states(drawn: DrawnAttributes, moments: Moments, gross: bool) -> list[State]:
        if not calendar:
            return at(drawn, None if moments.settled else moments.base + moments.offset, gross)
        since = moments.since([calendar])
        found = at(drawn, since.ages, gross)
        return [State(*(each.take(since.age, axis=-1, mode="clip") for each in state)) for state in found]

    return _Law(patterns, states)


def small(budget: Budget) -> Budget:
    """For a small chain, whose states of no duration still count while it is built."""
    return replace(budget, states=20 * MOST_STATES)


def drawn_chain(
    tree: FaultTree, formulas: Formulas, build: Callable[[FaultTree], Chain], with_drift: bool
) -> DrawnChain:
    if others := [key for key in formulas if key[1] not in CHAIN_FIELDS]:
        raise LimitError(f"the {others[0][1].replace('_', ' ')} of {others[0][0]} is uncertain in a Markov chain")
    return DrawnChain(tree, dict(formulas), build, with_drift)
