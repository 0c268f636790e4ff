"""Tau-leaping: all transitions fire Poisson numbers of times, for as long as their rates hardly change."""

from __future__ import annotations

import math

from ftres.kernel.compilation.jit import compiled
from ftres.kernel.engines.leaping import UNBOUNDED, Leaper, degree_of, note_firings, put_tokens
from ftres.kernel.machine.state import Machine
from ftres.kernel.machine.stepping import rate_of
from ftres.kernel.numerics.random import Random, exponential
from ftres.kernel.numerics.variates import poisson

# Cao, Gillespie and Petzold (2006): the relative change of a rate in one leap, the fewest firings that a transition
# must have left to take part in a leap, and the fewest steps that a leap must save.
_CHANGE, _CRITICAL, _WORTH_A_LEAP = 0.03, 10, 10
_EXACT_STEPS = 100


@compiled
def plan_tau(leaper: Leaper, machine: Machine, random: Random, at_most: float) -> float:
    """Draws a leap into `counts` and returns its length, or 0 where exact steps are as quick."""
    if leaper.exact_steps > 0:
        leaper.exact_steps -= 1
        return 0.0
    longest = _longest_tau(leaper, machine)
    while longest * machine.sums[1] >= _WORTH_A_LEAP:
        length = _draw_tau(leaper, machine, random, min(longest, at_most))
        if length < math.inf and _stays_in_range(leaper, machine):
            return length
        longest = min(longest, length) / 2 if length < math.inf else 0.0
    leaper.exact_steps = _EXACT_STEPS
    return 0.0


@compiled
def _longest_tau(leaper: Leaper, machine: Machine) -> float:
    """Their equation 33. Marks the critical transitions with -1 in `sequence`."""
    changes, program, leaps = leaper.changes, machine.program, 0.0
    for place in range(program.places):
        leaper.drift[place] = leaper.variance[place] = 0.0
    for transition in range(program.transitions):
        rate = rate_of(machine, transition)
        leaper.sequence[transition] = -1 if rate > 0 and degree_of(leaper, machine, transition) < _CRITICAL else 0
        if leaper.sequence[transition] == 0:
            leaps += rate
            for index in range(changes.start[transition], changes.start[transition + 1], 3):
                change = float(changes.items[index + 1])
                leaper.drift[changes.items[index]] += change * rate
                leaper.variance[changes.items[index]] += change * change * rate
    longest = math.inf
    for place in range(program.places):
        if leaper.order[place] > 0 and leaper.variance[place] > 0:
            allowed = max(_CHANGE * machine.tokens[place] / leaper.order[place], 1.0)
            longest = min(longest, allowed / abs(leaper.drift[place]), allowed * allowed / leaper.variance[place])
    return longest if leaps > 0 else 0.0


@compiled
def _draw_tau(leaper: Leaper, machine: Machine, random: Random, length: float) -> float:
    """The leap ends early with the first firing of a critical transition."""
    first = -1
    for transition in range(machine.program.transitions):
        if leaper.sequence[transition] < 0:
            wait = exponential(random, rate_of(machine, transition))
            if wait < length:
                length, first = wait, transition
    for transition in range(machine.program.transitions if length < math.inf else 0):
        mean = 0.0 if leaper.sequence[transition] < 0 else min(rate_of(machine, transition) * length, UNBOUNDED)
        leaper.counts[transition] = poisson(random, mean) + (transition == first)
    return length


@compiled
def _stays_in_range(leaper: Leaper, machine: Machine) -> bool:
    """Leaves the marking after the leap in `drift`. No transition may take a place past where its guard stops it."""
    changes, program = leaper.changes, machine.program
    for place in range(program.places):
        leaper.drift[place] = machine.tokens[place]
    for transition in range(program.transitions):
        for index in range(changes.start[transition], changes.start[transition + 1], 3):
            leaper.drift[changes.items[index]] += float(leaper.counts[transition]) * changes.items[index + 1]
    for transition in range(program.transitions):
        for index in range(changes.start[transition], changes.start[transition + 1], 3):
            change, last = changes.items[index + 1], changes.items[index + 2]
            beyond = (leaper.drift[changes.items[index]] - last - change) * change
            if leaper.counts[transition] and last >= 0 and beyond > 0:
                return False
    return True


@compiled
def leap_tau(leaper: Leaper, machine: Machine) -> float:
    """Takes the planned leap. Returns the impulses earned."""
    earned = 0.0
    for transition in range(machine.program.transitions):
        if leaper.counts[transition]:
            earned += note_firings(leaper, machine, transition, leaper.counts[transition])
    for place in range(machine.program.places):
        put_tokens(machine, place, leaper.drift[place])
    return earned
