"""Stored rows for the markings that a plain path keeps coming back to, so that it can cross them quickly."""

from __future__ import annotations

import math

import numpy as np

from ftres.kernel.compilation.jit import compiled
from ftres.kernel.compilation.records import Floats, Ints, Record
from ftres.kernel.exploration.rows import Rows, build_row, new_rows, number
from ftres.kernel.machine.marking_table import clear
from ftres.kernel.machine.program import Program
from ftres.kernel.machine.state import RUNNING
from ftres.kernel.machine.stepping import resume
from ftres.kernel.numerics.random import exponential, uniform
from ftres.kernel.walks.experiment import Experiment

_VISITS_UNTIL_HOT = 30
_WORDS = 1 << 19


class HotRows(Record):
    rows: Rows
    visits: Ints
    total: Floats


def new_hot_rows(program: Program) -> HotRows:
    states = _WORDS // (program.width + 4)
    return HotRows(
        rows=new_rows(program, states, 4 * states), visits=np.zeros(states, np.int32), total=np.zeros(states)
    )


@compiled
def cool_down(hot: HotRows, experiment: Experiment) -> None:
    """Forgets all but home, so that a batch does not depend on which batches its thread ran before."""
    for state in range(hot.rows.states.size):
        hot.visits[state] = hot.rows.expanded[state] = 0
    clear(hot.rows.states)
    hot.rows.edges = 0
    number(experiment.machine, hot.rows)


@compiled
def cross_hot_rows(hot: HotRows, experiment: Experiment, limit: float, steps: int) -> float:
    """Follows stored rows until that time, for that many steps, or until the label changes.

    Returns the time that passed, which `now` may be too large to show, or -1 if the path did not move.
    """
    machine, rows, random = experiment.machine, hot.rows, experiment.random
    state = number(machine, rows)
    if state < 0 or not _is_hot(hot, experiment, state):
        return -1.0
    began, bits, time = machine.now, rows.label[state], 0.0
    for _ in range(steps):
        time += 1.0 / hot.total[state] if limit == math.inf else exponential(random, hot.total[state])
        if began + time >= limit:
            time = limit - began
            break
        draw, edge = uniform(random) * hot.total[state], rows.graph.start[state]
        while edge + 1 < rows.graph.stop[state] and draw >= rows.rate[edge]:
            draw -= rows.rate[edge]
            edge += 1
        state = rows.graph.target[edge]
        machine.steps += 1
        if not rows.expanded[state] or rows.label[state] != bits or (state == 0 and experiment.regenerates):
            break
    machine.now = limit if time == limit - began else began + time
    resume(machine, rows.states.keys, state * machine.program.width, rows.instant[state])
    return time


@compiled
def _is_hot(hot: HotRows, experiment: Experiment, state: int) -> bool:
    machine, rows = experiment.machine, hot.rows
    hot.visits[state] += 1
    if hot.visits[state] == _VISITS_UNTIL_HOT:
        if build_row(machine, rows, state):
            hot.total[state] = 0.0
            for edge in range(rows.graph.start[state], rows.graph.stop[state]):
                hot.total[state] += rows.rate[edge]
            rows.expanded[state] = hot.total[state] > 0
        if machine.status == RUNNING:
            resume(machine, rows.states.keys, state * machine.program.width, False)
    return rows.expanded[state] != 0
