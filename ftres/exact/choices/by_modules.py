"""The least or greatest value of a tree from those of its racing modules, without the chain of the whole.

The top event's probability at a time T is a function F of those of the modules, which is linear and rising in each.
Let v(i) be the best probability of module i to be down at T, given its present state. No scheduler lets any v(i) rise
on average, and so none lets F(v(1), v(2), ...) rise, even one that watches the other modules. So the best F is F of the
best probabilities.

A mean over time has no such rule, since a scheduler could time a module's outages to those of the rest. The long run
lies between F of the modules' best long runs, which is attained, and F of their best probabilities at a late time.
The MTTF without repair is ∫ (1 - F) dt if each module has one policy that is best for every T.
"""

from __future__ import annotations

import math
from collections.abc import Hashable
from dataclasses import replace
from functools import partial

from ftres.basics.errors import LimitError, ManyOrdersError, RaceError
from ftres.basics.limits import Budget
from ftres.basics.measures import MTTF, Measure, Unavailability, UnavailabilityAt, UnavailabilityBefore, Unreliability
from ftres.basics.wording import counted
from ftres.exact.choices.all_times import always_best, bound_at_late_times
from ftres.exact.choices.measuring import Enclosure, WholeAutomaton
from ftres.exact.choices.racing_modules import RacingModules
from ftres.exact.engine import TreeSolver
from ftres.exact.modules.lifetimes import mean_life
from ftres.exact.modules.modular import Modular
from ftres.exact.modules.part_distributions import ChainDistribution, identity
from ftres.questions.question import Question
from galileo.tree import GateKind
from semantics.composition import compose
from semantics.wiring import Wiring


class ByModules:
    def __init__(self, question: Question, wiring: Wiring, budget: Budget, target: float) -> None:
        self._question, self._budget, self._measure = question, budget, question.measure
        self._tree = wiring.tree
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
        if question.wiring is None:
            return None
        if not (
            isinstance(question.measure, measures) or (question.measure == MTTF() and not question.wiring.can_recover)
        ):
            return None
        found = cls(question, question.wiring, budget, target)
        return found if found._split.is_split else None

    def extreme(self, sign: int) -> Enclosure:
        if self._measure == MTTF():
            return Enclosure(*[self._mean_life(sign)] * 2)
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
        if wiring.tree.general_elements and not self.is_tight:
            raise LimitError("a module on fixed dates may keep step with the rest")
        try:
            return Enclosure(*[self._plain(wiring, self._measure)] * 2)
        except (RaceError, ManyOrdersError):
            pass
        except LimitError:
            if not wiring.tree.general_elements:
                raise
        whole = self._whole(wiring, self._measure)
        low, high = found = whole.extreme(sign)
        if self.is_tight:
            return found
        bound = abs(bound_at_late_times(whole.automaton, sign, low if sign > 0 else -high, self._budget))
        return Enclosure(low, bound) if sign > 0 else Enclosure(bound, high)

    def _whole(self, wiring: Wiring, measure: Measure) -> WholeAutomaton:
        goal, make_net = wiring.down(wiring.tree.top), partial(compose, wiring)
        question = replace(self._question, measure=measure, wiring=wiring, goal=goal, make_net=make_net)
        return WholeAutomaton(question, self._budget, self._target)

    def _mean_life(self, sign: int) -> float:
        known, given = dict[Hashable, ChainDistribution](), {}
        for module in self._split.modules:
            if (key := identity(wiring := self._split.alone(module))) not in known:
                delays = sum(event.phases / (1 - event.restoration or 1.0) for event in wiring.tree.events.values())
                chain = always_best(self._whole(wiring, MTTF()).automaton, sign, delays, self._budget)
                known[key] = ChainDistribution(chain, with_drift=False)
            given[module.inputs[0]] = known[key]
        # The probability of an event whose law is given is not used.
        rest = self._split.replaced([0.5] * len(given))
        return mean_life(self._tree, Modular(rest, self._budget, given=given))
