"""The plain pilot run that decides where the samples of an analysis end."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

from ftres.basics.limits import Deadline
from ftres.basics.measures import LONG_RUN, MTTF
from ftres.kernel.compilation.records import Floats
from ftres.kernel.walks.experiment import DOWN, FAILURES, GUESSED, TIME, UNLIMITED
from ftres.kernel.walks.hot_rows import new_hot_rows
from ftres.kernel.walks.plain import run_plain
from ftres.questions.options import LEAPING, Options
from ftres.questions.question import Question
from ftres.sampling.calendar import Calendar
from ftres.sampling.sampler import PATIENCE, Layout, Sampler, Stream, Worker, effort, new_experiment
from ftres.sampling.time_scales import slowest, slowest_transition
from semantics.delays import Schedule
from semantics.expressions import value_of

_PILOT_STEPS = 100_000
_FEWEST_CYCLES = 20
_LONG_RUNS, _LONG_PILOT_STEPS = 4, 1_000_000
# In multiples of the slowest time scale, for which a net starts with the time of a few hundred steps.
WARM_UP, WINDOW, _LEAST_TIME = 12, 36, 100
_NET_SCALE_STEPS, _LONGEST_NET_SCALE = 300, 100_000
_TRIED_RUNS, _FOLLOWED_RUNS, _LONG_PATIENCE = 64, 6, 64 * PATIENCE

BY_WINDOWS = "the long run is read from windows after a warm-up, whose length rests on a test for drift"


@dataclass(frozen=True)
class PlainPilot:
    layout: Layout
    runs: int
    steps: int
    time: float  # that those steps covered
    effort: float
    least_time: float
    guesses_warm_up: bool = False
    doubts: tuple[str, ...] = ()
    gives_up: bool = False  # some runs were endless, as far as could be told
    is_common: bool = False  # its runs were too few to measure the effort, but most of them saw the event

    def sampler(
        self, method: str, new_worker: Callable[[], Worker], batch_steps: int, **details: float | str
    ) -> Sampler:
        """For an estimator whose samples follow a plain path."""
        run = "cycle" if self.layout.regenerates else "window" if self.layout.warm_up else "path"
        return Sampler(
            method,
            new_worker,
            batch_steps,
            details={"run": run, **details},
            least_time=self.least_time,
            doubts=self.doubts,
            checks_drift=self.guesses_warm_up,
            notes=(BY_WINDOWS,) * self.guesses_warm_up,
        )


def plain_pilot(
    question: Question, options: Options, deadline: Deadline, stretch: float = 1.0, *, in_windows: bool = False
) -> PlainPilot:
    """Samples are regenerative cycles if the model is back at its start often enough, else windows after a warm-up."""
    wiring, long_run = question.wiring, isinstance(question.measure, LONG_RUN)
    recurs = long_run or (isinstance(question.measure, MTTF) and (wiring is None or wiring.repairable))
    layout = Layout(
        recurs and options.engine not in LEAPING and _start_is_fresh(question),
        question.horizon,
        patience=int(PATIENCE * stretch) if question.is_ever else UNLIMITED,
        engine=options.engine,
        delta=options.delta,
    )
    worker = plain_worker(question, layout)
    samples = worker.draw_pilot(deadline, options.seed, (Stream.PLAIN_PILOT,), _PILOT_STEPS, 2 * _PILOT_STEPS)
    experiment, steps = worker.experiment, worker.experiment.machine.steps
    times = [*samples[TIME], experiment.samples[experiment.row + TIME] if worker.was_cut_short else 0.0]
    time = math.fsum(times)
    scale = 0.0 if not recurs else slowest(wiring) if wiring else slowest_transition(question.net) / 5
    least_time = _LEAST_TIME * scale if long_run or layout.regenerates else 0.0
    if not long_run or not (
        in_windows or worker.was_cut_short or samples.shape[1] < _FEWEST_CYCLES or time == math.inf
    ):
        work, gives_up = effort(question, samples, steps), bool(samples[GUESSED].any())
        if gives_up:
            layout = replace(
                layout, patience=int(stretch * patience_for(plain_worker(question, layout), options.seed, deadline))
            )
        is_common = _is_common(worker, samples, options.seed, deadline)
        return PlainPilot(
            layout, samples.shape[1], steps, time, work, least_time, gives_up=gives_up, is_common=is_common
        )
    doubts: tuple[str, ...] = ()
    if wiring is None:
        step_time = time / steps if 0 < time < math.inf else 0.0
        # Cycles that ended before the net was trapped tell how long it takes to get trapped.
        ended = samples[TIME] < math.inf
        escapes = worker.was_cut_short + int((~ended).sum())
        to_trap = float(samples[TIME][ended].sum()) / escapes if escapes else 0.0
        if scale > _LONGEST_NET_SCALE * step_time > 0:
            scale, doubts = 0.0, ("the warm-up is far shorter than the slowest transition takes",)
        scale = stretch * (max(_NET_SCALE_STEPS * step_time, to_trap, scale) or 1.0)
    layout = replace(layout, regenerates=False, horizon=(WARM_UP + WINDOW) * scale, warm_up=WARM_UP * scale)
    # The random start of a window covers one period, but not the way in which several periods fall together.
    layout = replace(layout, shifts_dates=len(set(Calendar.of(question.loaded.net).periods) - {0}) > 1)
    worker = plain_worker(question, layout)
    samples = worker.draw_pilot(deadline, options.seed, (Stream.PLAIN_PILOT,), 2 * _PILOT_STEPS, 4 * _PILOT_STEPS)
    work = effort(question, samples, worker.experiment.machine.steps)
    return PlainPilot(
        layout,
        0,
        steps,
        time,
        work,
        0.0,
        wiring is None,
        doubts,
        is_common=_is_common(worker, samples, options.seed, deadline),
    )


def _is_common(worker: Worker, samples: Floats, seed: int, deadline: Deadline) -> bool:
    """For a net whose runs are long. Too few of them must not be taken for a rare event."""
    question, experiment = worker.question, worker.experiment
    if question.wiring or samples.shape[1] >= _FEWEST_CYCLES:
        return False
    if samples.shape[1] < _LONG_RUNS:
        samples = worker.draw_pilot(
            deadline, seed, (Stream.PLAIN_PILOT,), _LONG_PILOT_STEPS, _LONG_PILOT_STEPS, _LONG_RUNS
        )
    column = FAILURES if question.stops_at_failure else DOWN
    unfinished = [experiment.samples[experiment.row + column]] if worker.was_cut_short else []
    seen = [*samples[column], *filter(None, unfinished)]
    return 2 * sum(map(bool, seen)) >= len(seen) > 0


def patience_for(worker: Worker, seed: int, deadline: Deadline) -> int:
    """Follows a few runs that would be given up much further, and is as patient as those need that then end otherwise.

    Late arrivals cannot show this need where no run arrives until long after it would have been given up.
    """
    experiment, needed, followed = worker.experiment, PATIENCE, 0

    def run(number: int, patience: int) -> tuple[bool, bool]:
        experiment.patience = patience
        sample = worker.draw_pilot(deadline, seed, (Stream.PLAIN_PILOT, number), 1, 3 * patience, 1)
        return bool(sample[GUESSED].any()), bool(sample[FAILURES].any())

    for number in range(_TRIED_RUNS):
        is_given_up, holds = run(number, PATIENCE)
        if not is_given_up:
            continue
        if run(number, _LONG_PATIENCE) == (False, not holds) and not worker.was_cut_short:
            needed = max(needed, 5 * experiment.machine.steps)
        if (followed := followed + 1) == _FOLLOWED_RUNS:
            break
    return needed


def _start_is_fresh(question: Question) -> bool:
    """Whether the initial marking says all there is to know: no clock runs or remembers anything in it."""
    net = question.loaded.net
    if not net.general:
        return True
    marking = initial_marking(question)
    return not any(
        isinstance(step.delay, Schedule) or step.keeps_age or value_of(step.guard, marking) for step in net.general
    )


def initial_marking(question: Question) -> dict[str, float]:
    """Once its signals have settled."""
    worker = plain_worker(question, Layout(False))
    worker.draw(0, (), 0)
    places, tokens = question.loaded.net.places, worker.experiment.machine.tokens
    return {place.name: float(held) for place, held in zip(places, tokens, strict=True)}


def plain_worker(question: Question, layout: Layout) -> Worker:
    experiment = new_experiment(question, layout)
    hot = new_hot_rows(question.loaded.program)
    return Worker(question, experiment, lambda: run_plain(experiment, hot))
