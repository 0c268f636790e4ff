"""What a module's choices can do at all times at once, for the measures of a large tree that are means over time."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ftres.basics.errors import LimitError
from ftres.basics.limits import Budget
from ftres.exact.chains.chain import Chain, without_instant_states
from ftres.exact.choices.automaton import Automaton
from ftres.exact.choices.end_components import reachable, steered
from ftres.exact.choices.policy_iteration import Optimum
from ftres.exact.choices.time_bounded import LEAST_TAIL, Backward, Precision
from ftres.questions.question import GOAL_BIT

_ERROR = 1e-10  # relative
_AT_REST = 1e-12  # the relative change of values that doubling the time no longer lowers
_LATE_WORK = 1e9  # after which a module that has not forgotten its start is taken never to do so
_CHECKING_WORK = 3e10
_LOOK_AHEAD = 200.0  # jumps
_LIVES = 40  # times the longest mean run, after which nothing is left to choose
_GROWTH = 2**0.25  # from one time at which a policy is checked to the next
_NEGLIGIBLE = 1e-30  # a probability to be up


def bound_at_late_times(automaton: Automaton, sign: int, attained: float, budget: Budget) -> float:
    """A bound on `sign` times the probability to be down at any late time: the best after some time, from any state.

    It is lowered until it meets the value that is `attained`, or comes to rest.
    """
    is_live, size = automaton.is_timed & reachable(automaton), abs(attained)
    backward = Backward(automaton, np.zeros(automaton.size), budget)
    values, time = Optimum(*[np.where(automaton.has(GOAL_BIT), float(sign), 0.0)] * 2), 1 / backward.rate
    precision, bound = Precision(_ERROR, size, max(1e-15 * size, LEAST_TAIL)), float(sign > 0)
    while bound - attained > _ERROR * size and precision.work < _LATE_WORK:
        before, values, time = values, backward.after(values, time, precision), 2 * time
        bound = min(bound, float(values.bound[is_live].max()) + precision.left_out * (size > 0))
        if np.allclose(before.bound[is_live], values.bound[is_live], rtol=_AT_REST, atol=_AT_REST * size):
            break
    return max(bound, attained)


def always_best(automaton: Automaton, sign: int, delays: float, budget: Budget) -> Chain:
    """The chain of a policy that gives the greatest of `sign` times the probability to be up, whatever the time.

    From any state a run has at most that many `delays` on average. Raises LimitError if no such policy is found.
    """
    nothing, up = np.zeros(automaton.size), np.where(automaton.is_timed & ~automaton.has(GOAL_BIT), float(sign), 0.0)
    budget = replace(budget, work=min(budget.work, _CHECKING_WORK))
    best = Backward(automaton, up, budget).best_options(_LOOK_AHEAD)
    policy = steered(automaton, automaton.steps.indptr[:-1].astype(np.int64), best)
    free, fixed = (Backward(each, nothing, budget) for each in (automaton, automaton.following(policy)))
    leaving = (automaton.steps @ np.ones(automaton.size))[automaton.is_timed & (automaton.degree > 0)]
    end, precision = _LIVES * delays / leaving.min(initial=np.inf), Precision(_ERROR / 100, 0.0, _ERROR * _NEGLIGIBLE)
    free.foresee(end)
    any_way = this_way = Optimum(up, up)
    time, step = 0.0, 1e-3 / free.rate
    while True:
        any_way, this_way = free.after(any_way, step, precision), fixed.after(this_way, step, precision)
        if not np.allclose(any_way.bound, this_way.attained, rtol=_ERROR, atol=_NEGLIGIBLE):
            raise LimitError("the best choices of a module change with the time")
        if (time := time + step) >= end:
            break
        step = time * (_GROWTH - 1)
    start = (np.arange(automaton.size) == automaton.start).astype(np.float64)
    chain = Chain(automaton.following(policy).steps, automaton.labels & GOAL_BIT, start)
    return without_instant_states(chain, ~automaton.is_timed, budget)
