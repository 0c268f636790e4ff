"""Probability and failure frequency of `if c then high else low` over independent parts, and of a whole BDD.

Q = Q(c) Q(high) + (1 - Q(c)) Q(low) is Shannon's decomposition. The frequency is w = Σ w(i) ∂Q/∂Q(i), where the
derivative is the Birnbaum importance of part i.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ftres.basics.limits import Budget
from ftres.kernel.compilation.records import Floats

if TYPE_CHECKING:
    from ftres.structure.bdd import BDD

WORK_PER_POINT, WORK_PER_CALL = 20, 10_000
COMBINING = "combining the parts"

_NO_DRIFT = np.zeros(1)
_MOST_VALUES = 4_000_000
_MOST_POINTS = 128  # at once; the nodes of one variable then stay in the processor's cache


class State(NamedTuple):
    """The chances to be down and up, each computed without the other, and the rate of going down."""

    down: Floats
    up: Floats
    drift: Floats


def choose(condition: State, high: State, low: State, with_drift: bool, gross: bool = False) -> State:
    """Shannon's decomposition, and its derivative. With `gross`, a drift is the sum of the sizes of its terms."""
    down = condition.down * high.down + condition.up * low.down
    up = condition.down * high.up + condition.up * low.up
    if not with_drift:
        return State(down, up, _NO_DRIFT)
    if gross:
        slope = np.minimum(high.down + low.down, low.up + high.up)
    else:
        slope = np.where(high.down < low.up, high.down - low.down, low.up - high.up)
    return State(down, up, condition.drift * slope + condition.down * high.drift + condition.up * low.drift)


def grid_of(states: Sequence[State]) -> tuple[int, ...]:
    return np.broadcast_shapes(*{state.down.shape for state in states})


def through_diagram(
    diagram: BDD, conditions: Sequence[State], with_drift: bool, gross: bool, budget: Budget, down_only: bool = False
) -> State:
    """The state of the root. All the nodes of one variable are computed at once, for as many points as fit.

    With `down_only` and no drift, the chance to be up is NaN, which halves the work.
    """
    grid, nodes = grid_of(conditions), diagram.root + 1
    points, at_once = math.prod(grid), max(1, min(_MOST_VALUES // nodes, _MOST_POINTS))
    budget.foresee(WORK_PER_POINT * nodes * points, COMBINING)
    edges = [0, *np.flatnonzero(np.diff(diagram.variable)) + 1, nodes - 2]
    found, branches = np.zeros((3, points)), np.column_stack([diagram.high, diagram.low])
    found[1], rows = math.nan, 3 if with_drift else 2 - down_only
    for begin in range(0, points, at_once):
        chunk = slice(begin, min(begin + at_once, points))
        values = np.empty((nodes, rows, chunk.stop - begin))
        values[:2], weights = 0.0, np.empty((2, *values.shape[1:]))
        values[1, 0] = values[0, 1:2] = 1.0
        for first, stop in pairwise(edges):
            budget.spend(WORK_PER_POINT * (stop - first) * values.shape[2] + WORK_PER_CALL, COMBINING)
            condition = State(*(_piece(each, grid, chunk) for each in conditions[diagram.variable[first]]))
            below, own = values.take(branches[first:stop], axis=0), values[first + 2 : stop + 2]
            if with_drift:
                high, low = (State(*each) for each in np.ascontiguousarray(below.transpose(1, 2, 0, 3)))
                np.stack(choose(condition, high, low, True, gross), axis=1, out=own)
            else:  # the same sum in one pass, which is several times quicker
                weights[0], weights[1] = condition.down, condition.up
                np.einsum("nbsp,bsp->nsp", below, weights, out=own)
        found[:rows, chunk] = values[diagram.root]
    return State(*(each.reshape(grid) for each in found))


def _piece(values: Floats, grid: tuple[int, ...], chunk: slice) -> Floats:
    """Some points of the flattened grid, without a copy where that is possible."""
    if values.size == 1:
        return values.ravel()
    return values.ravel()[chunk] if values.shape == grid else np.broadcast_to(values, grid).flat[chunk]
