"""Q(t) and w(t) of a tree for many draws at once. Its parts and its decision diagrams are built only once."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Hashable, Mapping
from dataclasses import replace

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
from ftres.exact.modules.part_distributions import EventDistribution, PatternProbabilities, laws_of
from ftres.exact.modules.parts import Part, split
from ftres.exact.modules.shannon import State
from ftres.uncertainties.attributes import DrawnAttributes
from ftres.uncertainties.events import EVENT_FIELDS, ageing_event, ages_at, tested_event
from ftres.uncertainties.small_chains import CHAIN_FIELDS, MOST_STATES, DrawnChain
from galileo import FaultTree
from semantics.wiring import Wiring

Formulas = Mapping[tuple[str, str], Hashable]  # of the uncertain attributes
_Law = Callable[[DrawnAttributes, Moments], PatternProbabilities]

_AT_ONCE = 16_384  # draws times moments; their arrays then stay in the processor's cache
_MOST_VALUES = 4_000_000  # of those times parts


class DrawnParts:
    """Raises LimitError if a part with an uncertain attribute has neither a closed form nor a small chain."""

    def __init__(
        self, wiring: Wiring, formulas: Formulas, budget: Budget, *, with_drift: bool, left_first: bool, long_run: bool
    ) -> None:
        self._wiring, self._budget = wiring, budget
        self._kind = {"with_drift": with_drift, "left_first": left_first, "long_run": long_run}
        parts = split(wiring, by_dates=True)
        part_of = {name: number for number, part in enumerate(parts) for name in part.tree.events}
        own: dict[int, dict[tuple[str, str], Hashable]] = defaultdict(dict)
        for key, formula in formulas.items():
            if key[0] in part_of:
                own[part_of[key[0]]][key] = formula
            elif key[0] not in wiring.tree.events:
                raise LimitError(f"{key[0]} is uncertain, and is no basic event")
        courses = courses_of(parts, wiring, budget, **self._kind)
        self.calendars = sorted({calendar for course in courses for calendar in course.calendars})
        self._laws: list[_Law] = []
        patterns = []
        for number, (part, course) in enumerate(zip(parts, courses, strict=True)):
            law, shown = (
                self._law(part, course, own[number]) if own[number] else (self._certain(course), course.patterns)
            )
            self._laws.append(law)
            patterns.append(shown)
        self._circuit = PartCircuit(wiring, parts, patterns, budget, with_drift)
        self.summary = counted(len(parts), "independent part")
        self.at_once = max(1, min(_AT_ONCE, _MOST_VALUES // max(len(parts), 1)))

    def state(self, drawn: DrawnAttributes, moments: Moments, *, gross: bool = False) -> State:
        """With a row for each draw and a column for each moment."""
        found = np.empty((len(State._fields), drawn.count, len(moments.base)))
        columns = max(1, self.at_once // drawn.count)
        for first in range(0, len(moments.base), columns):
            some = slice(first, first + columns)
            for rows, values in zip(found, self._combined(drawn, moments[some], gross), strict=True):
                rows[:, some] = values
        return State(*found)

    def _combined(self, drawn: DrawnAttributes, moments: Moments, gross: bool) -> State:
        known: dict[int, list[State]] = {}

        def leaf(key: Selector) -> State:
            states = known.get(key.part) or selectors(self._laws[key.part](drawn, moments), gross)
            if len(states) > 1:
                known[key.part] = states
            return states[key.position]

        return self._circuit.evaluate(leaf, {}, lambda axis, state: state, self._budget, gross=gross)

    def _certain(self, course: Course) -> _Law:
        return lambda drawn, moments: course.over(moments, self._budget)

    def _law(self, part: Part, course: Course, formulas: Formulas) -> tuple[_Law, list[int]]:
        event, fields = next(iter(part.tree.events.values())), {field for _, field in formulas}
        if isinstance(course, TestedEventCourse) and fields <= EVENT_FIELDS:
            return (lambda drawn, moments: tested_event(event, drawn, course.calendars[0], moments)), course.patterns
        if calendars_of(part.tree):
            raise LimitError(f"the part of {event.name} has dates that do not renew it")
        calendar = Calendar.of(part.clock) if part.clock else None
        is_settled = self._kind["long_run"] and not calendar
        if len(part.tree.events) == 1 and fields <= EVENT_FIELDS:
            is_alone = isinstance(laws_of([part], self._wiring, self._budget, **self._kind)[0], EventDistribution)
            # In the long run of an event that is repaired, only the means of its times count.
            if is_alone and (event.is_markovian or (is_settled and event.repair_rate and event.phases == 1)):
                return (lambda drawn, moments: ageing_event(event, drawn, ages_at(moments, calendar))), course.patterns

        def build(tree: FaultTree) -> Chain:
            wiring, budget, left_first = (
                Wiring(tree, part.outputs, self._wiring),
                small(self._budget),
                self._kind["left_first"],
            )
            if self._kind["with_drift"]:
                return counting_chain(wiring, budget, left_first=left_first, embeds=False)
            return tree_chain(wiring, budget, stops=False, left_first=left_first)

        chain = drawn_chain(part.tree, formulas, build, self._kind["with_drift"])
        return (
            lambda drawn, moments: chain.at(drawn, None if is_settled else ages_at(moments, calendar))
        ), chain.patterns


def small(budget: Budget) -> Budget:
    """For a small chain, whose states of no duration still count while it is built."""
    return replace(budget, states=20 * MOST_STATES)


def drawn_chain(
    tree: FaultTree, formulas: Formulas, build: Callable[[FaultTree], Chain], with_drift: bool
) -> DrawnChain:
    if others := [key for key in formulas if key[1] not in CHAIN_FIELDS]:
        raise LimitError(f"the {others[0][1].replace('_', ' ')} of {others[0][0]} is uncertain in a Markov chain")
    return DrawnChain(tree, dict(formulas), build, with_drift)
