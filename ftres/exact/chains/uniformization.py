"""Transient analysis of a CTMC by uniformization (Jensen 1953), with repeated squaring for long times.

With a rate q above every state's, P = I + Q / q and N(t) a Poisson number of jumps with mean q t, the distribution
at t is Σ Pr(N(t) = k) π P^k, and the mean time in each state up to t is Σ Pr(N(t) > k) π P^k / q.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from ftres.basics.errors import LimitError
from ftres.basics.limits import Budget
from ftres.basics.special import gammainc, gammaln, xlogy
from ftres.exact.chains.chain import Chain
from ftres.exact.chains.dense import PRODUCT_WORK, UNDERFLOW, has_room, product
from ftres.kernel.compilation.records import Floats

_TOLERANCE = 1e-12
_SHORT = 2000  # jumps that are always taken one by one
_STEP_OVERHEAD = 30_000
_TERMS = 40  # of the series for at most one jump: the next has a weight of 1 / 40!, about 1e-48
_COPIES = 4  # of a dense matrix that squaring keeps at once
_STEADY = 1e-10  # the relative spread of a reward over all starting states at which it has become constant
_STEADY_SHARE = 0.1  # of the work that is risked on a search for that point
_MOST_TO_STEADY = 100_000  # jumps; more would let rounding come near that spread
_TASK = "following a stiff chain through time"


class Uniformization:
    """All terms are non-negative, and the series is cut relative to its sum. Work is kept between calls."""

    def __init__(self, chain: Chain, rewards: Floats) -> None:
        assert not chain.embedding
        self._chain, self._rewards = chain, rewards
        leaving = chain.rates @ np.ones(chain.size)
        self._rate = 1.05 * float(leaving.max()) or 1.0
        self._stays = 1 - leaving / self._rate
        self._backward = chain.rates.T
        self._by_reward = np.ascontiguousarray(rewards.T)
        self._law = chain.initial
        self._terms = [chain.initial @ rewards]
        # After `_looked_ahead` jumps: the rewards from each starting state, and the sum of the terms before.
        self._ahead, self._looked_ahead, self._passed = rewards, 0, np.zeros(rewards.shape[1])
        self._can_stop = not leaving.all()

    def at(self, times: Floats, budget: Budget) -> Floats:
        """A row for each time, and a column for each reward."""
        jumps = self._rate * times
        answers, is_open = np.empty((len(times), self._rewards.shape[1])), np.ones(len(times), np.bool_)
        if (steady := self._steady(float(jumps.max()), budget)) is not None:
            is_open = jumps - _reach(jumps) < self._looked_ahead
            answers[~is_open] = steady
        if (is_long := is_open & self._is_squared(jumps * is_open, 1, budget)).any():
            starts = np.tile(self._chain.initial[:, None], int(is_long.sum()))
            answers[is_long] = self._by_squaring(starts, jumps[is_long], budget)[0].T @ self._rewards
        if (is_short := is_open & ~is_long).any():
            answers[is_short] = self._by_series(jumps[is_short], budget)
        return answers

    def law_at(self, time: float, budget: Budget) -> Floats:
        """The chance of each state."""
        return self.after(self._chain.initial[:, None], np.array([time]), np.ones(1), budget)[0, :, 0]

    def up_to(self, time: float, budget: Budget) -> Floats:
        """Each reward, summed over the time: a term counts for as long as that many jumps have been made."""
        jumps = np.array([self._rate * time])
        if (steady := self._steady(jumps[0], budget)) is not None:
            return np.asarray((self._passed + (jumps[0] - self._looked_ahead) * steady) / self._rate)
        if self._is_squared(jumps, 1, budget)[0]:
            return np.asarray(self._by_squaring(self._chain.initial[:, None], jumps, budget)[1][:, 0] @ self._rewards)
        self._by_series(jumps, budget)
        terms = np.array(self._terms)
        return np.asarray(gammainc(np.arange(1, len(terms) + 1), jumps[0]) @ terms / self._rate)

    def after(self, starts: Floats, times: Floats, weights: Floats, budget: Budget) -> Floats:
        """For each column of `starts`: its distribution after a random time, and its mean time in each state by then.

        The time is one of `times`, with the probabilities `weights`.
        """
        jumps, (size, count) = self._rate * times, starts.shape
        is_long = self._is_squared(jumps, count, budget)
        found = np.zeros((2, size, count))
        if is_long.any():
            each = self._by_squaring(np.repeat(starts, is_long.sum(), axis=1), np.tile(jumps[is_long], count), budget)
            found += each.reshape(2, size, count, -1) @ weights[is_long]
        most = float(jumps[~is_long].max(initial=0))
        budget.foresee(most * self._step_work(count), _TASK)
        exactly = np.zeros(int(most + _reach(most)))
        for mean, weight in zip(jumps[~is_long], weights[~is_long], strict=True):
            budget.deadline.check(_TASK)
            counts = _likely_counts(mean, len(exactly))
            exactly[counts] += weight * _poisson(counts, mean)
        more = np.append(np.cumsum(exactly[:0:-1])[::-1], 0.0) / self._rate
        for chance, time in zip(np.trim_zeros(exactly, "b"), more, strict=False):
            budget.spend(self._step_work(count), _TASK)
            found[0] += chance * starts
            found[1] += time * starts
            starts = self._jump(starts)
        return found

    def _step_work(self, columns: int = 1) -> float:
        return 4.0 * columns * int(self._chain.rates.nnz + self._rewards.size) + _STEP_OVERHEAD

    def _squaring_work(self, most: float, columns: int) -> float:
        size = self._chain.size
        each_column = size**2 * PRODUCT_WORK * math.log2(most + 2) + _TERMS * (self._chain.rates.nnz + 4 * size)
        return float((size + _COPIES * columns) * each_column)

    def _is_squared(self, jumps: Floats, starts: int, budget: Budget) -> NDArray[np.bool_]:
        """Which of these mean numbers of jumps are quicker by squaring than one by one."""
        size, most, is_long = self._chain.size, float(jumps.max()), jumps > _SHORT
        if most == math.inf:
            raise LimitError(f"{_TASK} takes too many steps")
        columns = starts * int(is_long.sum())
        fits = has_room(_COPIES * size * (size + 2 * columns), budget)
        return is_long & (fits and self._squaring_work(most, columns) < most * self._step_work(starts))

    def _jump(self, laws: Floats) -> Floats:
        """One uniformised step for each column of `laws`."""
        return np.asarray((self._backward @ laws) / self._rate + (self._stays * laws.T).T)

    def _steady(self, jumps: float, budget: Budget) -> Floats | None:
        """The rewards in the long run, if the chain is found to forget its start well before this many jumps.

        Every later term is a mean of P^k r over the states, so the least and the greatest of those bound it.
        """
        latest, work = jumps - float(_reach(jumps)), self._step_work(self._rewards.shape[1])
        if self._can_stop or not latest > max(_SHORT, self._looked_ahead):
            return None
        otherwise = min(jumps * self._step_work(), budget.work)
        if has_room(_COPIES * self._chain.size**2, budget):
            otherwise = min(otherwise, self._squaring_work(jumps, 1))
        while True:
            lowest, highest = np.array([(column.min(), column.max()) for column in self._ahead.T]).T
            if np.all(highest - lowest <= _STEADY * lowest):
                return np.asarray((lowest + highest) / 2)
            if self._looked_ahead + 1 >= min(latest, _MOST_TO_STEADY, _STEADY_SHARE * otherwise / work):
                return None
            budget.spend(work, _TASK)
            self._passed += np.einsum("s,sr->r", self._chain.initial, self._ahead)
            self._ahead = self._chain.rates @ self._ahead / self._rate + self._stays[:, None] * self._ahead
            self._looked_ahead += 1

    def _by_series(self, jumps: Floats, budget: Budget) -> Floats:
        most = float(jumps.max())
        budget.foresee((most - len(self._terms)) * self._step_work(), _TASK)
        wanted = int(most + 6 * math.sqrt(most)) + 8
        while True:
            while len(self._terms) < wanted:
                budget.spend(self._step_work(), _TASK)
                self._law = self._jump(self._law)
                # Not by BLAS, whose threads wait on each other for so small a product if the machine is busy.
                self._terms.append(np.einsum("rs,s->r", self._by_reward, self._law))
            terms = np.array(self._terms)
            answers = _poisson_means(terms, jumps, budget)
            left_out = _tail_bound(len(terms), jumps)[:, None] * self._rewards.max(axis=0)
            if np.all(left_out <= _TOLERANCE * answers + UNDERFLOW):
                return answers
            wanted = len(terms) + 8 + int(2 * math.sqrt(most))

    def _by_squaring(self, starts: Floats, jumps: Floats, budget: Budget) -> Floats:
        """For each column of `starts` and its mean number of jumps: the distribution, and the times in the states.

        With T(t) the transition matrix and S(t) its integral, T(u + t) = T(u) T(t) and S(u + t) = S(u) + T(u) S(t).
        """
        budget.spend(self._squaring_work(float(jumps.max()), len(jumps)), _TASK)
        whole, size = np.floor(jumps), self._chain.size
        laws, spent = (self._advance(starts, jumps - whole, budget, summed=summed) for summed in (False, True))
        stretch = self._advance(starts, np.ones(1), budget, summed=True)
        power = self._advance(np.eye(size), np.ones(1), budget, summed=False)
        while True:
            odd = whole % 2 == 1
            laws[:, odd] = product(power, laws[:, odd], budget, _TASK)
            spent[:, odd] = stretch[:, odd] + product(power, spent[:, odd], budget, _TASK)
            whole //= 2
            if not (goes_on := whole > 0).any():
                return np.array([laws, spent])
            stretch[:, goes_on] += product(power, stretch[:, goes_on], budget, _TASK)
            power = product(power, power, budget, _TASK)
            # A diagonal near 1 cannot hold a tiny leak, so its rounding is taken out before it can compound.
            power /= power.sum(axis=0)
            power[power < UNDERFLOW] = 0.0

    def _advance(self, laws: Floats, jumps: Floats, budget: Budget, *, summed: bool) -> Floats:
        """Each column after its mean number of jumps, which is at most 1; or `summed` over the time until then."""
        total = np.zeros(laws.shape)
        for count in range(_TERMS):
            budget.deadline.check(_TASK)
            exactly = np.exp(-jumps) * jumps**count / float(math.factorial(count))
            total += laws * (gammainc(count + 1, jumps) / self._rate if summed else exactly)
            laws = self._jump(laws)
        return total


def _reach(mean: Floats | float) -> Floats:
    """How far from its mean a Poisson weight can still be told from zero."""
    return np.asarray(40 * np.sqrt(mean) + 200)


def _likely_counts(mean: float, stop: int) -> NDArray[np.int64]:
    return np.arange(max(0, int(mean - _reach(mean))), min(stop, int(mean + _reach(mean))))


def _tail_bound(count: int, means: Floats) -> Floats:
    """On the probability of `count` or more jumps, for smaller means: the weights fall like a geometric series."""
    return np.asarray(np.exp(xlogy(count, means) - means - gammaln(count + 1)) * (count + 1) / (count + 1 - means))


def _poisson(counts: NDArray[np.int64], mean: Floats | float) -> Floats:
    weights = np.exp(xlogy(counts, mean) - mean - gammaln(counts + 1))
    return np.asarray(weights / weights.sum(axis=-1, keepdims=True))


def _poisson_means(terms: Floats, means: Floats, budget: Budget) -> Floats:
    answers = np.empty((len(means), terms.shape[1]))
    # A short series serves many means at once, with about as many weights as it has terms squared.
    at_once = _SHORT if len(terms) <= _SHORT else 1
    for first in range(0, len(means), at_once):
        budget.deadline.check(_TASK)
        counts = np.arange(len(terms)) if at_once > 1 else _likely_counts(means[first], len(terms))
        answers[first : first + at_once] = _poisson(counts, means[first : first + at_once, None]) @ terms[counts]
    return answers
