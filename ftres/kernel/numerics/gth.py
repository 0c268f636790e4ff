"""Gauss-Seidel sweeps and GTH elimination (Grassmann, Taksar and Heyman 1985), both without subtraction.

They solve x(s) = (b(s) + Σ q(s, t) x(t)) / Σ q(s, t), with q the rates and b the rewards. Eliminating a state k
adds q(s, k) q(k, t) / Σ q(k, u) to q(s, t), where u runs over the other states that are left.
"""

from __future__ import annotations

import numpy as np

from ftres.kernel.compilation.jit import compiled, entry
from ftres.kernel.compilation.records import Floats, Ints, Record
from ftres.kernel.numerics.scc import Components, Graph


class System(Record):
    """`values` and `rewards` (b) hold `columns` numbers for each state."""

    graph: Graph
    rate: Floats
    values: Floats
    rewards: Floats
    columns: int
    order: Ints  # the states that a sweep visits
    dense: Floats
    position: Ints
    # Rates are probabilities already, and what a row lacks of 1 is lost.
    are_probabilities: bool = False


def new_system(graph: Graph, rate: Floats, values: Floats, rewards: Floats) -> System:
    """The system works on `values` in place."""
    nothing = np.zeros(0, np.int32)
    columns = values.size // graph.size
    return System(
        graph=graph,
        rate=rate,
        values=values,
        rewards=rewards,
        columns=columns,
        order=nothing,
        dense=np.zeros(0),
        position=nothing,
    )


@entry
def sweep(system: System, count: int, rewarded: bool) -> None:
    """One Gauss-Seidel pass over `order[:count]`."""
    for index in range(count):
        _relax(system, system.order[index], rewarded)


@compiled
def _relax(system: System, state: int, rewarded: bool) -> None:
    graph, columns, values = system.graph, system.columns, system.values
    for column in range(columns):
        total = 0.0
        gathered = system.rewards[state * columns + column] if rewarded else 0.0
        for edge in range(graph.start[state], graph.stop[state]):
            if graph.target[edge] != state or system.are_probabilities:
                total += system.rate[edge]
                gathered += system.rate[edge] * values[graph.target[edge] * columns + column]
        if total > 0:
            values[state * columns + column] = gathered if system.are_probabilities else gathered / total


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
            _relax(system, found.order[found.first[component]], True)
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


@entry
def spread(system: System) -> None:
    """Passes the mass in `rewards` along the edges once, in the order of the states, counting visits in `values`."""
    graph = system.graph
    for state in range(graph.size):
        mass = system.rewards[state]
        if mass > 0:
            system.rewards[state] = 0.0
            system.values[state] += mass
            for edge in range(graph.start[state], graph.stop[state]):
                system.rewards[graph.target[edge]] += mass * system.rate[edge]
