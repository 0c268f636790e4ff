"""The least or greatest value of a tree from those of its racing modules, without the chain of the whole.

The top event's probability at a time T is a function F of those of the modules, which is linear and rising in each.
Let v(i) be the best probability of module i to be down at T, given its present state. No scheduler lets any v(i) rise
on average, and so none lets F(v(1), v(2), ...) rise, even one that watches the other modules. So the best F is F of the
best probabilities.

A mean over time has no such rule, since a scheduler could time a module's outages to those of the rest. The long run
lies between F of the modules' best long runs, which is attained, and F of their best probabilities at a late time.
"""

from __future__ import annotations

import math
from collections.abc import Hashable
from dataclasses import replace
from functools import partial

from ftres.basics.errors import LimitError, ManyOrdersError, RaceError
from ftres.basics.limits import Budget
from ftres.basics.measures import Measure, Unavailability, UnavailabilityAt, UnavailabilityBefore, Unreliability
from ftres.basics.wording import counted
from ftres.exact.choices.measuring import Enclosure, WholeAutomaton
from ftres.exact.choices.racing_modules import RacingModules
from ftres.exact.engine import TreeSolver
from ftres.exact.modules.part_distributions import identity
from ftres.questions.question import Question
from galileo.tree import GateKind
from semantics.composition import compose
from semantics.wiring import Wiring


class ByModules:
    def __init__(self, question: Question, wiring: Wiring, budget: Budget, target: float) -> None:
        self._question, self._budget, self._measure = question, budget, question.measure
        if self._measure == Unavailability() and not wiring.can_recover:
            self._measure = Unreliability(math.inf)
        # With repair, to fail some time is to be down at one time only for an OR gate.
        only_or = isinstance(self._measure, Unreliability) and wiring.can_recover
        self._split = RacingModules(wiring, lambda gate: gate.kind is GateKind.OR or not only_or, budget)
        self._target = target / (2 * len(self._split.modules) or 1)
        self.is_tight = self._measure != Unavailability()
        self.summary = f"{counted(len(self._split.modules), 'racing module')} and the rest of the tree"

    @classmethod
    def of(cls, question: Question, budget: Budget, target: float) -> ByModules | None:
        measures = (Unreliability, UnavailabilityAt, UnavailabilityBefore, Unavailability)
        if question.wiring is None or not isinstance(question.measure, measures):
            return None
        found = cls(question, question.wiring, budget, target)
        return found if found._split.is_split else None

    def extreme(self, sign: int) -> Enclosure:
        known, each = dict[Hashable, Enclosure](), []
        for wiring in map(self._split.alone, self._split.modules):
            if (key := identity(wiring)) not in known:
                known[key] = self._of_module(wiring, sign)
            each.append(known[key])
        lows, highs = zip(*each, strict=True)
        low = self._plain(self._split.replaced(lows), self._measure)
        return Enclosure(low, low if lows == highs else self._plain(self._split.replaced(highs), self._measure))

    def _plain(self, wiring: Wiring, measure: Measure) -> float:
        return TreeSolver(wiring, False).answer(measure, self._budget).value or 0.0

    def _of_module(self, wiring: Wiring, sign: int) -> Enclosure:
        try:
            # A module on fixed dates has no limit for its probability, and may keep step with others.
            if self.is_tight or not wiring.tree.general_elements:
                return Enclosure(*[self._plain(wiring, self._measure)] * 2)
        except (RaceError, ManyOrdersError):
            pass
        except LimitError:
            if not wiring.tree.general_elements:
                raise
        goal, make_net = wiring.down(wiring.tree.top), partial(compose, wiring)
        question = replace(self._question, measure=self._measure, wiring=wiring, goal=goal, make_net=make_net)
        whole = WholeAutomaton(question, self._budget, self._target)
        return whole.extreme(sign) if self.is_tight else whole.at_late_times(sign)
