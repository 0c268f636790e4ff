"""A small Markov chain whose rates are uncertain, solved for many draws at once.

Its rate matrix is linear in the rates r(k) of its events: R = R(0) + Σ r(k) R(k). The chain is built once for each
term, with that rate so far above all others that they vanish beside it, so no term is found by subtraction.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csgraph

from ftres.basics.errors import LimitError
from ftres.exact.chains.chain import Chain
from ftres.exact.modules.part_distributions import ChainDistribution, PatternProbabilities
from ftres.kernel.compilation.records import Floats
from ftres.uncertainties.attributes import REPAIR_RATES, DrawnAttributes, with_values
from galileo import FaultTree
from galileo.annotations import Formula

MOST_STATES = 100  # with more, the dense matrices of one draw take as long as the exact engine
CHAIN_FIELDS = {"failure_rate", *REPAIR_RATES}
_HUGE, _TINY = 2.0**300, 2.0**-600
_VANISHED = 2.0**-200, 2.0**-500  # in a term of R for an uncertain rate, and in R(0)
_MOST_VALUES = 500_000  # in the matrices of the draws that are solved together
_SHORT_STEP = 0.25  # the mean number of jumps in the time that the Taylor series covers
_NEGLIGIBLE = 1e-17


class DrawnChain:
    def __init__(
        self,
        tree: FaultTree,
        formulas: dict[tuple[str, str], Formula],
        build: Callable[[FaultTree], Chain],
        with_drift: bool,
    ) -> None:
        """`formulas` are those of the uncertain rates. Events with equal ones stay alike, and may be lumped."""
        alike = defaultdict(list)
        for key, formula in formulas.items():
            alike[formula].append(key)
        self._keys = [keys[0] for keys in alike.values()]

        def built(raised: int | None) -> Chain:
            rates = [_HUGE if number == raised else _TINY * (number + 1) for number in range(len(alike))]
            return build(
                with_values(tree, ((key, r) for keys, r in zip(alike.values(), rates, strict=True) for key in keys))
            )

        self._chain = chain = built(None)
        if chain.size > MOST_STATES or chain.embedding:
            raise LimitError("the chain is not small")
        self._law = ChainDistribution(chain, with_drift)
        self.patterns, self.size = self._law.patterns, chain.size
        terms = [self._linear(chain, with_drift)]
        terms += [self._linear(built(number), with_drift) / _HUGE for number in range(len(alike))]
        self._terms = np.array([np.where(each > _VANISHED[not number], each, 0.0) for number, each in enumerate(terms)])

    def _linear(self, chain: Chain, with_drift: bool) -> Floats:
        """By state: its rates to the other states, then its flows of failures."""
        if not (
            np.array_equal(chain.labels, self._chain.labels) and np.array_equal(chain.initial, self._chain.initial)
        ):
            raise LimitError("the states of the chain depend on its rates")
        rates = chain.rates.toarray() * (1 - np.eye(chain.size))
        return np.hstack([rates, ChainDistribution(chain, with_drift).rewards[:, len(self.patterns) :]])

    def at(self, drawn: DrawnAttributes, ages: Floats | None) -> PatternProbabilities:
        """At these ages, or without any in the long run."""

        def solved(rates: Floats, flows: Floats) -> Floats:
            laws = self._long_run(rates)[:, None] if ages is None else transient(rates, self._chain.initial, ages)
            return np.concatenate([laws @ self._law.rewards[:, : len(self.patterns)], laws @ flows], axis=2)

        return self._law.spread(np.moveaxis(self._for_all(drawn, solved, 1 if ages is None else len(ages)), 2, 0))

    def mean_time_to_goal(self, drawn: DrawnAttributes) -> Floats:
        """With a restart a mean time of 1 after each failure, the MTTF is P(up) / P(down) in the long run."""
        down = self._chain.labels & 1 > 0
        if csgraph.connected_components(self._restarted(self._steps[None], [down])[0] > 0, connection="strong")[0] > 1:
            raise LimitError("the system may never fail")
        return self._for_all(
            drawn, lambda rates, _: relative_stationary(self._restarted(rates, [down]))[:, 1:].sum(1), 1
        )

    @property
    def _steps(self) -> Floats:
        return np.asarray(self._terms[:, :, : self.size].any(axis=0), np.float64)

    def _restarted(self, rates: Floats, ends: list[NDArray[np.bool_]]) -> Floats:
        """Each of the `ends` becomes one of the first states, from which the chain starts again at rate 1."""
        merging = np.column_stack([*ends, np.eye(self.size)[:, (passing := ~np.any(ends, axis=0))]])
        again = np.broadcast_to(self._chain.initial, (len(rates), len(ends), self.size))
        return np.asarray(np.concatenate([again, rates[:, passing]], axis=1) @ merging)

    def _long_run(self, rates: Floats) -> Floats:
        """The stationary distribution of each closed class, times the probability of ending in it."""
        classes = csgraph.connected_components(self._steps, connection="strong")[1]
        left = classes[(self._steps * (classes[:, None] != classes)).any(axis=1)]
        ends = [classes == each for each in np.setdiff1d(classes, left)]
        reached = relative_stationary(self._restarted(rates, ends)) if len(ends) > 1 else np.ones((1, 1))
        found = np.zeros(rates.shape[:2])
        for number, end in enumerate(ends):
            within = relative_stationary(rates[:, end][:, :, end])
            found[:, end] = reached[:, number, None] * within / within.sum(axis=1, keepdims=True)
        return np.asarray(found / found.sum(axis=1, keepdims=True))

    def _for_all(self, drawn: DrawnAttributes, solve: Callable[[Floats, Floats], Floats], times: int) -> Floats:
        factors = np.column_stack([np.ones(drawn.count), *(drawn.values[key] for key in self._keys)])
        at_once, found = max(1, _MOST_VALUES // (self.size * max(self.size, times))), []
        for first in range(0, drawn.count, at_once):
            linear = np.tensordot(np.nan_to_num(factors[first : first + at_once]), self._terms, 1)
            found.append(solve(linear[:, :, : self.size], linear[:, :, self.size :]))
        values = np.concatenate(found)
        # A rate of 0 takes steps out of the chain.
        values[~(factors > 0).all(axis=1)] = np.nan
        return values


def relative_stationary(rates: Floats) -> Floats:
    """For each irreducible chain, π / π(0) by the GTH algorithm (Grassmann, Taksar and Heyman 1985)."""
    rates, size = rates.copy(), rates.shape[1]
    for last in range(size - 1, 0, -1):
        rates[:, :last, last] /= rates[:, last, :last].sum(axis=1, keepdims=True)
        rates[:, :last, :last] += rates[:, :last, last, None] * rates[:, None, last, :last]
    found = np.ones(rates.shape[:2])
    for state in range(1, size):
        found[:, state] = (found[:, :state] * rates[:, :state, state]).sum(axis=1)
    return found


def transient(rates: Floats, initial: Floats, times: Floats) -> Floats:
    """By chain, time and state: p(0) exp(Q t), by uniformization over a short step and its repeated squares."""
    leaving, identity = rates.sum(axis=2), np.eye(len(initial))
    pace = np.maximum(1.05 * leaving.max(axis=1, keepdims=True), _TINY)
    jump = rates / pace[:, :, None] + identity * (1 - leaving / pace)[:, :, None]
    steps, rest = np.divmod(pace * times / _SHORT_STEP, 1)
    laws = _series(np.broadcast_to(initial, (*steps.shape, len(initial))), jump, _SHORT_STEP * rest[:, :, None])
    square = _series(np.broadcast_to(identity, jump.shape), jump, _SHORT_STEP)
    while (steps > 0).any():
        steps, digit = np.divmod(steps, 2)
        laws = np.where(digit[:, :, None] > 0, laws @ square, laws)
        square = square @ square
        # A diagonal near 1 cannot hold a tiny leak, so its rounding is taken out before it can compound.
        square /= square.sum(axis=2, keepdims=True)
    return np.where(np.isnan(steps)[:, :, None], np.nan, laws)


def _series(start: Floats, jump: Floats, jumps: Floats | float) -> Floats:
    """Σ start (jumps P)^k / k!, scaled to rows that sum to 1. It ends when no entry, however small, still grows."""
    total, term, order = start.copy(), start, 0
    while (term > _NEGLIGIBLE * total).any():
        order += 1
        term = (term @ jump) * (jumps / order)
        total += term
    return np.asarray(total / total.sum(axis=2, keepdims=True))
