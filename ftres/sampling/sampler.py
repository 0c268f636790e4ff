"""A sampler makes the workers that draw an estimator's runs, and says how far they can be trusted."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from enum import IntEnum

import numpy as np

from ftres.basics.limits import Deadline
from ftres.basics.measures import (
    UnavailabilityAt,
)
from ftres.kernel.compilation.records import ABSENT, Floats, padded
from ftres.kernel.engines.engine_loader import new_engine
from ftres.kernel.machine.diagnosis import fault
from ftres.kernel.machine.state import CANCELLED, RUNNING, new_machine
from ftres.kernel.numerics.random import new_random, start_stream
from ftres.kernel.walks.experiment import COLUMNS, COUNT, DOWN, FAILURES, TIME, UNLIMITED, Experiment
from ftres.kernel.walks.look_ahead import new_look_ahead
from ftres.questions.question import Question
from ftres.sampling.calendar import Calendar
from ftres.sampling.ratio_estimator import RatioEstimator

MOST_SAMPLES = 1 << 16
_LONGEST_CALENDAR = 1 << 52  # what one uniform draw can tell apart
PATIENCE = 4096  # steps, before a run that may be endless is given up

_COLUMNS = {"time": TIME, "down": DOWN, "failures": FAILURES, "runs": COUNT}


class Stream(IntEnum):
    """The random streams of a seed, so that no pilot shares numbers with the runs that count."""

    MAIN = 0
    PLAIN_PILOT = 1
    GUIDE_PILOT = 2
    SPLITTING_PILOT = 3
    SELECTION_PILOT = 4
    TILTING_PILOT = 5
    FORCING_PILOT = 6


def ratio_columns(question: Question) -> tuple[int, int]:
    """The measure is the ratio of the means of these two columns of the samples."""
    numerator, denominator = (_COLUMNS[total] for total in question.measure.ratio)
    return DOWN if question.is_reward else numerator, COUNT if question.horizon < math.inf else denominator


def known_denominator(question: Question) -> float:
    """The time of a mission need not be estimated: the mean of the runs is divided by it."""
    return question.horizon if question.measure.ratio[1] == "time" and question.horizon < math.inf else 1.0


@dataclass(frozen=True)
class Layout:
    """Where a sample ends: back home, at a horizon, or where the model ends it. And which engine draws it."""

    regenerates: bool
    horizon: float = math.inf
    warm_up: float = 0.0
    looks_ahead: bool | None = None  # None: where a net's run has only its goal to end it
    patience: int = UNLIMITED
    engine: str | None = None
    delta: float | None = None
    shifts_dates: bool = False  # each window starts at a random point of the common period of all dates


@dataclass(frozen=True)
class Worker:
    question: Question
    experiment: Experiment
    run: Callable[[], None]

    def draw(
        self, seed: int, stream: tuple[int, ...], steps: int, limit: int = UNLIMITED, most: int = MOST_SAMPLES
    ) -> Floats:
        """Samples until `steps` are used up. Only those that were complete are returned if it is cut short."""
        experiment = self.experiment
        start_stream(experiment.seeds if experiment.common_numbers else experiment.random, seed, stream)
        experiment.wanted, experiment.step_budget, experiment.step_limit = most, steps, limit
        self.run()
        if experiment.machine.status not in (RUNNING, CANCELLED):
            raise fault(experiment.machine, self.question.loaded)
        return experiment.samples[: max(experiment.row, 0)].reshape(-1, COLUMNS).T.copy()

    def draw_pilot(self, deadline: Deadline, seed: int, stream: tuple[int, ...], *limits: int) -> Floats:
        """As `draw`, but raises LimitError at the deadline."""
        self.experiment.machine.status = RUNNING
        with deadline.enforced(self.cancel, "running a pilot"):
            return self.draw(seed, stream, *limits)

    def totals(self) -> Floats:
        """Sums over the last samples, for a sampler with an `estimator` of its own."""
        return np.zeros(0)

    @property
    def was_cut_short(self) -> bool:
        return self.experiment.machine.status == CANCELLED

    def cancel(self) -> None:
        self.experiment.machine.status = CANCELLED


@dataclass(frozen=True)
class Sampler:
    """It is pickled for a cluster, with all that `new_worker` refers to."""

    method: str
    new_worker: Callable[[], Worker]
    batch_steps: int
    reason: str = ""
    details: dict[str, float | str] = field(default_factory=dict)
    # The samples must cover this much time before slow processes have shown themselves.
    least_time: float = 0.0
    # The share of the answer that the samples may be missing, which more of them would not mend.
    unexplored_share: float = 0.0
    doubts: tuple[str, ...] = ()
    checks_drift: bool = False
    notes: tuple[str, ...] = ()
    effort: float = math.inf  # as a pilot measured it, in plain steps
    steps_per_run: float = 0.0
    # Every way to score is known to be sampled in proportion to what it adds, so the interval needs no audit.
    is_complete: bool = False
    expected: float = 0.0  # the answer that the weights were designed for; a run that was not seen may weigh as much
    columns: tuple[int, int] | None = None  # of the samples, where they are not the measure's own
    # From the workers' totals: the estimate and its relative standard error, in place of the ratio of two means.
    estimator: Callable[[Floats], tuple[float | None, float]] | None = None
    planned_for: float | None = None  # the relative error that its pilots aimed at, if not that of the options


def effort(question: Question, samples: Floats, steps: int) -> float:
    """Steps times relative variance, to which the work for a given precision is proportional."""
    tally = RatioEstimator.of(*samples[list(ratio_columns(question))])
    effective = min(tally.numerator.effective_size, tally.denominator.effective_size)
    return (steps + tally.runs) * tally.relative_deviation**2 if effective >= 5 else math.inf


def new_experiment(question: Question, layout: Layout) -> Experiment:
    program = question.loaded.program
    machine, looks_ahead = new_machine(program), layout.looks_ahead
    if looks_ahead is None:
        looks_ahead = question.stops_at_failure and question.horizon == math.inf and question.wiring is None
    calendar = Calendar.of(question.loaded.net) if layout.shifts_dates else Calendar((), 0, 0.0, True)
    return Experiment(
        machine=machine,
        random=new_random(),
        seeds=new_random(),
        engine=new_engine(question.loaded, machine, layout.engine or "direct", layout.delta),
        looks_ahead=looks_ahead,
        ahead=new_look_ahead(program) if looks_ahead else ABSENT,
        patience=layout.patience,
        horizon=layout.horizon,
        warm_up=layout.warm_up,
        opens=question.opens,
        regenerates=layout.regenerates,
        at_horizon=isinstance(question.measure, UnavailabilityAt),
        periods=np.array([min(period, _LONGEST_CALENDAR) for period in calendar.periods], np.int64),
        calendar=min(calendar.length, _LONGEST_CALENDAR),
        home=padded(program.width, np.int64),
        samples=np.empty(MOST_SAMPLES * COLUMNS),
    )
