"""Explicit states and their rows of successors, for the exact solvers and for Path-ZVA."""

from __future__ import annotations

import numpy as np

from ftres.kernel.compilation.jit import compiled, entry
from ftres.kernel.compilation.records import Bytes, Floats, Ints, Longs, Record, padded
from ftres.kernel.machine.interpreter import evaluate, fire, label
from ftres.kernel.machine.marking_table import Table, find, intern, new_table
from ftres.kernel.machine.program import Program
from ftres.kernel.machine.signals import _next_moves, settle
from ftres.kernel.machine.state import RACE, RUNNING, SEARCH_FULL, Machine, save, unpack, write
from ftres.kernel.machine.stepping import amount, rate_of, resume, start, take, total_weight, update_rates
from ftres.kernel.numerics.scc import Graph

# What follows in a state: a delay, a draw by weight, or a choice that the model leaves open.
TIMED, DRAW, CHOICE = range(3)
_LONG_SEARCH = 5000  # markings


class Rows(Record):
    """State 0 is the initial one. A state that is not expanded has an empty row."""

    states: Table
    graph: Graph
    rate: Floats  # by edge; a weight where the state is instant
    edge_capacity: int
    label: Longs
    instant: Bytes  # TIMED, DRAW or CHOICE
    expanded: Bytes
    batch: Ints  # the states to expand next
    in_order: bool = False  # no batch: states are expanded by their numbers, as they are found
    keeps_choices: bool = False  # a race is no fault: the marking where it forks becomes a state without a label
    searches: bool = True  # else every fork becomes such a state, even if its orders agree
    # The steps of the state expanded last.
    options: Ints
    option_rates: Floats
    option_targets: Ints
    option_count: int = 0
    edges: int = 0


def new_rows(program: Program, states: int, edges: int) -> Rows:
    return Rows(
        states=new_table(program.width, states),
        graph=Graph(
            start=np.zeros(states, np.int64),
            stop=np.zeros(states, np.int64),
            target=np.zeros(edges, np.int32),
            size=0,
        ),
        rate=np.zeros(edges),
        edge_capacity=edges,
        label=np.zeros(states, np.int64),
        instant=np.zeros(states, np.uint8),
        expanded=np.zeros(states, np.uint8),
        batch=np.zeros(1, np.int32),
        options=padded(program.transitions, np.int32),
        option_rates=padded(program.transitions, np.float64),
        option_targets=padded(program.transitions, np.int32),
    )


@entry
def expand(machine: Machine, rows: Rows, begin: int, end: int) -> int:
    """Builds the rows of `batch[begin:end]`; returns how far it got before room ran out."""
    if machine.steps == 0:
        start(machine)
        if rows.keeps_choices:
            _state_or_fork(machine, rows)
        else:
            number(machine, rows)
    if machine.status != RUNNING:
        return begin
    for position in range(begin, end):
        state = position if rows.in_order else rows.batch[position]
        if state == rows.states.size or not build_row(machine, rows, state):
            return position
    return end


@compiled
def build_row(machine: Machine, rows: Rows, state: int) -> bool:
    """False if there is no room for it, or the machine halts."""
    count = _list_options(machine, rows, state)
    if rows.states.size + count > rows.states.capacity or rows.edges + count > rows.edge_capacity:
        return False
    first_edge = rows.edges
    for option in range(count):
        _go_to(machine, rows, state)
        successor = rows.option_targets[option] = _follow(machine, rows, rows.options[option])
        if machine.status != RUNNING:
            return False
        # Neighbouring steps of identical parts lead to one state where those are lumped.
        if option and rows.graph.target[rows.edges - 1] == successor:
            rows.rate[rows.edges - 1] += rows.option_rates[option]
        else:
            rows.graph.target[rows.edges] = successor
            rows.rate[rows.edges] = rows.option_rates[option]
            rows.edges += 1
    rows.graph.start[state] = first_edge
    rows.graph.stop[state] = rows.edges
    rows.expanded[state] = machine.status == RUNNING
    rows.option_count = count
    return machine.status == RUNNING


@compiled
def _go_to(machine: Machine, rows: Rows, state: int) -> None:
    offset = state * machine.program.width
    if rows.keeps_choices and rows.instant[state]:
        unpack(machine, rows.states.keys, offset, True)
    else:
        resume(machine, rows.states.keys, offset, rows.instant[state])


@compiled
def _follow(machine: Machine, rows: Rows, transition: int) -> int:
    """Takes the step, and returns the state that it leads to."""
    if not rows.keeps_choices:
        take(machine, transition)
        return number(machine, rows) if machine.status == RUNNING else -1
    save(machine, machine.before)
    machine.last_step = transition
    machine.steps += 1
    fire(machine, transition)
    # As `settle` does, but the orders of a fork that is known to race are not searched again.
    count, patience = _next_moves(machine), machine.program.immediates
    while count == 1 and patience and machine.status == RUNNING:
        fire(machine, machine.search.chosen[0])
        count, patience = _next_moves(machine), patience - 1
    if count > 1 and find(rows.states, machine.words) >= 0:
        return find(rows.states, machine.words)
    if count > 1 and not rows.searches and machine.status == RUNNING:
        return _fork(machine, rows)
    if count:
        settle(machine)
    return _state_or_fork(machine, rows)


@compiled
def _state_or_fork(machine: Machine, rows: Rows) -> int:
    """The state in which `settle` has ended; or, if it found no single outcome, the one in which the orders part."""
    if machine.status != RACE and machine.status != SEARCH_FULL:
        return number(machine, rows) if machine.status == RUNNING else -1
    machine.status = RUNNING
    # Each later fork of the same instant would repeat most of a long search.
    rows.searches = rows.searches and machine.search.markings.size <= _LONG_SEARCH
    unpack(machine, machine.search.markings.keys, 0, True)
    return _fork(machine, rows)


@compiled
def _fork(machine: Machine, rows: Rows) -> int:
    state = intern(rows.states, machine.words)
    rows.instant[state], rows.label[state], rows.graph.size = CHOICE, 0, rows.states.size
    return state


class Earnings(Record):
    """By state: its reward per unit of time, and its impulses times their rates or weights."""

    steady: Floats
    impulsive: Floats


@entry
def list_earnings(machine: Machine, rows: Rows, earnings: Earnings) -> None:
    program = machine.program
    for state in range(rows.states.size):
        if rows.instant[state] == CHOICE:
            continue
        count = _list_options(machine, rows, state)
        earnings.steady[state] = evaluate(machine, program.reward)
        for option in range(count):
            address = program.impulse[rows.options[option]]
            if address >= 0:
                earnings.impulsive[state] += rows.option_rates[option] * evaluate(machine, address)


@compiled
def _list_options(machine: Machine, rows: Rows, state: int) -> int:
    """Moves to the state, puts its steps into `options`, and counts them."""
    program = machine.program
    _go_to(machine, rows, state)
    if rows.label[state] & program.absorbing:
        return 0
    count = _next_moves(machine) if rows.keeps_choices else 0
    if count:
        for position in range(count):
            rows.options[position], rows.option_rates[position] = machine.search.chosen[position], 1.0
        return count
    if machine.choices:
        total_weight(machine)
    else:
        update_rates(machine)
    for position in range(machine.choices if machine.choices else program.transitions - program.immediates):
        transition = machine.enabled[position] if machine.choices else program.immediates + position
        rate = amount(machine, transition) if machine.choices else rate_of(machine, transition)
        if rate > 0:
            rows.options[count] = transition
            rows.option_rates[count] = rate
            count += 1
    return count


@compiled
def number(machine: Machine, rows: Rows) -> int:
    """The state of the machine's marking, added if it is new; -1 if there is no room."""
    if machine.choices == 0:
        _sort_interchangeable(machine)
    known = rows.states.size
    state = intern(rows.states, machine.words)
    if state == known:
        rows.instant[state] = machine.choices > 0
        rows.label[state] = label(machine)
        rows.graph.size = known + 1
    return state


@compiled
def _sort_interchangeable(machine: Machine) -> None:
    """Picks one marking to stand for all that differ only in which identical part is in which state."""
    groups, tokens = machine.program.symmetries, machine.tokens
    places = groups.items
    for group in range(machine.program.symmetry_count):
        first = groups.start[group] + 1
        size = places[first - 1]
        for unsorted in range(first + size, groups.start[group + 1], size):
            block = unsorted
            while block > first:
                same = 0
                while same < size and tokens[places[block + same]] == tokens[places[block - size + same]]:
                    same += 1
                if same == size or tokens[places[block + same]] < tokens[places[block - size + same]]:
                    break
                for index in range(block + same, block + size):
                    held = tokens[places[index]]
                    write(machine, places[index], tokens[places[index - size]], False)
                    write(machine, places[index - size], held, False)
                block -= size
