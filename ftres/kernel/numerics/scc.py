"""Strongly connected components by Tarjan's algorithm (1972), without recursion."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ftres.kernel.compilation.jit import compiled, entry
from ftres.kernel.compilation.records import Bytes, Ints, Longs, Record

if TYPE_CHECKING:
    from scipy import sparse

_DONE = 2**31 - 1


class Graph(Record):
    """The edges of node i lead to `target[start[i]:stop[i]]`."""

    start: Longs
    stop: Longs
    target: Ints
    size: int


def graph_of(matrix: sparse.csr_array) -> Graph:
    pointers = matrix.indptr.astype(np.int64)
    return Graph(start=pointers[:-1], stop=pointers[1:], target=matrix.indices, size=matrix.shape[0])


class Components(Record):
    """Component c is `order[first[c]:first[c + 1]]`. No edge leads to a later component."""

    order: Ints
    first: Ints
    component: Ints
    bottom: Bytes  # whether no edge leaves the component
    low: Ints
    path: Ints
    cursor: Ints
    count: int = 0


def new_components(capacity: int) -> Components:
    def ints() -> Ints:
        return np.empty(capacity + 1, np.int32)

    bottom = np.empty(capacity, np.uint8)
    return Components(
        order=ints(), first=ints(), component=ints(), bottom=bottom, low=ints(), path=ints(), cursor=ints()
    )


def decompose(graph: Graph) -> Components:
    found = new_components(graph.size)
    _decompose(graph, found)
    return found


@entry
def _decompose(graph: Graph, found: Components) -> None:
    find_components(graph, found)


@compiled
def find_components(graph: Graph, found: Components) -> None:
    # While a node is open, `component` holds its visiting number, and it sits at the far end of `order`.
    low, number, path, cursor, order = found.low, found.component, found.path, found.cursor, found.order
    size = graph.size
    for node in range(size):
        low[node] = 0
    found.count = 0
    found.first[0] = 0
    visited, top = 0, size
    for root in range(size):
        depth = 0
        path[0] = root
        while low[root] != _DONE:
            node = path[depth]
            if low[node] == 0:
                visited += 1
                low[node] = number[node] = visited
                cursor[depth] = 0
                top -= 1
                order[top] = node
            edge = graph.start[node] + cursor[depth]
            if edge == graph.stop[node]:
                if low[node] == number[node]:
                    top = _close(graph, found, node, top)
                depth -= 1
            elif low[graph.target[edge]] == 0:
                depth += 1
                path[depth] = graph.target[edge]
            else:
                low[node] = min(low[node], low[graph.target[edge]])
                cursor[depth] += 1


@compiled
def _close(graph: Graph, found: Components, root: int, top: int) -> int:
    """Moves the open nodes down to `root` into a new component; returns the new top of the open ones."""
    index = found.count
    begin = end = found.first[index]
    node = -1
    while node != root:
        node = found.order[top]
        top += 1
        found.order[end] = node
        end += 1
        found.low[node] = _DONE
        found.component[node] = index
    found.first[index + 1] = end
    found.count = index + 1
    found.bottom[index] = 1
    for position in range(begin, end):
        node = found.order[position]
        for edge in range(graph.start[node], graph.stop[node]):
            if found.component[graph.target[edge]] != index:
                found.bottom[index] = 0
                return top
    return top
