"""Carries a chain across its dates: π(b) = π(a) exp(Q (t1 - a)) J1 exp(Q (t2 - t1)) J2 ... exp(Q (b - tn)).

Time is counted in whole ticks. A span is cut at the dates of its slowest clock. Pieces of the same length, in which
the faster clocks start at the same ages, share one matrix, and a whole number of their common periods is a power.
"""

from __future__ import annotations

import math
from collections.abc import Hashable
from dataclasses import replace
from fractions import Fraction
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from ftres.basics.errors import LimitError
from ftres.basics.limits import Budget
from ftres.exact.chains.chain import Chain
from ftres.exact.chains.dense import PRODUCT_WORK, has_room
from ftres.exact.chains.uniformization import Uniformization
from ftres.exact.dates.calendar import common_divisor
from ftres.exact.dates.dated_chain import DatedChain
from ftres.exact.dates.exponential import CALL_WORK, FOLLOWING, MatrixExponential, Transition, require_room
from ftres.kernel.compilation.records import Floats, Longs

UP_TIME, DOWN_TIME, FAILURES, EARNED = range(4)  # the rewards: three of the first output, and the chain's own
_PRODUCTS = 200  # of dense matrices that a typical calendar takes
_LEAST_TERMS = 250  # of the uniformization of one stretch


class Stretches:
    """A distribution at a tick is that after the jumps of the tick."""

    def __init__(self, dated: DatedChain, *, stops: bool = False) -> None:
        self.chain, self._jumps, self._gains, self._stops = dated.chain, dated.jumps, dated.gains, stops
        self.tick = common_divisor(time for calendar in dated.calendars for time in calendar)
        self.clocks = [(int(first / self.tick), int(period / self.tick)) for first, period in dated.calendars]
        self.period = math.lcm(*(period for _, period in self.clocks))
        # The first multiple of the period from which on the dates repeat.
        self.origin = self.period * max((first - period) // self.period + 1 for first, period in self.clocks)
        self._by_period = sorted(set(self.clocks), key=lambda clock: clock[::-1])
        self._down = (self.chain.labels & 1).astype(np.float64)
        failing = (self.chain.counted_rates @ self._down) * (1 - self._down)
        own = [earnings.steady + earnings.impulsive] if (earnings := self.chain.earnings) else []
        self._rewards = np.column_stack([1 - self._down, self._down, failing, *own])
        self._known: dict[Hashable, Transition] = {}
        self._joint: dict[tuple[int, ...], tuple[sparse.csr_array, Floats]] = {}

    @cached_property
    def exponential(self) -> MatrixExponential:
        return MatrixExponential(self.chain, self._rewards)

    @cached_property
    def initial(self) -> Floats:
        return np.asarray(self.chain.initial @ self._jump(0)[0])

    @property
    def earned_at_start(self) -> float:
        """The chain's own reward at time 0, which `up_to` leaves out."""
        assert self.chain.earnings
        return self.chain.earnings.at_start + float(self.chain.initial @ self._jump(0)[1][:, EARNED])

    def is_dense(self, time: float, budget: Budget) -> bool:
        """Whether dense matrices are quicker up to this time than one sparse step after another."""
        size, rates = self.chain.size, self.chain.rates
        dates = 1 + sum(time / float(period * self.tick) for _, period in self.clocks)
        steps = _LEAST_TERMS * dates + time * float(rates.sum(axis=1).max())
        is_quicker = _PRODUCTS * PRODUCT_WORK * size**3 < steps * (4 * rates.nnz + 3 * CALL_WORK)
        return is_quicker and has_room(_PRODUCTS / 4 * size**2, budget)

    def advance(self, law: Floats, begin: int, end: int, budget: Budget, *, dense: bool) -> tuple[Floats, Floats]:
        """The distribution at `end` from that at `begin`, and the rewards between."""
        earned = np.zeros(self._rewards.shape[1])
        while begin < end:
            stop = end if dense else min(end, *(_next(clock, begin) for clock in self.clocks))
            if dense:
                budget.spend(law.size**2 + CALL_WORK, FOLLOWING)
                matrix, gains = self._closed(begin, end, len(self._by_period), budget)
                law, gained = law @ matrix, law @ gains
            else:
                law, gained = self.between_dates(law, float((stop - begin) * self.tick), budget, dense=False)
                jump, gains = self._jump(stop)
                law, gained = law @ jump, gained + law @ gains
            begin, earned = stop, earned + gained
        return law, earned

    def carry(self, law: Floats, begin: int, end: int, budget: Budget, *, dense: bool) -> Floats:
        """The distribution alone. From date to date it mostly takes the matrix that it took a period before."""
        if not dense or not self.origin <= begin < end:
            return self.advance(law, begin, end, budget, dense=dense)[0]
        key = (begin % self.period, end - begin, "recurring")
        found = self._known.get(key) or self._keep(key, self._closed(begin, end, len(self._by_period), budget), budget)
        budget.spend(law.size**2 + CALL_WORK / 10, FOLLOWING)
        return law @ found.matrix

    def between_dates(self, law: Floats, time: float, budget: Budget, *, dense: bool) -> tuple[Floats, Floats]:
        if dense:
            matrix, gains = self.exponential.transition(time, budget)
            return law @ matrix, law @ gains
        transient = Uniformization(replace(self.chain, initial=law), self._rewards)
        after, spent = transient.after(law[:, None], np.array([time]), np.ones(1), budget)[:, :, 0]
        return after, spent @ self._rewards

    def up_to(self, time: Fraction, budget: Budget) -> tuple[Floats, Floats]:
        """The distribution at a time, and the rewards by then."""
        ticks, dense = time // self.tick, self.is_dense(float(time), budget)
        law, earned = self.advance(self.initial, 0, ticks, budget, dense=dense)
        law, more = self.between_dates(law, float(time - ticks * self.tick), budget, dense=dense)
        return law, earned + more

    def by_periods(self, budget: Budget) -> tuple[Chain, Longs, Floats, Floats]:
        """The chain seen once a period from the origin on, as far as it is reached; its states in the whole chain;
        their rewards in a period; and the rewards before the origin.
        """
        law, before = self.advance(self.initial, 0, self.origin, budget, dense=True)
        matrix, earned = self._closed(self.origin, self.origin + self.period, len(self._by_period), budget)
        steps = sparse.csr_array(matrix * (1 - self._down * self._stops)[:, None])
        reached = np.isfinite(dijkstra(steps > 0, indices=np.flatnonzero(law), unweighted=True, min_only=True))
        states = np.flatnonzero(reached)
        return Chain(steps[states][:, states], self.chain.labels[states], law[states]), states, earned[states], before

    def _jump(self, tick: int) -> tuple[sparse.csr_array, Floats]:
        """All the jumps of one instant. Only the states before and after them last, and can make a failure."""
        due = tuple(number for number, clock in enumerate(self.clocks) if _next(clock, tick - 1) == tick)
        if due not in self._joint:
            joint, gains = sparse.eye_array(self.chain.size, format="csr"), np.zeros(self._rewards.shape)
            for number in due:
                if self._stops and gains[:, FAILURES].any():
                    raise LimitError("an inspection can bring the system down on the date of another")
                gains[:, EARNED:] += (joint @ self._gains[number])[:, None]
                joint = joint @ self._jumps[number]
                gains[:, FAILURES] = (joint @ self._down) * (1 - self._down)
            self._joint[due] = joint, gains
        return self._joint[due]

    def _closed(self, begin: int, end: int, count: int, budget: Budget) -> Transition:
        """From `begin` to `end`, with the jumps of `end`. Only the `count` fastest clocks have dates between."""
        key = (*self._key(begin, end, count), *(_next(clock, end - 1) == end for clock in self.clocks), "closed")
        if key not in self._known:
            matrix, earned = self._open(begin, end, count, budget)
            jump, gains = self._jump(end)
            self._keep(key, Transition(matrix @ jump, earned + matrix @ gains), budget)
        return self._known[key]

    def _open(self, begin: int, end: int, count: int, budget: Budget) -> Transition:
        """The same without the jumps of `end`."""
        while count and _next(self._by_period[count - 1], begin) >= end:
            count -= 1
        if (found := self._known.get(key := self._key(begin, end, count))) is not None:
            return found
        if not count:
            return self._keep(key, self.exponential.transition(float((end - begin) * self.tick), budget), budget)
        clocks = [clock for clock in self._by_period[:count] if _next(clock, begin) < end]
        period, last_to_start = math.lcm(*(each for _, each in clocks)), max(clocks, key=lambda c: c[0] - c[1])
        if last_to_start[0] - last_to_start[1] > begin:
            cut = last_to_start[0]
            found = self._closed(begin, cut, count, budget).then(self._open(cut, end, count, budget), budget)
        elif (whole := (end - begin - 1) // period) > 0:
            found = self._closed(begin, begin + period, count, budget).repeated(whole, budget)
            found = found.then(self._open(begin + whole * period, end, count, budget), budget)
        else:
            slowest = self._by_period[count - 1]
            budget.foresee((end - begin) // slowest[1] * 3.0 * CALL_WORK, FOLLOWING)
            while begin < end:
                stop = min(_next(slowest, begin), end)
                piece = (self._closed if stop < end else self._open)(begin, stop, count - 1, budget)
                found, begin = piece if found is None else found.then(piece, budget), stop
        assert found
        return self._keep(key, found, budget)

    def _key(self, begin: int, end: int, count: int) -> tuple[int, ...]:
        return count, end - begin, *(min(_next(clock, begin), end) - begin for clock in self._by_period[:count])

    def _keep(self, key: Hashable, found: Transition, budget: Budget) -> Transition:
        size = found.matrix.size + 100
        require_room(20 * size, budget)
        # The oldest make way, so that these matrices take a quarter of the memory at most.
        while not has_room(4 * size * len(self._known), replace(budget, memory=0)):
            del self._known[next(iter(self._known))]
        self._known[key] = found
        return found


def _next(clock: tuple[int, int], tick: int) -> int:
    """Its first date after the tick."""
    first, period = clock
    return first if tick < first else tick + period - (tick - first) % period
