"""Plain paths, each of which ends once a monitor has judged it."""

from __future__ import annotations

import math

from ftres.kernel.compilation.jit import compiled, entry
from ftres.kernel.compilation.records import Floats, Record
from ftres.kernel.engines.engine import NOTHING, choose, draw_wait, end_wait
from ftres.kernel.machine.interpreter import evaluate
from ftres.kernel.machine.state import BAD_REWARD, MONITOR_FULL, halt
from ftres.kernel.walks.experiment import (
    FAILURES,
    FIRST_LOOK,
    GUESSED,
    Experiment,
    begin_batch,
    is_running,
    next_sample,
    note_if_late,
    score,
)
from ftres.kernel.walks.look_ahead import HOPELESS, REACHABLE, UNKNOWN, last_look, look_ahead
from ftres.kernel.walks.monitor import CONDITION, EARNED, UNTIL, Monitor, is_decided, reset, settle, switch


class MonitoredWalk(Record):
    """A sample fails if any root holds. The program's importance, if it has one, is watched for its `highest` value."""

    experiment: Experiment
    monitor: Monitor
    horizon: float  # by which a formula without an endless wait is decided
    satisfied: Floats  # by root: the samples of this batch in which it held
    highest: float = 0.0
    earned: float = 0.0


@entry
def run_monitored(judge: MonitoredWalk) -> None:
    experiment, monitor, formula = judge.experiment, judge.monitor, judge.monitor.formula
    begin_batch(experiment)
    judge.highest = 0.0
    for index in range(formula.root_count):
        judge.satisfied[index] = 0.0
    while next_sample(experiment):
        if _follow(judge):
            for index in range(formula.root_count):
                if monitor.at_start[formula.roots[index]]:
                    judge.satisfied[index] += 1
                    experiment.samples[experiment.row + FAILURES] = 1.0
            note_if_late(experiment)


@compiled
def _follow(judge: MonitoredWalk) -> bool:
    experiment, monitor = judge.experiment, judge.monitor
    machine, engine, random = experiment.machine, experiment.engine, experiment.random
    reset(monitor)
    judge.earned = 0.0
    # A large formula is brought up to date less often, so that a step costs about the same.
    stride, moves, has_moved = 1 + monitor.formula.parts // 32, 0, False
    next_look, looked_at = FIRST_LOOK, 0.0
    while is_running(experiment):
        wait = 0.0 if machine.choices else draw_wait(engine, machine, random, judge.horizon - machine.now)
        earning = evaluate(machine, machine.program.reward) if wait > 0 and machine.program.reward >= 0 else 0.0
        if not 0 <= earning < math.inf:
            return _refuse(judge, BAD_REWARD)
        _observe(judge, 2 * moves, wait, earning, has_moved)
        moves += 1
        if (moves % stride == 0 or monitor.path_time >= judge.horizon) and is_decided(monitor):
            return not monitor.is_full or _refuse(judge, MONITOR_FULL)
        if moves >= next_look and experiment.looks_ahead and machine.choices == 0:
            if is_decided(monitor) or _end_waits(judge, looked_at, moves >= experiment.patience):
                return not monitor.is_full or _refuse(judge, MONITOR_FULL)
            next_look, looked_at = 2 * moves, machine.now
        impulse = choose(engine, machine, random) if machine.choices else end_wait(engine, machine, random)
        judge.earned += earning * wait + impulse
        has_moved = engine.planned != NOTHING
        if not 0 <= impulse < math.inf:
            return _refuse(judge, BAD_REWARD)
        if monitor.is_full:
            _refuse(judge, MONITOR_FULL)
    return False


@compiled
def _refuse(judge: MonitoredWalk, status: int) -> bool:
    halt(judge.experiment.machine, status, 0)
    return False


@compiled
def _observe(judge: MonitoredWalk, step: int, wait: float, earning: float, has_moved: bool) -> None:
    """Feeds the sources with a marking that lasts for `wait`."""
    monitor, formula, machine = judge.monitor, judge.monitor.formula, judge.experiment.machine
    monitor.path_time, monitor.path_step = machine.now + wait, step + 2
    for part in range(formula.sources):
        if formula.needed_from[part] > monitor.path_time:
            break
        if formula.kind[part] == CONDITION:
            if (evaluate(machine, formula.address[part]) != 0) != (monitor.value[part] != 0):
                switch(monitor, part, machine.now, step)
        elif formula.kind[part] != EARNED:
            if has_moved:
                switch(monitor, part, machine.now, step)
        elif monitor.value[part] == 0:
            lacking = formula.first[part] - judge.earned
            if lacking < 0:
                switch(monitor, part, machine.now, step)
            elif earning > 0 and lacking / earning < wait:
                switch(monitor, part, machine.now + lacking / earning, step + 1)
    if machine.program.importance >= 0:
        judge.highest = max(judge.highest, evaluate(machine, machine.program.importance))


@compiled
def _end_waits(judge: MonitoredWalk, since: float, may_guess: bool) -> bool:
    """Ends the endless waits that are hopeless, or that lasted through the later half of a long run."""
    experiment, monitor, formula = judge.experiment, judge.monitor, judge.monitor.formula
    machine = experiment.machine
    for part in range(formula.sources, formula.parts):
        if formula.kind[part] != UNTIL or formula.first[part] < math.inf or monitor.known_time[part] > since:
            continue
        address, found = formula.address[part], UNKNOWN
        is_up_to_date = address >= 0 and monitor.read_time[part] >= machine.now
        if is_up_to_date:
            found = look_ahead(experiment.ahead, machine, address)
        is_stuck = (
            may_guess and since > formula.needed_from[part] and monitor.read_time[part] > (since + machine.now) / 2
        )
        if is_stuck and is_up_to_date and found == UNKNOWN:
            found = last_look(experiment.ahead, machine, address, experiment.random, experiment.patience // 8)
        if found == HOPELESS or (is_stuck and not (found == REACHABLE and formula.is_plain[part])):
            if found != HOPELESS and experiment.samples[experiment.row + GUESSED] == 0:
                score(experiment, GUESSED, 1.0)
            settle(monitor, part, False, math.inf, 0)
            if is_decided(monitor):
                return True
    return False
