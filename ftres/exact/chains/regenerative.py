"""The chain embedded in a Markov regenerative process (Ajmone Marsan and Chiola 1987; German 2000).

The process regenerates whenever a general clock starts, and in every state in which none runs. While a clock with
the delay τ runs, the exponential steps that leave it running form the subordinated chain, with generator Q. Then

    Ω = E[exp(Q τ)]            is the probability that the clock runs out in each state, and
    Ψ = E[∫_0^τ exp(Q t) dt]   is the mean time in each state until it runs out or is disabled.

The next regeneration state has the probabilities Ω Δ + Ψ R, with Δ those of the firing and R the rates of the steps
that disable the clock. Divided by the mean time Ψ 1, they are the rates of a Markov chain with the same long-run
rewards, probabilities of absorption and mean rewards until absorption.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ftres.basics.errors import LimitError
from ftres.basics.limits import Budget
from ftres.exact.chains.absorption import Absorption
from ftres.exact.chains.chain import Chain, Embedding
from ftres.exact.chains.delay_rules import mean_over
from ftres.exact.chains.dense import has_room
from ftres.exact.chains.uniformization import Uniformization
from ftres.kernel.compilation.records import Floats, Longs
from semantics.delays import Delay

_BATCH = 32  # states: smaller subordinated chains are solved side by side, which saves calls
_COPIES = 12  # of a subordinated chain's table of starts by states, as vectors and as sparse entries


class GeneralClock(NamedTuple):
    name: str
    delay: Delay
    keeps_age: bool  # whether it may remember its age while it does not run


def embed(whole: Chain, due: Longs, clocks: Sequence[GeneralClock], budget: Budget) -> Chain:
    """`due` is the number, from 1, of the clock that fires in each firing state, and 0 in the other states.

    A state in which a clock runs has one step to a firing state, and its rate is the speed of the clock.
    """
    steps, is_firing = whole.rates.tocoo(), due > 0
    ends = is_firing[steps.col]
    clock, firing, speed = np.zeros(whole.size, np.int64), np.zeros(whole.size, np.int64), np.ones(whole.size)
    running = steps.row[ends]
    clock[running], firing[running], speed[running] = due[steps.col[ends]], steps.col[ends], steps.data[ends]
    continues = (clock[steps.row] > 0) & (clock[steps.row] == clock[steps.col])
    regenerates = ~ends & ~continues
    goes_on = np.diff(whole.rates.indptr) > 0
    for number in np.unique(clock[steps.row[regenerates & goes_on[steps.col]]]):
        if number and clocks[number - 1].keeps_age:
            raise LimitError(f"that of {clocks[number - 1].name} can be interrupted and keep its age")
    inside, onward = (
        sparse.csr_array((steps.data[kept], (steps.row[kept], steps.col[kept])), shape=steps.shape)
        for kept in (continues, regenerates)
    )
    is_entry = whole.initial > 0
    is_entry[steps.col[regenerates]] = True
    plain, disabling = np.flatnonzero(is_entry & (clock == 0)), onward @ np.ones(whole.size)
    pieces = [(plain, plain, np.ones(len(plain)))]
    for states in _subordinated(inside, clock):
        starts = np.flatnonzero(is_entry[states])
        if not has_room(_COPIES * len(starts) * len(states) + sum(3 * len(piece[2]) for piece in pieces), budget):
            raise LimitError(f"one of them runs through {len(states):,} states, which are too many")
        # In the clock's own time. A last state takes the paths on which it is disabled.
        rates = sparse.hstack([inside[states][:, states], disabling[states, None]], format="csr")
        rates = sparse.csr_array(sparse.diags_array(1 / speed[states]) @ rates)
        rates.resize(len(states) + 1, len(states) + 1)
        runs_out, spent = _until_regeneration(rates, starts, clocks[clock[states[0]] - 1].delay, budget)
        spent /= speed[states, None]
        shares = np.vstack([spent, runs_out]) / spent.sum(axis=0)
        visited, start = np.nonzero(shares)
        pieces.append((states[starts[start]], np.append(states, firing[states])[visited], shares[visited, start]))
    entries, (rows, columns, values) = np.flatnonzero(is_entry), map(np.concatenate, zip(*pieces, strict=True))
    occupancy = sparse.csr_array((values, (rows, columns)), shape=steps.shape)[entries]
    rates = (occupancy @ onward)[:, entries]
    rates.eliminate_zeros()
    _check_closed_classes(Absorption(whole.rates, budget), Absorption(rates, budget), entries)
    embedding = Embedding(Chain(rates, whole.labels[entries], whole.initial[entries]), occupancy, is_firing)
    earnings = whole.earnings and replace(whole.earnings, steady=whole.earnings.steady * ~is_firing)
    return replace(whole, earnings=earnings, embedding=embedding)


def _subordinated(inside: sparse.csr_array, clock: Longs) -> Iterator[NDArray[np.intp]]:
    """Sets of states that have the same clock, and no step to another set that leaves it running."""
    component = connected_components(inside, directed=False)[1]
    states = np.flatnonzero(clock)
    states = states[np.lexsort((component[states], clock[states]))]
    first = 0
    for stop in np.flatnonzero(np.diff(component[states], append=-1)) + 1:
        if stop - first >= _BATCH or stop == len(states) or clock[states[stop]] != clock[states[first]]:
            yield states[first:stop]
            first = int(stop)


def _until_regeneration(rates: sparse.csr_array, starts: NDArray[np.intp], delay: Delay, budget: Budget) -> Floats:
    """Ω and Ψ, with a column for each start, and a row for each state but the last."""
    size = rates.shape[0]
    laws = np.zeros((size, len(starts)))
    laws[starts, np.arange(len(starts))] = 1.0
    transient = Uniformization(Chain(rates, np.zeros(size, np.int64), laws[:, 0]), np.ones((size, 1)))
    return mean_over(delay, lambda times, weights: transient.after(laws, times, weights, budget)[:, :-1])


def _check_closed_classes(whole: Absorption, embedded: Absorption, entries: NDArray[np.intp]) -> None:
    """A probability that underflows to 0 must not shut the only way out of some states."""
    classes = [len(np.unique(each.component[each.closed])) for each in (whole, embedded)]
    if classes[0] != classes[1] or not whole.closed[entries[embedded.closed]].all():
        raise LimitError("some states are left too seldom for floating-point numbers")
