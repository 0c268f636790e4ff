"""Biased cycles: on the stored rows of an explored region for Path-ZVA, or by `steering` where there are none."""

from __future__ import annotations

import math

from ftres.kernel.compilation.jit import compiled, entry
from ftres.kernel.compilation.records import Floats, Record
from ftres.kernel.exploration.rows import Rows
from ftres.kernel.machine.interpreter import label
from ftres.kernel.machine.marking_table import find
from ftres.kernel.machine.stepping import pick_timed, pick_weighted, resume, take, update_rates
from ftres.kernel.numerics.random import exponential, uniform
from ftres.kernel.numerics.scc import Graph
from ftres.kernel.walks.experiment import (
    DOWN,
    FAILURES,
    TIME,
    UNCOUNTED,
    Experiment,
    begin_batch,
    gives_up,
    is_running,
    next_sample,
    score,
)
from ftres.kernel.walks.steering import Steering, steer


class ChangeOfMeasure(Record):
    """A change of measure: an edge is drawn in proportion to its probability times its target's `value`."""

    value: Floats
    row_sum: Floats
    steers: bool = False  # outside the region


class Region(Record):
    rows: Rows
    graph: Graph  # the rows again, with high-probability cycles bypassed
    probability: Floats
    hold: Floats  # mean time in a state
    plain: ChangeOfMeasure
    to_failure: ChangeOfMeasure
    for_length: ChangeOfMeasure


class CycleWalk(Record):
    """A path. At `state` -1 it is outside the region, and the machine holds its marking."""

    experiment: Experiment
    region: Region
    steering: Steering
    needs_length: bool
    state: int = 0
    is_home: bool = True
    weight: float = 1.0
    bits: int = 0
    hold: float = 0.0


@entry
def run_region(tracker: CycleWalk) -> None:
    experiment = tracker.experiment
    begin_batch(experiment)
    while next_sample(experiment):
        if experiment.horizon == math.inf:
            _failure_cycle(tracker, math.inf)
            if tracker.needs_length:
                _length_cycle(tracker)
        else:
            _mission(tracker)


@compiled
def _failure_cycle(tracker: CycleWalk, remaining: float) -> None:
    """Biased up to the first failure and plain from there; holding times are forced to end within `remaining`."""
    experiment, region = tracker.experiment, tracker.region
    _go_home(tracker)
    failed = was_down = 0
    while is_running(experiment):
        down = tracker.bits & 1 if tracker.hold > 0 or _has_ended(tracker) else was_down
        if down > was_down and not tracker.bits & UNCOUNTED:
            score(experiment, FAILURES, tracker.weight)
        if _has_ended(tracker) or _is_lost(tracker):
            return
        if down:
            score(experiment, DOWN, tracker.weight * tracker.hold)
        was_down = down
        failed |= down
        if remaining < math.inf and tracker.hold > 0:
            in_time = -math.expm1(-remaining / tracker.hold)
            tracker.weight *= in_time
            remaining += tracker.hold * math.log1p(-in_time * uniform(experiment.random))
        _step(tracker, region.plain if failed else region.to_failure)
        if tracker.is_home or tracker.weight <= 0:
            return


@compiled
def _length_cycle(tracker: CycleWalk) -> None:
    _go_home(tracker)
    while is_running(tracker.experiment) and not tracker.bits & tracker.experiment.machine.program.absorbing:
        score(tracker.experiment, TIME, tracker.weight * tracker.hold)
        if tracker.hold == math.inf or _is_lost(tracker):
            return
        _step(tracker, tracker.region.for_length)
        if tracker.is_home:
            return


@compiled
def _mission(tracker: CycleWalk) -> None:
    """A plain path up to the horizon. Each time it is home, a biased cycle estimates the chance to fail next."""
    experiment = tracker.experiment
    remaining = experiment.horizon
    _go_home(tracker)
    while remaining >= 0 and is_running(experiment):
        if tracker.is_home:
            _failure_cycle(tracker, remaining)
            _go_home(tracker)
        if _has_ended(tracker):
            return
        remaining -= tracker.hold * exponential(experiment.random, 1.0)
        _step(tracker, tracker.region.plain)


@compiled
def _has_ended(tracker: CycleWalk) -> bool:
    return tracker.bits & tracker.experiment.machine.program.absorbing != 0 or tracker.hold == math.inf


@compiled
def _is_lost(tracker: CycleWalk) -> bool:
    return tracker.state < 0 and tracker.hold > 0 and gives_up(tracker.experiment)


@compiled
def _go_home(tracker: CycleWalk) -> None:
    tracker.weight = 1.0
    _enter(tracker, 0)


@compiled
def _enter(tracker: CycleWalk, state: int) -> None:
    rows, machine = tracker.region.rows, tracker.experiment.machine
    tracker.is_home = state == 0
    if rows.expanded[state]:
        tracker.state = state
        tracker.bits = rows.label[state]
        tracker.hold = tracker.region.hold[state]
    else:
        resume(machine, rows.states.keys, state * machine.program.width, rows.instant[state])
        _stay_outside(tracker)


@compiled
def _stay_outside(tracker: CycleWalk) -> None:
    machine = tracker.experiment.machine
    tracker.state = -1
    tracker.bits = label(machine)
    tracker.hold = 0.0 if machine.choices else 1.0 / update_rates(machine)


@compiled
def _step(tracker: CycleWalk, measure: ChangeOfMeasure) -> None:
    region, machine = tracker.region, tracker.experiment.machine
    draw = uniform(tracker.experiment.random)
    if tracker.state < 0:
        if machine.choices:
            take(machine, pick_weighted(machine, draw))
        elif measure.steers:
            take(machine, steer(tracker.steering, machine, tracker.experiment.home, draw))
            tracker.weight *= tracker.steering.ratio
        else:
            take(machine, pick_timed(machine, draw))
        state = find(region.rows.states, machine.words)
        tracker.is_home = state == 0
        if state >= 0 and region.rows.expanded[state]:
            _enter(tracker, state)
        else:
            _stay_outside(tracker)
        return
    machine.steps += 1
    graph, row_sum = region.graph, measure.row_sum[tracker.state]
    draw *= row_sum
    picked, value = 0, 1.0
    for edge in range(graph.start[tracker.state], graph.stop[tracker.state]):
        if measure.value[graph.target[edge]] > 0:
            picked = graph.target[edge]
            value = measure.value[picked]
            draw -= region.probability[edge] * value
            if draw < 0:
                break
    tracker.weight *= row_sum / value
    _enter(tracker, picked)
