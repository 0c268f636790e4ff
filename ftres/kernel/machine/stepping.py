"""The successors of a marking: which steps it offers, at which rates, and where each leads."""

from __future__ import annotations

import math

from ftres.kernel.compilation.jit import compiled
from ftres.kernel.compilation.records import Longs
from ftres.kernel.machine.agenda import pop, push
from ftres.kernel.machine.heaps import pick_term, set_term
from ftres.kernel.machine.interpreter import evaluate, false_conjunct, fire
from ftres.kernel.machine.signals import settle
from ftres.kernel.machine.state import BAD_RATE, TIME_LOCK, Machine, halt, save, unpack

_MOST_INSTANT_STEPS = 10_000_000


@compiled
def start(machine: Machine) -> None:
    """Moves to the initial marking and settles it."""
    machine.last_step = -1
    resume(machine, machine.program.initial, 0, True)
    update_rates(machine)
    for transition in range(machine.program.immediates, machine.program.transitions):
        _rate_again(machine, transition)


@compiled
def resume(machine: Machine, words: Longs, offset: int, unstable: bool) -> None:
    """Moves to a packed marking. `unstable` says whether immediate transitions may be enabled in it."""
    unpack(machine, words, offset, False)
    machine.choices = machine.instant_steps = 0
    while machine.agenda.size:
        pop(machine.agenda)
    if unstable:
        for transition in range(machine.program.immediates):
            push(machine.agenda, transition)
        settle(machine)


@compiled
def take(machine: Machine, transition: int) -> None:
    """Fires a timed or a weighted transition, and all signals that follow from it."""
    save(machine, machine.before)
    machine.last_step = transition
    machine.steps += 1
    machine.instant_steps = machine.instant_steps + 1 if machine.choices else 0
    if machine.instant_steps > _MOST_INSTANT_STEPS:
        halt(machine, TIME_LOCK, transition)
    fire(machine, transition)
    settle(machine)


@compiled
def amount(machine: Machine, transition: int) -> float:
    """The rate or weight of an enabled transition."""
    value = evaluate(machine, machine.program.amount[transition])
    if 0 <= value < math.inf:
        return value
    halt(machine, BAD_RATE, transition)
    return 0.0


@compiled
def _rate_again(machine: Machine, transition: int) -> None:
    rate = amount(machine, transition) if false_conjunct(machine, transition) < 0 else 0.0
    node = machine.leaves + transition - machine.program.immediates
    if machine.sums[node] != rate:
        set_term(machine.sums, node, rate)


@compiled
def update_rates(machine: Machine) -> float:
    """The total rate of the timed transitions. Leaves the places that changed in `stale[:changed_count]`."""
    affected, wound = machine.program.affected, machine.program.clock_readers
    changed = 0
    for position in range(machine.stale_count):
        place = machine.stale[position]
        machine.is_stale[place] = 0
        old, new = machine.rated_tokens[place], machine.tokens[place]
        if old != new:
            machine.rated_tokens[place] = new
            machine.stale[changed] = place
            changed += 1
            for index in range(affected.start[place], affected.start[place + 1], 3):
                lowest, highest = affected.items[index + 1], affected.items[index + 2]
                if lowest < 0 or (lowest <= old <= highest) != (lowest <= new <= highest):
                    _rate_again(machine, affected.items[index])
            for index in range(wound.start[place], wound.start[place + 1]):
                push(machine.unwound, wound.items[index])
    machine.stale_count = 0
    machine.changed_count = changed
    return machine.sums[1]


@compiled
def rate_of(machine: Machine, transition: int) -> float:
    return machine.sums[machine.leaves + transition - machine.program.immediates]


@compiled
def pick_timed(machine: Machine, draw: float) -> int:
    """A timed transition in proportion to its rate, for a uniform draw."""
    return machine.program.immediates + pick_term(machine.sums, machine.leaves, draw)


@compiled
def total_weight(machine: Machine) -> float:
    total = 0.0
    for position in range(machine.choices):
        total += amount(machine, machine.enabled[position])
    if total == 0:
        halt(machine, TIME_LOCK, machine.enabled[0])
    return total


@compiled
def pick_weighted(machine: Machine, draw: float) -> int:
    draw *= total_weight(machine)
    picked = machine.enabled[0]
    for position in range(machine.choices):
        weight = amount(machine, machine.enabled[position])
        if weight > 0 and draw >= 0:
            picked = machine.enabled[position]
        draw -= weight
    return picked
