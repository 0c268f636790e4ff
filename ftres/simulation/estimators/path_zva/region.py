"""Explores the states that matter to a rare failure, and estimates the chance to fail from each.

The region first grows along the likeliest paths until no unexplored state is as likely as failure itself.
It then widens where most probability of failure seems to leave it, until little does or memory runs out.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ftres.basics.errors import LimitError
from ftres.basics.limits import Deadline
from ftres.exact.chains.vanishing import bypass, normalised
from ftres.kernel.compilation.records import Floats
from ftres.kernel.exploration.state_space import StateSpace
from ftres.kernel.numerics.gauss_seidel import new_system, spread
from ftres.kernel.numerics.scc import Graph, decompose, graph_of
from ftres.questions.options import DEFAULT_REL_ERROR, Options
from ftres.questions.question import Question
from ftres.simulation.estimators.path_zva.relaxation import is_sluggish, relax

EPSILON = 0.1
_LARGEST_CYCLE = 200
_NESTED_CYCLES = 8
_MEMORY, _BYTES_PER_EDGE = 700_000_000, 50
_CHEAP_EDGES = 1_000_000


@dataclass(frozen=True)
class Explored:
    space: StateSpace
    steps: sparse.csr_array  # probabilities, with high-probability cycles bypassed
    hold: Floats
    is_end: NDArray[np.bool_]  # down, or not expanded
    value: Floats  # the chance to fail before returning home, which is state 0
    outside_share: float
    has_deadline: bool
    is_sluggish: bool = False  # some states are left too slowly for `value` to be right


def explore_region(question: Question, options: Options, deadline: Deadline, edge_limit: int) -> Explored:
    space = StateSpace(question.loaded)
    space.probe()
    tolerance = (options.target or DEFAULT_REL_ERROR) / 20
    memory = min(_MEMORY, _BYTES_PER_EDGE * edge_limit)
    while True:
        explored, promising = _assess(space, question.horizon, tolerance)
        allowed = min(edge_limit, 2 * space.rows.edges + _CHEAP_EDGES // 4)
        before = space.rows.edges
        for begin in range(0, len(promising), space.stride):
            if space.rows.edges >= allowed or space.memory > memory or deadline.has_passed(0.4):
                break
            space.expand(promising[begin : begin + space.stride])
        if space.rows.edges == before and np.count_nonzero(space.expanded[promising]) == 0:
            break
    if explored.outside_share == math.inf:
        raise LimitError(f"path-zva found no path to the goal in {space.size:,} states, its limit")
    explored = _without_traps(explored)
    return replace(explored, is_sluggish=not explored.has_deadline and is_sluggish(explored.steps, explored.is_end))


def _without_traps(explored: Explored) -> Explored:
    """A state that leads neither home, nor to the goal, nor out of the region is as good as a deadlock."""
    from scipy.sparse.csgraph import dijkstra

    space, steps = explored.space, explored.steps
    is_way_out = explored.is_end | (space.labels > 0) | (np.arange(space.size) == 0)
    distance = dijkstra(steps.T, indices=np.flatnonzero(is_way_out), unweighted=True, min_only=True)
    if not (trapped := distance == math.inf).any():
        return explored
    hold, value = np.where(trapped, math.inf, explored.hold), np.where(trapped, 0.0, explored.value)
    return replace(explored, hold=hold, value=value, is_end=explored.is_end | trapped)


def has_sticky_states(question: Question) -> bool:
    """Whether a set of states near the start is left only by a rare step."""
    space = StateSpace(question.loaded)
    space.probe()
    steps = normalised(space.rates())[0]
    fixed = (space.labels & 1 > 0) | (space.expanded == 0)
    return _without_cycles(steps, np.zeros(space.size), fixed)[0] is not steps


def _assess(space: StateSpace, horizon: float, tolerance: float) -> tuple[Explored, NDArray[np.int64]]:
    """The region as it stands, and the frontier states worth expanding, best first."""
    labels, expanded = space.labels, space.expanded > 0
    steps, total = normalised(space.rates())
    down = labels & 1 > 0
    with np.errstate(divide="ignore"):
        hold = np.where(space.instant, 0.0, 1 / total)
    if horizon == math.inf:
        steps, hold = _without_cycles(steps, hold, down | ~expanded)
    # Time running out counts as one more way in which a cycle can end.
    onward = np.where(down, 0.0, 1.0)
    if horizon < math.inf:
        onward *= np.where(hold > 0, horizon / np.maximum(hold + horizon, 1e-300), 1.0)
    live = sparse.csr_array(
        (steps.data * np.repeat(onward, np.diff(steps.indptr)), steps.indices, steps.indptr), steps.shape
    )
    frontier = ~expanded & (labels & (1 | space.loaded.program.absorbing) == 0)
    visits = _visits(live)
    inner = relax(live, down.astype(np.float64))
    found = 1.0 if down[0] else float((live[[0]] @ inner)[0])
    # A frontier state is taken to be as near to failure as the nearest state that leads to it.
    guess = np.full(len(hold), found or 1.0)
    np.maximum.at(guess, live.indices, np.repeat(np.where(down, 0.0, inner), np.diff(live.indptr)))
    value = relax(live, np.where(frontier, guess, inner))
    value = np.where(down | frontier | (total > 0), np.maximum(value, 1e-9 * found or 1.0), 0.0)
    value[0] = 0.0
    leak = np.where(frontier, visits * guess, 0.0)
    likelier = frontier & (visits > found * (0.03 if space.rows.edges < _CHEAP_EDGES else 1.0))
    if likelier.any():
        promising = np.flatnonzero(likelier)
        promising = promising[np.argsort(-visits[promising], kind="stable")]
    else:
        promising = np.flatnonzero(leak)
        promising = promising[np.argsort(-leak[promising], kind="stable")]
        left_out = np.cumsum(leak[promising][::-1])[::-1]
        promising = promising[left_out > tolerance * found / 2] if leak.sum() > tolerance * found else promising[:0]
    missing = float(leak.sum() + visits[frontier & (visits > found)].sum())
    share = missing / (missing + found) if found else math.inf if frontier.any() else 0.0
    return Explored(space, steps, hold, down | ~expanded, value, share, horizon < math.inf), promising


def _visits(steps: sparse.csr_array) -> Floats:
    """About how often a cycle from home visits each state."""
    size = steps.shape[0]
    visits, mass = np.zeros(size), np.zeros(size)
    system = new_system(graph_of(steps), steps.data, visits, mass)
    for round_ in range(6):
        mass[0] = round_ == 0
        spread(system)
    return visits + mass


def _without_cycles(steps: sparse.csr_array, hold: Floats, fixed: NDArray[np.bool_]) -> tuple[sparse.csr_array, Floats]:
    """Bypasses the sets of states that only a rare step leaves; left in, they distort distances and waste time."""
    size = len(hold)
    for _ in range(_NESTED_CYCLES):
        lengths = np.diff(steps.indptr)
        source = np.repeat(np.arange(size, dtype=np.int32), lengths)
        likeliest = np.repeat(np.maximum.reduceat(steps.data, steps.indptr[:-1][lengths > 0]), lengths[lengths > 0])
        likely = (steps.data > EPSILON * likeliest) & ~fixed[source] & (source > 0)
        pointers = np.concatenate([[0], np.cumsum(np.bincount(source[likely], minlength=size))])
        found = decompose(Graph(start=pointers[:-1], stop=pointers[1:], target=steps.indices[likely], size=size))
        component = found.component[:size]
        inside = component[source] == component[steps.indices]
        has_exit = np.bincount(component[source[~inside]], minlength=found.count) > 0
        is_cycle = (
            (found.bottom[: found.count] > 0) & has_exit & (np.diff(found.first[: found.count + 1]) <= _LARGEST_CYCLE)
        )
        inside &= is_cycle[component[source]] & ~fixed[source] & (source > 0)
        if not inside.any():
            break
        steps, hold = bypass(steps, inside, hold)
    return steps, hold
