"""The distribution of a formula's free variables, from runs on which every valuation is judged at once.

A worker's totals have two rows: for each valuation, the sum over the runs of its share and of that share's square.
A last column holds the largest number seen, if the valuations were not chosen for one so large.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ftres.basics.errors import InputError
from ftres.basics.result import Outcome
from ftres.kernel.compilation.records import Floats
from ftres.kernel.walks.experiment import COLUMNS, COUNT, DOWN, EARLY, TIME, UNLIMITED
from ftres.kernel.walks.recorder import OBSERVED
from ftres.questions.valuations import outcomes, valuations
from ftres.sampling.moments import Moments, wilson
from ftres.sampling.pilot import plain_pilot
from ftres.sampling.recording import Recording, RecordingWorker
from ftres.sampling.sampler import MOST_SAMPLES, Sampler, Worker
from ftres.sampling.setting import Setting
from ftres.simulation.estimate import Estimate
from ftres.simulation.estimators.monitored import BATCH_STEPS, Judges, JudgingWorker
from semantics.expressions import FALSE
from semantics.variables import filled, gauge, with_values

_WINDOW_POINTS = 200


def _totals(shares: Floats, squares: Floats, highest: float, allowed: float) -> Floats:
    return np.array([[*shares, highest * (highest > allowed)], [*squares, 0.0]])


@dataclass(frozen=True)
class _PathWorker(JudgingWorker):
    allowed: float

    def totals(self) -> Floats:
        return _totals(self.judge.satisfied, self.judge.satisfied, self.judge.highest, self.allowed)


@dataclass(frozen=True)
class _WindowWorker(RecordingWorker):
    allowed: float
    most_runs: int

    def _windows(self) -> tuple[Floats, Floats]:
        """By run and point: the largest number that a variable is compared with, and whether each valuation fits."""
        size, width = self.recorder.size // _WINDOW_POINTS * _WINDOW_POINTS, self.recorder.width
        rows = self.recorder.rows[: size * width].reshape(-1, _WINDOW_POINTS, width)
        return rows[:, :, OBSERVED], 1.0 * (rows[:, :, OBSERVED + 1 :] != 0)

    def draw(
        self, seed: int, stream: tuple[int, ...], steps: int, limit: int = UNLIMITED, most: int = MOST_SAMPLES
    ) -> Floats:
        """A sample is the share in which any valuation fits. The drift that it shows is that of the number."""
        super().draw(seed, stream, steps, limit, min(most, self.most_runs))
        gauged, holds = self._windows()
        samples, (early, later) = np.zeros((COLUMNS, len(holds))), np.split(gauged, 2, axis=1)
        samples[TIME], samples[COUNT], samples[DOWN] = 1.0, 1.0, holds.max(axis=2).mean(axis=1)
        samples[EARLY] = (samples[DOWN] - (later - early).mean(axis=1)) / 2
        return samples

    def totals(self) -> Floats:
        gauged, holds = self._windows()
        shares = holds.mean(axis=1)
        return _totals(shares.sum(axis=0), np.square(shares).sum(axis=0), gauged.max(initial=0.0), self.allowed)


def valuations_sampler(setting: Setting) -> Sampler:
    if setting.options.checkpoint or setting.options.cluster:
        raise InputError("a query with free variables runs without --checkpoint and --cluster")
    tried = valuations(setting.question.variables, setting.highest)
    sampler = _on_paths(setting, tried) if setting.question.path else _in_windows(setting, tried)
    reason = f"each run judged the values from 0 to {max(tried[-1].values()):,}"
    return replace(sampler, reason=reason, details=sampler.details | {"highest": setting.highest})


def _on_paths(setting: Setting, tried: Sequence[Mapping[str, int]]) -> Sampler:
    question = setting.question
    assert question.path
    watching = replace(setting, question=replace(question, importance=gauge(question.path)))
    judges = Judges(watching, [with_values(question.path, values) for values in tried])
    return Sampler("mc", lambda: _PathWorker(**vars(judges.new_worker()), allowed=setting.highest), BATCH_STEPS)


def _in_windows(setting: Setting, tried: Sequence[Mapping[str, int]]) -> Sampler:
    question, options = setting.question, setting.options
    pilot = plain_pilot(replace(question, goal=FALSE), options, setting.deadline, setting.stretch, in_windows=True)
    observed = (gauge(question.goal), *(filled(question.goal, values) for values in tried))
    times = np.linspace(pilot.layout.warm_up, pilot.layout.horizon, _WINDOW_POINTS)
    recording = Recording(replace(question, goal=FALSE, observed=observed), options, times, pilot.layout.warm_up)

    def new_worker() -> Worker:
        return _WindowWorker(**vars(recording.new_worker()), allowed=setting.highest, most_runs=recording.most_runs)

    return replace(pilot.sampler("mc", new_worker, BATCH_STEPS), checks_drift=True)


class DistributionEstimate(Estimate):
    """Its value is the probability that any valuation fits.

    It starts again with more if a run shows a larger number.
    """

    @property
    def _outgrown_by(self) -> float:
        return float(self.sums.totals[0, -1]) if self.runs else 0.0

    @property
    def is_drifting(self) -> bool:
        return self._outgrown_by > 0 or super().is_drifting

    def after_drift(self, setting: Setting) -> Setting:
        if not (highest := self._outgrown_by):
            return setting.longer()
        spare = (highest + 8) // 4 ** len(self.question.variables) if setting.highest else 0
        return replace(setting, highest=highest + spare)

    def lasting_doubts(self, error: float) -> list[str]:
        return ["larger values than those tried occurred"] if self._outgrown_by else super().lasting_doubts(error)

    def _shares(self, confidence: float) -> tuple[Floats, Floats, Floats]:
        total, squares = self.sums.totals[:, :-1]
        mean = total / self.runs
        if self.question.path:
            low, high = wilson(mean, self.runs, confidence)
        else:
            low, high = Moments(self.runs, mean, np.maximum(squares - total * mean, 0.0)).share_interval(confidence)
        return mean, low, np.clip(high, mean, 1.0)

    def further_error(self, confidence: float) -> float:
        """The widest half-width, over the largest probability of a valuation."""
        mean, low, high = self._shares(confidence)
        return float((high - low).max() / 2 / mean.max()) if mean.any() else math.inf

    def distribution(self, confidence: float) -> tuple[Outcome, ...]:
        if not self.runs:
            return ()
        tried = valuations(self.question.variables, float(self.sampler.details["highest"]))
        return outcomes(tried, *map(list, self._shares(confidence)))
