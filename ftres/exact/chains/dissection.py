"""An order of elimination with little fill-in: nested dissection by breadth-first levels (George and Liu 1978).

A separator splits the states into two halves without a step between them. Each half is ordered likewise, and the
separator comes last, so eliminating one half never touches the other.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ftres.basics.limits import Budget
from ftres.exact.chains.dense import has_room
from ftres.kernel.compilation.records import Ints
from ftres.kernel.numerics.fronts import Levels, find_levels
from ftres.kernel.numerics.scc import graph_of

_LEAF = 96  # states that are quicker to eliminate as one dense block than to split again
_HUB = 10  # times the square root of the size: a state with more neighbours spoils the levels, so it comes last
_TASK = "ordering the states"


class Front(NamedTuple):
    """The states at `first:stop` of the order, which are eliminated together."""

    first: int
    stop: int
    children: int  # the fronts that it separates
    border: Ints  # the positions of the later states that it has steps to or from by then


def dissect(rates: sparse.csr_array, budget: Budget) -> tuple[Ints, list[Front]] | None:
    """The order, and its fronts with each after its children; None if a separator is too large for the memory."""
    size, neighbours = rates.shape[0], sparse.csr_array(rates + rates.T)
    is_hub = np.diff(neighbours.indptr) > _HUB * math.sqrt(size)
    order, level = np.argsort(is_hub, kind="stable").astype(np.int32), np.zeros(size, np.int32)
    levels = Levels(graph=graph_of(neighbours), order=order, level=level, queue=np.empty(size, np.int32))
    others = size - int(is_hub.sum())
    spans, waiting = [(others, size, 1)], [(0, others)]
    while waiting:
        budget.deadline.check(_TASK)
        begin, end = waiting.pop()
        middle, first = _split(levels, begin, end) if end - begin > _LEAF else (begin, begin)
        if not has_room((end - first) ** 2, budget):
            return None
        halves = [(begin, middle), (middle, first)] if first > begin else []
        spans.append((first, end, len(halves)))
        waiting += halves
    neighbours = neighbours[order][:, order]
    fronts: list[Front] = []
    borders: list[Ints] = []
    for first, stop, children in reversed(spans):
        budget.deadline.check(_TASK)
        own = neighbours.indices[neighbours.indptr[first] : neighbours.indptr[stop]]
        touched = np.concatenate([own, *(borders.pop() for _ in range(children))])
        borders.append(np.unique(touched[touched >= stop]))
        fronts.append(Front(first, stop, children, borders[-1]))
    return order, fronts


def _split(levels: Levels, begin: int, end: int) -> tuple[int, int]:
    """Arranges `order[begin:end]` as half, half, separator; returns where the last two start.

    The separator is the level that is narrowest for the product of the sizes of its halves.
    """
    find_levels(levels, begin, end)
    find_levels(levels, begin, end)
    states = levels.order[begin:end]
    widths = np.bincount(levels.level[states])
    farther = len(states) - np.cumsum(widths)
    nearer = len(states) - farther - widths
    cut = int(np.argmax(farther * nearer / (widths + 1)))
    if not farther[cut] * nearer[cut]:
        return begin, begin
    states[farther[cut] :] = np.roll(states[farther[cut] :], -widths[cut])
    return begin + int(farther[cut]), end - int(widths[cut])
