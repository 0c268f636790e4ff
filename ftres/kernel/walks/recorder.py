"""Plain paths whose markings are written down, at given times or after every step."""

from __future__ import annotations

from ftres.kernel.compilation.jit import compiled, entry
from ftres.kernel.compilation.records import Floats, Record
from ftres.kernel.engines.bursts import LONGEST_BURST, burst
from ftres.kernel.engines.engine import NOTHING, choose, draw_wait, end_wait
from ftres.kernel.machine.interpreter import evaluate
from ftres.kernel.walks.experiment import Experiment, begin_batch, is_running, next_sample

# A row starts with the time, the step that led to it and the reward so far. The program's observed values follow,
# then, if they are counted, the firings of each transition so far.
WHEN, STEP, EARNED, OBSERVED = range(4)


class Recorder(Record):
    """All times are later by the experiment's random delay."""

    experiment: Experiment
    times: Floats
    points: int
    every_step: bool
    counted: int
    width: int
    capacity: int
    rows: Floats
    size: int = 0


@entry
def run_recorded(recorder: Recorder) -> None:
    experiment = recorder.experiment
    begin_batch(experiment)
    recorder.size = 0
    while next_sample(experiment):
        for transition in range(recorder.counted):
            experiment.engine.fired[transition] = 0.0
        _follow(recorder, experiment.counts_from - experiment.warm_up)


@compiled
def _follow(recorder: Recorder, delay: float) -> None:
    experiment = recorder.experiment
    machine, engine, random = experiment.machine, experiment.engine, experiment.random
    bursts = engine.has_bursts and machine.program.reward < 0 and not recorder.every_step
    point, earned = 0, 0.0
    engine.planned = NOTHING
    while point < recorder.points and recorder.size < recorder.capacity and is_running(experiment):
        due = recorder.times[point] + delay
        if bursts and machine.now < due and burst(engine.reactions, machine, random, due, LONGEST_BURST) >= 0:
            continue
        if recorder.every_step and (engine.planned != NOTHING or recorder.size == 0):
            _write_row(recorder, machine.now, engine.planned, earned)
        if machine.choices:
            earned += choose(engine, machine, random)
            continue
        ahead = point + (due <= machine.now * (1 + 1e-12) and point + 1 < recorder.points)
        wait = draw_wait(engine, machine, random, recorder.times[ahead] + delay - machine.now)
        earning = evaluate(machine, machine.program.reward) if machine.program.reward >= 0 else 0.0
        # A step that is due at the time of a row comes before it.
        while point < recorder.points and (recorder.times[point] + delay) * (1 + 1e-12) < machine.now + wait:
            due = recorder.times[point] + delay
            _write_row(recorder, due, NOTHING, earned + earning * (due - machine.now))
            point += 1
        if point < recorder.points:
            earned += earning * wait + end_wait(engine, machine, random)


@compiled
def _write_row(recorder: Recorder, time: float, step: int, earned: float) -> None:
    if recorder.size == recorder.capacity:
        return
    machine, rows, row = recorder.experiment.machine, recorder.rows, recorder.size * recorder.width
    recorder.size += 1
    rows[row + WHEN], rows[row + STEP], rows[row + EARNED] = time, step, earned
    for index in range(machine.program.observed_count):
        rows[row + OBSERVED + index] = evaluate(machine, machine.program.observed[index])
    for transition in range(recorder.counted):
        rows[row + recorder.width - recorder.counted + transition] = recorder.experiment.engine.fired[transition]
