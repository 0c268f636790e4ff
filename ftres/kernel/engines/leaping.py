"""What the approximate steps share, in which every transition fires many times.

Transitions are numbered as in the program; a net that leaps has exponential ones only.
"""

from __future__ import annotations

from ftres.kernel.compilation.jit import compiled
from ftres.kernel.compilation.records import Bytes, Floats, Ints, Longs, Record
from ftres.kernel.machine.interpreter import evaluate
from ftres.kernel.machine.lists import Lists
from ftres.kernel.machine.state import OUT_OF_RANGE, Machine, halt, write

UNBOUNDED = 1 << 40


class Leaper(Record):
    # By transition, three numbers for each place that it changes: the place, the change, and the tokens at which
    # its guard lets it fire for the last time, or -1 if nothing stops it.
    changes: Lists
    order: Floats  # by place: the most places that a rate which reads it reads, or 0
    is_curved: Bytes  # by transition: whether its rate reads several places
    delta: float  # 0: half the shortest mean time for which a token waits
    sequence: Ints
    counts: Longs
    drift: Floats
    variance: Floats
    fired: Floats
    exact_steps: int = 0
    pace: float = 0.0  # the highest rate of a token


@compiled
def degree_of(leaper: Leaper, machine: Machine, transition: int) -> int:
    """How often in a row an enabled transition can fire."""
    changes, degree = leaper.changes, UNBOUNDED
    for index in range(changes.start[transition], changes.start[transition + 1], 3):
        last = changes.items[index + 2]
        if last >= 0:
            room = last - machine.tokens[changes.items[index]]
            step = abs(changes.items[index + 1])
            degree = min(degree, (abs(room) if step == 1 else int(abs(room) / step)) + 1)
    return degree


@compiled
def note_firings(leaper: Leaper, machine: Machine, transition: int, count: int) -> float:
    """Returns the impulses that they earn."""
    leaper.fired[transition] += count
    machine.last_step = transition
    address = machine.program.impulse[transition]
    return count * evaluate(machine, address) if address >= 0 else 0.0


@compiled
def put_tokens(machine: Machine, place: int, tokens: float) -> None:
    if tokens > machine.program.limit[place]:
        halt(machine, OUT_OF_RANGE, place)
    else:
        write(machine, place, int(tokens), False)
