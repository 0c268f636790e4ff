"""RESTART with fixed splitting and weighted paths (Villén-Altamirano; Tuffin and Trivedi).

A path that crosses threshold i upwards is joined by retrials that end when they fall below it again. A path
above i thresholds weighs one over the product of their factors.
"""

from __future__ import annotations

import math

from ftres.kernel.compilation.jit import compiled, entry
from ftres.kernel.compilation.records import Floats, Longs, Record
from ftres.kernel.machine.clocks import copy_clocks, redraw_clocks, update_timing
from ftres.kernel.machine.interpreter import evaluate
from ftres.kernel.machine.state import RUNNING
from ftres.kernel.machine.stepping import resume, update_rates
from ftres.kernel.walks.experiment import Experiment, begin_batch, next_sample
from ftres.kernel.walks.guide import VALUE, GuideState, at_root, read_all, read_changes
from ftres.kernel.walks.plain import arrive, move_on

# A split that is being worked off: the levels left and reached, the level whose retrials are being made, how many of
# those are left, the level at which the path that split ends, and whether the system is down.
_BASE, _TOP, _MAKING, _LEFT, _OWN_FLOOR, _IS_DOWN, FRAME = range(7)


class Splitter(Record):
    experiment: Experiment
    # Importance is the program's expression, or else the logarithm of this reading of a guide.
    reading: GuideState
    levels: int
    thresholds: Floats  # rising
    paths: Floats  # by level, from 0: the product of the factors up to it
    frames: Longs
    markings: Longs
    clocks: Floats
    # For the pilot, by level: the steps that arrived there, and those of them that were in the goal.
    arrivals: Floats
    goal_arrivals: Floats
    start_importance: float = 0.0


@entry
def run_splitting(splitter: Splitter) -> None:
    experiment, machine = splitter.experiment, splitter.experiment.machine
    begin_batch(experiment)
    if machine.program.importance < 0:
        update_rates(machine)
        read_all(splitter.reading)
    splitter.start_importance = _importance(splitter)
    while next_sample(experiment):
        _run_trials(splitter)


@compiled
def _importance(splitter: Splitter) -> float:
    machine = splitter.experiment.machine
    if machine.program.importance >= 0:
        return evaluate(machine, machine.program.importance)
    read_changes(splitter.reading)
    return math.log(at_root(splitter.reading, VALUE) + 1e-300)


@compiled
def _level(splitter: Splitter) -> int:
    importance, low, high = _importance(splitter), 0, splitter.levels
    while low < high:
        middle = (low + high) >> 1
        if importance >= splitter.thresholds[middle]:
            low = middle + 1
        else:
            high = middle
    return low


@compiled
def _run_trials(splitter: Splitter) -> None:
    experiment, machine, frames = splitter.experiment, splitter.experiment.machine, splitter.frames
    depth = level = floor = 0
    alive = True
    while machine.status == RUNNING:
        if alive:
            alive = arrive(experiment, 1.0 / splitter.paths[level])
            if not alive and experiment.is_down:
                splitter.goal_arrivals[level] += 1
        if alive:
            update_timing(machine, experiment.random)
            before, level = level, _level(splitter)
            alive = level >= floor
            if alive and splitter.paths[level] > splitter.paths[before]:
                _begin_split(splitter, depth, before, level, floor)
                depth += 1
                alive = False
        if not alive:
            if depth == 0:
                return
            frame = FRAME * (depth - 1)
            level, floor = frames[frame + _TOP], _next_copy(splitter, depth - 1)
            if floor < 0:
                depth -= 1
                floor = frames[frame + _OWN_FLOOR]
        splitter.arrivals[level] += 1
        splitter.goal_arrivals[level] += experiment.is_down
        alive = move_on(experiment, 1.0 / splitter.paths[level])


@compiled
def _begin_split(splitter: Splitter, depth: int, before: int, level: int, floor: int) -> None:
    machine, frames, frame = splitter.experiment.machine, splitter.frames, FRAME * depth
    frames[frame + _BASE], frames[frame + _TOP] = before, level
    frames[frame + _MAKING], frames[frame + _LEFT] = before, 0
    frames[frame + _OWN_FLOOR], frames[frame + _IS_DOWN] = floor, splitter.experiment.is_down
    for word in range(machine.program.width):
        splitter.markings[depth * machine.program.width + word] = machine.words[word]
    copy_clocks(machine, splitter.clocks, depth * machine.clock_words, False)


@compiled
def _next_copy(splitter: Splitter, depth: int) -> int:
    """Goes back to where a path split. Returns the floor of the next retrial, or -1 for the path itself."""
    experiment, machine, frames, frame = (
        splitter.experiment,
        splitter.experiment.machine,
        splitter.frames,
        FRAME * depth,
    )
    resume(machine, splitter.markings, depth * machine.program.width, False)
    copy_clocks(machine, splitter.clocks, depth * machine.clock_words, True)
    update_timing(machine, experiment.random)
    if machine.program.importance < 0:
        read_changes(splitter.reading)
    redraw_clocks(machine, experiment.random)
    experiment.is_down = frames[frame + _IS_DOWN] != 0
    while frames[frame + _LEFT] == 0:
        making = frames[frame + _MAKING] + 1
        if making > frames[frame + _TOP]:
            return -1
        frames[frame + _MAKING] = making
        added = splitter.paths[making] - splitter.paths[making - 1]
        frames[frame + _LEFT] = int(added / splitter.paths[frames[frame + _BASE]] + 0.5)
    frames[frame + _LEFT] -= 1
    return int(frames[frame + _MAKING])
