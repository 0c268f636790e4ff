"""Importance sampling up to a horizon, with a factor on each rate that the cross-entropy method learns.

After Rubinstein (1997) and, for nets, Daigle et al. (2011): each round tilts the rates towards the paths of the
round before that came nearest to the goal.
"""

from __future__ import annotations

import math
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from itertools import permutations

import numpy as np

from ftres.basics.errors import InputError, LimitError
from ftres.basics.measures import Unreliability
from ftres.kernel.compilation.records import Floats, padded
from ftres.kernel.walks.cross_entropy import Tilt, run_tilted
from ftres.kernel.walks.experiment import DOWN, FAILURES
from ftres.questions.question import Question
from ftres.sampling.batches import in_order
from ftres.sampling.ratio_estimator import WeightSums
from ftres.sampling.sampler import Layout, Sampler, Stream, Worker, effort, new_experiment
from ftres.sampling.setting import Setting
from ftres.simulation.estimators.biased_cycles import require_cycles
from ftres.simulation.estimators.importance_function import nearness
from semantics.expressions import Operation

_TRAININGS, _MOST_ROUNDS = 3, 60
_ROUND_RUNS, _ROUND_STEPS, _BATCH_STEPS = 3000, 2_000_000, 300_000
_ELITE_SHARE, _FEWEST_ELITES = 0.02, 30
_LEAST_FACTOR, _IDLE_FIRINGS = 0.05, 0.001
_MOST_DIVERGENCE, _MOST_WAYS = 3.0, 8
_CHECKED_PATHS, _CHECK_STEPS, _HEAVIEST = 100, 60_000_000, 1000


@dataclass(frozen=True)
class _Lesson:
    """By transition: the mean firings, and the mean integral of the rate, on the paths that arrived."""

    firings: Floats
    exposure: Floats
    paths: float  # their effective number

    def factors(self, before: Floats) -> Floats:
        """One imagined firing keeps a factor where it was if the paths say little about it."""
        found = (self.paths * self.firings + 1) / (self.paths * self.exposure + 1 / before)
        return np.asarray(np.maximum(found, _LEAST_FACTOR))

    def log_likelihood(self, factors: Floats) -> float:
        return float(self.firings @ np.log(factors) - self.exposure @ factors)


def cross_entropy(setting: Setting) -> Sampler:
    question = setting.question
    require_cycles(question, "cross-entropy")
    if not isinstance(question.measure, Unreliability) or question.horizon == math.inf:
        raise InputError("cross-entropy estimates the chance of a goal within a time bound")
    goal = question.goal
    aims = [question.importance or nearness(goal)] * _TRAININGS
    if isinstance(goal, Operation) and goal.operator == "or" and question.importance is None:
        aims[1:] = map(nearness, goal.operands[:_MOST_WAYS])
    trained = [_train(replace(question, importance=aim), setting, number) for number, aim in enumerate(aims)]
    # Where several ways lead to the goal, each training may settle on another, and none sees the whole answer.
    apart = max(
        lesson.log_likelihood(own) - lesson.log_likelihood(other)
        for (lesson, own), (_, other) in permutations(trained, 2)
    )
    factors = np.exp(np.mean([np.log(own) for _, own in trained], axis=0))
    worker = _new_worker(question, factors)[0]
    samples = setting.draw(worker, (Stream.TILTING_PILOT,), 500_000, 5_000_000)
    steps = worker.experiment.machine.steps
    exposure = np.mean([lesson.exposure for lesson, _ in trained], axis=0)
    is_whole = (
        apart <= _MOST_DIVERGENCE
        and not _has_short_cut(setting, factors, exposure, samples[FAILURES])
        and _covers_plain_paths(setting, factors, samples[FAILURES], steps)
    )
    return Sampler(
        "cross-entropy",
        lambda: _new_worker(question, factors)[0],
        _BATCH_STEPS,
        details={"divergence": apart},
        doubts=("more than one way leads to the goal, and the tilted rates follow only one",) * (is_whole is False),
        notes=("the event is too rare to check on plain runs that the tilted rates follow every way to it",)
        * (is_whole is None),
        effort=effort(question, samples, steps),
    )


def _has_short_cut(setting: Setting, factors: Floats, exposure: Floats, weights: Floats) -> bool:
    """Whether the estimate rises once the transitions fire that are too rare for any training to have seen."""
    is_idle = (exposure > 0) & (exposure * factors < _IDLE_FIRINGS)
    if not is_idle.any() or not weights.any():
        return False
    hurried = factors.copy()
    hurried[is_idle] = np.maximum(factors[is_idle], 1 / (is_idle.sum() * exposure[is_idle]))
    worker = _new_worker(setting.question, hurried)[0]
    found = setting.draw(worker, (Stream.TILTING_PILOT, 0, 0), 500_000, 5_000_000)[FAILURES]
    if not found.any():
        return False
    if (rise := found.mean() / weights.mean() - 1) > 2:
        return True
    error = math.hypot(*((each / weights.mean()).std() / math.sqrt(len(each)) for each in (found, weights)))
    return bool(rise > 4 * error)


def _covers_plain_paths(setting: Setting, factors: Floats, weights: Floats, steps: int) -> bool | None:
    """Whether the tilted law draws paths like those that plain runs find; None if those find too few."""
    chance, options = float(weights.mean()), setting.options
    if _CHECKED_PATHS * steps > _CHECK_STEPS * chance * len(weights):
        return None
    workers = [_new_worker(setting.question, factors, checks=True)[0] for _ in range(options.threads)]
    seen: list[float] = []

    def draw(worker: Worker, number: int) -> Floats:
        return np.asarray(worker.draw(options.seed, (Stream.TILTING_PILOT, number), _BATCH_STEPS)[FAILURES])

    with closing(in_order(workers, draw, range(2 * _CHECK_STEPS // _BATCH_STEPS))) as batches:
        for batch in batches:
            seen += [] if batch is None else list(batch[batch > 0])
            if len(seen) >= _CHECKED_PATHS or setting.deadline.has_passed(0.5):
                break
    # A path of weight w comes up once in w / chance runs, and the simulation makes thousands for each unit of this.
    usual = float(np.square(weights / chance).mean())
    return False if max(seen, default=0) > _HEAVIEST * usual * chance else len(seen) >= _CHECKED_PATHS or None


def _train(question: Question, setting: Setting, number: int) -> tuple[_Lesson, Floats]:
    def run(stage: int, level: float, ranks: bool) -> tuple[Floats, Tilt]:
        worker, tilt = _new_worker(question, factors, level, ranks)
        stream = Stream.TILTING_PILOT, number, round_, stage
        return setting.draw(worker, stream, _ROUND_STEPS, 2 * _ROUND_STEPS, _ROUND_RUNS), tilt

    factors, level, finished = np.ones(question.loaded.program.transitions), -math.inf, 0
    for round_ in range(_MOST_ROUNDS):  # noqa: B007
        if level < math.inf:
            level = _next_level(run(0, math.inf, True)[0][DOWN], level)
        samples, tilt = run(1, level, False)
        if setting.deadline.has_passed(0.5) or not (total := samples[FAILURES].sum()) > 0:
            break
        paths = WeightSums.of(samples[FAILURES])[0].effective_size
        lesson = _Lesson(tilt.all_firings / total, tilt.all_exposure / total, paths)
        factors = lesson.factors(factors)
        if (finished := finished + (level == math.inf)) == 2:
            return lesson, factors
    raise LimitError("cross-entropy found no way to the goal; give a finer --importance")


def _next_level(nearest: Floats, level: float) -> float:
    """What the best few paths reached, and if possible more than last time. The goal is infinitely near."""
    ranked = np.sort(nearest)[::-1]
    better = int(np.count_nonzero(ranked > level))
    if better < _FEWEST_ELITES // 3:
        return level
    return float(ranked[min(max(int(_ELITE_SHARE * len(ranked)), _FEWEST_ELITES), better) - 1])


def _new_worker(
    question: Question, factors: Floats, level: float = math.inf, ranks: bool = False, checks: bool = False
) -> tuple[Worker, Tilt]:
    experiment = new_experiment(question, Layout(False, question.horizon))
    names = "rate", "since", "exposure", "firings", "all_exposure", "all_firings"
    tilt = Tilt(
        experiment=experiment,
        factor=factors,
        level=level,
        ranks=ranks,
        checks=checks,
        sums=padded(2 * experiment.machine.leaves, np.float64),
        **{name: padded(len(factors), np.float64) for name in names},
    )
    return Worker(question, experiment, partial(run_tilted, tilt)), tilt
