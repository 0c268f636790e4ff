"""RESTART splitting with forced transitions. docs/forced-restart.md derives it.

A state s has a population R(s) >= 1, and a path in it has the weight 1 / R(s). Each path has a fixed floor u, and ends
when R falls to u or below; the main path has u = 0. On a step from s to t with R(t) > R(s), R(t) / R(s) - 1 retrials
with floors uniform on (R(s), R(t)) join the path, so that the expected weight in every state stays its probability.

Retrials do not wait for the step to happen. During a stay in s they are started at the step's hazard rate times that
number, so a step that is too rare ever to be drawn is still followed.
"""

from __future__ import annotations

import math

from ftres.kernel.compilation.jit import compiled, entry
from ftres.kernel.compilation.records import Bytes, Floats, Ints, Longs, Record
from ftres.kernel.exploration.marking_graph import MarkingGraph, go_to, stage_row
from ftres.kernel.machine.agenda import push
from ftres.kernel.machine.clocks import (
    age_of,
    are_clocks_new,
    copy_clocks,
    next_due,
    occur,
    redraw_clocks,
    reset_clocks,
    skip_dates,
    time_to,
    time_to_next,
    update_timing,
)
from ftres.kernel.machine.hazards import DIRAC, SCHEDULE, age_at, cumulative_hazard
from ftres.kernel.machine.interpreter import evaluate, false_conjunct, label
from ftres.kernel.machine.marking_table import find
from ftres.kernel.machine.state import SPLITS_FULL, halt, save
from ftres.kernel.machine.stepping import pick_timed, pick_weighted
from ftres.kernel.numerics.random import exponential, uniform
from ftres.kernel.walks.experiment import (
    DOWN,
    EARLY,
    FAILURES,
    TIME,
    UNCOUNTED,
    Experiment,
    begin_batch,
    is_running,
    mean_stay,
    next_sample,
    score,
    shift_calendar,
)

# The totals of the legs from one node: after TIME, DOWN and FAILURES, the weight that ended for good, the part of
# that outside the goal, the rates of reward and of failures from then on, and the arrivals at each node from 1 on.
ENDED, MISSED, FINAL_REWARD, FINAL_FAILURES, ARRIVALS = range(3, 8)
GROUPS = 64
MOST_FRAMES = 4096

# What ends a stay, if no edge does. Outside the graph, `edge` is a transition.
_PHASE_ENDS, _CALENDAR_REPEATS = -1, -2
_OUTSIDE = -1
_STATE, _PHASE, _IS_DOWN, _EDGE, _POPULATION, _FLOOR, _WAIT, _RETRIALS, _NEXT_RETRIAL, FRAME = range(10)
_SAME_INSTANT = 1 + 1e-14


class Design(Record):
    """What all threads share. Without `nodes`, a sample is one path to the horizon; else it is legs from each node."""

    graph: MarkingGraph
    population: Floats  # by phase, or by the node that the leg started from; then by state. 0 leaves it as it is
    is_final: Bytes  # by state: nothing that counts changes any more
    phase_end: Floats
    last_phase: int
    nodes: int = 0
    node_state: Ints
    node_of: Ints  # by state, or 0. Node 0 is the start, at which no leg ends
    legs: Floats  # by node: how many a sample has
    influence: Floats  # by node and column of its totals, on the logarithm of the answer
    period: float = 0.0  # after which all dates repeat
    # A leg is a warm-up and the two halves of a window, which are phases 0 to 2. That from the start is in phase 3.
    in_windows: bool = False


class ForcedWalk(Record):
    experiment: Experiment
    design: Design
    totals: Floats  # by group of samples, node and column
    # What a pilot measures. By state: stays, and by weight their number, their time and the legs that ended.
    # By edge: the weighted firings of its clock.
    calibrates: bool
    stays: Floats
    visits: Floats
    dwell: Floats
    stops: Floats
    firings: Floats
    frames: Floats
    clocks: Floats
    key: Longs
    group: int = 0
    node: int = 0
    depth: int = 0
    # The path that is being followed, and how its present stay ends.
    state: int = 0
    phase: int = 0
    is_down: bool = False
    population: float = 1.0
    floor: float = 0.0
    edge: int = 0
    wait: float = 0.0
    delay: float = 0.0  # of this leg's window


@entry
def run_forced(walk: ForcedWalk) -> None:
    experiment, design = walk.experiment, walk.design
    begin_batch(experiment)
    while next_sample(experiment):
        walk.group = int(GROUPS * uniform(experiment.random))
        for node in range(max(design.nodes, 1)):
            for _ in range(int(design.legs[node]) if design.nodes else 1):
                if _begin_leg(walk, node):
                    _follow_all(walk)


@compiled
def _begin_leg(walk: ForcedWalk, node: int) -> bool:
    experiment, design, machine = walk.experiment, walk.design, walk.experiment.machine
    machine.steps += 1
    walk.node, walk.depth, walk.population, walk.floor = node, 0, 1.0, 0.0
    walk.state = design.node_state[node] if node else 0
    walk.phase, walk.delay = 3 if design.in_windows and node == 0 else 0, 0.0
    walk.is_down = node > 0 and design.graph.label[walk.state] & 1 == 1
    reset_clocks(machine)
    if machine.program.clocks:
        go_to(machine, design.graph, walk.state)
    if design.in_windows and node:
        walk.delay = design.phase_end[0] * uniform(experiment.random) / 4  # lest it keep step with a fixed delay
        shift_calendar(experiment)
    return _arrive(walk, node == 0)


@compiled
def _follow_all(walk: ForcedWalk) -> None:
    """Depth first: a path waits in a frame until all the retrials of its stay have ended."""
    is_alive = True
    while is_running(walk.experiment):
        if is_alive:
            is_alive = _stay(walk)
            retrials = _retrials(walk, math.inf) if is_alive and walk.state != _OUTSIDE else 0.0
            first = uniform(walk.experiment.random) if retrials > 0 else 1.0
            if first < retrials:
                _push_frame(walk, retrials, first)
                is_alive = False
            elif is_alive:
                is_alive = _step(walk, False)
        elif walk.depth:
            is_alive = _step(walk, _next_of_frame(walk))
        else:
            return


@compiled
def _record(walk: ForcedWalk, column: int, value: float) -> None:
    design, value = walk.design, value / walk.population
    if design.nodes == 0:
        score(walk.experiment, column, value)
    elif walk.phase or not design.in_windows:
        width = ARRIVALS + design.nodes - 1
        walk.totals[(walk.group * design.nodes + walk.node) * width + column] += value
        # The sample itself holds the size of its effect on the answer, for the checks on weights and on drift.
        effect = abs(value) * design.influence[walk.node * width + column] / design.legs[walk.node]
        if column != TIME:
            score(walk.experiment, DOWN, effect)
            score(walk.experiment, EARLY, effect * (1.0 if walk.phase == 1 else 0.0 if walk.phase == 2 else 0.5))


@compiled
def _earning(walk: ForcedWalk) -> float:
    machine = walk.experiment.machine
    if walk.state != _OUTSIDE:
        return walk.design.graph.earning[walk.state]
    return evaluate(machine, machine.program.reward) if machine.program.reward >= 0 else float(walk.is_down)


@compiled
def _arrive(walk: ForcedWalk, may_stop: bool) -> bool:
    """Scores the state that the path has come to. Returns whether the path goes on."""
    design, graph, machine = walk.design, walk.design.graph, walk.experiment.machine
    if walk.state != _OUTSIDE and not graph.expanded[walk.state]:
        if machine.program.clocks == 0:
            go_to(machine, graph, walk.state)
        walk.state = _OUTSIDE
    is_inside = walk.state != _OUTSIDE
    is_instant = graph.instant[walk.state] > 0 if is_inside else machine.choices > 0
    if not is_instant and (machine.program.clocks or not is_inside):
        update_timing(machine, walk.experiment.random)
    if not is_inside:
        save(machine, walk.key)
        state = find(graph.states, walk.key)
        is_inside = state >= 0 and graph.expanded[state] > 0
        walk.state = state if is_inside else _OUTSIDE
    bits = graph.label[walk.state] if is_inside else label(machine)
    ends = bits & machine.program.absorbing != 0
    if ends or not is_instant:
        if bits & (1 | UNCOUNTED) == 1 and (ends or not walk.is_down):
            _record(walk, FAILURES, 1.0)
        walk.is_down = bits & 1 == 1
    if ends or (is_inside and design.is_final[walk.state]):
        return _end_for_good(walk)
    return not (may_stop and is_inside and _stops_at_node(walk))


@compiled
def _end_for_good(walk: ForcedWalk) -> bool:
    if walk.design.nodes:
        _record(walk, ENDED, 1.0)
        _record(walk, MISSED, 0.0 if walk.is_down else 1.0)
        _record(walk, FINAL_REWARD, _earning(walk))
    return False


@compiled
def _stops_at_node(walk: ForcedWalk) -> bool:
    """A leg ends at a node if the future from there is that of the node's own legs."""
    design, machine = walk.design, walk.experiment.machine
    node = design.node_of[walk.state] if design.nodes else 0
    if node == 0 or (design.in_windows and node == walk.node):
        return False
    if not design.in_windows:
        is_due = design.period == 0 or walk.edge == _CALENDAR_REPEATS or (walk.node == 0 and machine.now == 0)
        if not (is_due and are_clocks_new(machine)):
            return False
    _record(walk, ARRIVALS + node - 1, 1.0)
    if walk.calibrates:
        walk.stops[walk.state] += 1 / walk.population
    return True


@compiled
def _stay(walk: ForcedWalk) -> bool:
    """Draws how long the stay lasts and what ends it, and scores it. False if nothing ever does."""
    experiment, design, machine = walk.experiment, walk.design, walk.experiment.machine
    graph, state = design.graph, walk.state
    machine.steps += 1
    if graph.instant[state] > 0 if state != _OUTSIDE else machine.choices > 0:
        walk.wait, draw = 0.0, uniform(experiment.random)
        walk.edge = _pick_edge(walk, draw) if state != _OUTSIDE else pick_weighted(machine, draw)
        return True
    total = _plan_clocks(walk)
    left = design.phase_end[walk.phase] + walk.delay - machine.now
    if left + 1e-12 * (machine.now + left) < walk.wait:  # a step that is due at the end of a phase still counts
        walk.wait, walk.edge = max(left, 0.0), _PHASE_ENDS
    stay = mean_stay(total, walk.wait)
    if stay == math.inf:
        return _end_for_good(walk)
    # Without clocks and phases, only the mean of a stay matters.
    wait = stay if machine.program.clocks == 0 and left == math.inf else exponential(experiment.random, total)
    if wait < walk.wait:
        walk.wait, draw = wait, uniform(experiment.random)
        walk.edge = _pick_edge(walk, draw * total) if state != _OUTSIDE else pick_timed(machine, draw)
    _record(walk, TIME, stay)
    earning = 0.0 if experiment.at_horizon else _earning(walk)
    if earning != 0:
        _record(walk, DOWN, stay * earning)
    if walk.calibrates and state != _OUTSIDE:
        walk.stays[state] += 1
        walk.visits[state] += 1 / walk.population
        walk.dwell[state] += walk.wait / walk.population
    return True


@compiled
def _plan_clocks(walk: ForcedWalk) -> float:
    """Ends the stay with the clock that is due first. Returns the total rate of the exponential transitions."""
    design, graph, machine, state = walk.design, walk.design.graph, walk.experiment.machine, walk.state
    if state == _OUTSIDE:
        walk.wait, walk.edge = time_to_next(machine), next_due(machine)
        return machine.sums[1]
    total, due, is_ageing = 0.0, math.inf, False
    for edge in range(graph.edges.start[state], graph.edges.stop[state]):
        transition = graph.transition[edge]
        if 0 <= transition < machine.program.transitions:
            total += graph.rate[edge]
            continue
        if transition < 0:
            clock = -1 - transition
            wait = (graph.stage_end[stage_row(graph, state, clock)] - age_of(machine, clock)) / graph.rate[edge]
        else:
            wait = time_to(machine, transition)
            is_ageing |= machine.program.laws.kind[transition - machine.program.transitions] != SCHEDULE
        if (machine.now + max(wait, 0.0)) * _SAME_INSTANT < due:
            due, walk.edge = machine.now + max(wait, 0.0), edge
    if design.period > 0 and design.node_of[state]:
        date = design.period * max(math.ceil(machine.now / design.period / _SAME_INSTANT), 1.0)
        # While a random clock runs, all clocks can be new only in the instant in which it started.
        is_ahead = not is_ageing or date <= machine.now * _SAME_INSTANT
        if is_ahead and date * _SAME_INSTANT < due and are_clocks_new(machine):
            due, walk.edge = date, _CALENDAR_REPEATS
    walk.wait = max(due - machine.now, 0.0)
    return total


@compiled
def _pick_edge(walk: ForcedWalk, draw: float) -> int:
    """An exponential transition or a choice, for a draw that is uniform below their total rate."""
    graph, picked = walk.design.graph, 0
    for edge in range(graph.edges.start[walk.state], graph.edges.stop[walk.state]):
        if 0 <= graph.transition[edge] < walk.experiment.machine.program.transitions:
            picked = edge
            draw -= graph.rate[edge]
            if draw < 0:
                break
    return picked


@compiled
def _population(walk: ForcedWalk, state: int, phase: int) -> float:
    design = walk.design
    return design.population[(walk.node if design.nodes else phase) * design.graph.states.size + state]


@compiled
def _has_hazard(walk: ForcedWalk, transition: int) -> bool:
    program = walk.experiment.machine.program
    if transition < program.transitions:
        return transition >= 0
    kind = program.laws.kind[transition - program.transitions]
    return kind != DIRAC and kind != SCHEDULE


@compiled
def _exposure(walk: ForcedWalk, edge: int) -> float:
    """The expected firings of an edge in this stay: the integral of its hazard rate, if it has one."""
    graph, machine = walk.design.graph, walk.experiment.machine
    clock = graph.transition[edge] - machine.program.transitions
    if not _has_hazard(walk, graph.transition[edge]):
        return 1.0 if edge == walk.edge else 0.0
    if clock < 0:
        return graph.rate[edge] * (1.0 if graph.instant[walk.state] else walk.wait)
    laws, age = machine.program.laws, age_of(machine, clock)
    return cumulative_hazard(laws, clock, age + graph.rate[edge] * walk.wait) - cumulative_hazard(laws, clock, age)


@compiled
def _retrials(walk: ForcedWalk, wanted: float) -> float:
    """Lays the expected retrials of the stay end to end, edge by edge, and returns their number.

    With an infinite `wanted`, it also scores the edges' impulses. Else the stay becomes that of the retrial at
    `wanted`.
    """
    graph, machine, total = walk.design.graph, walk.experiment.machine, 0.0
    for edge in range(graph.edges.start[walk.state], graph.edges.stop[walk.state]):
        joining = _population(walk, graph.edges.target[edge], walk.phase) / walk.population - 1
        is_scored = wanted == math.inf and (walk.calibrates or graph.impulse[edge] != 0)
        exposure = _exposure(walk, edge) if joining > 0 or is_scored else 0.0
        if is_scored and walk.calibrates:
            walk.firings[edge] += exposure / walk.population
        if is_scored and graph.impulse[edge] != 0 and not walk.experiment.at_horizon:
            _record(walk, DOWN, exposure * graph.impulse[edge])
        if joining > 0 and total + joining * exposure > wanted:
            share, clock = (wanted - total) / (joining * exposure), graph.transition[edge] - machine.program.transitions
            has_hazard = _has_hazard(walk, graph.transition[edge])
            if has_hazard and clock >= 0:
                laws, age = machine.program.laws, age_of(machine, clock)
                end = age_at(laws, clock, cumulative_hazard(laws, clock, age) + share * exposure, age)
                walk.wait = min(max((end - age) / graph.rate[edge], 0.0), walk.wait)
            elif has_hazard:
                walk.wait *= share
            walk.edge = edge
            return wanted
        total += max(joining, 0.0) * exposure
    if walk.edge == _PHASE_ENDS and walk.design.nodes == 0 and walk.phase < walk.design.last_phase:
        total += max(_population(walk, walk.state, walk.phase + 1) / walk.population - 1, 0.0)
    return total


@compiled
def _push_frame(walk: ForcedWalk, retrials: float, first: float) -> None:
    frames, at, machine = walk.frames, FRAME * walk.depth, walk.experiment.machine
    frames[at + _STATE], frames[at + _PHASE], frames[at + _IS_DOWN] = walk.state, walk.phase, walk.is_down
    frames[at + _EDGE], frames[at + _WAIT] = walk.edge, walk.wait
    frames[at + _POPULATION], frames[at + _FLOOR] = walk.population, walk.floor
    frames[at + _RETRIALS], frames[at + _NEXT_RETRIAL] = retrials, first
    copy_clocks(machine, walk.clocks, walk.depth * machine.clock_words, False)
    walk.depth += 1
    if walk.depth == MOST_FRAMES:
        halt(machine, SPLITS_FULL, 0)


@compiled
def _next_of_frame(walk: ForcedWalk) -> bool:
    """Goes back to the stay of the last frame. Returns whether a retrial goes on from it, and not the path itself."""
    frames, at, machine = walk.frames, FRAME * (walk.depth - 1), walk.experiment.machine
    walk.state, walk.phase, walk.is_down = int(frames[at + _STATE]), int(frames[at + _PHASE]), frames[at + _IS_DOWN] > 0
    walk.edge, walk.wait = int(frames[at + _EDGE]), frames[at + _WAIT]
    walk.population, walk.floor = frames[at + _POPULATION], frames[at + _FLOOR]
    copy_clocks(machine, walk.clocks, (walk.depth - 1) * machine.clock_words, True)
    machine.steps += 1
    if machine.program.clocks:
        go_to(machine, walk.design.graph, walk.state)
        for clock in range(machine.program.clocks if machine.choices else 0):
            push(machine.unwound, clock)
        if not machine.choices:
            update_timing(machine, walk.experiment.random)
    if frames[at + _NEXT_RETRIAL] >= frames[at + _RETRIALS]:
        walk.depth -= 1
        return False
    _retrials(walk, frames[at + _NEXT_RETRIAL])
    frames[at + _NEXT_RETRIAL] += 1
    return True


@compiled
def _step(walk: ForcedWalk, is_retrial: bool) -> bool:
    """Ends the stay as it was planned. Returns whether the path goes on."""
    experiment, design, machine = walk.experiment, walk.design, walk.experiment.machine
    transition, population = -1, 0.0
    machine.now += walk.wait
    if walk.edge == _CALENDAR_REPEATS:
        return not _stops_at_node(walk)
    if walk.edge == _PHASE_ENDS:
        if walk.phase == design.last_phase:
            _record(walk, DOWN, _earning(walk) if experiment.at_horizon else 0.0)
            return False
        walk.phase += 1
    elif walk.state == _OUTSIDE:
        transition = walk.edge
        address = machine.program.impulse[transition]
        if address >= 0 and not experiment.at_horizon and false_conjunct(machine, transition) < 0:
            _record(walk, DOWN, evaluate(machine, address))
    else:
        transition, walk.state = design.graph.transition[walk.edge], design.graph.edges.target[walk.edge]
    # A leg's populations do not depend on the phase, so its end starts no retrials, and must not change the weight.
    if walk.state != _OUTSIDE and not (design.nodes and walk.edge == _PHASE_ENDS):
        population = _population(walk, walk.state, walk.phase)
    if is_retrial:
        walk.floor = walk.population + (population - walk.population) * uniform(experiment.random)
    elif 0 < population <= walk.floor:
        return False
    walk.population = population if population > 0 else walk.population
    if is_retrial:
        redraw_clocks(machine, experiment.random)
    if transition >= 0 and (machine.program.clocks or walk.state == _OUTSIDE):
        if not machine.choices:
            skip_dates(machine, transition)
        occur(machine, transition)
        machine.steps += 3  # a step of the machine takes as long as several on the graph
    return walk.edge == _PHASE_ENDS or _arrive(walk, True)
