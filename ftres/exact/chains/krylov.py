"""Large chains that are slow to return to their start: a Krylov method guesses, and the residual proves the guess.

Q is the generator and b a reward rate. For any vector x, with the residual r = b + Q x:

- In a closed class, the gain is π b = π r, so it lies between the least and the greatest r (Odoni's bounds).
- On transient states, x differs from the reward until the end by at most t max |r|, with t the mean time until the end.

The guess comes from BiCGSTAB (van der Vorst), preconditioned by Gauss-Seidel sweeps. It subtracts, so the bounds allow
for the rounding of r. On a stiff chain or for a rare event they stay wide, and the callers go on to their own methods.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ftres.basics.limits import Budget
from ftres.exact.chains.absorption import SWEEP_WORK, TOLERANCE
from ftres.kernel.compilation.records import Floats, Ints
from ftres.kernel.numerics.gauss_seidel import new_system, sweep
from ftres.kernel.numerics.scc import Graph, graph_of

_FEWEST_STATES = 20_000  # below, the other methods take a second or so
_MOST_COLUMNS = 4
_PROBING_SWEEPS, _STILL_AWAY = 2, 0.5  # a chain is slow to return if it is then still away with this mean probability
_MOST_STEPS = 300
_PATIENCE = 60  # steps without a tenfold gain
_SHARE_OF_WORK = 0.5  # of the budget, so that the other methods keep the rest
_ROUNDING = 2.0**-52
_TASK = "iterating on a large chain"


class _UnprovenError(Exception):
    pass


def proven_gains(rates: sparse.csr_array, states: Ints, rewards: Floats, budget: Budget) -> Floats | None:
    """The long-run mean of each column of the rewards in a closed class, if it can be proven in this way."""
    equations = _Equations(rates, states, budget)
    if not equations.is_worthwhile(rewards.shape[1], int(states[0])):
        return None
    gains = np.zeros(rewards.shape[1])
    open_columns = [column for column in range(len(gains)) if rewards[states, column].any()]
    try:
        while open_columns:
            own = rewards[:, column := open_columns.pop(0)]
            rest = [other for other in open_columns if np.all(own[states] + rewards[states, other] == 1)]
            gains[column] = gain = equations.gain(np.ascontiguousarray(own), with_complement=bool(rest))
            gains[rest] = 1 - gain  # its bounds were made narrow enough for that
            open_columns = [other for other in open_columns if other not in rest]
    except _UnprovenError:
        return None
    return gains


def proven_totals(
    rates: sparse.csr_array, is_transient: NDArray[np.bool_], initial: Floats, rewards: Floats, budget: Budget
) -> Floats | None:
    """For each column, the mean reward until the chain leaves these states, if it can be proven in this way."""
    states = np.flatnonzero(is_transient).astype(np.int32)
    equations = _Equations(rates, states, budget)
    if not equations.is_worthwhile(rewards.shape[1], int(np.argmax(initial))):
        return None
    try:
        return np.array([equations.total(initial, np.ascontiguousarray(each)) for each in rewards.T])
    except _UnprovenError:
        return None


class _Equations:
    """Q x + b = 0, or = g, on some states of a chain. Vectors are 0 on the other states."""

    def __init__(self, rates: sparse.csr_array, states: Ints, budget: Budget) -> None:
        self._rates, self._states, self._budget = rates, states, budget
        self._allowed = _SHARE_OF_WORK * budget.work
        self._longest_time: float | None = None

    def is_worthwhile(self, columns: int, home: int) -> bool:
        """A chain that soon falls back to its start, as most repairable systems do, is solved in a few sweeps."""
        if len(self._states) < _FEWEST_STATES or columns > _MOST_COLUMNS:
            return False
        away, others = np.zeros(self._rates.shape[0]), self._states[self._states != home]
        away[others] = 1.0
        try:
            for _ in range(_PROBING_SWEEPS):
                away = self._swept(away, states=others)
        except _UnprovenError:
            return False
        return bool(away[others].mean() > _STILL_AWAY)

    def gain(self, reward: Floats, *, with_complement: bool) -> float:
        """With S the sweeps and τ their time, x - S x + g τ is their reward. The mean of x is made to stand for g."""
        own = reward[self._states]
        if own.min() == own.max():
            return float(own[0])
        time = self._swept(np.zeros_like(reward), np.ones_like(reward))
        time /= time.sum()
        for guess in self._guesses(lambda x: x - self._swept(x) + x.sum() * time, reward):
            residual, rounding = self._residual(guess, reward)
            low, high = (residual - rounding).min(), (residual + rounding).max()
            least, most = (min(low, 1 - high), min(high, 1 - low)) if with_complement else (low, high)
            if high - low <= TOLERANCE * least:
                return float(low + high) / 2
            if 2 * rounding.max() > TOLERANCE * most:
                break
        raise _UnprovenError

    def total(self, initial: Floats, reward: Floats) -> float:
        """A bound on the mean time comes first. It also proves that the states are left."""
        own = reward[self._states]
        is_time = 0 < own.min() == own.max()
        if self._longest_time is None and not is_time:
            self.total(initial, np.ones_like(reward))
        if not own.any():
            return 0.0
        for guess in self._guesses(lambda x: x - self._swept(x), reward):
            residual, rounding = self._residual(guess, reward)
            error, value = float((np.abs(residual) + rounding).max()), _dot(initial, guess)
            if is_time and error < own[0] / 2:
                self._longest_time = value / (own[0] - error)
            if self._longest_time is not None and 2 * error * self._longest_time <= TOLERANCE * value:
                return value
            if error < 4 * rounding.max():
                break
        raise _UnprovenError

    def _guesses(self, apply: Callable[[Floats], Floats], reward: Floats) -> Iterator[Floats]:
        """Those of BiCGSTAB that are worth a check: from the first that may be right on, each that is twice as good."""
        residual = self._swept(np.zeros_like(reward), reward)
        guess, shadow, direction = np.zeros_like(reward), residual.copy(), residual.copy()
        overlap = best = _dot(shadow, residual)
        to_check, gained_at = (100 * TOLERANCE) ** 2 * best, 0
        for step in range(_MOST_STEPS):
            image = apply(direction)
            alpha = _quotient(overlap, _dot(shadow, image))
            residual -= alpha * image
            second = apply(residual)
            omega = _quotient(_dot(second, residual), _dot(second, second))
            guess += alpha * direction + omega * residual
            residual -= omega * second
            if (square := _dot(residual, residual)) < best / 100:
                best, gained_at = square, step
            if square <= to_check:
                yield guess
                to_check = square / 4
            if not 0 < square < np.inf or step > gained_at + _PATIENCE or not (alpha and omega):
                return
            before, overlap = overlap, _dot(shadow, residual)
            direction -= omega * image
            direction *= _quotient(overlap * alpha, before * omega)
            direction += residual

    def _swept(self, values: Floats, reward: Floats | None = None, states: Ints | None = None) -> Floats:
        """After a sweep down and one up. One direction alone suits only some chains."""
        self._spend(2)
        values, states = values.copy(), self._states if states is None else states
        system = new_system(self._graph, self._rates.data, values, values if reward is None else reward)
        for system.order in (states[::-1], states):
            sweep(system, len(states), reward is not None)
        return values

    def _residual(self, guess: Floats, reward: Floats) -> tuple[Floats, Floats]:
        """r on the states, and a bound on its rounding error: a sum of n terms errs by n roundings of their sizes."""
        self._spend(2)
        rates, outflow = self._rates, self._exit_rates * guess
        residual, sizes = reward + rates @ guess - outflow, np.abs(reward) + rates @ np.abs(guess) + np.abs(outflow)
        return residual[self._states], (_ROUNDING / 2 * (np.diff(rates.indptr) + 4) * sizes)[self._states]

    def _spend(self, sweeps: int) -> None:
        self._allowed -= (work := sweeps * SWEEP_WORK * self._rates.nnz)
        if self._allowed < 0:
            raise _UnprovenError
        self._budget.spend(work, _TASK)

    @cached_property
    def _graph(self) -> Graph:
        return graph_of(self._rates)

    @cached_property
    def _exit_rates(self) -> Floats:
        return np.asarray(self._rates @ np.ones(self._rates.shape[0]))


def _dot(one: Floats, other: Floats) -> float:
    """Not by BLAS, whose digits depend on its threads."""
    return float(np.einsum("i,i", one, other))


def _quotient(numerator: float, denominator: float) -> float:
    return numerator / denominator if denominator else 0.0
