"""The probability that a CTMC ever reaches its goal, and the mean time (MTTF) or reward until then.

If a cycle from the initial state ends at the goal with probability p, and otherwise returns, then
MTTF = E[length of a cycle] / p.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ftres.basics.errors import LimitError
from ftres.basics.limits import Budget
from ftres.exact.chains.absorption import Absorption
from ftres.exact.chains.chain import Chain
from ftres.exact.chains.krylov import proven_totals
from ftres.kernel.compilation.records import Floats

_GOAL, _ELSEWHERE, _BACK, _EARNED = range(4)


class Passage(NamedTuple):
    reached: float
    missed: float
    mean: Floats  # for each reward; infinite unless the goal is sure to be reached


def first_passage(chain: Chain, budget: Budget, rewards: Floats | None = None) -> Passage:
    """Paths are cut where they return to the start, which takes the stiffness of a rare goal out of the equations."""
    chain, rewards = chain.markovian(chain.lasting[:, None] if rewards is None else rewards)
    home = int(np.argmax(chain.initial))
    is_home, is_goal = np.arange(chain.size) == home, chain.labels & 1 > 0
    absorption = Absorption(chain.rates, budget, is_home)
    is_elsewhere = absorption.closed & ~is_goal & ~is_home
    if passage := _by_krylov(chain, is_goal, is_elsewhere, rewards, budget):
        return passage
    values = np.zeros((chain.size, _EARNED + rewards.shape[1]))
    values[is_goal, _GOAL] = values[is_elsewhere, _ELSEWHERE] = values[is_home & ~is_goal, _BACK] = 1.0
    values = absorption.solve(values, np.pad(rewards, ((0, 0), (_EARNED, 0))))
    cycle, total = (chain.rates[[home]] @ values)[0], chain.initial @ values
    cycle[_EARNED:] += rewards[home]
    ends = cycle[_GOAL] + cycle[_ELSEWHERE]
    is_stuck = total[_BACK] > 0 and ends == 0
    if is_stuck:
        total[_ELSEWHERE] += total[_BACK]
    elif total[_BACK] > 0:
        total += total[_BACK] * cycle / ends
    mean = np.full(rewards.shape[1], math.inf) if is_stuck or is_elsewhere.any() else total[_EARNED:]
    if np.isnan([total[_GOAL], total[_ELSEWHERE], *mean]).any():
        raise LimitError("some states are left too seldom for floating-point numbers")
    return Passage(float(total[_GOAL]), float(total[_ELSEWHERE]), mean)


def _by_krylov(
    chain: Chain, is_goal: NDArray[np.bool_], is_elsewhere: NDArray[np.bool_], rewards: Floats, budget: Budget
) -> Passage | None:
    """The probability of an end is the total of the rate of steps into it."""
    is_transient = ~(is_goal | is_elsewhere)
    if not is_elsewhere.any():
        means = proven_totals(chain.rates, is_transient, chain.initial, rewards, budget)
        return None if means is None else Passage(1.0, 0.0, means)
    ends = np.column_stack([is_goal, is_elsewhere]).astype(np.float64)
    if (later := proven_totals(chain.rates, is_transient, chain.initial, chain.rates @ ends, budget)) is None:
        return None
    reached, missed = chain.initial @ ends + later
    return Passage(float(reached), float(missed), np.full(rewards.shape[1], math.inf))
