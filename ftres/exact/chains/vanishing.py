"""Elimination of vanishing states: each path through them becomes one step to the state where it ends."""

from __future__ import annotations

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ftres.basics.errors import AmbiguousModelError
from ftres.basics.limits import Budget
from ftres.kernel.compilation.records import Floats

_SPARSE_WORK = 5  # of one multiplication in a product of sparse matrices
_SLAB = 2e8  # work between two looks at the clock, about a tenth of a second
_TASK = "eliminating immediate transitions"


def normalised(rates: sparse.csr_array) -> tuple[sparse.csr_array, Floats]:
    """The step probabilities, and each row's total rate."""
    total = rates @ np.ones(rates.shape[1])
    scaled = rates.data / np.repeat(total, np.diff(rates.indptr))
    return sparse.csr_array((scaled, rates.indices.copy(), rates.indptr), shape=rates.shape), total


def bypass(
    steps: sparse.csr_array, inner: NDArray[np.bool_], hold: Floats, budget: Budget | None = None
) -> tuple[sparse.csr_array, Floats]:
    """The step probabilities and mean times once the edges marked `inner` are folded into those after them.

    Repeated squaring sums walks of any length with additions and multiplications alone.
    """

    def part(kept: NDArray[np.bool_]) -> sparse.csr_array:
        matrix = sparse.csr_array((steps.data * kept, steps.indices.copy(), steps.indptr.copy()), shape=steps.shape)
        matrix.eliminate_zeros()
        return matrix

    walk, leave = part(inner), part(~inner)
    involved = np.union1d(np.flatnonzero(np.diff(walk.indptr)), walk.indices)
    walk, ends, time = walk[involved][:, involved], leave[involved], hold[involved]
    for _ in range(200):
        if walk.nnz == 0:
            break
        ends, time, walk = ends + _product(walk, ends, budget), time + walk @ time, _product(walk, walk, budget)
        # Rounding would otherwise compound with each squaring.
        scale = sparse.diags_array(1 / (ends.sum(axis=1) + walk.sum(axis=1)))
        ends, walk = scale @ ends, scale @ walk
        walk.data[walk.data < 1e-300] = 0
        walk.eliminate_zeros()
    else:
        raise AmbiguousModelError("time lock: a loop of immediate transitions is never left")
    others = np.setdiff1d(np.arange(steps.shape[0]), involved, assume_unique=True)
    hold = hold.copy()
    hold[involved] = time
    stacked = sparse.vstack([ends, leave[others]], format="csr")
    return stacked[np.argsort(np.concatenate([involved, others]))], hold


def _product(left: sparse.csr_array, right: sparse.csr_array, budget: Budget | None) -> sparse.csr_array:
    """`left @ right`, a slab of rows at a time."""
    if budget is None:
        return left @ right
    work = _SPARSE_WORK * np.append(0.0, np.cumsum(np.diff(right.indptr)[left.indices]))[left.indptr]
    budget.foresee(work[-1], _TASK)
    slabs = []
    for first, stop in pairwise([0, *np.flatnonzero(np.diff(work[1:] // _SLAB)) + 1, left.shape[0]]):
        budget.spend(work[stop] - work[first], _TASK)
        slabs.append(left[first:stop] @ right)
    return sparse.vstack(slabs, format="csr")
