"""Looks ahead from the marking of a long run, to tell whether a goal can still be reached.

Rates and clocks are ignored, so a goal that is found may be out of reach in time, but one that is ruled out is.
"""

from __future__ import annotations

import numpy as np

from ftres.kernel.compilation.jit import compiled
from ftres.kernel.compilation.records import Bytes, Ints, Record, padded
from ftres.kernel.machine.interpreter import evaluate, false_conjunct, label
from ftres.kernel.machine.marking_table import Table, clear, find, intern, new_table
from ftres.kernel.machine.program import Program
from ftres.kernel.machine.state import RUNNING, Machine, new_machine
from ftres.kernel.machine.stepping import amount, resume, take
from ftres.kernel.numerics.random import Random, uniform
from ftres.kernel.walks.confinement import is_confined

UNKNOWN, HOPELESS, REACHABLE = range(3)

_WORDS = 1 << 20
_FIRST_CREDIT, _LEAST_SEARCH = 100_000, 500


class LookAhead(Record):
    machine: Machine
    seen: Table
    instant: Bytes
    options: Ints
    moves: Bytes
    may_fire: Bytes
    hopeless: Table  # markings that are proven so for the goal at `address`
    address: int = -1
    # Searches may take half as many steps as the batch. After one that was too short, the next is twice as long.
    spent: int = 0
    needed: int = 0


def new_look_ahead(program: Program) -> LookAhead:
    capacity = _WORDS // (program.width + 4)
    return LookAhead(
        machine=new_machine(program),
        seen=new_table(program.width, capacity),
        instant=np.empty(capacity, np.uint8),
        options=padded(program.transitions + program.clocks, np.int32),
        moves=padded(program.places, np.uint8),
        may_fire=padded(program.transitions + program.clocks, np.uint8),
        hopeless=new_table(program.width, capacity),
    )


@compiled
def forget(ahead: LookAhead) -> None:
    """So that a batch does not depend on which batches its thread ran before."""
    clear(ahead.hopeless)
    ahead.spent = ahead.needed = 0


@compiled
def is_known_hopeless(ahead: LookAhead, walker: Machine, address: int) -> bool:
    return address == ahead.address and find(ahead.hopeless, walker.words) >= 0


@compiled
def look_ahead(ahead: LookAhead, walker: Machine, address: int) -> int:
    """A search for the goal at `address` from the walker's stable marking, as far as the batch can afford."""
    if is_known_hopeless(ahead, walker, address) or is_confined(walker, address, ahead.moves, ahead.may_fire):
        return HOPELESS
    credit = _FIRST_CREDIT + walker.steps // 2 - ahead.spent
    if credit < max(ahead.needed, _LEAST_SEARCH):
        return UNKNOWN
    before = ahead.machine.steps
    found = _search(ahead, walker, address, credit)
    ahead.spent += ahead.machine.steps - before
    if found == UNKNOWN:
        ahead.needed = 2 * credit
    return found


@compiled
def last_look(ahead: LookAhead, walker: Machine, address: int, random: Random, steps: int) -> int:
    """Before a run is given up: a short search, then a walk that takes the rarest step as readily as any."""
    found = _search(ahead, walker, address, steps)
    machine = ahead.machine
    machine.status = RUNNING
    resume(machine, walker.words, 0, False)
    for _ in range(steps if found == UNKNOWN else 0):
        count = _list_options(ahead)
        if count == 0 or machine.status != RUNNING:
            resume(machine, walker.words, 0, False)
            continue
        take(machine, ahead.options[int(uniform(random) * count)])
        if machine.status == RUNNING and evaluate(machine, address) != 0:
            return REACHABLE
    return found


@compiled
def _search(ahead: LookAhead, walker: Machine, address: int, steps: int) -> int:
    machine, seen, width = ahead.machine, ahead.seen, walker.program.width
    if evaluate(walker, address) != 0:
        return REACHABLE
    if address != ahead.address:
        clear(ahead.hopeless)
        ahead.address = address
    clear(seen)
    ahead.instant[intern(seen, walker.words)] = 0
    machine.status, state, last_step = RUNNING, 0, machine.steps + steps
    while state < seen.size:
        resume(machine, seen.keys, state * width, ahead.instant[state])
        for option in range(_list_options(ahead)):
            resume(machine, seen.keys, state * width, ahead.instant[state])
            take(machine, ahead.options[option])
            if machine.status != RUNNING or machine.steps > last_step:
                return UNKNOWN
            if evaluate(machine, address) != 0:
                return REACHABLE
            if find(ahead.hopeless, machine.words) < 0:
                successor = intern(seen, machine.words)
                if successor < 0:
                    return UNKNOWN
                ahead.instant[successor] = machine.choices > 0
        state += 1
    for state in range(seen.size):
        resume(machine, seen.keys, state * width, False)
        intern(ahead.hopeless, machine.words)
    return HOPELESS


@compiled
def _list_options(ahead: LookAhead) -> int:
    machine, program = ahead.machine, ahead.machine.program
    if label(machine) & program.absorbing:
        return 0
    count = 0
    for position in range(machine.choices or program.transitions + program.clocks - program.immediates):
        transition = machine.enabled[position] if machine.choices else program.immediates + position
        if false_conjunct(machine, transition) < 0 and amount(machine, transition) > 0:
            ahead.options[count] = transition
            count += 1
    return count
