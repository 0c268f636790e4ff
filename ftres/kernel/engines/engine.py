"""The ways of drawing the next step of a path under the model's own law.

`draw_wait` says how long the present stable marking lasts, and `end_wait` then takes the step.
"""

from __future__ import annotations

import math

from ftres.kernel.compilation.jit import compiled
from ftres.kernel.compilation.records import Floats, Record
from ftres.kernel.engines.bursts import Reactions
from ftres.kernel.engines.delta_leaping import find_pace, leap_delta, plan_delta
from ftres.kernel.engines.leaping import Leaper
from ftres.kernel.engines.tau_leaping import leap_tau, plan_tau
from ftres.kernel.machine.clocks import next_due, occur, time_to_next, update_timing
from ftres.kernel.machine.heaps import set_minimum
from ftres.kernel.machine.interpreter import evaluate, false_conjunct
from ftres.kernel.machine.state import Machine, save
from ftres.kernel.machine.stepping import pick_timed, pick_weighted, rate_of, take
from ftres.kernel.numerics.random import Random, exponential, uniform

DIRECT, NEXT_REACTION, FIRST_REACTION, TAU_LEAPING, DELTA_LEAPING = range(5)
# What is planned, if not a transition.
UNDRAWN, LEAP, NOTHING = -1, -2, -3


class Engine(Record):
    kind: int
    has_bursts: bool
    reactions: Reactions
    leaper: Leaper
    # For the next reaction method: the rates for which times were drawn, and a binary tree of minima over those.
    rates: Floats
    due: Floats
    fired: Floats  # by transition, but for signals
    is_fresh: bool = True
    planned: int = UNDRAWN
    wait: float = 0.0


@compiled
def restart_engine(engine: Engine) -> None:
    engine.is_fresh = True
    if engine.kind >= TAU_LEAPING:
        engine.leaper.exact_steps, engine.leaper.pace = 0, 0.0


@compiled
def draw_wait(engine: Engine, machine: Machine, random: Random, at_most: float) -> float:
    """`at_most` is when the marking is next looked at, which a leap of free length does not pass."""
    at_most = at_most if at_most > 1e-9 * machine.now else math.inf
    if engine.kind == DELTA_LEAPING:
        if engine.leaper.pace == 0:
            update_timing(machine, random)
            find_pace(engine.leaper, machine)
        engine.planned = LEAP
        engine.wait = plan_delta(engine.leaper, machine, at_most) if engine.leaper.pace > 0 else math.inf
        return engine.wait
    total = update_timing(machine, random)
    wait, planned = 0.0, UNDRAWN
    if engine.kind == NEXT_REACTION:
        planned = _next_reaction(engine, machine, random)
        wait = engine.due[1] - machine.now
    elif total == 0:
        wait = math.inf
    elif engine.kind == FIRST_REACTION:
        wait = math.inf
        for transition in range(machine.program.immediates, machine.program.transitions):
            own = exponential(random, rate_of(machine, transition)) if rate_of(machine, transition) > 0 else math.inf
            if own < wait:
                wait, planned = own, transition
    else:
        if engine.kind == TAU_LEAPING:
            wait = plan_tau(engine.leaper, machine, random, at_most)
        if wait > 0:
            planned = LEAP
        else:
            wait = exponential(random, total)
    if time_to_next(machine) < wait:
        wait, planned = time_to_next(machine), next_due(machine)
    engine.wait, engine.planned = wait, planned
    return wait


@compiled
def end_wait(engine: Engine, machine: Machine, random: Random) -> float:
    """Returns the impulses earned. Afterwards `planned` is the transition, LEAP, or NOTHING for a date that passed."""
    machine.now += engine.wait
    if engine.planned == LEAP:
        machine.steps += 1
        save(machine, machine.before)
        if engine.kind == TAU_LEAPING:
            return leap_tau(engine.leaper, machine)
        return leap_delta(engine.leaper, machine, random, engine.wait)
    if engine.planned == UNDRAWN:
        engine.planned = pick_timed(machine, uniform(random))
    transition, earned = engine.planned, 0.0
    if transition < machine.program.transitions or false_conjunct(machine, transition) < 0:
        earned = _count(engine, machine, transition)
    else:
        engine.planned = NOTHING
    if engine.kind == NEXT_REACTION and transition < machine.program.transitions:
        _set_due(engine, machine, transition, machine.now + exponential(random, rate_of(machine, transition)))
    occur(machine, transition)
    return earned


@compiled
def choose(engine: Engine, machine: Machine, random: Random) -> float:
    """Takes one of the weighted choices. Returns the impulse earned."""
    engine.planned = pick_weighted(machine, uniform(random))
    earned = _count(engine, machine, engine.planned)
    take(machine, engine.planned)
    return earned


@compiled
def _count(engine: Engine, machine: Machine, transition: int) -> float:
    engine.fired[transition] += 1
    address = machine.program.impulse[transition]
    return evaluate(machine, address) if address >= 0 else 0.0


@compiled
def _next_reaction(engine: Engine, machine: Machine, random: Random) -> int:
    """Gibson and Bruck (2000): a time that was drawn is kept, and rescaled when its rate changes."""
    program, affected = machine.program, machine.program.affected
    if engine.is_fresh:
        engine.is_fresh = False
        for node in range(2 * machine.leaves):
            engine.due[node] = math.inf
        for transition in range(program.immediates, program.transitions):
            engine.rates[transition] = 0.0
            _reschedule(engine, machine, random, transition)
    for position in range(machine.changed_count):
        place = machine.stale[position]
        for index in range(affected.start[place], affected.start[place + 1], 3):
            _reschedule(engine, machine, random, affected.items[index])
    node = 1
    while node < machine.leaves:
        node = 2 * node + (engine.due[2 * node] > engine.due[node])
    return node - machine.leaves + program.immediates


@compiled
def _reschedule(engine: Engine, machine: Machine, random: Random, transition: int) -> None:
    old, new = engine.rates[transition], rate_of(machine, transition)
    if old != new:
        left = engine.due[machine.leaves + transition - machine.program.immediates] - machine.now
        wait = math.inf if new == 0 else exponential(random, new) if old == 0 else left * old / new
        engine.rates[transition] = new
        _set_due(engine, machine, transition, machine.now + wait)


@compiled
def _set_due(engine: Engine, machine: Machine, transition: int, due: float) -> None:
    set_minimum(engine.due, machine.leaves + transition - machine.program.immediates, due)
