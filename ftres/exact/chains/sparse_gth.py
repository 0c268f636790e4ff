"""Sparse GTH elimination, for large chains on which iteration is slow, such as nearly decomposable ones.

It solves x(s) = (b(s) + Σ q(s, t) x(t)) / (e(s) + Σ q(s, t)), with q the rates among the states, e the rates out
of them and b the rewards. Each pivot is a sum of rates (Grassmann, Taksar and Heyman 1985), so nothing is
subtracted and every x(s) keeps its relative accuracy, however far apart the rates are. The work is arranged in
dense fronts (the multifrontal method of Duff and Reid 1983).
"""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np
from scipy import sparse

from ftres.basics.errors import LimitError
from ftres.basics.limits import Budget
from ftres.exact.chains.dense import PRODUCT_WORK, UNDERFLOW, has_room, product
from ftres.exact.chains.dissection import Front, dissect
from ftres.kernel.compilation.records import Floats, Ints
from ftres.kernel.numerics.fronts import DenseBlock, reduce_block

ELIMINATING = "eliminating states"
_BLOCK = 48  # states that the kernel eliminates at once; more are halved, so that matrix products do the work
# Measured work: to order one state, to set up one front, and to assemble one of its entries.
_ORDERING_WORK, _FRONT_WORK, _ENTRY_WORK = 10_000, 400_000, 30
_PATIENCE = 0.25  # the share of the work of elimination that is first risked on iteration, whose steps are slower
_DEAR = 10  # times the work of ordering; a chain shaped like a plane stays below
_COPIES = 3  # of the largest front that are alive at once: itself, its children's updates and its own


class TrapError(LimitError):
    """The chain leaves the neighbourhood of `state` too seldom for floating-point numbers."""

    state = 0


class SparseGTH:
    """Elimination of the `states` of a chain. Nothing is computed until it is asked for."""

    def __init__(self, rates: sparse.csr_array, states: Ints, budget: Budget) -> None:
        self._rates, self._states, self._budget = rates, states, budget

    def is_quicker_than(self, work: float) -> bool:
        """Whether an iteration that has taken this much work should give way."""
        return self._is_slow(work) and self._work < min(work / _PATIENCE, self._budget.work)

    def is_dear_after(self, work: float) -> bool:
        """Whether an iteration has been slow, and elimination is no quick way out either."""
        return self._is_slow(work) and self._work > _DEAR * _ORDERING_WORK * len(self._states)

    def _is_slow(self, work: float) -> bool:
        return work > _PATIENCE * _ORDERING_WORK * len(self._states)

    @cached_property
    def _plan(self) -> tuple[Ints, list[Front]] | None:
        self._budget.spend(_ORDERING_WORK * len(self._states), ELIMINATING)
        return dissect(self._rates[self._states][:, self._states], self._budget)

    @cached_property
    def _work(self) -> float:
        """Infinite if the fronts do not fit in memory."""
        if self._plan is None:
            return math.inf
        pivots, border = np.array([(each.stop - each.first, len(each.border)) for each in self._plan[1]], float).T
        entries = (pivots + border) ** 2
        if not has_room(pivots @ border + _COPIES * entries.max(), self._budget):
            return math.inf
        return float(((PRODUCT_WORK * pivots + _ENTRY_WORK) * entries + _FRONT_WORK).sum())

    def solve(self, values: Floats, rewards: Floats) -> None:
        """Fills in the `values` of the states, from those of the states that they lead to."""
        if self._plan is None or self._work == math.inf:
            raise LimitError("the chain is too stiff for iteration and too large for elimination")
        self._budget.spend(self._work, ELIMINATING)
        order, fronts = self._plan
        states, is_outside = self._states[order], np.ones(len(values))
        rows = self._rates[states]
        is_outside[states] = values[states] = 0.0
        ends = np.column_stack([rows @ is_outside, rewards[states] + rows @ values])
        found = np.empty((len(states), values.shape[1]))
        reduced = self._eliminate(rows[:, states].tocoo(), ends, states, fronts)
        for (first, stop, _, border), ways_out in zip(fronts[::-1], reduced[::-1], strict=True):
            found[first:stop] = ways_out[:, : len(border)] @ found[border] + ways_out[:, len(border) + 1 :]
        values[states] = found

    def _eliminate(self, steps: sparse.coo_array, ends: Floats, states: Ints, fronts: list[Front]) -> list[Floats]:
        """For the states of each front: the probabilities to go on to its border and outside, and the rewards."""
        steps.sum_duplicates()
        # A step enters the front of whichever of its two states is eliminated first.
        owner = np.minimum(steps.row, steps.col)
        by_owner, starts = np.argsort(owner), np.append(0, np.cumsum(np.bincount(owner, minlength=len(states))))
        local, extra = np.empty(len(states), np.intp), np.arange(ends.shape[1])
        reduced: list[Floats] = []
        updates: list[tuple[Ints, Floats]] = []
        for first, stop, children, border in fronts:
            pivots, size = stop - first, stop - first + len(border)
            local[first:stop], local[border] = np.arange(pivots), np.arange(pivots, size)
            front, own = np.zeros((size, size + len(extra))), by_owner[starts[first] : starts[stop]]
            front[local[steps.row[own]], local[steps.col[own]]] = steps.data[own]
            front[:pivots, size:] = ends[first:stop]
            for _ in range(children):
                touched, update = updates.pop()
                front[local[touched, None], np.append(local[touched], size + extra)] += update
            reduced.append(self._reduce(front[:pivots], size + 1, states[first:stop]))
            updates.append((border, self._bypass(front[pivots:], reduced[-1])))
        return reduced

    def _reduce(self, rows: Floats, rates: int, states: Ints) -> Floats:
        """What `reduce_block` makes of the rows, without their own columns."""
        size, half = len(rows), len(rows) // 2
        if size > _BLOCK:
            early = self._reduce(rows[:half], rates, states[:half])
            late = self._reduce(self._bypass(rows[half:], early), rates - half, states[half:])
            return np.vstack([self._bypass(early, late), late])
        self._budget.deadline.check(ELIMINATING)
        if (done := reduce_block(DenseBlock(rows=rows), size, rates, rows.shape[1])) < size:
            error = TrapError("some states are left too seldom for floating-point numbers")
            error.state = int(states[done])
            raise error
        return np.where(np.abs(rows[:, size:]) < UNDERFLOW, 0.0, rows[:, size:])

    def _bypass(self, rows: Floats, reduced: Floats) -> Floats:
        """The rows once their steps to the reduced states, in the first columns, go straight to where those lead."""
        through = product(rows[:, : len(reduced)], reduced, self._budget, ELIMINATING)
        through += rows[:, len(reduced) :]
        return through
