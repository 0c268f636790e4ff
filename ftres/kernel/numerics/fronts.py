"""The inner loops of sparse elimination: breadth-first levels for nested dissection, and GTH on a dense block."""

from __future__ import annotations

from ftres.kernel.compilation.jit import entry
from ftres.kernel.compilation.records import Floats, Ints, Record
from ftres.kernel.numerics.scc import Graph

# Below this a pivot has lost digits to underflow; above its inverse, sums of rewards could overflow.
_LEAST_PIVOT = 1e-295


class Levels(Record):
    graph: Graph
    order: Ints
    level: Ints  # by node; never negative between two searches
    queue: Ints


@entry
def find_levels(levels: Levels, begin: int, end: int) -> None:
    """Breadth-first search of the nodes `order[begin:end]`, which end up by falling level.

    So a second search starts far out, where levels are narrow. An empty level parts two connected components.
    """
    graph, order, level, queue = levels.graph, levels.order, levels.level, levels.queue
    for position in range(begin, end):
        level[order[position]] = -1
    head, tail = 0, 0
    for position in range(begin, end):
        if level[order[position]] < 0:
            level[order[position]] = level[queue[tail - 1]] + 2 if tail else 0
            queue[tail] = order[position]
            tail += 1
        while head < tail:
            node = queue[head]
            head += 1
            for edge in range(graph.start[node], graph.stop[node]):
                if level[graph.target[edge]] < 0:
                    level[graph.target[edge]] = level[node] + 1
                    queue[tail] = graph.target[edge]
                    tail += 1
    for position in range(tail):
        order[end - 1 - position] = queue[position]


class DenseBlock(Record):
    rows: Floats


@entry
def reduce_block(block: DenseBlock, size: int, rates: int, width: int) -> int:
    """Gauss-Jordan elimination of `size` states with the pivots of Grassmann, Taksar and Heyman (1985).

    A row has `width` numbers: first `rates` rates, of which the first `size` lead into the block, then rewards.
    It becomes the probability of each way out, and the mean rewards until then.
    Returns `size`, or the state that is left too seldom for floating-point numbers.
    """
    rows = block.rows
    for state in range(size):
        row, pivot, largest = state * width, 0.0, 1.0
        for column in range(state + 1, rates):
            pivot += rows[row + column]
        for column in range(rates, width):
            largest = max(largest, abs(rows[row + column]))
        if not pivot > _LEAST_PIVOT * largest:
            return state
        for column in range(state + 1, width):
            rows[row + column] /= pivot
        for other in range(0, size * width, width):
            through = rows[other + state]
            if other != row and through > 0:
                for column in range(state + 1, width):
                    rows[other + column] += through * rows[row + column]
    return size
