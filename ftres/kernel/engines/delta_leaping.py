"""δ-leaping (Rohr 2017, section 3.7): each transition in turn fires a binomial number of times."""

from __future__ import annotations

import math

from ftres.kernel.compilation.jit import compiled
from ftres.kernel.engines.leaping import UNBOUNDED, Leaper, degree_of, note_firings, put_tokens
from ftres.kernel.machine.interpreter import false_conjunct
from ftres.kernel.machine.state import Machine
from ftres.kernel.machine.stepping import amount, rate_of
from ftres.kernel.numerics.random import Random, uniform
from ftres.kernel.numerics.variates import binomial, poisson

# A place whose tokens wait for a time t is misjudged by roughly (δ / t)² / 10.
_DELTA_SHARE = 0.5


@compiled
def find_pace(leaper: Leaper, machine: Machine) -> None:
    """From rates that are up to date. After that, each leap notes the pace for the next."""
    for transition in range(machine.program.transitions):
        if rate_of(machine, transition) > 0:
            _note_pace(
                leaper, machine, transition, rate_of(machine, transition), degree_of(leaper, machine, transition)
            )


@compiled
def _note_pace(leaper: Leaper, machine: Machine, transition: int, rate: float, degree: int) -> None:
    leaper.pace = max(leaper.pace, rate / (degree if degree < UNBOUNDED else _stock(leaper, machine, transition)))


@compiled
def plan_delta(leaper: Leaper, machine: Machine, at_most: float) -> float:
    """The length of the next leap."""
    if leaper.delta > 0:
        return (int(machine.now / leaper.delta + 0.5) + 1) * leaper.delta - machine.now
    return min(_DELTA_SHARE / leaper.pace, at_most)


@compiled
def _stock(leaper: Leaper, machine: Machine, source: int) -> float:
    """For a transition without inputs: the firings that would double the emptiest place that it fills."""
    changes, stock = leaper.changes, float(UNBOUNDED)
    for index in range(changes.start[source], changes.start[source + 1], 3):
        stock = min(stock, machine.tokens[changes.items[index]] / changes.items[index + 1])
    return max(stock, 1.0)


@compiled
def _mean_halfway(leaper: Leaper, machine: Machine, transition: int, degree: int, mean: float, length: float) -> float:
    """As `mean`, by the rate of each token once about half of the firings are made: its partners run out too."""
    changes, half = leaper.changes, int(mean * degree / (2 * degree + mean) + 0.5)
    if not 0 < half < degree:
        return mean
    for index in range(changes.start[transition], changes.start[transition + 1], 3):
        machine.tokens[changes.items[index]] += half * min(changes.items[index + 1], 0)
    rate = amount(machine, transition)
    for index in range(changes.start[transition], changes.start[transition + 1], 3):
        machine.tokens[changes.items[index]] -= half * min(changes.items[index + 1], 0)
    return rate * length * degree / (degree - half)


@compiled
def leap_delta(leaper: Leaper, machine: Machine, random: Random, length: float) -> float:
    """Rohr's Algorithm 7. Returns the impulses earned.

    The order is shuffled evenly, not by weight: the errors of the two orders of any pair then cancel to first order.
    """
    changes, sequence, earned = leaper.changes, leaper.sequence, 0.0
    leaper.pace, has_gaps = 0.0, False
    for position in range(machine.program.transitions):
        other = int(uniform(random) * (position + 1))
        sequence[position] = sequence[other]
        sequence[other] = position
    for position in range(machine.program.transitions):
        transition = sequence[position]
        if false_conjunct(machine, transition) >= 0:
            has_gaps = True
            continue
        rate, degree = amount(machine, transition), degree_of(leaper, machine, transition)
        _note_pace(leaper, machine, transition, rate, degree)
        mean = rate * length
        if degree < UNBOUNDED:
            if leaper.is_curved[transition]:
                mean = _mean_halfway(leaper, machine, transition, degree, mean, length)
            count = binomial(random, degree, -math.expm1(-mean / degree))
        else:
            count = poisson(random, min(mean, UNBOUNDED))
        if count:
            earned += note_firings(leaper, machine, transition, count)
            for index in range(changes.start[transition], changes.start[transition + 1], 3):
                place = changes.items[index]
                put_tokens(machine, place, machine.tokens[place] + float(count) * changes.items[index + 1])
    if has_gaps:  # a transition that missed its turn may be the fastest now
        leaper.pace = 0.0
    return earned
