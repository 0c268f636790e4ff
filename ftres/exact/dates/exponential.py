"""The matrix exponential of a small CTMC for many times, from one table of its repeated squares."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from functools import reduce
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ftres.basics.errors import LimitError
from ftres.basics.limits import Budget
from ftres.exact.chains.chain import Chain
from ftres.exact.chains.dense import PRODUCT_WORK, UNDERFLOW, has_room, product
from ftres.kernel.compilation.records import Floats

FOLLOWING = "following a chain from date to date"
CALL_WORK = 10_000
_FEW_STATES = 32  # up to here, a sparse matrix costs more to handle than a dense one to multiply
_NEGLIGIBLE = 1e-17  # a term that is this small beside the sum no longer changes it


class Transition(NamedTuple):
    """By starting state: the probability of each last state, and each reward earned on the way."""

    matrix: Floats
    earned: Floats

    def then(self, later: Transition, budget: Budget) -> Transition:
        budget.spend(PRODUCT_WORK * self.matrix.size * len(later.matrix) + CALL_WORK, FOLLOWING)
        matrix = product(self.matrix, later.matrix, budget, FOLLOWING)
        # A diagonal near 1 cannot hold a tiny leak, so its rounding is taken out before it can compound.
        matrix /= matrix.sum(axis=1, keepdims=True)
        matrix[matrix < UNDERFLOW] = 0.0
        return Transition(matrix, self.earned + self.matrix @ later.earned)

    def repeated(self, count: int, budget: Budget) -> Transition:
        result = self
        for digit in f"{count:b}"[1:]:
            result = result.then(result, budget)
            result = result.then(self, budget) if digit == "1" else result
        return result


class MatrixExponential:
    """exp(Q t) = Π exp(Q 2^j / q) over the binary digits j of q t, times a series for the rest. Nothing is subtracted.

    The rate q is above every state's. `rewards` has a row of rates for each state.
    """

    def __init__(self, chain: Chain, rewards: Floats) -> None:
        leaving = chain.rates @ np.ones(chain.size)
        self._rate = 1.05 * float(leaving.max()) or 1.0
        self._size = chain.size
        # The rewards are further states, which stay as they are: exp([[Q, r], [0, 0]] t) holds ∫ exp(Q s) r ds.
        stays, earning, columns = 1 - leaving / self._rate, rewards / self._rate, rewards.shape[1]
        if chain.size <= _FEW_STATES:
            self._step = chain.rates.toarray() / self._rate + np.diag(stays)
            self._earning_step = np.block([[self._step, earning], [np.zeros((columns, chain.size)), np.eye(columns)]])
        else:
            self._step = sparse.csr_array(chain.rates / self._rate + sparse.diags_array(stays))
            blocks = [[self._step, sparse.csr_array(earning)], [None, sparse.eye_array(columns)]]
            self._earning_step = sparse.block_array(blocks, format="csr")
        self._squares: list[Transition] = []

    def transition(self, time: float, budget: Budget) -> Transition:
        whole, rest = divmod(self._jumps(np.array([time]))[0], 1)
        result = self._short(rest, budget)
        for digit in range(int(whole).bit_length()):
            if int(whole) >> digit & 1:
                result = result.then(self._square(digit, budget), budget)
        return result

    def means(self, values: Floats, times: Floats, budget: Budget) -> Floats:
        """exp(Q t) values: by starting state, by time and by column."""
        whole, rest = np.divmod(self._jumps(times), 1)
        terms = np.array([*_series(self._step, values, 1.0, budget)])  # enough for any fewer jumps too
        budget.spend(PRODUCT_WORK * terms.size * len(times), FOLLOWING)
        weights = np.exp(-rest)[:, None] * rest[:, None] ** np.arange(len(terms))
        means = np.ascontiguousarray(
            (weights @ terms.reshape(len(terms), -1)).reshape(-1, *values.shape).swapaxes(0, 1)
        )
        for digit in range(int(whole.max()).bit_length()):
            whole, odd = whole // 2, whole % 2 == 1
            some = means[:, odd].reshape(self._size, -1)
            budget.spend(PRODUCT_WORK * self._size * some.size, FOLLOWING)
            later = product(self._square(digit, budget).matrix, some, budget, FOLLOWING)
            means[:, odd] = later.reshape(self._size, -1, values.shape[1])
        return means

    def _jumps(self, times: Floats) -> Floats:
        if not np.isfinite(jumps := self._rate * times).all():
            raise LimitError(f"{FOLLOWING} takes too many steps")
        return jumps

    def _short(self, jumps: float, budget: Budget) -> Transition:
        require_room(6 * self._size**2, budget)
        found = math.exp(-jumps) * reduce(
            np.add, _series(self._earning_step, np.eye(self._earning_step.shape[0]), jumps, budget)
        )
        return Transition(found[: self._size, : self._size], found[: self._size, self._size :])

    def _square(self, digit: int, budget: Budget) -> Transition:
        require_room(2 * digit * self._size**2, budget)
        while len(self._squares) <= digit:
            last = self._squares[-1] if self._squares else None
            self._squares.append(last.then(last, budget) if last else self._short(1.0, budget))
        return self._squares[digit]


def require_room(numbers: float, budget: Budget) -> None:
    if not has_room(numbers, budget):
        raise LimitError(f"{FOLLOWING} needs too much memory")


def _series(step: sparse.csr_array | Floats, values: Floats, jumps: float, budget: Budget) -> Iterator[Floats]:
    """The terms (jumps P)^k values / k! that add to any entry of their sum. `jumps` is at most 1."""
    term, total = values, values.copy()
    for count in itertools.count(1):
        yield term
        budget.spend((step.size + 4 * len(values)) * values.shape[1] + CALL_WORK, FOLLOWING)
        term = (step @ term) * (jumps / count)
        total += term
        if np.all(term <= _NEGLIGIBLE * total + UNDERFLOW):
            break
