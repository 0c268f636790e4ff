"""Paths up to a horizon on which each exponential rate is multiplied by a factor of its own.

The paths that reach the goal also give the sums from which the cross-entropy method finds better factors.
"""

from __future__ import annotations

import math

from ftres.kernel.compilation.jit import compiled, entry
from ftres.kernel.compilation.records import Floats, Record
from ftres.kernel.machine.heaps import pick_term, set_term
from ftres.kernel.machine.interpreter import evaluate, label
from ftres.kernel.machine.stepping import pick_weighted, rate_of, take, update_rates
from ftres.kernel.numerics.random import exponential, uniform
from ftres.kernel.walks.experiment import DOWN, FAILURES, Experiment, begin_batch, is_running, next_sample, score


class Tilt(Record):
    """Arrays are by transition. While `level` is finite, a path ends once the program's importance reaches it.

    If it `ranks`, DOWN is the highest importance of each path. If it `checks`, paths are drawn untilted, and get the
    weights that they would have had.
    """

    experiment: Experiment
    factor: Floats
    level: float
    ranks: bool
    checks: bool
    sums: Floats
    # Of the present path: the rate since when, its integral before that, and the firings.
    rate: Floats
    since: Floats
    exposure: Floats
    firings: Floats
    # The last two, weighted and summed over the paths that arrived.
    all_exposure: Floats
    all_firings: Floats


@entry
def run_tilted(tilt: Tilt) -> None:
    experiment, program = tilt.experiment, tilt.experiment.machine.program
    begin_batch(experiment)
    while next_sample(experiment):
        update_rates(experiment.machine)
        for transition in range(program.immediates, program.transitions):
            tilt.since[transition] = tilt.exposure[transition] = tilt.firings[transition] = 0.0
            _retilt(tilt, transition)
        weight = _follow(tilt)
        if weight > 0:
            score(experiment, FAILURES, weight)
            for transition in range(program.immediates, program.transitions):
                _expose(tilt, transition)
                tilt.all_exposure[transition] += weight * tilt.exposure[transition]
                tilt.all_firings[transition] += weight * tilt.firings[transition]


@compiled
def _follow(tilt: Tilt) -> float:
    """The likelihood ratio of a path that arrives, else 0."""
    experiment, machine = tilt.experiment, tilt.experiment.machine
    affected, log_weight = machine.program.affected, 0.0
    experiment.samples[experiment.row + DOWN] = -math.inf
    while is_running(experiment):
        bits = label(machine)
        if tilt.ranks or tilt.level < math.inf:
            nearness = math.inf if bits & 1 else evaluate(machine, machine.program.importance)
            experiment.samples[experiment.row + DOWN] = max(experiment.samples[experiment.row + DOWN], nearness)
            bits |= nearness >= tilt.level
        if bits:
            return math.exp(log_weight) if bits & 1 else 0.0
        if machine.choices:
            take(machine, pick_weighted(machine, uniform(experiment.random)))
            continue
        total = update_rates(machine)
        for position in range(machine.changed_count):
            place = machine.stale[position]
            for index in range(affected.start[place], affected.start[place + 1], 3):
                _retilt(tilt, affected.items[index])
        sums = machine.sums if tilt.checks else tilt.sums
        wait = exponential(experiment.random, sums[1])
        if machine.now + wait > experiment.horizon:
            break
        machine.now += wait
        transition = machine.program.immediates + pick_term(sums, machine.leaves, uniform(experiment.random))
        log_weight += (tilt.sums[1] - total) * wait - math.log(tilt.factor[transition])
        tilt.firings[transition] += 1
        take(machine, transition)
    return 0.0


@compiled
def _expose(tilt: Tilt, transition: int) -> None:
    now = tilt.experiment.machine.now
    tilt.exposure[transition] += tilt.rate[transition] * (now - tilt.since[transition])
    tilt.since[transition] = now


@compiled
def _retilt(tilt: Tilt, transition: int) -> None:
    machine = tilt.experiment.machine
    rate = rate_of(machine, transition)
    if rate != tilt.rate[transition]:
        _expose(tilt, transition)
        tilt.rate[transition] = rate
        set_term(tilt.sums, machine.leaves + transition - machine.program.immediates, rate * tilt.factor[transition])
