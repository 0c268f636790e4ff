"""The stages of an optimisation. Ctrl-C or the time limit may end any of them, and keep what is known by then."""

from __future__ import annotations

import math
from collections.abc import Iterator

from ftres.basics.errors import LimitError
from ftres.optimizing.confirming import decided, finalists
from ftres.optimizing.flatness import flat_range
from ftres.optimizing.line import Line
from ftres.optimizing.notes import notes_on
from ftres.optimizing.optimum import Optimum, SearchInterrupted, Stop
from ftres.optimizing.search import search
from ftres.optimizing.trials import OutOfTimeError, Policy, Trial, Trials
from ftres.requirements import judge_all
from ftres.sweeping.point import Point

_RISKS = 24  # for each quantity, the policies whose risk is computed if the search does not need it


def optimum_of(trials: Trials, within: float) -> Optimum:
    stopped: Stop | None = None
    fresh: list[Trial] = []
    flat: dict[str, tuple[float, float]] = {}
    risks: dict[Policy, Point] = {}
    try:
        try:
            search(trials)
            flat = _flat_ranges(trials, within)
        except OutOfTimeError:
            stopped = "time limit"
        trials.is_searching = False
        if trials.is_simulated and trials.best.is_answered:
            for trial in finalists(trials):
                fresh.append(trial)
            if (winner := decided(trials, fresh)[0]).policy != trials.best.policy:
                flat = {}
                flat = _around(trials, winner, within)
        if (risk := trials.goal.risk) and risk not in trials.goal.deciding:
            for policy in _spread(trials, decided(trials, fresh)[0] if fresh else trials.best):
                risks[policy] = trials.point(policy, [risk], trials.options.seed)[0]
    except OutOfTimeError:
        stopped = "time limit"
    except KeyboardInterrupt:
        if not any(trial.is_answered for trial in trials.tried.values()):
            raise
        stopped = "interrupted"
    _require_an_answer(trials, stopped)
    fresh = [trial for trial in fresh if trial.is_answered]
    best, rivals = decided(trials, fresh) if fresh else (trials.best, [])
    optimum = Optimum(
        measure=trials.goal.measure,
        maximize=trials.goal.maximize,
        risk=trials.goal.risk,
        best=_joined(best.point, risks.get(best.policy)),
        judgements=tuple(judge_all(trials.goal.requirements, best.point.results)),
        within=within,
        flat=flat,
        simulated=trials.is_simulated,
        confirmed=bool(fresh),
        rivals=tuple(rivals),
        tried=tuple(_joined(trial.point, risks.get(policy)) for policy, trial in trials.tried.items()),
        stopped=stopped,
        notes=tuple(notes_on(trials, best)),
        seed=trials.options.seed,
        seconds=trials.deadline.elapsed,
    )
    if stopped == "interrupted":
        raise SearchInterrupted(optimum)
    return optimum


def _flat_ranges(trials: Trials, within: float) -> dict[str, tuple[float, float]]:
    """Their trials may find a better policy, around which they are then taken again."""
    while True:
        best = trials.best
        flat = _around(trials, best, within)
        if trials.best is best:
            return flat


def _around(trials: Trials, best: Trial, within: float) -> dict[str, tuple[float, float]]:
    lines = (Line(trials, best.policy, index) for index, axis in enumerate(trials.axes) if axis.count > 1)
    return {line.axis.name: flat_range(line, best, within) for line in lines if best.is_feasible}


def _spread(trials: Trials, best: Trial) -> Iterator[Policy]:
    """The best policy, and then each time the one that is farthest from those before it."""
    gaps = {policy: math.inf for policy, trial in trials.tried.items() if trial.is_answered}
    chosen = best.policy
    for _ in range(min(_RISKS * len(trials.axes), len(gaps))):
        yield chosen
        gaps = {policy: min(gap, trials.distance(policy, chosen)) for policy, gap in gaps.items()}
        chosen = max(gaps, key=gaps.__getitem__)


def _joined(point: Point, more: Point | None) -> Point:
    return Point.of(point.values, [*point.results, *more.results], more.error) if more else point


def _require_an_answer(trials: Trials, stopped: Stop | None) -> None:
    if any(trial.is_answered for trial in trials.tried.values()):
        return
    if errors := [trial.point.error for trial in trials.tried.values() if trial.point.error]:
        raise errors[0]
    cause = "the time limit was reached before any" if stopped else "no"
    raise LimitError(f"{cause} policy had an estimate of the {trials.goal.measure}")
