"""The nearly closed sets of a nearly decomposable chain (Courtois 1977), each with one state to stand for it.

Iteration needs about as many sweeps as the chain needs steps to leave such a set. Paths that are cut at these
states end much sooner, and the small chain among them (their stochastic complement) is then solved by elimination.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ftres.basics.limits import Budget
from ftres.exact.chains.dense import has_room
from ftres.exact.chains.vanishing import normalised
from ftres.kernel.compilation.records import Ints
from ftres.kernel.numerics.scc import decompose, graph_of

_WEAK = 1e-3  # a step with a lower probability would take iteration tens of thousands of sweeps
_MOST = 64  # basins, each of which adds a column to every sweep
_COPIES = 6  # of those columns that an iteration keeps at once


def basin_homes(rates: sparse.csr_array, states: Ints, budget: Budget) -> Ints:
    """In each set that only weak steps leave, the state with the longest stay. Empty if iteration needs none."""
    steps, total = normalised(rates[states])
    steps.data[steps.data < _WEAK] = 0.0
    steps.eliminate_zeros()
    inside = steps[:, states]
    found = decompose(graph_of(inside))
    component, leaves = found.component[: len(states)], np.diff(inside.indptr) < np.diff(steps.indptr)
    closed = np.flatnonzero((found.bottom[component] > 0) & ~np.isin(component, component[leaves]))
    closed = closed[np.argsort(total[closed], kind="stable")]
    homes = states[closed[np.unique(component[closed], return_index=True)[1]]]
    # Iteration is slow only if the states differ in where they drift: to two basins, or to one and outside.
    is_worthwhile = len(homes) + leaves.any() > 1 and len(homes) <= _MOST
    return homes if is_worthwhile and has_room(_COPIES * len(homes) * rates.shape[0], budget) else homes[:0]
