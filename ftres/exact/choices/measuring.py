"""The least or greatest value of a question's measure, from the whole Markov automaton."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ftres.basics.errors import LimitError
from ftres.basics.limits import Budget
from ftres.basics.measures import (
    MTTF,
    ExpectedFailures,
    FailureFrequency,
    MeanFailureFrequency,
    MeanUnavailability,
    Unavailability,
    UnavailabilityAt,
    UnavailabilityBefore,
    Unreliability,
)
from ftres.basics.wording import counted
from ftres.exact.chains.measuring import counts_failures
from ftres.exact.choices.automaton import Automaton
from ftres.exact.choices.building import build
from ftres.exact.choices.end_components import attractor, without_zeno
from ftres.exact.choices.long_run import long_run
from ftres.exact.choices.periods import by_periods
from ftres.exact.choices.policy_iteration import Optimum
from ftres.exact.choices.time_bounded import Precision, narrowed
from ftres.exact.choices.timeline import Timeline
from ftres.exact.choices.total_reward import reach, reward_until
from ftres.kernel.compilation.records import Floats
from ftres.questions.question import AVOID_BIT, GOAL_BIT, Accumulated, Question

_AT_A_TIME = (UnavailabilityAt, UnavailabilityBefore)
_MEANS = (MeanUnavailability, MeanFailureFrequency)
_UP_TO_A_TIME = (*_MEANS, ExpectedFailures, Accumulated)
_KNOWN = (Unreliability, MTTF, Unavailability, FailureFrequency, *_AT_A_TIME, *_UP_TO_A_TIME)


class Enclosure(NamedTuple):
    """The least or the greatest value lies from `low` to `high`."""

    low: float
    high: float


class WholeAutomaton:
    """`target` is the relative error that is aimed at where the measure has a time bound."""

    def __init__(self, question: Question, budget: Budget, target: float) -> None:
        if question.path is not None or question.variables:
            raise LimitError("nested path operators, X, reward bounds and free variables have none")
        if not isinstance(question.measure, _KNOWN):
            raise LimitError("ftres has no method for this measure")
        self._question, self._budget, self._target = question, budget, target
        found, self._schedules = build(question, budget)
        if self._schedules and question.opens:
            raise LimitError("it has fixed dates, and the time interval does not begin at 0")
        self.summary = (
            f"a Markov automaton of {counted(found.size, 'state')} with {counted(int(found.is_choice.sum()), 'choice')}"
        )
        self._whole, self.automaton = found, without_zeno(found, budget)

    def extreme(self, sign: int, *, opposite: bool = False) -> Enclosure:
        """The greatest value for a `sign` of 1, the least for -1. With `opposite`, that of 1 less the probability."""
        negated = self._question.negated != opposite
        lower, upper = self._greatest(sign, (0.0, sign) if negated else (sign, 0.0))
        low, high = (lower, upper) if sign > 0 else (-upper, -lower)
        if (self.automaton.steady >= 0).all() and (self.automaton.impulsive >= 0).all():
            is_share = self._question.is_probability or isinstance(
                self._question.measure, UnavailabilityBefore | MeanUnavailability
            )
            low, high = (min(max(each, 0.0), 1.0 if is_share else math.inf) for each in (low, high))
        return Enclosure(low + 0.0, high + 0.0)

    def is_above_zero(self, sign: int, *, opposite: bool) -> bool | None:
        """By the graph, whether a probability that came out as 0 is only too small. None if that cannot be told."""
        question, automaton = self._question, self.automaton
        if self._schedules or question.opens:
            return None
        if not 0 < question.horizon < math.inf:
            return False
        counts = automaton.is_timed & (automaton.has(GOAL_BIT) == (question.negated == opposite))
        return bool(attractor(automaton.steps, counts, automaton.is_choice & (sign < 0)).states[automaton.start])

    def _greatest(self, sign: int, worth: tuple[float, float]) -> tuple[float, float]:
        """Of `sign` times the measure. A probability is the mean of `worth[0]` if the goal holds, else `worth[1]`."""
        question, automaton = self._question, self.automaton
        measure, goal, nothing = question.measure, automaton.has(GOAL_BIT), np.zeros(automaton.size)
        state = sign * automaton.steady if question.is_reward else np.where(goal, *worth) * automaton.is_timed
        earned = state + sign * automaton.impulsive
        if counts_failures(measure):
            earned = sign * automaton.impulsive
        if question.opens:
            return self._within_interval(worth)
        if question.horizon == math.inf:
            return self._without_time_bound(sign, worth, earned)
        if isinstance(measure, _UP_TO_A_TIME):
            return self._by_time(nothing, earned / (question.horizon if isinstance(measure, _MEANS) else 1.0))
        return self._by_time(state, nothing)

    def _without_time_bound(self, sign: int, worth: tuple[float, float], earned: Floats) -> tuple[float, float]:
        question, automaton, budget = self._question, self.automaton, self._budget
        if isinstance(question.measure, MTTF):
            earned = sign * earned if question.is_reward else automaton.is_timed.astype(np.float64)
            earned = earned * ~automaton.has(GOAL_BIT)
        if self._schedules:
            automaton, earned = by_periods(automaton, self._schedules, earned, budget)
        if isinstance(question.measure, MTTF):
            return reward_until(automaton, automaton.has(GOAL_BIT), earned, sign, budget)
        if not question.is_ever:
            return long_run(automaton, earned, budget)
        found = reach(automaton, automaton.has(GOAL_BIT), worth, np.arange(automaton.size) == automaton.start, budget)
        return float(found.attained[automaton.start]), float(found.bound[automaton.start])

    def _by_time(self, at_end: Floats, reward: Floats) -> tuple[float, float]:
        before, start = isinstance(self._question.measure, UnavailabilityBefore), self.automaton.start
        timeline = Timeline(
            self.automaton, self._schedules, reward, self._question.horizon, self._budget, before=before
        )

        def one_pass(precision: Precision) -> tuple[float, float]:
            lower, upper = timeline.at_start(Optimum(at_end, at_end), precision)
            return float(lower[start]), float(upper[start])

        return narrowed(one_pass, self._target)

    def _within_interval(self, worth: tuple[float, float]) -> tuple[float, float]:
        """Before the interval opens, only the states to avoid end a run. From then on the goal does too."""
        question, budget, early, size = self._question, self._budget, self.automaton, self._whole.size
        late = without_zeno(self._whole.stopped(self._whole.has(GOAL_BIT)), budget)
        goal, is_lost = late.has(GOAL_BIT), early.has(AVOID_BIT)
        at_end = Optimum(*[np.where(goal, *worth)] * 2)
        if question.horizon == math.inf:
            at_end = reach(late, goal, worth, late.is_timed, budget)
        length = 0.0 if question.horizon == math.inf else question.horizon - question.opens
        stages = [_idle(late, length, budget), _idle(early, question.opens, budget)]

        def one_pass(precision: Precision) -> tuple[float, float]:
            opening = (np.pad(each[:size], (0, early.size - size)) for each in stages[0].at_start(at_end, precision))
            lower, upper = stages[1].at_start(
                Optimum(*(np.where(is_lost, worth[1], each) for each in opening)), precision
            )
            return float(lower[early.start]), float(upper[early.start])

        return narrowed(one_pass, self._target)


def _idle(automaton: Automaton, time: float, budget: Budget) -> Timeline:
    """Without dates and rewards."""
    return Timeline(automaton, [], np.zeros(automaton.size), time, budget)
