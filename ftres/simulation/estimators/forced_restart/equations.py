"""Solves x = b + P x roughly, for a substochastic P and b >= 0. Tiny entries of x keep their order of magnitude."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ftres.basics.limits import Deadline
from ftres.kernel.compilation.records import Floats
from ftres.kernel.numerics.gauss_seidel import Iteration, gauss_seidel
from ftres.kernel.numerics.scc import graph_of

_SWEEPS = 4  # between two looks at the result
_SWEEPS_BEFORE_FACTORING = 64
_MOST_SWEEP_WORK, _MOST_FACTOR_WORK = 2e8, 3e9  # multiplications; each is some tenths of a second
_SETTLED, _ABSORBED = 0.02, 0.8


def iteration(steps: sparse.csr_array, constants: Floats) -> Iteration:
    columns = constants.size // steps.shape[0]
    return Iteration(
        steps=graph_of(steps),
        probability=steps.data,
        values=np.zeros(constants.shape),
        constants=constants,
        columns=columns,
        row=np.zeros(columns),
    )


def solve(steps: sparse.csr_array, constants: Floats, leak: Floats, watched: ArrayLike, deadline: Deadline) -> Floats:
    """`leak` is what each row of `steps` lacks of 1. Paths from the `watched` states must have had time to end.

    Gauss-Seidel sweeps give the sum over the paths that have ended so far. Divided by the probability of those, it
    also stands for the rest. Where sweeps are slow, a sparse LU factorisation takes over if it is affordable.
    """
    system = iteration(steps, np.column_stack([constants, leak]))
    most = max(_MOST_SWEEP_WORK / ((steps.nnz + len(leak)) * (system.columns + 2)), _SWEEPS_BEFORE_FACTORING / 2)
    for sweeps in range(_SWEEPS, int(most) + _SWEEPS, _SWEEPS):
        deadline.check("planning the splitting")
        gauss_seidel(system, _SWEEPS)
        if system.growth < _SETTLED and system.values[np.asarray(watched), -1].min() > _ABSORBED:
            break
        if sweeps == _SWEEPS_BEFORE_FACTORING and (found := factored(steps, constants)) is not None:
            return found
    return np.asarray(system.values[:, :-1] / np.maximum(system.values[:, -1:], 1e-100))


def factored(steps: sparse.csr_array, constants: Floats) -> Floats | None:
    """Without pivoting, only the diagonal of an M-matrix suffers cancellation. None if that was too much."""
    from scipy.sparse.csgraph import reverse_cuthill_mckee
    from scipy.sparse.linalg import splu

    size = steps.shape[0]
    position = np.argsort(reverse_cuthill_mckee(steps))
    ends = position[np.repeat(np.arange(size), np.diff(steps.indptr))], position[steps.indices]
    envelope = np.zeros(size)
    np.maximum.at(envelope, np.maximum(*ends), np.abs(ends[0] - ends[1]).astype(np.float64))
    if envelope @ envelope > _MOST_FACTOR_WORK:
        return None
    matrix = sparse.csc_array(sparse.eye_array(size) - steps)
    try:
        found = splu(matrix, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True}).solve(constants)
    except RuntimeError:
        return None
    return found if np.all(np.isfinite(found) & (found >= 0)) else None
