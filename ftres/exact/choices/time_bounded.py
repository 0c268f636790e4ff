"""Bounds on the greatest value at or up to a time, over schedulers that know the time and the whole past.

With t the time that is left, the value solves v' = r + max Q v. It is followed in steps, each by uniformization: with
a rate q above every state's, a step of length h and x from 0 to 1, exp(q h x) v = Σ v(k) (q h x)^k / k!.

From below: one policy is kept for a whole step, and v(k + 1) = r / q + P v(k) as in a Markov chain.
From above: the terms at a choice are set so that each partial sum of its series is the greatest of its options'.
By Abel's summation its series then lies above each of theirs for all x, which makes it a supersolution.

The two agree unless the best option changes within the step, and then differ by O(h²). So steps are short only where
it changes, much as in the method of Butkova and Fox (2019).
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ftres.basics.errors import LimitError
from ftres.basics.limits import Budget
from ftres.exact.choices.automaton import Automaton, only
from ftres.exact.choices.policy_iteration import Optimum
from ftres.kernel.compilation.records import Floats, Ints
from ftres.kernel.numerics.policies import Series, add_terms, close
from ftres.kernel.numerics.scc import decompose, graph_of

_MOST_JUMPS, _LEAST_JUMPS = 4096.0, 1e-7  # in one step, on average
_WORK_AT_ONCE = 2e9  # between two looks at the clock
_STEP_OVERHEAD = 200_000
_ROUNDING = 4e-16  # relative, for each jump
_FIRST_TAIL, LEAST_TAIL = 1e-20, 1e-300
_LEAST_TOLERANCE = 1e-15
# Relative errors that are aimed at whatever was asked for, each if a pass takes no more than this work.
_IF_CHEAP = ((1e-6, 1.5e10), (4e-9, 1e9))
_TASK = "following the choices through time"


@dataclass
class Precision:
    """How one pass over the time takes its steps, and what it has met."""

    tolerance: float = math.inf  # of a step's own gap, relative to the values and averaged over the states
    floor: float = 0.0  # smaller values count as this; it is about the answer
    tail: float = _FIRST_TAIL  # the Poisson probability that a series may leave out
    worst: float = 0.0  # the largest gap of a step
    left_out: float = 0.0
    jumps: float = 0.0
    work: float = 0.0


class Backward:
    """Takes values back in time. The automaton has no end component of instant states."""

    def __init__(self, automaton: Automaton, reward: Floats, budget: Budget) -> None:
        is_timed, self._budget = automaton.is_timed, budget
        found = decompose(graph_of(only(automaton.steps, ~is_timed[automaton.sources])))
        by_component = found.order[: automaton.size]
        instant, self._timed = by_component[~is_timed[by_component]], int(is_timed.sum())
        self._order = np.concatenate([np.flatnonzero(is_timed), instant])
        first = np.flatnonzero(np.diff(found.component[instant], prepend=-1, append=-1))
        if reward[instant][np.repeat(np.diff(first) > 1, np.diff(first))].any():
            raise LimitError("a loop of immediate transitions earns a reward")
        ordered = automaton.among(self._order)
        leaving = (ordered.steps @ np.ones(ordered.size)) * ordered.is_timed
        self.rate = 1.02 * float(leaving.max()) or 1.0
        scale = np.where(ordered.is_timed, 1 / self.rate, 1.0)
        earned = reward[self._order] * scale
        self._most_earned = np.abs(earned[: self._timed]).max() + np.abs(earned[self._timed :]).sum()
        self._term_work = 3.0 * (ordered.size + ordered.steps.nnz)
        self._longest = min(_MOST_JUMPS, max(_WORK_AT_ONCE / self._term_work, 16.0))
        self._series = Series(
            graph=graph_of(ordered.steps),
            probability=ordered.steps.data * scale[ordered.sources],
            stay=1 - leaving / self.rate,
            earned=earned,
            is_choice=ordered.is_choice.view(np.uint8),
            timed=self._timed,
            first=(self._timed + first).astype(np.int32),
            components=max(len(first) - 1, 0),
            chosen=ordered.steps.indptr[:-1].astype(np.int64),
            deficit=np.zeros(ordered.steps.nnz),
            term=np.zeros(ordered.size),
            spare=np.zeros(ordered.size),
            total=np.zeros(ordered.size),
            weights=np.zeros(0),
        )

    def foresee(self, time: float) -> None:
        self._budget.foresee(self.rate * time * self._term_work, _TASK)

    def after(self, values: Optimum, time: float, precision: Precision) -> Optimum:
        """The values of all states this much earlier, from those of the timed states."""
        self.foresee(time)
        lower, upper = (each[self._order[: self._timed]] for each in values)
        left = self.rate * time
        jumps = left / max(math.ceil(left / self._longest), 1)
        while left > 0:
            jumps = left if left < 1.000001 * jumps else jumps
            above = self._step(upper, jumps, precision, chooses=True)
            below = self._step(upper, jumps, precision, chooses=False)
            gap = float(np.mean((above - below) / (np.abs(above) + np.abs(below) + precision.floor + LEAST_TAIL)))
            factor = min(max(0.75 * (precision.tolerance / gap) ** (1 / 3), 0.25), 2.0) if gap > 0 else 2.0
            if gap > precision.tolerance and jumps > _LEAST_JUMPS:
                jumps *= factor
                continue
            precision.left_out += precision.tail * float(np.abs(upper).max() + (jumps + 1) * self._most_earned)
            precision.worst, precision.jumps = max(precision.worst, gap), precision.jumps + jumps + 10
            lower = below if np.array_equal(lower, upper) else self._step(lower, jumps, precision, chooses=False)
            upper, left = above, left - jumps
            jumps = min(max(factor * jumps, _LEAST_JUMPS), self._longest)
        return Optimum(self._closed(lower, chooses=False), self._closed(upper, chooses=True))

    def best_options(self, jumps: float) -> Ints:
        """By state, where a choice should go to earn most in the time of that many jumps; -1 for the others."""
        series, found = self._series, np.full(len(self._order), -1, np.int32)
        self._step(np.zeros(self._timed), jumps, Precision(), chooses=True)
        choices = np.flatnonzero(series.is_choice)
        found[self._order[choices]] = self._order[series.graph.target[series.chosen[choices]]]
        return found

    def _step(self, values: Floats, jumps: float, precision: Precision, *, chooses: bool) -> Floats:
        """A step that `chooses` leaves the options that are best at its end for the next one to follow."""
        series, weights = self._series, _poisson_weights(jumps, precision.tail)
        series.weights, series.jumps, series.chooses, series.rounds = weights, jumps, chooses, 0
        series.term[: self._timed], series.negligible = values, precision.tail * np.abs(values).max()
        add_terms(series, len(weights))
        work = len(weights) * self._term_work + 20 * series.rounds + _STEP_OVERHEAD
        precision.work += work
        self._budget.spend(work, _TASK)
        return series.total[: self._timed].copy()

    def _closed(self, values: Floats, *, chooses: bool) -> Floats:
        series, found = self._series, np.empty(len(self._order))
        series.term[: self._timed] = values
        for series.chooses in (True,) if chooses else (True, False):
            close(series)
        found[self._order] = series.term
        return found


@lru_cache(maxsize=64)
def _poisson_weights(mean: float, tail: float) -> Floats:
    """From the mode outwards by their ratios (Fox and Glynn 1988). Without the last one they still lack only `tail`."""
    mode, stop = int(mean), int(mean + 40 * math.sqrt(mean) + 200)
    before, after = np.cumprod(np.arange(mode, 0, -1) / mean)[::-1], np.cumprod(mean / np.arange(mode + 1, stop))
    weights = np.concatenate([before, [1.0], after])
    weights /= weights.sum()
    return np.asarray(weights[: 1 + np.count_nonzero(np.cumsum(weights[::-1]) > tail)])


def narrowed(one_pass: Callable[[Precision], tuple[float, float]], target: float) -> tuple[float, float]:
    """Makes passes with ever shorter steps until half the gap is `target` of the value, or a limit is reached."""
    precision, low, high = Precision(), -math.inf, math.inf
    while True:
        try:
            lower, upper = one_pass(precision)
        except LimitError:
            if low == -math.inf:
                raise
            return low, high
        size, left_out = max(abs(lower), abs(upper)), precision.left_out * (precision.tail > LEAST_TAIL)
        slack = left_out + _ROUNDING * precision.jumps * size
        low, high = max(low, lower - slack), min(high, upper + slack)
        gap, wanted = upper - lower, 2 * target * size
        # Where the best option changes all the time, the gap of a step falls as h³, and their sum as h².
        for error, work in _IF_CHEAP:
            affordable = max(2 * error * size, gap * (precision.work / work) ** 2)
            wanted = min(wanted, affordable) if affordable < gap / 2 or gap <= 2 * error * size else wanted
        if high - low <= max(wanted, 4 * (slack - left_out)):
            return low, high
        tolerance = precision.tolerance
        if gap > wanted / 2:
            tolerance = min(precision.worst, tolerance) * min(max((0.7 * wanted / gap) ** 1.5, 1e-3), 0.3)
        if tolerance < _LEAST_TOLERANCE and left_out <= wanted / 4:
            return low, high
        # The next pass may have a thousand times the steps.
        tail = min(precision.tail * 1e-4 * wanted / left_out, 1e-12) if left_out else precision.tail
        precision = Precision(max(tolerance, _LEAST_TOLERANCE), size, max(tail, LEAST_TAIL))
