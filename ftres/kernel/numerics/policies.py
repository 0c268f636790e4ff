"""The inner loops of the solvers for Markov automata. Each takes the greatest value; a least one is asked negated."""

from __future__ import annotations

from ftres.kernel.compilation.jit import compiled, entry
from ftres.kernel.compilation.records import Bytes, Floats, Ints, Longs, Record
from ftres.kernel.numerics.scc import Components, Graph

_NOISE = 1e-9  # of a sum of advantages, relative to its size
_SETTLED = 1e-15
_MOST_ROUNDS = 5000


class Attractor(Record):
    """A state joins once `missing` of its edges lead to members. Those that start with 0 are members."""

    backward: Graph
    missing: Ints
    via: Ints  # the successor that made it join
    queue: Ints


@entry
def attract(found: Attractor) -> None:
    graph, missing, queue = found.backward, found.missing, found.queue
    count = position = 0
    for state in range(graph.size):
        if missing[state] == 0:
            queue[count] = state
            count += 1
    while position < count:
        state = queue[position]
        position += 1
        for edge in range(graph.start[state], graph.stop[state]):
            source = graph.target[edge]
            if missing[source] > 0:
                missing[source] -= 1
                if missing[source] == 0:
                    found.via[source], queue[count] = state, source
                    count += 1


class Improvement(Record):
    """Value iteration on what a better policy would add, which is never negative and so loses no digits."""

    graph: Graph
    components: Components
    weight: Floats  # by edge: its probability, or at a choice its advantage over the policy
    is_choice: Bytes
    chosen: Longs  # by state: the edge
    added: Floats


@entry
def improve(system: Improvement, sweeps: int) -> None:
    """Gauss-Seidel sweeps over each strongly connected component in turn, the last one first."""
    graph, found, weight, added = system.graph, system.components, system.weight, system.added
    for component in range(found.count):
        first, stop = found.first[component], found.first[component + 1]
        for _ in range(sweeps if stop - first > 1 else 1):
            for position in range(first, stop):
                state, value = found.order[position], 0.0
                if system.is_choice[state]:
                    value = weight[system.chosen[state]] + added[graph.target[system.chosen[state]]]
                    for edge in range(graph.start[state], graph.stop[state]):
                        other = added[graph.target[edge]]
                        if weight[edge] + other - value > _NOISE * other:
                            system.chosen[state], value = edge, weight[edge] + other
                else:
                    for edge in range(graph.start[state], graph.stop[state]):
                        value += weight[edge] * added[graph.target[edge]]
                added[state] = value


class Series(Record):
    """The terms v(k) of a uniformization series. The states below `timed` take time; the others follow by component."""

    graph: Graph
    probability: Floats  # of an edge, in one jump or draw
    stay: Floats
    earned: Floats  # in one jump or draw
    is_choice: Bytes
    timed: int
    first: Ints  # component c of the instant states runs from first[c] to first[c + 1]; no edge leads to a later one
    components: int
    chosen: Longs
    deficit: Floats  # by edge of a choice: how far its partial sum is behind the best, over the last weight
    term: Floats
    spare: Floats
    total: Floats
    weights: Floats  # Poisson
    jumps: float = 0.0  # their mean
    negligible: float = 0.0
    chooses: bool = False  # else it follows `chosen`
    rounds: int = 0  # states visited again in loops of instant ones


@entry
def add_terms(series: Series, count: int) -> None:
    """Sets `total` to the sum of `count` weighted terms, the first of which is `term` on the timed states."""
    graph, term, following, total = series.graph, series.term, series.spare, series.total
    for state in range(graph.size):
        total[state] = 0.0
    for number in range(count):
        _close(series, term, number / series.jumps)
        weight = series.weights[number]
        for state in range(series.timed):
            total[state] += weight * term[state]
            value = series.earned[state] + series.stay[state] * term[state]
            for edge in range(graph.start[state], graph.stop[state]):
                value += series.probability[edge] * term[graph.target[edge]]
            following[state] = value
        term, following = following, term


@entry
def close(series: Series) -> None:
    """Gives the instant states in `term` their values."""
    _close(series, series.term, 0.0)


@compiled
def _close(series: Series, term: Floats, carried: float) -> None:
    """`carried` is the weight of the term before over that of this one."""
    graph = series.graph
    for component in range(series.components):
        first, stop = series.first[component], series.first[component + 1]
        if stop - first == 1:
            term[first] = _instant_value(series, term, first, carried)
        else:
            _close_loop(series, term, first, stop, carried)
        for state in range(first, stop if series.chooses else first):
            if series.is_choice[state]:
                least = series.chosen[state]
                for edge in range(graph.start[state], graph.stop[state]):
                    behind = term[state] - (term[graph.target[edge]] - carried * series.deficit[edge])
                    series.deficit[edge] = min(behind, 1e300)
                for edge in range(graph.start[state], graph.stop[state]):
                    if series.deficit[edge] < series.deficit[least]:
                        least = edge
                series.chosen[state] = least


@compiled
def _instant_value(series: Series, term: Floats, state: int, carried: float) -> float:
    graph = series.graph
    if not series.is_choice[state]:
        value = series.earned[state]
        for edge in range(graph.start[state], graph.stop[state]):
            value += series.probability[edge] * term[graph.target[edge]]
        return value
    if not series.chooses:
        return term[graph.target[series.chosen[state]]]
    value = -1e308
    for edge in range(graph.start[state], graph.stop[state]):
        value = max(value, term[graph.target[edge]] - carried * series.deficit[edge])
    return value


@compiled
def _close_loop(series: Series, term: Floats, first: int, stop: int, carried: float) -> None:
    """Iterates from above for an upper bound and from below for a lower one, so that it may stop at any time."""
    graph = series.graph
    bound = -1e308 if series.chooses else 1e308
    for edge in range(graph.start[first], graph.stop[stop - 1]):
        if graph.target[edge] < first:
            outside = term[graph.target[edge]]
            bound = max(bound, outside) if series.chooses else min(bound, outside)
    for state in range(first, stop):
        term[state] = bound
    for _ in range(_MOST_ROUNDS):
        moves = False
        for state in range(first, stop):
            value = _instant_value(series, term, state, carried)
            moves |= abs(value - term[state]) > _SETTLED * abs(value) + series.negligible
            term[state] = value
        series.rounds += stop - first
        if not moves:
            return
