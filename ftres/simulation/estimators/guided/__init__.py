"""Importance sampling guided by the tree's structure, tuned by pilot runs whose samples are thrown away."""

from __future__ import annotations

import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace

import numpy as np

from ftres.basics.errors import InputError
from ftres.kernel.compilation.records import padded
from ftres.kernel.walks.guide import Guide
from ftres.kernel.walks.guided import GuidedWalk, Path, run_guided
from ftres.kernel.walks.guided_law import BiasedLaw
from ftres.sampling.sampler import Sampler, Stream, Worker, effort, new_experiment
from ftres.sampling.setting import Setting
from ftres.sampling.time_scales import doubts_about_steering
from ftres.simulation.estimators.guided.tree_guide import TreeGuide, new_reading

_PILOT_STEPS = 30_000
_STEP_COST = 4.0  # against a plain step
_LAUNCHES_PER_STEP = 0.3
_MOST_LAUNCHES = 100
_MANY_COINS = 20
_NODES_PER_STEP = 500  # of the guide: bringing so many up to date costs about one step


@dataclass(frozen=True)
class Tuning:
    stretch: float = 1.0  # of each event's exposure
    idle: float = 0.3  # pushes per longest exposure, where no repair calls for any
    blind: float = 0.05
    urgency: float = 1.0  # of the pushes before a deadline
    handicap: float = 1.0  # a short pilot misses rare weights, and so flatters the bolder tunings


_TRIALS = (
    Tuning(),
    Tuning(stretch=0.4, handicap=1.3),
    Tuning(stretch=2.5, handicap=1.3),
    Tuning(idle=1.0, blind=0.3),
)
_PATIENT_TRIALS = (Tuning(urgency=0.5), Tuning(urgency=0.25, idle=0.1))


def guided(setting: Setting) -> Sampler:
    question, options, plain = setting.question, setting.options, setting.pilot
    if question.wiring is None:
        raise InputError("guided follows a fault tree to its top event")
    tree_guide, trials = TreeGuide(question), _TRIALS + (_PATIENT_TRIALS if question.horizon < math.inf else ())
    if question.wiring.tree.crews:
        # Any event can hold up a crew, which the guide does not see.
        trials = tuple(dict.fromkeys(replace(trial, blind=0.2, idle=min(trial.idle, 0.3)) for trial in trials))
    if question.wiring.tree.is_timeless:
        trials = trials[:1]
    # Each coin is a step that may change the whole guide, so where they are many the steps are made fewer.
    coins = sum(step.weight is not None for step in question.net.immediate) // 2
    cost = 1 + tree_guide.size // _NODES_PER_STEP if coins > _MANY_COINS else 1
    pilot_steps = max(_PILOT_STEPS // cost, 2 * coins)
    guides = {stretch: tree_guide.for_stretch(stretch) for stretch in {trial.stretch for trial in trials}}

    def worker(tuning: Tuning) -> Worker:
        return _worker(setting, guides[tuning.stretch], tree_guide.longest_exposure, tuning)

    def try_out(trial: int) -> float:
        candidate = worker(trials[trial])
        samples = setting.draw(candidate, (Stream.GUIDE_PILOT, trial), pilot_steps, 5 * pilot_steps)
        return trials[trial].handicap * effort(question, samples, candidate.experiment.machine.steps)

    with ThreadPoolExecutor(options.threads) as pool:
        efforts = list(pool.map(try_out, range(len(trials))))
    best = trials[int(np.argmin(efforts))]
    sampler = plain.sampler("guided", lambda: worker(best), 50_000, stretch=best.stretch, blind_share=best.blind)
    doubts = doubts_about_steering(question.wiring, question.horizon)
    return replace(
        sampler,
        batch_steps=max(sampler.batch_steps // cost, 2 * coins),
        effort=math.inf if doubts else _STEP_COST * cost * min(efforts),
        doubts=(*sampler.doubts, *doubts),
    )


def _worker(setting: Setting, guide: Guide, longest: float, tuning: Tuning) -> Worker:
    question, plain = setting.question, setting.pilot
    experiment = new_experiment(question, plain.layout)
    machine, program = experiment.machine, question.loaded.program
    counts_failures = "down" not in question.measure.ratio
    # Long samples get fewer launches, since the interval needs some hundreds of samples anyway.
    samples = plain.runs or plain.time / plain.layout.horizon
    launches = min(max(_LAUNCHES_PER_STEP * plain.steps, 2 * samples), max(_MOST_LAUNCHES * samples, plain.steps / 100))
    law = BiasedLaw(
        reading=new_reading(guide, machine),
        launch_rate=launches / plain.time if 0 < plain.time < math.inf else 1 / longest,
        launch_share=min(launches / max(plain.steps, 1), 1.0) if guide.crews else 0.0,
        idle_rate=tuning.idle / longest,
        gain_share=0.5 if counts_failures else 0.1,
        blind_share=tuning.blind,
        urgency=tuning.urgency if question.horizon < math.inf else 0.0,
        lasting=float(not counts_failures),
        longest_exposure=longest,
        tick_loss=padded(guide.inspections, np.float64),
    )
    walker = GuidedWalk(
        experiment=experiment,
        law=law,
        plain=Path(biased=False),
        excursion=Path(biased=True),
        launch_site=padded(program.width, np.int64),
        launch_clocks=padded(machine.clock_words, np.float64),
        coin_site=padded(program.width, np.int64),
        even_share=0.2 / max(sum(step.weight is not None for step in question.net.immediate) / 2, 1),
        coin_values=padded(program.immediates, np.float64),
    )
    return Worker(question, experiment, lambda: run_guided(walker))
