"""Solves x = rewards + steps @ x on an explored region, with x = 0 at home. A bias need not be exact."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ftres.basics.limits import Budget, Deadline
from ftres.exact.chains.absorption import Absorption
from ftres.kernel.compilation.records import Floats
from ftres.kernel.numerics.gauss_seidel import new_system, sweep
from ftres.kernel.numerics.scc import graph_of

_ELIMINATED = 2500  # up to this many rows, stiffness does no harm


def relax(steps: sparse.csr_array, values: Floats, rewards: Floats | None = None) -> Floats:
    """States whose row is empty or zero keep their `values`. What a row lacks of 1 is lost."""
    size = len(values)
    values, rewards = values.copy(), np.zeros(size) if rewards is None else rewards
    values[0] = 0.0
    row_sums = steps @ np.ones(size)
    free = np.flatnonzero(row_sums[1:] > 0) + 1
    if len(free) <= _ELIMINATED:
        values[free] = _eliminate(steps, values, rewards, free, row_sums)
        return values
    system = new_system(graph_of(steps), steps.data, values, rewards)
    system.order = free[::-1].astype(np.int32)
    system.are_probabilities = True
    for _ in range(max(8, min(2000, 100_000_000 // steps.nnz))):
        before = values[free]
        sweep(system, len(free), True)
        if np.all(values[free] - before <= 0.002 * values[free]):
            break
    return values


def _eliminate(
    steps: sparse.csr_array, values: Floats, rewards: Floats, free: NDArray[np.intp], row_sums: Floats
) -> Floats:
    """All steps out of the free states lead to one last state, and earn the value of where they really lead."""
    rows, is_fixed = steps[free], np.ones(len(values))
    is_fixed[free] = 0.0
    lost = 1 - row_sums[free]
    leaving = rows @ is_fixed + np.where(lost > 1e-12, lost, 0.0)
    rates = sparse.hstack([rows[:, free], leaving[:, None]], format="csr")
    rates.resize(len(free) + 1, len(free) + 1)
    earned = np.append(rewards[free] + rows @ (values * is_fixed), 0.0)[:, None]
    absorption = Absorption(sparse.csr_array(rates), Budget(0, 0, math.inf, Deadline()))
    return absorption.solve(np.zeros_like(earned), earned)[:-1, 0]


def is_sluggish(steps: sparse.csr_array, is_end: NDArray[np.bool_]) -> bool:
    """Whether `relax` stops before paths from some state have had time to end."""
    is_end = is_end | (np.diff(steps.indptr) == 0)
    live = sparse.csr_array(sparse.diags_array((~is_end).astype(np.float64)) @ steps)
    ended = relax(live, is_end.astype(np.float64), live[:, [0]].toarray().ravel())
    return bool(np.any((ended[1:] > 0) & (ended[1:] < 0.1)))
