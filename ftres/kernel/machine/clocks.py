"""The clocks of general transitions, and the queue that says which is due next.

Clocks look at stable markings only, so a transition that is disabled and enabled again within one instant
keeps running.
"""

from __future__ import annotations

import math

from ftres.kernel.compilation.jit import compiled
from ftres.kernel.compilation.records import Floats
from ftres.kernel.machine.agenda import pop, push
from ftres.kernel.machine.hazards import DIRAC, SCHEDULE, hazard, lifetime
from ftres.kernel.machine.heaps import set_minimum
from ftres.kernel.machine.interpreter import false_conjunct
from ftres.kernel.machine.state import CLOCK_FIELDS, Machine, erase
from ftres.kernel.machine.stepping import amount, take, update_rates
from ftres.kernel.numerics.random import Random, uniform

# `machine.clocks` starts with a binary tree of minima over the due times. Then, for each clock: its age at
# the time `since` (for a schedule, how many dates have passed), its speed, and the age at which it ends.
_AGE, _SINCE, _SPEED, _LIFE = range(CLOCK_FIELDS)
_UNDRAWN = -1.0


@compiled
def _fields(machine: Machine, clock: int) -> int:
    return 2 * machine.clock_leaves + CLOCK_FIELDS * clock


@compiled
def reset_clocks(machine: Machine) -> None:
    machine.now = 0.0
    for node in range(2 * machine.clock_leaves):
        machine.clocks[node] = math.inf
    for clock in range(machine.program.clocks):
        machine.clocks[_fields(machine, clock) + _SINCE] = 0.0
        _forget(machine, clock)


@compiled
def _forget(machine: Machine, clock: int) -> None:
    at = _fields(machine, clock)
    machine.clocks[at + _AGE] = machine.clocks[at + _SPEED] = 0.0
    machine.clocks[at + _LIFE] = _UNDRAWN
    _set_due(machine, clock, math.inf)
    push(machine.unwound, clock)


@compiled
def _set_due(machine: Machine, clock: int, due: float) -> None:
    set_minimum(machine.clocks, machine.clock_leaves + clock, due)


@compiled
def age_of(machine: Machine, clock: int) -> float:
    clocks, at = machine.clocks, _fields(machine, clock)
    return float(clocks[at + _AGE] + clocks[at + _SPEED] * (machine.now - clocks[at + _SINCE]))


@compiled
def speed_of(machine: Machine, transition: int) -> float:
    return amount(machine, transition) if false_conjunct(machine, transition) < 0 else 0.0


@compiled
def update_timing(machine: Machine, random: Random) -> float:
    """Brings rates and clocks up to date in a stable marking; returns the total exponential rate."""
    total = update_rates(machine)
    while machine.unwound.size:
        _wind(machine, pop(machine.unwound), random)
    return total


@compiled
def _set_date(machine: Machine, clock: int) -> None:
    laws, passed = machine.program.laws, machine.clocks[_fields(machine, clock) + _AGE]
    date = laws.first[clock] + passed * laws.second[clock]
    is_over = date > laws.third[clock] * (1 + 1e-12) or (passed > 0 and laws.second[clock] == 0)
    _set_due(machine, clock, math.inf if is_over else date)


@compiled
def _wind(machine: Machine, clock: int, random: Random) -> None:
    program, laws, clocks, at = machine.program, machine.program.laws, machine.clocks, _fields(machine, clock)
    if laws.kind[clock] == SCHEDULE:
        _set_date(machine, clock)
        return
    transition = program.transitions + clock
    is_dropped = false_conjunct(machine, transition) >= 0 and not program.keeps_age[clock]
    if program.restart[clock] >= 0 and machine.tokens[program.restart[clock]]:
        erase(machine, program.restart[clock])
        is_dropped = True
    if is_dropped and clocks[at + _LIFE] != _UNDRAWN:
        _forget(machine, clock)
    speed = speed_of(machine, transition)
    if speed != clocks[at + _SPEED]:
        clocks[at + _AGE] = age_of(machine, clock)
        clocks[at + _SINCE], clocks[at + _SPEED] = machine.now, speed
        if clocks[at + _LIFE] == _UNDRAWN:
            clocks[at + _LIFE] = lifetime(laws, clock, 0.0, uniform(random))
        _schedule(machine, clock)


@compiled
def _schedule(machine: Machine, clock: int) -> None:
    clocks, at = machine.clocks, _fields(machine, clock)
    left = max(clocks[at + _LIFE] - age_of(machine, clock), 0.0)
    _set_due(machine, clock, machine.now + left / clocks[at + _SPEED] if clocks[at + _SPEED] > 0 else math.inf)


@compiled
def redraw_clocks(machine: Machine, random: Random) -> None:
    """Draws what is left of each random delay afresh, given its age, so that copies of a path part ways."""
    laws = machine.program.laws
    for clock in range(machine.program.clocks):
        life = _fields(machine, clock) + _LIFE
        if laws.kind[clock] != DIRAC and machine.clocks[life] != _UNDRAWN:
            machine.clocks[life] = lifetime(laws, clock, age_of(machine, clock), uniform(random))
            _schedule(machine, clock)


@compiled
def are_clocks_new(machine: Machine) -> bool:
    """Whether no clock but a schedule has aged."""
    for clock in range(machine.program.clocks):
        if machine.program.laws.kind[clock] != SCHEDULE and age_of(machine, clock) > 1e-13 * machine.now:
            return False
    return True


@compiled
def shift_dates(machine: Machine, clock: int, shift: float) -> None:
    """Makes the dates of a periodic schedule earlier, before time starts."""
    first, period = machine.program.laws.first[clock], machine.program.laws.second[clock]
    machine.clocks[_fields(machine, clock) + _AGE] = ((first - shift) % period - first) / period


@compiled
def skip_dates(machine: Machine, transition: int) -> None:
    """Lets the dates pass that came before this transition's firing, and that a walk did not stop for."""
    laws = machine.program.laws
    for clock in range(machine.program.clocks if machine.clocks[1] <= machine.now * (1 + 1e-14) else 0):
        own = machine.program.transitions + clock
        late = (1e-14 if own < transition else -1e-14) * machine.now - time_to(machine, own)
        if laws.kind[clock] == SCHEDULE and own != transition and late > 0:
            passed = math.ceil(late / laws.second[clock]) if laws.second[clock] > 0 else 1.0
            machine.clocks[_fields(machine, clock) + _AGE] += passed
            _set_date(machine, clock)


@compiled
def time_to_next(machine: Machine) -> float:
    return max(float(machine.clocks[1]) - machine.now, 0.0)


@compiled
def time_to(machine: Machine, transition: int) -> float:
    return float(machine.clocks[machine.clock_leaves + transition - machine.program.transitions]) - machine.now


@compiled
def next_due(machine: Machine) -> int:
    """The transition that is due first; of several, the one listed first, whatever rounding made of the tie."""
    node, due = 1, machine.clocks[1] * (1 + 1e-14)
    while node < machine.clock_leaves:
        node = 2 * node + (machine.clocks[2 * node] > due)
    return node - machine.clock_leaves + machine.program.transitions


@compiled
def hazard_of(machine: Machine, transition: int) -> float:
    clock = transition - machine.program.transitions
    speed = machine.clocks[_fields(machine, clock) + _SPEED]
    return float(speed) * hazard(machine.program.laws, clock, age_of(machine, clock))


@compiled
def occur(machine: Machine, transition: int) -> bool:
    """Takes a timed step of either kind. False if it was a scheduled date that found its transition disabled."""
    clock = transition - machine.program.transitions
    if clock >= 0 and machine.program.laws.kind[clock] == SCHEDULE:
        machine.clocks[_fields(machine, clock) + _AGE] += 1
        push(machine.unwound, clock)
        if false_conjunct(machine, transition) >= 0:
            machine.steps += 1
            return False
    elif clock >= 0:
        _forget(machine, clock)
    take(machine, transition)
    return True


@compiled
def copy_clocks(machine: Machine, store: Floats, offset: int, back: bool) -> None:
    """Copies the time and the clocks, which take `clock_words` numbers, into the store or back from it."""
    size = machine.clock_words - 1
    for index in range(size):
        if back:
            machine.clocks[index] = store[offset + index]
        else:
            store[offset + index] = machine.clocks[index]
    if back:
        machine.now = store[offset + size]
    else:
        store[offset + size] = machine.now
