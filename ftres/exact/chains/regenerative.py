"""The chain embedded in a Markov regenerative process (Ajmone Marsan and Chiola 1987; German 2000).

The process regenerates whenever a general clock starts, and in every state in which none runs. While a clock with
the delay τ runs, the exponential steps that leave it running form the subordinated chain, with generator Q. Then

    Ω = E[exp(Q τ)]            is the probability that the clock runs out in each state, and
    Ψ = E[∫_0^τ exp(Q t) dt]   is the mean time in each state until it runs out or is disabled.

The next regeneration state has the probabilities Ω Δ + Ψ R, with Δ those of the firing and R the rates of the steps
that disable the clock. Divided by the mean time Ψ 1, they are the rates of a Markov chain with the same long-run
rewards, probabilities of absorption and mean rewards until absorption.

The only clock of a model may also be paused and keep its age. The subordinated chain then runs in the clock's own
time, in which the paused states take none: they are eliminated, and their mean real times are added to Ψ.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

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


def embed(
    whole: Chain, due: Longs, clocks: Sequence[GeneralClock], budget: Budget, paused: NDArray[np.bool_] | None = None
) -> Chain:
    """`due` is the number, from 1, of the clock that fires in each firing state, and 0 in the other states.

    A state in which a clock runs has one step to a firing state, and its rate is the speed of the clock.
    If there is one clock, `paused` may mark the states in which it has the speed 0 and keeps its age.
    """
    steps, is_firing = whole.rates.tocoo(), due > 0
    ends = is_firing[steps.col]
    clock, firing, speed = np.zeros(whole.size, np.int64), np.zeros(whole.size, np.int64), np.ones(whole.size)
    running = steps.row[ends]
    clock[running], firing[running], speed[running] = due[steps.col[ends]], steps.col[ends], steps.data[ends]
    goes_on = np.diff(whole.rates.indptr) > 0
    is_interrupted = ~ends & (clock[steps.row] != clock[steps.col]) & goes_on[steps.col]
    for number in np.unique(clock[steps.row[is_interrupted]]):
        if number and clocks[number - 1].keeps_age:
            if paused is None:
                raise LimitError(f"that of {clocks[number - 1].name} can be interrupted and keep its age")
            held = paused & goes_on & ~is_firing
            clock[held], speed[held] = number, 0.0
    continues = (clock[steps.row] > 0) & (clock[steps.row] == clock[steps.col])
    regenerates = ~ends & ~continues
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
        # A last state takes the paths on which the clock is disabled.
        rates = sparse.hstack([inside[states][:, states], disabling[states, None]], format="csr")
        rates.resize(len(states) + 1, len(states) + 1)
        delay = clocks[clock[states[0]] - 1].delay
        runs_out, spent = _until_regeneration(
            sparse.csr_array(rates), np.append(speed[states], 1.0), starts, delay, budget
        )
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
    from scipy.sparse.csgraph import connected_components

    component = connected_components(inside, directed=False)[1]
    states = np.flatnonzero(clock)
    states = states[np.lexsort((component[states], clock[states]))]
    first = 0
    for stop in np.flatnonzero(np.diff(component[states], append=-1)) + 1:
        if stop - first >= _BATCH or stop == len(states) or clock[states[stop]] != clock[states[first]]:
            yield states[first:stop]
            first = int(stop)


def _until_regeneration(
    rates: sparse.csr_array, speed: Floats, starts: NDArray[np.intp], delay: Delay, budget: Budget
) -> Floats:
    """Ω and Ψ, with a column for each start, and a row for each state but the last."""
    size, is_paused = len(speed), speed == 0
    resumes, waits = _through_pauses(rates, is_paused, budget)
    slowness = np.divide(1, speed, out=np.zeros(size), where=~is_paused)
    in_own_time = sparse.csr_array(sparse.diags_array(slowness) @ rates @ resumes)
    laws = resumes[starts].T.toarray(order="C")
    transient = Uniformization(Chain(in_own_time, np.zeros(size, np.int64), laws[:, 0]), np.ones((size, 1)))
    found = mean_over(delay, lambda times, weights: transient.after(laws, times, weights, budget)[:, :-1])
    found[1] *= slowness[:-1, None]
    found[1] += (waits[starts].T.toarray() + (rates @ waits)[:-1].T @ found[1])[:-1]
    return found


def _through_pauses(
    rates: sparse.csr_array, is_paused: NDArray[np.bool_], budget: Budget
) -> tuple[sparse.csr_array, sparse.csr_array]:
    """From each state: the probability of each state in which the pause ends, and the mean time in each before."""
    if not is_paused.any():
        return sparse.eye_array(len(is_paused), format="csr"), sparse.csr_array(rates.shape)
    pauses = Absorption(rates, budget, ~is_paused)
    if (pauses.closed & is_paused).any():
        raise LimitError("one of them can be interrupted for ever")
    if not has_room(_COPIES * len(is_paused) ** 2, budget):
        raise LimitError(f"one of them runs through {len(is_paused):,} states, which are too many")
    found = pauses.solve(np.diag(~is_paused * 1.0), np.diag(is_paused * 1.0))
    return sparse.csr_array(found * ~is_paused), sparse.csr_array(found * is_paused)


def _check_closed_classes(whole: Absorption, embedded: Absorption, entries: NDArray[np.intp]) -> None:
    """A probability that underflows to 0 must not shut the only way out of some states."""
    classes = [len(np.unique(each.component[each.closed])) for each in (whole, embedded)]
    if classes[0] != classes[1] or not whole.closed[entries[embedded.closed]].all():
        raise LimitError("some states are left too seldom for floating-point numbers")
