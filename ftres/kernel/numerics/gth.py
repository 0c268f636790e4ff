"""GTH elimination (Grassmann, Taksar and Heyman 1985), which solves a `System` without subtraction.

Eliminating a state k adds q(s, k) q(k, t) / Σ q(k, u) to q(s, t), where u runs over the other states that are left.
"""

from __future__ import annotations

from ftres.kernel.compilation.jit import compiled, entry
from ftres.kernel.numerics.gauss_seidel import System, relax
from ftres.kernel.numerics.scc import Components


@entry
def eliminate(system: System, found: Components, begin: int, end: int, largest: int) -> int:
    """Solves the strongly connected components `begin` to `end` in turn, leaving bottom ones (BSCCs) as they are.

    Returns the first that has more than `largest` states, or `end`.
    """
    for component in range(begin, end):
        size = found.first[component + 1] - found.first[component]
        if found.bottom[component]:
            continue
        if size == 1:
            relax(system, found.order[found.first[component]], True)
        elif size <= largest:
            _fill(system, found, component, size)
            _reduce(system, found, component, size)
        else:
            return component
    return end


@compiled
def _fill(system: System, found: Components, component: int, size: int) -> None:
    """Row i of `dense` becomes: the rate out of the component, the right-hand sides, the rates inside."""
    graph, columns, dense, first = system.graph, system.columns, system.dense, found.first[component]
    width = 1 + columns + size
    for index in range(size):
        system.position[found.order[first + index]] = index
    for index in range(size * width):
        dense[index] = 0.0
    for index in range(size):
        state, row = found.order[first + index], index * width
        for column in range(columns):
            dense[row + 1 + column] = system.rewards[state * columns + column]
        for edge in range(graph.start[state], graph.stop[state]):
            target, rate = graph.target[edge], system.rate[edge]
            if found.component[target] == component:
                dense[row + 1 + columns + system.position[target]] += rate
            else:
                dense[row] += rate
                for column in range(columns):
                    dense[row + 1 + column] += rate * system.values[target * columns + column]


@compiled
def _reduce(system: System, found: Components, component: int, size: int) -> None:
    """GTH elimination: a pivot is the sum of the rates that leave."""
    columns, dense, first = system.columns, system.dense, found.first[component]
    inside = 1 + columns
    width = inside + size
    for last in range(size - 1, -1, -1):
        row = last * width
        leaving = dense[row]
        for index in range(last):
            leaving += dense[row + inside + index]
        for index in range(inside + last):
            dense[row + index] /= leaving
        for other in range(0, row, width):
            through = dense[other + inside + last]
            if through > 0:
                for index in range(inside + last):
                    dense[other + index] += through * dense[row + index]
    for index in range(size):
        row = index * width
        for column in range(columns):
            for earlier in range(index):
                dense[row + 1 + column] += dense[row + inside + earlier] * dense[earlier * width + 1 + column]
            system.values[found.order[first + index] * columns + column] = dense[row + 1 + column]
