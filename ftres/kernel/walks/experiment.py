"""What one sample of a simulation is, for every estimator."""

from __future__ import annotations

import math

import numpy as np

from ftres.kernel.compilation.jit import compiled
from ftres.kernel.compilation.records import Floats, Longs, Record
from ftres.kernel.engines.engine import Engine, restart_engine
from ftres.kernel.machine.clocks import reset_clocks, shift_dates
from ftres.kernel.machine.state import CANCELLED, RUNNING, Machine, halt, save
from ftres.kernel.machine.stepping import resume, start
from ftres.kernel.numerics.random import Random, uniform
from ftres.kernel.walks.look_ahead import HOPELESS, UNKNOWN, LookAhead, forget, is_known_hopeless, last_look, look_ahead

# A sample is this many numbers: the time it covers, its down time or reward, its failures, 1, the part of
# DOWN that falls in the first half of a window, whether it was given up without proof, and whether it was decided
# only shortly before it might have been given up.
TIME, DOWN, FAILURES, COUNT, EARLY, GUESSED, LATE, COLUMNS = range(8)

UNCOUNTED = 4  # the bit of a label that says that the system went down in a way that is no failure
UNLIMITED = 1 << 62
FIRST_LOOK = 64  # the steps of a sample after which the look-ahead first looks ahead
_MIXING_DRAWS = 12  # as SFC64 discards after it is seeded


class Experiment(Record):
    """A sample starts in the initial marking. It ends at an absorbing label, at `horizon`, or back home."""

    machine: Machine
    random: Random
    # With `common_numbers`, each sample has a stream of its own, seeded from `seeds`. Sample k of two like models then
    # starts with the same numbers, however many the samples before it took.
    seeds: Random
    common_numbers: bool = False
    engine: Engine
    # Where nothing but the goal ends a sample, the look-ahead ends those that are hopeless. After `patience` steps, one
    # that it cannot judge is given up.
    looks_ahead: bool
    ahead: LookAhead
    patience: int
    horizon: float
    # Nothing is counted before `warm_up`. A window starts and ends later by a random part of that, lest it keep
    # step with a periodic clock.
    warm_up: float
    opens: float  # if positive, the goal ends a sample from this time on, and not before
    regenerates: bool
    at_horizon: bool  # DOWN is whether the system is down at the horizon, not how long it was
    # By clock, the period of its dates in a unit that divides all; 0 for other clocks. If `calendar` is positive,
    # a window starts at a random point of that many units, which is their common period.
    periods: Longs
    calendar: int
    home: Longs
    home_is_instant: bool = False
    samples: Floats
    counts_from: float = 0.0
    ends_at: float = 0.0
    is_down: bool = False
    first_step: int = 0
    next_look: int = 0
    next_search: int = 0
    row: int = 0  # where the present sample starts in `samples`
    # A batch ends with `wanted` samples or after `step_budget` steps; at `step_limit` it is given up.
    wanted: int = 0
    step_budget: int = 0
    step_limit: int = 0


@compiled
def begin_batch(experiment: Experiment) -> None:
    start(experiment.machine)
    save(experiment.machine, experiment.home)
    experiment.home_is_instant = experiment.machine.choices > 0
    experiment.machine.steps = 0
    experiment.row = -COLUMNS
    if experiment.looks_ahead:
        forget(experiment.ahead)


@compiled
def next_sample(experiment: Experiment) -> bool:
    """Whether the batch goes on; if so, the machine is at home and the new sample is blank."""
    machine = experiment.machine
    if machine.status != RUNNING:
        return False
    experiment.row += COLUMNS
    if experiment.row == experiment.wanted * COLUMNS or machine.steps >= experiment.step_budget:
        return False
    if experiment.common_numbers:
        _start_own_stream(experiment)
    for column in range(COLUMNS):
        experiment.samples[experiment.row + column] = 1.0 if column == COUNT else 0.0
    resume(machine, experiment.home, 0, experiment.home_is_instant)
    reset_clocks(machine)
    restart_engine(experiment.engine)
    experiment.first_step = machine.steps
    experiment.next_look = experiment.next_search = machine.steps + FIRST_LOOK if experiment.looks_ahead else UNLIMITED
    delay = experiment.warm_up * uniform(experiment.random) if experiment.warm_up > 0 else 0.0
    experiment.counts_from, experiment.ends_at = experiment.warm_up + delay, experiment.horizon + delay
    experiment.is_down = False
    if experiment.warm_up > 0:
        shift_calendar(experiment)
    return True


@compiled
def _start_own_stream(experiment: Experiment) -> None:
    for word in range(4):
        experiment.random.state[word] = np.uint64(uniform(experiment.seeds) * 2.0**52)
    for _ in range(_MIXING_DRAWS):
        uniform(experiment.random)


@compiled
def shift_calendar(experiment: Experiment) -> None:
    if experiment.calendar:
        machine, periods = experiment.machine, experiment.periods
        whole, part = int(experiment.calendar * uniform(experiment.random)), uniform(experiment.random)
        for clock in range(machine.program.clocks):
            if periods[clock]:
                share = (whole % periods[clock] + part) / periods[clock]
                shift_dates(machine, clock, share * machine.program.laws.second[clock])


@compiled
def is_running(experiment: Experiment) -> bool:
    if experiment.machine.steps > experiment.step_limit:
        halt(experiment.machine, CANCELLED, 0)
    return experiment.machine.status == RUNNING


@compiled
def mean_stay(rate: float, at_most: float) -> float:
    """Scoring the mean of a stay in place of its drawn length lowers the variance."""
    if rate == 0:
        return at_most
    return (1.0 if at_most == math.inf else -math.expm1(-rate * at_most)) / rate


@compiled
def score(experiment: Experiment, column: int, value: float) -> None:
    experiment.samples[experiment.row + column] += value


@compiled
def note_if_late(experiment: Experiment) -> None:
    """For a sample that has ended."""
    is_late = experiment.machine.steps - experiment.first_step > experiment.patience // 4
    experiment.samples[experiment.row + LATE] = is_late and experiment.samples[experiment.row + GUESSED] == 0


@compiled
def next_change(experiment: Experiment) -> float:
    """The next time at which the scoring changes."""
    limit, now = experiment.ends_at, experiment.machine.now
    for moment in (experiment.counts_from, experiment.opens, (experiment.counts_from + experiment.ends_at) / 2):
        limit = moment if now < moment < limit else limit
    return limit


@compiled
def gives_up(experiment: Experiment) -> bool:
    """Whether a path, in a stable marking, is to end because it will not reach the goal."""
    return experiment.machine.steps >= experiment.next_look and _is_lost(experiment)


@compiled
def _is_lost(experiment: Experiment) -> bool:
    machine, goal = experiment.machine, experiment.machine.program.labels[0]
    steps, found = machine.steps - experiment.first_step, UNKNOWN
    experiment.next_look = machine.steps + FIRST_LOOK
    if is_known_hopeless(experiment.ahead, machine, goal):
        found = HOPELESS
    elif machine.steps >= experiment.next_search:
        experiment.next_search = machine.steps + steps
        found = look_ahead(experiment.ahead, machine, goal)
        if found == UNKNOWN and steps >= experiment.patience and machine.now >= 4 * experiment.opens:
            found = last_look(experiment.ahead, machine, goal, experiment.random, experiment.patience // 8)
            if found == UNKNOWN:
                score(experiment, GUESSED, 1.0)
                return True
    if found == HOPELESS:
        score(experiment, TIME, math.inf)
    return found == HOPELESS
