"""Gauss-Seidel sweeps for x(s) = (b(s) + Σ q(s, t) x(t)) / Σ q(s, t) with rates q and rewards b."""

from __future__ import annotations

import numpy as np

from ftres.kernel.compilation.jit import compiled, entry
from ftres.kernel.compilation.records import Floats, Ints, Record
from ftres.kernel.numerics.scc import Graph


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
        relax(system, system.order[index], rewarded)


@compiled
def relax(system: System, state: int, rewarded: bool) -> None:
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


class Iteration(Record):
    """The equations x = b + P x, with `columns` numbers of x and of b for each state."""

    steps: Graph
    probability: Floats
    values: Floats
    constants: Floats
    columns: int
    row: Floats
    growth: float = 0.0


@entry
def gauss_seidel(system: Iteration, sweeps: int) -> None:
    """Sweeps down and up in turn. `growth` becomes the largest relative change of the last sweep."""
    steps, values, row, columns = system.steps, system.values, system.row, system.columns
    for number in range(sweeps):
        growth = 0.0
        for position in range(steps.size):
            state = position if number & 1 else steps.size - 1 - position
            for column in range(columns):
                row[column] = system.constants[state * columns + column]
            for edge in range(steps.start[state], steps.stop[state]):
                at, probability = steps.target[edge] * columns, system.probability[edge]
                for column in range(columns):
                    row[column] += probability * values[at + column]
            for column in range(columns):
                if row[column] - values[state * columns + column] > growth * row[column]:
                    growth = 1 - values[state * columns + column] / row[column]
                values[state * columns + column] = row[column]
        system.growth = growth
