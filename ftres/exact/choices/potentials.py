"""The value of a fixed policy as sums without subtraction, measured from states that are often visited."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import sparse

from ftres.basics.errors import LimitError
from ftres.basics.limits import Budget
from ftres.exact.chains.absorption import Absorption
from ftres.exact.chains.vanishing import normalised
from ftres.exact.choices.automaton import Mask, only
from ftres.exact.choices.end_components import GRAPH_WORK, attractor
from ftres.kernel.compilation.records import Floats, Ints, Longs
from ftres.kernel.numerics.gauss_seidel import new_system, spread
from ftres.kernel.numerics.scc import graph_of

_TOLERANCE = 1e-13
_SPREADS = 40


class Potential(NamedTuple):
    """The difference of two sums, whose errors are relative to their own size."""

    plus: Floats
    minus: Floats


class Evaluation(NamedTuple):
    """By state. Where the `chain` has steps, each potential u solves Σ q(s, t) (u(t) - u(s)) + `rates`(s) = 0."""

    value: Floats
    size: Floats  # gains plus losses
    bonus: Floats  # what that adds to the value
    potentials: list[Potential]
    chain: sparse.csr_array
    rates: Potential
    ends: Mask  # the chain is sure to reach them


def signed_parts(reward: Floats) -> Floats:
    """A column of gains and one of losses."""
    return np.column_stack([np.maximum(reward, 0), np.maximum(-reward, 0)])


def until(chain: sparse.csr_array, stopped: Mask, values: Floats, rewards: Floats, budget: Budget) -> Floats | None:
    """For each column, the reward up to a stopped state plus that state's value. None if one may never be reached.

    Runs of states with one step each, such as choices under a policy, are first passed over by pointer jumping.
    """
    budget.spend(GRAPH_WORK * (len(stopped) + chain.nnz), "evaluating the choices")
    found, used = np.zeros_like(rewards), values[stopped].any(axis=0) | rewards.any(axis=0)
    chain = only(chain, ~np.repeat(stopped, np.diff(chain.indptr)))
    passing = np.flatnonzero(np.diff(chain.indptr) == 1)
    rewards = rewards[:, used]
    after, carried = np.arange(len(stopped), dtype=np.int32), np.zeros_like(rewards)
    after[passing] = chain.indices[chain.indptr[passing]]
    carried[passing] = rewards[passing] / chain.data[chain.indptr[passing], None]
    for _ in range(len(stopped).bit_length() + 1):
        passing = passing[after[after[passing]] != after[passing]]
        carried[passing] += carried[after[passing]]
        after[passing] = after[after[passing]]
    shortened = sparse.csr_array((chain.data, after[chain.indices], chain.indptr), shape=chain.shape)
    absorption = Absorption(shortened, budget, tolerance=_TOLERANCE)
    if (absorption.closed & ~stopped).any():
        return None
    if used.any():
        found[:, used] = absorption.solve(values[:, used] * stopped[:, None], rewards + chain @ carried)
    if not np.isfinite(found).all():
        raise LimitError("some states are left too seldom for floating-point numbers")
    return found


def visits(chain: sparse.csr_array, starts: Mask) -> Floats:
    """Roughly how often each state is visited in the first hundreds of steps from the starts."""
    counts = np.zeros(len(starts))
    system = new_system(graph_of(chain), normalised(chain)[0].data, counts, starts.astype(np.float64))
    for _ in range(_SPREADS):
        spread(system)
    return counts


def most_visited(chain: sparse.csr_array, candidates: Mask, group: Ints | Longs) -> Longs:
    """One of the candidates from each group that has any, in the order of the groups."""
    states = np.flatnonzero(candidates)
    states = states[np.argsort(-visits(chain, candidates)[states], kind="stable")]
    return states[np.unique(group[states], return_index=True)[1]]


def anchored(found: Evaluation, component: Ints, anchors: Longs, budget: Budget) -> Potential:
    """In each component with an anchor h, the potential u - u(h), from the paths up to h or out of the component."""
    size, chain, known = len(component), found.chain, found.potentials[0]
    anchor = np.full(size, -1)
    anchor[component[anchors]] = anchors
    anchor = anchor[component]
    own = np.column_stack(known)
    less_anchor = own[anchor][:, ::-1]
    leaves = np.repeat(component, np.diff(chain.indptr)) != component[chain.indices]
    out = only(chain, leaves)
    rewards = np.column_stack(found.rates) + out @ own + (out @ np.ones(size))[:, None] * less_anchor
    ends = found.ends & ~attractor(chain, anchor == np.arange(size)).states
    values, stopped = own + less_anchor, np.append(ends | (anchor < 0), True)
    values[anchors], stopped[anchors] = 0.0, True
    # One more state stands for all that lies outside.
    pointers, targets = np.append(chain.indptr, chain.nnz), np.where(leaves, size, chain.indices)
    inside = sparse.csr_array((chain.data, targets, pointers), shape=(size + 1, size + 1))
    solved = until(inside, stopped, np.pad(values, ((0, 1), (0, 0))), np.pad(rewards, ((0, 1), (0, 0))), budget)
    assert solved is not None
    return Potential(*solved[:size].T)
