"""RESTART splitting, with levels and factors from the user or from pilot runs."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ftres.basics.errors import InputError, LimitError
from ftres.basics.measures import MTTF
from ftres.kernel.compilation.records import ABSENT, Floats, padded
from ftres.kernel.walks.experiment import UNLIMITED
from ftres.kernel.walks.guide import Guide
from ftres.kernel.walks.restart import FRAME, Splitter, run_splitting
from ftres.questions.question import Question
from ftres.sampling.sampler import Layout, Sampler, Stream, Worker, new_experiment
from ftres.sampling.setting import Setting
from ftres.simulation.estimators.guided.tree_guide import TreeGuide, new_reading
from ftres.simulation.estimators.importance_function import derive_importance

_PILOT_STEPS, _LONGEST_PILOT = 100_000, 6_400_000
_MOST_LEVELS = 2000
_TREE_LEVEL = 0.5  # in the logarithm of the guide's probability
_ENOUGH_ARRIVALS = 200
_LARGEST_FACTOR = 10_000


def restart(setting: Setting) -> Sampler:
    question, options, pilot = setting.question, setting.options, setting.pilot
    if isinstance(question.measure, MTTF) and not pilot.layout.regenerates:
        raise InputError("restart estimates a mean time only for a model that regenerates")
    guide, source = None, "--importance"
    if question.importance is None and question.wiring:
        guide, source = TreeGuide(question).for_stretch(1.0), "the tree"
    elif question.importance is None:
        importance, source = derive_importance(question, setting.deadline)
        question = replace(question, importance=importance)
    trials = _Trials(question, replace(pilot.layout, patience=UNLIMITED), guide)
    thresholds = np.array(options.levels) if options.levels else trials.even_levels()
    if options.factors:
        if not options.levels:
            thresholds = thresholds[: int(600 / math.log(max(options.factors[0], 2)))]
        paths = np.cumprod([1.0, *np.broadcast_to(options.factors, thresholds.shape)])
    else:
        paths = _tune(trials, thresholds, setting)
    splits = np.flatnonzero(np.diff(paths))
    thresholds, paths = thresholds[splits], paths[[0, *(splits + 1)]]
    return pilot.sampler(
        "restart", lambda: trials.new(thresholds, paths)[0], 300_000, importance=source, levels=len(splits)
    )


class _Trials:
    def __init__(self, question: Question, layout: Layout, guide: Guide | None) -> None:
        self._question, self._layout, self._guide = question, layout, guide

    def even_levels(self) -> Floats:
        """Each whole number above the importance at the start, as TimeNET has it."""
        worker, splitter = self.new(np.zeros(0), np.ones(1))
        worker.draw(0, (), 0)
        if not math.isfinite(start := splitter.start_importance):
            raise InputError("the importance function is not a finite number in the initial marking")
        if self._guide:
            return np.arange(start + _TREE_LEVEL, _TREE_LEVEL, _TREE_LEVEL)
        return math.floor(start) + np.arange(1.0, _MOST_LEVELS)

    def new(self, thresholds: Floats, paths: Floats) -> tuple[Worker, Splitter]:
        experiment = new_experiment(self._question, self._layout)
        machine, depth = experiment.machine, int(np.count_nonzero(np.diff(paths))) + 1
        splitter = Splitter(
            experiment=experiment,
            reading=new_reading(self._guide, machine) if self._guide else ABSENT,
            levels=len(thresholds),
            thresholds=thresholds,
            paths=paths,
            frames=padded(FRAME * depth, np.int64),
            markings=padded(machine.program.width * depth, np.int64),
            clocks=padded(machine.clock_words * depth, np.float64),
            arrivals=padded(len(paths), np.float64),
            goal_arrivals=padded(len(paths), np.float64),
        )
        return Worker(self._question, experiment, lambda: run_splitting(splitter)), splitter


def _tune(trials: _Trials, thresholds: Floats, setting: Setting) -> Floats:
    """Factors that give every level about as many steps as the first. Each pilot splits as far as is known."""
    paths = np.ones(len(thresholds) + 1)
    # By level, in unweighted steps, over all pilots: those there or higher, those higher, those in the goal.
    at_least, above, in_goal = np.zeros((3, len(paths)))
    steps, known, attempt = _PILOT_STEPS, 0, 0
    while in_goal[known:].sum() < 10 * _ENOUGH_ARRIVALS and in_goal.sum() < 100 * _ENOUGH_ARRIVALS:
        if steps > _LONGEST_PILOT or setting.deadline.has_passed(0.5):
            if in_goal.any():
                break
            raise LimitError(
                f"splitting stalls after {known} levels, since the next is too rare a jump; give a finer --importance"
            )
        worker, splitter = trials.new(thresholds, paths)
        setting.draw(worker, (Stream.SPLITTING_PILOT, attempt), steps, 2 * steps)
        tail = np.cumsum((splitter.arrivals / paths)[::-1])[::-1]
        at_least += tail * paths
        above[:-1] += tail[1:] * paths[:-1]
        in_goal += splitter.goal_arrivals
        reliable = int(np.argmin(above >= _ENOUGH_ARRIVALS))
        steps *= 1 if reliable > known else 2
        known, attempt = max(known, reliable), attempt + 1
        paths = _whole_factors(at_least[:known] / above[:known], in_goal[:known] / at_least[:known], len(paths))
    return paths


def _whole_factors(wanted: Floats, goal_share: Floats, levels: int) -> Floats:
    """Products of whole factors that keep close to those wanted. Splitting ends where the goal is common."""
    paths, ideal = np.ones(levels), 1.0
    for level, factor in enumerate(wanted):
        if goal_share[level] > 0.2:
            break
        ideal *= factor
        paths[level + 1 :] = paths[level] * min(max(round(ideal / paths[level]), 1), _LARGEST_FACTOR)
    return paths
