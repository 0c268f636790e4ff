"""One thread's marking, and all that it needs to work on it."""

from __future__ import annotations

import numpy as np

from ftres.kernel.compilation.jit import compiled, trailing_zeros
from ftres.kernel.compilation.records import Bytes, Floats, Ints, Longs, Record, padded
from ftres.kernel.machine.agenda import Agenda, new_agenda, push
from ftres.kernel.machine.marking_table import Table, new_table
from ftres.kernel.machine.program import Program
from ftres.kernel.numerics.scc import Components, Graph, new_components

# Why a machine stopped; `culprit` is the place or transition at fault.
RUNNING, CANCELLED, RACE, TIME_LOCK, SEARCH_FULL, OUT_OF_RANGE, BAD_RATE, BAD_REWARD = range(8)
MONITOR_FULL, SPLITS_FULL = 8, 9

CLOCK_FIELDS = 4
_SPARE_STACK = 8  # for the shallow expressions of a guide
_SEARCH_MARKINGS = 1 << 17
_SEARCH_WORDS = 1 << 23


class Search(Record):
    """Room for the graph of signal orders within one instant."""

    markings: Table
    graph: Graph
    edge_capacity: int
    components: Components
    unexpanded: Ints
    chosen: Ints
    member: Bytes
    rivals: Ints  # the transitions of the first fork
    rival_count: int = 0
    outcome: int = 0  # two markings that disagree
    other_outcome: int = 0
    steps: int = 0  # of all searches so far


class Machine(Record):
    program: Program
    tokens: Ints
    words: Longs  # the same marking, packed
    before: Longs  # the marking that the last step started from
    stack: Floats
    stash: Floats
    agenda: Agenda  # holds every enabled immediate transition, and perhaps others
    search: Search
    # Where `choices` is positive, that many immediate transitions lead this list and are drawn by weight.
    enabled: Ints
    # Places written since the rates were brought up to date, and the tokens they held then.
    stale: Ints
    is_stale: Bytes
    rated_tokens: Ints
    # A binary tree of sums whose leaves, from `leaves` on, are the rates of the timed transitions.
    sums: Floats
    leaves: int
    # See `clocks.py`; `unwound` holds those that need another look.
    clocks: Floats
    clock_leaves: int
    clock_words: int
    unwound: Agenda
    now: float = 0.0
    choices: int = 0
    stale_count: int = 0
    changed_count: int = 0
    last_step: int = -1
    steps: int = 0
    instant_steps: int = 0  # weighted choices since time last passed
    status: int = RUNNING
    culprit: int = 0


def new_machine(program: Program) -> Machine:
    places, immediates = program.places, program.immediates
    leaves = 1 << max(program.transitions - immediates - 1, 0).bit_length()
    clock_leaves = 1 << max(program.clocks - 1, 0).bit_length()
    clocks = padded(2 * clock_leaves + CLOCK_FIELDS * program.clocks, np.float64)
    return Machine(
        program=program,
        tokens=padded(places, np.int32),
        words=padded(program.width, np.int64),
        before=padded(program.width, np.int64),
        stack=padded(program.stack_size + _SPARE_STACK, np.float64),
        stash=padded(places, np.float64),
        agenda=new_agenda(immediates),
        search=_new_search(program),
        enabled=padded(immediates, np.int32),
        stale=padded(places, np.int32),
        is_stale=padded(places, np.uint8),
        rated_tokens=padded(places, np.int32),
        sums=padded(2 * leaves, np.float64),
        leaves=leaves,
        clocks=clocks,
        clock_leaves=clock_leaves,
        clock_words=len(clocks) + 1,
        unwound=new_agenda(program.clocks),
    )


def _new_search(program: Program) -> Search:
    capacity = min(_SEARCH_MARKINGS, _SEARCH_WORDS // program.width)
    edges = np.empty(16 * capacity, np.int32)
    return Search(
        markings=new_table(program.width, capacity),
        graph=Graph(start=np.empty(capacity, np.int64), stop=np.empty(capacity, np.int64), target=edges, size=0),
        edge_capacity=len(edges),
        components=new_components(capacity),
        unexpanded=np.empty(capacity, np.int32),
        chosen=padded(program.immediates, np.int32),
        member=padded(program.immediates, np.uint8),
        rivals=padded(program.immediates, np.int32),
    )


@compiled
def halt(machine: Machine, status: int, culprit: int) -> None:
    if machine.status == RUNNING:
        machine.status = status
        machine.culprit = culprit


@compiled
def write(machine: Machine, place: int, value: int, wake: bool) -> None:
    """Sets a place's tokens; with `wake`, the immediate transitions that read it get another look."""
    program, old = machine.program, machine.tokens[place]
    if value == old:
        return
    if value < 0 or value > program.limit[place]:
        halt(machine, OUT_OF_RANGE, place)
        return
    machine.tokens[place] = value
    machine.words[program.bit[place] >> 6] ^= (old ^ value) << (program.bit[place] & 63)
    if not machine.is_stale[place]:
        machine.is_stale[place] = 1
        machine.stale[machine.stale_count] = place
        machine.stale_count += 1
    if wake:
        for position in range(program.woken.start[place], program.woken.start[place + 1]):
            push(machine.agenda, program.woken.items[position])


@compiled
def erase(machine: Machine, place: int) -> None:
    """Empties a place that no guard or rate reads."""
    bit = machine.program.bit[place]
    machine.words[bit >> 6] &= ~(machine.program.field_mask[place] << (bit & 63))
    machine.tokens[place] = machine.rated_tokens[place] = 0


@compiled
def unpack(machine: Machine, words: Longs, offset: int, wake: bool) -> None:
    """Moves to the packed marking at `offset`, writing only the places that differ."""
    program = machine.program
    for word in range(program.width):
        wanted = words[offset + word]
        while machine.words[word] != wanted:
            place = program.place_at_bit[64 * word + trailing_zeros(machine.words[word] ^ wanted)]
            write(machine, place, (wanted >> (program.bit[place] & 63)) & program.field_mask[place], wake)


@compiled
def save(machine: Machine, words: Longs) -> None:
    for word in range(machine.program.width):
        words[word] = machine.words[word]


@compiled
def is_at(machine: Machine, words: Longs) -> bool:
    word = 0
    while word < machine.program.width and machine.words[word] == words[word]:
        word += 1
    return word == machine.program.width
