"""The graph of a net's markings, with an edge for every transition that can fire, general ones included.

A state is a marking and one more word, which holds the stage that the age of each staged clock has reached.
"""

from __future__ import annotations

import math

from ftres.kernel.compilation.jit import compiled, entry
from ftres.kernel.compilation.records import Bytes, Floats, Ints, Longs, Record
from ftres.kernel.machine.clocks import speed_of
from ftres.kernel.machine.hazards import SCHEDULE
from ftres.kernel.machine.interpreter import evaluate, false_conjunct, label
from ftres.kernel.machine.marking_table import Table, intern
from ftres.kernel.machine.state import RUNNING, Machine, erase, save
from ftres.kernel.machine.stepping import amount, rate_of, resume, start, take, total_weight, update_rates
from ftres.kernel.numerics.scc import Graph

STAGE_BITS = 4
STAGES = 1 << STAGE_BITS
MASKED_CLOCKS = 62  # those that fit into a word of bits


class MarkingGraph(Record):
    """Edge e fires `transition[e]`; a value of -1 - c says instead that clock c enters its next stage."""

    states: Table
    edges: Graph
    edge_capacity: int
    transition: Ints
    rate: Floats  # of an exponential transition; else the probability of a choice, or the speed of a clock
    impulse: Floats
    restarts: Longs  # bit c: the edge sets clock c back to 0 while it stays enabled
    # By state.
    label: Longs
    instant: Bytes
    expanded: Bytes
    earning: Floats
    enabled_clocks: Longs  # bit c: clock c holds an age
    cost: Floats  # minus the logarithm of the probability of the likeliest known path to it
    # By clock: its place in the word of stages, or -1. By clock and stage: the age at which the stage ends, and the
    # rates at which an exponential stand-in fires and moves on.
    stage_shift: Ints
    stage_end: Floats
    firing_rate: Floats
    ageing_rate: Floats
    edge_count: int = 0


@entry
def expand_likeliest(machine: Machine, graph: MarkingGraph, key: Table, most_cost: int, most_steps: int) -> int:
    """Expands the states that cost at most `most_cost`. Returns whether the steps and the room were enough."""
    if graph.states.size == 0:
        start(machine)
        _state_of(machine, graph, key.keys, 0)
    state = 0
    while state < graph.states.size and machine.status == RUNNING:
        if not graph.expanded[state] and graph.cost[state] <= most_cost:
            room = min(graph.states.capacity - graph.states.size, graph.edge_capacity - graph.edge_count)
            if machine.steps >= most_steps or room < machine.program.transitions + 2 * machine.program.clocks:
                return 0
            _expand(machine, graph, key.keys, state)
        state += 1
    return 1


@compiled
def stage_row(graph: MarkingGraph, state: int, clock: int) -> int:
    """Where the clock's stage in this state is found in the tables by clock and stage."""
    word, shift = graph.states.keys[(state + 1) * graph.states.width - 1], graph.stage_shift[clock]
    return STAGES * clock + ((word >> shift) & (STAGES - 1) if shift >= 0 else 0)


@compiled
def go_to(machine: Machine, graph: MarkingGraph, state: int) -> None:
    resume(machine, graph.states.keys, state * graph.states.width, graph.instant[state])


@compiled
def _expand(machine: Machine, graph: MarkingGraph, key: Longs, state: int) -> None:
    go_to(machine, graph, state)
    first = graph.edges.start[state] = graph.edge_count
    total = 0.0 if graph.label[state] & machine.program.absorbing else _list_steps(machine, graph, state)
    listed, graph.edge_count = graph.edge_count, first
    for edge in range(first, listed):
        transition, rate, kept = graph.transition[edge], graph.rate[edge], graph.edge_count
        cost = graph.cost[state] + math.log(total / _stand_in_rate(machine, graph, state, edge))
        go_to(machine, graph, state)
        address = machine.program.impulse[transition] if transition >= 0 else -1
        graph.impulse[kept] = evaluate(machine, address) if address >= 0 else 0.0
        target = _follow(machine, graph, key, state, transition)
        if machine.status != RUNNING:
            return
        graph.cost[target] = min(graph.cost[target], cost)
        # An exponential step or a date that changes nothing need not be taken. A random clock draws a new delay.
        clock = transition - machine.program.transitions
        is_idle = not graph.instant[state] and (clock < 0 or machine.program.laws.kind[clock] == SCHEDULE)
        if not (is_idle and target == state and graph.restarts[kept] == 0 and graph.impulse[kept] == 0):
            graph.transition[kept], graph.rate[kept], graph.edges.target[kept] = transition, rate, target
            graph.edge_count += 1
    graph.edges.stop[state] = graph.edge_count
    graph.expanded[state] = 1


@compiled
def _list_steps(machine: Machine, graph: MarkingGraph, state: int) -> float:
    """Adds an edge without a target for each step. Returns their total rate, with stand-ins for the clocks."""
    program, first = machine.program, graph.edge_count
    if machine.choices:
        for position in range(machine.choices):
            transition = machine.enabled[position]
            _add(graph, transition, amount(machine, transition) / total_weight(machine))
        return 1.0
    update_rates(machine)
    for transition in range(program.immediates, program.transitions):
        _add(graph, transition, rate_of(machine, transition))
    for clock in range(program.clocks):
        transition = program.transitions + clock
        _add(graph, transition, speed_of(machine, transition))
        if graph.stage_end[stage_row(graph, state, clock)] < math.inf:
            _add(graph, -1 - clock, speed_of(machine, transition))
        if clock < MASKED_CLOCKS and (program.keeps_age[clock] or false_conjunct(machine, transition) < 0):
            graph.enabled_clocks[state] |= 1 << clock
    total = 0.0
    for edge in range(first, graph.edge_count):
        total += _stand_in_rate(machine, graph, state, edge)
    return total


@compiled
def _add(graph: MarkingGraph, transition: int, rate: float) -> None:
    if rate > 0:
        graph.transition[graph.edge_count], graph.rate[graph.edge_count] = transition, rate
        graph.edge_count += 1


@compiled
def _stand_in_rate(machine: Machine, graph: MarkingGraph, state: int, edge: int) -> float:
    transition = graph.transition[edge]
    if transition < 0:
        return graph.rate[edge] * graph.ageing_rate[stage_row(graph, state, -1 - transition)]
    clock = transition - machine.program.transitions
    return graph.rate[edge] * (graph.firing_rate[stage_row(graph, state, clock)] if clock >= 0 else 1.0)


@compiled
def _follow(machine: Machine, graph: MarkingGraph, key: Longs, state: int, transition: int) -> int:
    """Takes the step, notes the clocks that it restarts in the next free edge, and returns the state reached."""
    program, stages = machine.program, graph.states.keys[(state + 1) * graph.states.width - 1]
    restarts = 0
    if transition < 0:
        stages += 1 << graph.stage_shift[-1 - transition]
    else:
        take(machine, transition)
    for clock in range(program.clocks):
        is_reset, shift = transition == program.transitions + clock, graph.stage_shift[clock]
        if not machine.choices and program.restart[clock] >= 0 and machine.tokens[program.restart[clock]]:
            erase(machine, program.restart[clock])
            is_reset = True
            restarts |= 1 << min(clock, MASKED_CLOCKS)
        if shift >= 0 and not (machine.choices or program.keeps_age[clock]):
            is_reset |= false_conjunct(machine, program.transitions + clock) >= 0
        if shift >= 0 and is_reset:
            stages &= ~((STAGES - 1) << shift)
    graph.restarts[graph.edge_count] = restarts
    return _state_of(machine, graph, key, stages)


@compiled
def _state_of(machine: Machine, graph: MarkingGraph, key: Longs, stages: int) -> int:
    save(machine, key)
    key[machine.program.width] = stages
    known = graph.states.size
    state = intern(graph.states, key)
    if state == known:
        graph.instant[state], graph.label[state] = machine.choices > 0, label(machine)
        reward = machine.program.reward
        graph.earning[state] = evaluate(machine, reward) if reward >= 0 else float(graph.label[state] & 1)
        graph.cost[state] = math.inf if state else 0.0
    return state
