"""Paths under the model's own law."""

from __future__ import annotations

import math

from ftres.kernel.compilation.jit import compiled, entry
from ftres.kernel.engines.bursts import LONGEST_BURST, burst
from ftres.kernel.engines.engine import DIRECT, LEAP, choose, draw_wait, end_wait
from ftres.kernel.machine.clocks import time_to_next
from ftres.kernel.machine.interpreter import evaluate, label
from ftres.kernel.machine.state import is_at
from ftres.kernel.walks.experiment import (
    DOWN,
    EARLY,
    FAILURES,
    TIME,
    UNCOUNTED,
    Experiment,
    begin_batch,
    gives_up,
    is_running,
    mean_stay,
    next_change,
    next_sample,
    note_if_late,
    score,
)
from ftres.kernel.walks.hot_rows import HotRows, cool_down, cross_hot_rows


@entry
def run_plain(experiment: Experiment, hot: HotRows) -> None:
    program = experiment.machine.program
    has_shortcuts = program.clocks == 0 and program.reward < 0 and experiment.engine.kind == DIRECT
    begin_batch(experiment)
    cool_down(hot, experiment)
    while next_sample(experiment):
        while arrive(experiment, 1.0):
            if not ((has_shortcuts and _hurry(experiment, hot)) or move_on(experiment, 1.0)):
                break
        if experiment.looks_ahead and experiment.samples[experiment.row + FAILURES] > 0:
            note_if_late(experiment)


@compiled
def _hurry(experiment: Experiment, hot: HotRows) -> bool:
    """Takes many steps at once while the label and the scoring stay the same. Returns whether the path moved."""
    machine, engine = experiment.machine, experiment.engine
    began, limit = machine.now, next_change(experiment)
    if began >= limit or began == experiment.opens > 0:
        return False
    steps = max(min(experiment.next_look - machine.steps, LONGEST_BURST), 1)
    if engine.has_bursts and not experiment.regenerates:
        time = burst(engine.reactions, machine, experiment.random, limit, steps)
    else:
        time = cross_hot_rows(hot, experiment, limit, steps)
    if time >= 0 and began >= experiment.counts_from:
        score(experiment, TIME, time)
        if experiment.is_down and not experiment.at_horizon:
            score(experiment, DOWN, time)
            score(experiment, EARLY, time if 2 * began < experiment.counts_from + experiment.ends_at else 0.0)
    return time >= 0


@compiled
def arrive(experiment: Experiment, weight: float) -> bool:
    """Passes the weighted choices and scores the stable marking after them. Returns whether the path goes on."""
    machine = experiment.machine
    while is_running(experiment):
        bits = label(machine)
        is_open = machine.now >= experiment.opens * (1 - 1e-12)
        ends = bits & machine.program.absorbing != 0 or (bits & 1 == 1 and is_open and experiment.opens > 0)
        if machine.choices and not ends:
            _score_impulse(experiment, weight * choose(experiment.engine, machine, experiment.random))
            continue
        if experiment.regenerates and machine.now > 0 and is_at(machine, experiment.home):
            return False
        is_new = bits & (1 | UNCOUNTED) == 1 and (ends or not experiment.is_down)
        if is_new and is_open and machine.now >= experiment.counts_from:
            score(experiment, FAILURES, weight)
        experiment.is_down = bits & 1 == 1
        return not ends and not gives_up(experiment)
    return False


@compiled
def move_on(experiment: Experiment, weight: float) -> bool:
    """Scores the stay in a stable marking, and takes the step that ends it. Returns whether there was one."""
    machine, engine = experiment.machine, experiment.engine
    left = experiment.ends_at - machine.now
    wait = draw_wait(engine, machine, experiment.random, left)
    total = machine.sums[1]
    earning = float(experiment.is_down) if machine.program.reward < 0 else evaluate(machine, machine.program.reward)
    if machine.now >= experiment.counts_from:
        stay = min(wait, left) if engine.planned == LEAP else mean_stay(total, min(time_to_next(machine), left))
        _score_stay(experiment, weight, earning, stay)
    elif machine.now + wait > experiment.counts_from:
        _score_stay(experiment, weight, earning, min(wait, left) - (experiment.counts_from - machine.now))
    if experiment.is_down and machine.now < experiment.opens * (1 + 1e-12) < machine.now + wait:
        score(experiment, FAILURES, weight)
        return False
    # A step that is due at the horizon itself still counts.
    if wait == math.inf or machine.now + wait > experiment.ends_at * (1 + 1e-12):
        if experiment.at_horizon:
            score(experiment, DOWN, weight * earning)
        return False
    _score_impulse(experiment, weight * end_wait(engine, machine, experiment.random))
    return True


@compiled
def _score_stay(experiment: Experiment, weight: float, earning: float, time: float) -> None:
    score(experiment, TIME, weight * time)
    if earning != 0 and not experiment.at_horizon:
        _earn(experiment, weight * earning * time, time)


@compiled
def _score_impulse(experiment: Experiment, reward: float) -> None:
    if reward != 0 and not experiment.at_horizon and experiment.machine.now >= experiment.counts_from:
        _earn(experiment, reward, 0.0)


@compiled
def _earn(experiment: Experiment, reward: float, over: float) -> None:
    score(experiment, DOWN, reward)
    if experiment.warm_up > 0:
        to_middle = (experiment.counts_from + experiment.ends_at) / 2 - max(
            experiment.machine.now, experiment.counts_from
        )
        if to_middle > 0:
            score(experiment, EARLY, reward * min(to_middle / over, 1.0))
