"""Proven bounds on the probability that a tree is down, where the decision diagram above its parts is too large."""

from __future__ import annotations

import math
from collections.abc import Hashable
from functools import cache

import numpy as np

from ftres.basics.limits import Budget
from ftres.basics.measures import Unavailability, UnavailabilityAt, Unreliability
from ftres.basics.result import Result
from ftres.exact.modules.combining import Coin, Selector, part_formula, selectors
from ftres.exact.modules.common_causes import lift_common_causes
from ftres.exact.modules.inert import without_inert_upkeep
from ftres.exact.modules.part_distributions import fixed_times, laws_of
from ftres.exact.modules.parts import split
from ftres.exact.modules.shannon import State
from ftres.questions.options import DEFAULT_REL_ERROR, Options
from ftres.questions.question import Question
from ftres.structure.truncation import Chance, probability_bounds
from semantics.wiring import Wiring

_ROUNDING = 1e-8  # the bounds are widened by this share, for rounding and for the accuracy of the parts
_MODULE_SHARE = 0.1  # of the error asked for, since the errors of several modules add up


def bounds(question: Question, options: Options, budget: Budget) -> Result | None:
    """None unless the measure is the probability to be down at a time or in the long run, without clocks to average."""
    wiring, measure = question.wiring, question.measure
    if wiring is None or fixed_times(wiring.tree):
        return None
    if not isinstance(measure, Unavailability | UnavailabilityAt | Unreliability):
        return None
    if isinstance(measure, Unreliability) and wiring.can_recover:
        return None
    wiring = without_inert_upkeep(wiring)
    if not (wiring.repairable or question.left_first):
        wiring = Wiring(lift_common_causes(wiring), whole=wiring)
    parts = split(wiring)
    if any(part.clock for part in parts):
        return None
    time = math.inf if isinstance(measure, Unavailability) else measure.time
    laws = laws_of(parts, wiring, budget, with_drift=False, left_first=question.left_first, long_run=time == math.inf)

    @cache
    def states(part: int) -> list[State]:
        law = laws[part]
        return selectors(law.in_the_long_run(budget) if time == math.inf else law.at(np.array([time]), budget), False)

    def chance_of(key: Hashable) -> Chance:
        if isinstance(key, Coin):
            return Chance(1 - key.chance, key.chance)
        assert isinstance(key, Selector)
        state = states(key.part)[key.position]
        return Chance(state.up.item(), state.down.item())

    target = options.target or (DEFAULT_REL_ERROR if options.rel_error is None else 0.0)
    formula, root = part_formula(wiring, parts, [law.patterns for law in laws])
    least, most = probability_bounds(formula, root, chance_of, _MODULE_SHARE * target, budget.deadline, options.threads)
    low, high = least.true * (1 - _ROUNDING), min(most.true * (1 + _ROUNDING), 1.0)
    if (low, high) == (0, 1):
        return None
    converged = high - low <= target * (high + low)
    return Result(
        measure=measure,
        method="bounds",
        value=(low + high) / 2,
        low=low,
        high=high,
        confidence=1.0,
        converged=converged,
        reason="truncated decision diagrams prove these bounds",
        warnings=()
        if converged
        else ("the bounds are further apart than was asked; the value may lie anywhere between them",),
    )
