"""What the graph of a Markov automaton alone decides: attractors and maximal end components (de Alfaro 1997).

An end component is a set of states in which some scheduler can stay for ever, and visit each of them again and again.
"""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ftres.basics.errors import AmbiguousModelError, LimitError
from ftres.basics.limits import Budget
from ftres.exact.choices.automaton import Automaton, Mask, only
from ftres.kernel.compilation.records import Ints, Longs
from ftres.kernel.exploration.rows import CHOICE, TIMED
from ftres.kernel.numerics.policies import Attractor, attract
from ftres.kernel.numerics.scc import decompose, graph_of

GRAPH_WORK = 40  # for each state and step of one search


class Attracted(NamedTuple):
    states: Mask
    via: Ints  # the successor that leads nearer; -1 for the seeds and for the states outside


def attractor(steps: sparse.csr_array, seeds: Mask, needs_all: Mask | None = None) -> Attracted:
    """The states with a step that leads towards the seeds; those of `needs_all` only if each of their steps does."""
    missing = np.ones(len(seeds), np.int32)
    if needs_all is not None:
        missing[needs_all] = np.maximum(np.diff(steps.indptr)[needs_all], 1)
    missing[seeds] = 0
    backward = graph_of(sparse.csr_array(steps.T))
    found = Attractor(backward=backward, missing=missing, via=np.full(len(seeds), -1, np.int32), queue=missing.copy())
    attract(found)
    return Attracted(found.missing == 0, found.via)


def steered(automaton: Automaton, policy: Longs, via: Ints) -> Longs:
    """The policy in which each choice that has a `via` goes there."""
    edges = np.flatnonzero(automaton.targets == via[automaton.sources])
    policy = policy.copy()
    policy[automaton.sources[edges]] = edges
    return policy


def reachable(automaton: Automaton) -> Mask:
    return attractor(sparse.csr_array(automaton.steps.T), np.arange(automaton.size) == automaton.start).states


def component_of(steps: sparse.csr_array) -> Ints:
    """The number of each state's strongly connected component."""
    return decompose(graph_of(steps)).component[: steps.shape[0]]


def end_components(automaton: Automaton, within: Mask, budget: Budget) -> Longs:
    """For each state the number of its maximal end component `within` these states, or -1."""
    sources, targets, alive = automaton.sources, automaton.targets, within.copy()
    kept = alive[sources] & alive[targets]
    while alive.any():
        budget.spend(GRAPH_WORK * (automaton.size + len(kept)), "searching for end components")
        component = component_of(only(automaton.steps, kept))
        kept &= component[sources] == component[targets]
        inside = only(automaton.steps, kept)
        staying = np.diff(inside.indptr)
        leaves = alive & np.where(automaton.is_choice, staying == 0, staying < automaton.degree)
        if not leaves.any():
            break
        alive &= ~attractor(inside, leaves, automaton.is_choice).states
        kept &= alive[sources] & alive[targets]
    found = np.full(automaton.size, -1)
    if alive.any():
        found[alive] = np.unique(component[alive], return_inverse=True)[1]
    return found


def collapsed(automaton: Automaton, component: Longs, *, may_stay: bool) -> Automaton:
    """Each end component becomes a new choice among its ways out, to which all its states lead at once.

    With `may_stay`, one more option ends in a state of its own. These come last, in the order of the components.
    """
    size, count, is_member = automaton.size, int(component.max()) + 1, component >= 0
    if not count:
        return automaton
    stands_for = np.where(is_member, size + component, np.arange(size))
    members, hubs = np.flatnonzero(is_member), size + np.arange(count * may_stay)
    larger = replace(
        automaton,
        kind=np.where(is_member, np.uint8(CHOICE), automaton.kind),
        steady=automaton.steady * ~is_member,
        impulsive=automaton.impulsive * ~is_member,
        start=int(stands_for[automaton.start]),
    )
    larger = larger.with_states(count, CHOICE).with_states(len(hubs), TIMED)
    return larger.rewired(
        np.concatenate([stands_for[automaton.sources], members, hubs]),
        np.concatenate([stands_for[automaton.targets], stands_for[members], hubs + count]),
        np.concatenate([automaton.steps.data, np.ones(len(members) + len(hubs))]),
    )


def without_zeno(automaton: Automaton, budget: Budget) -> Automaton:
    """Time must pass, so an end component of instant states is left, by whichever way the scheduler likes."""
    component = end_components(automaton, ~automaton.is_timed, budget)
    earns = automaton.impulsive[component >= 0].any()
    automaton = collapsed(automaton, component, may_stay=False)
    if (~automaton.is_timed & (automaton.degree == 0)).any():
        raise AmbiguousModelError("time lock: a loop of immediate transitions is never left")
    if earns:
        raise LimitError("a loop of immediate transitions earns a reward, and can be taken any number of times")
    return automaton


def surely_reaching(automaton: Automaton, goal: Mask, budget: Budget) -> Mask:
    """The states from which some scheduler reaches the goal with probability 1."""
    lost = np.zeros(automaton.size, np.bool_)
    while True:
        budget.spend(GRAPH_WORK * (automaton.size + automaton.steps.nnz), "searching for end components")
        hopeless = ~attractor(only(automaton.steps, ~lost[automaton.sources]), goal).states
        if np.array_equal(hopeless, lost):
            return ~lost
        lost = attractor(automaton.steps, hopeless, automaton.is_choice).states
