"""Forced RESTART: splitting whose retrials take rare steps by force, by an importance solved on the markings."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ftres.basics.errors import InputError, LimitError
from ftres.basics.measures import LONG_RUN, MeanDownTime
from ftres.basics.result import Result, exact_result
from ftres.basics.wording import listing
from ftres.kernel.compilation.records import Floats, padded
from ftres.kernel.walks.experiment import COUNT, DOWN
from ftres.kernel.walks.forced_restart import ARRIVALS, FRAME, GROUPS, MOST_FRAMES, Design, ForcedWalk, run_forced
from ftres.questions.options import DEFAULT_REL_ERROR
from ftres.questions.question import Question
from ftres.sampling.calendar import Calendar
from ftres.sampling.pilot import BY_WINDOWS
from ftres.sampling.sampler import Layout, Sampler, Stream, Worker, effort, new_experiment
from ftres.sampling.setting import Setting
from ftres.sampling.time_scales import unrepaired
from ftres.simulation.estimators.forced_restart.averaging import errors, lives, with_exponential
from ftres.simulation.estimators.forced_restart.horizon import plan_to_horizon
from ftres.simulation.estimators.forced_restart.legs import Legs
from ftres.simulation.estimators.forced_restart.surrogate import Splitting, Surrogate, explore

# The steps of the machine that exploring may take: some milliseconds, a tenth of a second, and a second or two.
SMALL_GRAPHS, LARGE_GRAPHS = (20_000, 200_000), (200_000, 700_000, 3_000_000)
ALL_GRAPHS = (*SMALL_GRAPHS, *LARGE_GRAPHS[1:])
_OUTSIDE_SHARE = 0.1  # of the error asked for; where no more can be decided outside the graph, it is taken as whole
_PILOT_STEPS, _LONGEST_PILOT = 200_000, 4_000_000
_ENOUGH_RUNS, _USUAL_VARIANCE = 20, 2.0  # fewer say too little of the relative variance of one, so this is taken
_CALIBRATIONS, _CALIBRATED = 8, 1.5  # pilots go on until the surrogate's answer changes by less than this factor
_MOSTLY = 0.9  # a graph that so many plain runs leave is too far from holding the rare ones
_WIDE_OPEN = 0.8  # and one with so large a share of unexpanded markings grows too fast ever to be whole
_ROUGH = 3  # a first look at a graph may be off by this factor
_BATCH_STEPS = 400_000
_AVERAGED = (
    "the lives of {} span very many steps, so only their means count; the interval allows {:.1g} of the value for that"
)
_INCOMPLETE = "there may be ways to the event outside the {:,} markings that were explored"
_MAY_MISS = "some order of events may keep the goal from ever being reached, which would make the mean infinite"


@dataclass(frozen=True)
class _ForcedWorker(Worker):
    walk: ForcedWalk

    def totals(self) -> Floats:
        return self.walk.totals.copy()


def forced_restart(setting: Setting, sizes: Sequence[int] = ALL_GRAPHS, only_whole: bool = False) -> Sampler | Result:
    """On the first graph of these sizes that holds all that matters, or else, unless `only_whole`, on the last."""
    question = setting.question
    if question.opens:
        raise InputError("forced-restart does not estimate the first time after a lower time bound")
    if question.horizon == math.inf and not Calendar.of(question.loaded.net).repeats_from_start:
        raise InputError("without a horizon, forced-restart needs schedules that repeat for ever")
    allowed, deadline = _OUTSIDE_SHARE * (setting.options.target or DEFAULT_REL_ERROR), setting.deadline
    averaged = lives(explore(question, sizes[0], deadline), deadline) if question.net.general else []
    while averaged:
        changed = replace(setting, question=with_exponential(question, averaged))
        shares = errors(chain := _graph(changed, sizes, allowed, only_whole), averaged, deadline)
        if sum(shares) <= allowed:
            found = _sampler(chain, changed, allowed)
            note = _AVERAGED.format(listing(step.element for step in averaged), sum(shares))
            return (
                found
                if isinstance(found, Result)
                else replace(found, unexplored_share=sum(shares), notes=(*found.notes, note))
            )
        averaged = [
            step for step, share in zip(averaged, shares, strict=True) if share < max(shares) and share <= allowed
        ]
    return _sampler(_graph(setting, sizes, allowed, only_whole), setting, allowed)


def _graph(setting: Setting, sizes: Sequence[int], allowed: float, only_whole: bool) -> Surrogate:
    for size in sizes:
        chain = explore(setting.question, size, setting.deadline)
        if not chain.is_frontier.any():
            return chain
        is_large, frontier = size >= SMALL_GRAPHS[-1], int(chain.is_frontier.sum())
        is_last = size == sizes[-1] or (is_large and frontier > _WIDE_OPEN * chain.size)
        if chain.earning.any() or chain.impulse.any() or chain.is_goal.any():
            first = _first_plan(chain, setting)
            if is_large and first.leaving > _MOSTLY:
                break
            if _outside_share(chain, first) <= allowed / _ROUGH or (is_last and not only_whole):
                return chain
        if is_last:
            break
    raise LimitError(f"the ways to the goal do not fit into the {chain.size:,} markings that forced-restart explored")


def _outside_share(chain: Surrogate, splitting: Splitting) -> float:
    """An event that is never repaired fails in the end, however unlikely the markings in which it can."""
    question = chain.question
    may_last = question.wiring and isinstance(question.measure, LONG_RUN) and unrepaired(question.wiring)
    return math.inf if may_last and chain.is_frontier.any() else splitting.outside_share


def _first_plan(chain: Surrogate, setting: Setting) -> Splitting:
    if chain.question.horizon < math.inf:
        return plan_to_horizon(chain, setting.deadline, phases=1)
    return Legs(chain, setting.deadline, stops_at_once=True).plan()


def _sampler(chain: Surrogate, setting: Setting, allowed: float) -> Sampler | Result:
    """Legs end where all clocks are new, unless pilots find that too seldom; they are then windows."""
    if setting.question.horizon < math.inf:
        return _piloted(chain, None, setting, allowed)
    legs = Legs(chain, setting.deadline)
    if legs.stops_at_once or _pilot(chain, legs, legs.plain(), setting, 0)[1].shape[1]:
        found = _piloted(chain, legs, setting, allowed)
        if isinstance(found, Result) or found.effort < math.inf or not chain.program.clocks:
            return found
    legs.use_windows(setting.stretch, setting.options.target or DEFAULT_REL_ERROR)
    return _piloted(chain, legs, setting, allowed)


def _pilot(
    chain: Surrogate, legs: Legs | None, design: Design, setting: Setting, number: int
) -> tuple[_ForcedWorker, Floats]:
    """It also calibrates the stand-ins of the clocks."""
    worker = _new_worker(setting.question, design, calibrates=bool(chain.program.clocks))
    samples = setting.draw(worker, (Stream.FORCING_PILOT, number), _PILOT_STEPS, _LONGEST_PILOT)
    if chain.program.clocks:
        chain.calibrate(worker.walk)
        if legs:
            legs.calibrate(worker.walk)
    return worker, samples


def _piloted(chain: Surrogate, legs: Legs | None, setting: Setting, allowed: float) -> Sampler | Result:
    question, plan = setting.question, legs.plan if legs else partial(plan_to_horizon, chain, setting.deadline)
    splitting = plan()
    if splitting.value in (0, math.inf):
        return _without_score(chain, splitting)
    for number in range(1, _CALIBRATIONS):
        worker, samples = _pilot(chain, legs, splitting.design, setting, number)
        last, splitting = splitting, plan() if chain.program.clocks else splitting
        if splitting.value / _CALIBRATED <= last.value <= splitting.value * _CALIBRATED:
            break
    design, steps, runs = splitting.design, worker.experiment.machine.steps, samples.shape[1]
    if splitting.estimator:
        work = steps * splitting.estimator(worker.totals())[1] ** 2
    else:
        work = effort(question, samples, steps)
    if runs < _ENOUGH_RUNS:
        work = _USUAL_VARIANCE * steps / runs if runs else math.inf
    elif work == math.inf:
        work = steps
    is_complete = _outside_share(chain, splitting) <= allowed
    return Sampler(
        "forced-restart",
        partial(_new_worker, question, design),
        _BATCH_STEPS,
        details={
            "run": "path" if not design.nodes else "window" if design.in_windows else "leg",
            "states": chain.size,
            "nodes": max(design.nodes - 1, 0),
        },
        doubts=(_MAY_MISS,) * splitting.may_miss + (_INCOMPLETE.format(chain.size),) * (not is_complete),
        checks_drift=design.in_windows,
        notes=(BY_WINDOWS,) * design.in_windows,
        effort=work,
        steps_per_run=steps / max(runs, 1),
        is_complete=is_complete,
        expected=splitting.value,
        columns=(DOWN, COUNT) if design.nodes else None,
        estimator=splitting.estimator,
    )


def _without_score(chain: Surrogate, splitting: Splitting) -> Result:
    """Where no path of the surrogate chain scores. It has all the paths of the net, and more."""
    question = chain.question
    if splitting.outside_share:
        raise LimitError(f"forced-restart found no way to the goal in {chain.size:,} states, its limit")
    if isinstance(question.measure, MeanDownTime) and not splitting.value:
        raise InputError("in the long run the system is never down, so it has no mean down time")
    return exact_result(question.asked, splitting.value or float(question.negated), "the graph of markings decides it")


def _new_worker(question: Question, design: Design, calibrates: bool = False) -> _ForcedWorker:
    experiment = new_experiment(question, Layout(False, looks_ahead=False, shifts_dates=design.in_windows))
    states, edges = (design.graph.states.size, design.graph.edge_count) if calibrates else (0, 0)
    walk = ForcedWalk(
        experiment=experiment,
        design=design,
        totals=np.zeros((GROUPS, design.nodes, ARRIVALS + design.nodes - 1)),
        calibrates=calibrates,
        stays=np.zeros(states),
        visits=np.zeros(states),
        dwell=np.zeros(states),
        stops=np.zeros(states),
        firings=np.zeros(edges),
        frames=np.empty(FRAME * MOST_FRAMES),
        clocks=np.empty(experiment.machine.clock_words * MOST_FRAMES),
        key=padded(design.graph.states.width, np.int64),
    )

    def run() -> None:
        walk.totals[:] = 0.0
        run_forced(walk)

    return _ForcedWorker(question, experiment, run, walk)
