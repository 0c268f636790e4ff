"""Runs immediate transitions until a stable marking, under maximal progress.

Where their order is open, all orders are searched, and the bottom components of the resulting graph
must agree in label, rates and successors (Ruijters et al. 2019, section 4.2).
"""

from __future__ import annotations

import math

from ftres.kernel.compilation.jit import compiled
from ftres.kernel.machine import program as op
from ftres.kernel.machine.agenda import pop, push
from ftres.kernel.machine.interpreter import evaluate, false_conjunct, fire, label
from ftres.kernel.machine.marking_table import clear, intern, scramble
from ftres.kernel.machine.state import RACE, RUNNING, SEARCH_FULL, TIME_LOCK, Machine, halt, unpack
from ftres.kernel.numerics.scc import find_components

_SALT = 0x2545F4914F6CDD1D  # `scramble` makes 0 of two equal numbers, so a digest must not begin with a small one


@compiled
def settle(machine: Machine) -> None:
    """Afterwards either nothing immediate is enabled, or `machine.choices` weighted transitions are."""
    patience = 1000 + 8 * machine.program.immediates
    while machine.status == RUNNING:
        count = _next_moves(machine)
        if count == 0:
            return
        patience -= 1
        if count > 1 or patience == 0:
            _search(machine)
        else:
            fire(machine, machine.search.chosen[0])


@compiled
def _next_moves(machine: Machine) -> int:
    """Puts the transitions that have to be tried next into `search.chosen`, and counts them."""
    program, agenda, enabled = machine.program, machine.agenda, machine.enabled
    machine.choices = 0
    while agenda.size and false_conjunct(machine, agenda.heap[0]) >= 0:
        pop(agenda)
    if agenda.size == 0:
        return 0
    first = agenda.heap[0]
    kind = program.kind[first]
    if kind == op.COMMUTING:
        machine.search.chosen[0] = first
        return 1
    count = 0
    while agenda.size:
        transition = agenda.heap[0]
        if program.kind[transition] != kind or program.level[transition] != program.level[first]:
            break
        if false_conjunct(machine, pop(agenda)) < 0:
            enabled[count] = machine.search.chosen[count] = transition
            count += 1
    for position in range(count):
        push(agenda, enabled[position])
    if kind == op.WEIGHTED:
        machine.choices = count
        return 0
    return _stubborn_set(machine, first) if count > 1 and kind == op.OPEN_REDUCIBLE else count


@compiled
def _stubborn_set(machine: Machine, seed: int) -> int:
    """Chooses enabled transitions such that nothing outside them can interfere before one has fired."""
    program, chosen, member = machine.program, machine.search.chosen, machine.search.member
    chosen[0] = seed
    member[seed] = 1
    size, position = 1, 0
    while position < size:
        lists, row = program.enablers, false_conjunct(machine, chosen[position])
        if row < 0:
            lists, row = program.conflicts, chosen[position]
            member[row] = 2
        for index in range(lists.start[row], lists.start[row + 1]):
            if not member[lists.items[index]]:
                member[lists.items[index]] = 1
                chosen[size] = lists.items[index]
                size += 1
        position += 1
    count = 0
    for position in range(size):
        transition = chosen[position]
        if member[transition] == 2:
            chosen[count] = transition
            count += 1
        member[transition] = 0
    return count


@compiled
def _search(machine: Machine) -> None:
    """Builds the graph of orders depth first, so that a real race shows early, and moves to its outcome."""
    search = machine.search
    markings, graph = search.markings, search.graph
    clear(markings)
    search.unexpanded[0] = intern(markings, machine.words)
    search.outcome = -1
    waiting, edges = 1, 0
    while waiting and machine.status == RUNNING:
        waiting -= 1
        node = search.unexpanded[waiting]
        _visit(machine, node)
        count = _next_moves(machine)
        graph.start[node] = edges
        graph.stop[node] = edges + count
        if count == 0:
            _compare_outcome(machine, node)
        for position in range(count):
            if node == 0:
                search.rivals[position] = search.chosen[position]
                search.rival_count = count
            _visit(machine, node)
            fire(machine, search.chosen[position])
            known = markings.size
            successor = intern(markings, machine.words)
            if successor < 0 or edges == search.edge_capacity:
                halt(machine, SEARCH_FULL, search.chosen[position])
                return
            if successor == known:
                search.unexpanded[waiting] = successor
                waiting += 1
            graph.target[edges] = successor
            edges += 1
    search.steps += edges
    if machine.status == RUNNING:
        _refuse_endless_signals(machine)
    if machine.status == RUNNING:
        _visit(machine, search.outcome)


@compiled
def _visit(machine: Machine, node: int) -> None:
    unpack(machine, machine.search.markings.keys, node * machine.program.width, True)


@compiled
def _refuse_endless_signals(machine: Machine) -> None:
    search = machine.search
    graph, found = search.graph, search.components
    graph.size = search.markings.size
    find_components(graph, found)
    for component in range(found.count):
        node = found.order[found.first[component]]
        if found.bottom[component] and graph.stop[node] > graph.start[node]:
            _visit(machine, node)
            _next_moves(machine)
            halt(machine, TIME_LOCK, search.chosen[0])


@compiled
def _compare_outcome(machine: Machine, node: int) -> None:
    search = machine.search
    if search.outcome < 0:
        search.outcome = node
    elif _behaviour(machine, node) != _behaviour(machine, search.outcome):
        search.other_outcome = node
        halt(machine, RACE, 0)


@compiled
def _behaviour(machine: Machine, node: int) -> int:
    """A digest of an outcome's label, rewards, rates and successors."""
    program = machine.program
    _visit(machine, node)
    digest = label(machine)
    if digest & program.absorbing:
        return digest
    _next_moves(machine)
    if machine.choices:
        return scramble(-1, node)
    digest = scramble(_SALT, digest)
    if program.reward >= 0:
        digest = scramble(digest, _digits(evaluate(machine, program.reward)))
    for index in range(program.observed_count):
        digest = scramble(digest, int(evaluate(machine, program.observed[index]) * 2.0**20))
    for transition in range(program.immediates, program.transitions):
        rate = evaluate(machine, program.amount[transition]) if false_conjunct(machine, transition) < 0 else 0.0
        if rate > 0:
            step = scramble(_SALT, _digits(rate))
            if program.impulse[transition] >= 0:
                step = scramble(step, _digits(evaluate(machine, program.impulse[transition])))
            fire(machine, transition)
            for word in range(program.width):
                step = scramble(step, machine.words[word])
            digest += scramble(step, 0)
            _visit(machine, node)
    return scramble(digest, node) if program.clocks else digest


@compiled
def _digits(value: float) -> int:
    """A whole number that tells values apart by their sign and their first twelve digits."""
    if not 0 < abs(value) < math.inf:
        return 0 if value == 0 else 3
    return 4 * int(math.log(abs(value)) * 2.0**40) + (1 if value > 0 else 2)
