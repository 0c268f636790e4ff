"""From one sampler's runs so far to an estimate, its confidence interval, and every reason to distrust it."""

from __future__ import annotations

import math
from statistics import NormalDist
from typing import NamedTuple

from ftres.basics.errors import InputError, ModelFaultError
from ftres.basics.measures import MTTF, Unavailability
from ftres.basics.result import Outcome
from ftres.kernel.walks.experiment import COUNT, TIME
from ftres.kernel.walks.forced_restart import GROUPS
from ftres.questions.options import DEFAULT_REL_ERROR, Options
from ftres.questions.question import Question
from ftres.sampling.moments import wilson
from ftres.sampling.ratio_estimator import Sums
from ftres.sampling.sampler import Sampler, known_denominator, ratio_columns
from ftres.sampling.setting import Setting

FEWEST_RUNS = 100
_DRIFT_DEVIATIONS = 3.5
_SMALLEST = 1e-270
_VAGUEST_REST = 0.1  # the relative deviation of an effective sample of 100
_UNSEEN_RUNS = 3  # n runs do not rule out an outcome of probability 3 / n
_GIVEN_UP_EARLY = "runs were given up at a length at which others were still being decided"


class Interval(NamedTuple):
    """Not yet cut off at 0 or 1. Where nothing was seen, there may still be bounds."""

    value: float | None = None
    low: float | None = None
    high: float | None = None


def is_counted(question: Question, method: str) -> bool:
    """Whether the answer is the share of plain runs in which something holds. Its interval needs no audit."""
    return method == "mc" and question.is_probability and ratio_columns(question)[1] == COUNT


class Estimate:
    def __init__(self, question: Question, sampler: Sampler, options: Options) -> None:
        self.question, self.sampler, self._options = question, sampler, options
        self._columns = sampler.columns or ratio_columns(question)
        self._is_counted = is_counted(question, sampler.method)
        self.sums = Sums()
        self.ceiling: float | None = None  # an upper bound that an audit has found, whatever the runs show
        self._value: float | None = None
        self._deviation = math.inf  # the standard error over the value

    @property
    def runs(self) -> int:
        return self.sums.tally.runs

    def add(self, sums: Sums) -> None:
        self.sums += sums
        tally, is_endless = self.sums.tally, self.sums.time == math.inf
        if self._columns[1] == TIME and is_endless:
            raise InputError("a run ended in a deadlock, so the model does not keep returning to its start")
        if math.isnan(tally.numerator.scale):
            raise ModelFaultError("in some marking a reward is not a finite number")
        if self.sampler.estimator:
            self._value, self._deviation = self.sampler.estimator(self.sums.totals)
        else:
            self._value = math.inf if is_endless and isinstance(self.question.measure, MTTF) else tally.estimate
            self._value = self._value and self._value / known_denominator(self.question)
            self._deviation = tally.relative_deviation

    @property
    def is_drifting(self) -> bool:
        """Whether the warm-up is too short, or runs are given up while others are still being decided."""
        drift, whole = self.sums.halves.numerator, self.sums.tally.numerator
        harmless = max(3, 0.1 * (self._options.target or DEFAULT_REL_ERROR) * whole.total)
        if self.sums.guessed and self.sums.late >= harmless:
            return True
        is_rounding = abs(drift.total) * drift.scale <= 1e-9 * whole.size * whole.scale
        return self.runs >= 30 and not is_rounding and self.sums.halves.relative_deviation < 1 / _DRIFT_DEVIATIONS

    def after_drift(self, setting: Setting) -> Setting:
        return setting.longer()

    def interval(self, confidence: float) -> Interval:
        value, sampler = self._value, self.sampler
        if not self.runs:
            return Interval()
        low = high = value
        if self._is_counted:
            # Where runs were given up and none arrived, the goal may as well be certain.
            if value or not self.sums.guessed or self.question.path:
                low, high = wilson(value or 0.0, self.runs, confidence)
                high = 1.0 if value == 1 else high  # rounding must not decide a bound of 1
        elif value is None and sampler.is_complete and not (sampler.estimator or self.question.is_reward):
            low, high = 0.0, -math.log1p(-confidence) * sampler.expected / self.runs
        elif value is not None and value < math.inf:
            # What lies outside an explored region is seldom sampled, so the spread of the samples does not show it.
            unexplored = min(sampler.unexplored_share, (self._options.target or DEFAULT_REL_ERROR) / 2)
            half_width = abs(value) * (self._relative_error(value, confidence) + unexplored)
            low, high = value - half_width, value + half_width
        if self.question.negated and low is not None and high is not None:
            return Interval(1 - (value or 0.0), 1 - high, 1 - low)
        return Interval(value, low, high)

    def _relative_error(self, value: float, confidence: float) -> float:
        if self.sampler.estimator:
            normal = NormalDist().inv_cdf((1 + confidence) / 2)
            error = normal * (1 + (normal**2 + 1) / (4 * min(self.runs, GROUPS - 1))) * self._deviation
        else:
            error = self.sums.tally.relative_error(confidence)
        if not (expected := self.sampler.expected):
            return error
        # Rare outcomes that were not seen have the weight that they were planned for, however small the estimate.
        ratio = abs(value) / expected if isinstance(self.question.measure, MTTF) else expected / abs(value)
        return math.hypot(error, _UNSEEN_RUNS * max(ratio, 1.0) / self.runs)

    def further_error(self, confidence: float) -> float:
        """The relative error of what the result holds beside its value."""
        return 0.0

    def distribution(self, confidence: float) -> tuple[Outcome, ...]:
        return ()

    def passing_doubts(self) -> list[str]:
        """Doubts that more samples can remove."""
        if self.sums.time < self.sampler.least_time:
            covered = self.sums.time / self.sampler.least_time
            return [f"the runs cover only {covered:.2%} of the time that the slowest process needs to show"]
        if self._is_counted or self._value is None:
            return [f"it rests on only {self.runs} runs"] * (self.runs < FEWEST_RUNS)
        if self._rest_is_barely_seen:
            return ["the condition failed too seldom to tell for how long; ask for the share of its opposite"]
        return self.sums.tally.doubts()

    @property
    def _rest_is_barely_seen(self) -> bool:
        """For a long-run share near 1. Unlike a window, a cycle that was not drawn may outlast all that were."""
        question, share = self.question, self._value or 0.0
        if question.is_reward or not isinstance(question.measure, Unavailability) or share <= 0.5:
            return False
        is_vague = share * self._deviation > _VAGUEST_REST * (1 - share)
        return is_vague and self.sampler.details.get("run") != "window" and not self.sampler.is_complete

    def lasting_doubts(self, error: float) -> list[str]:
        """`error` is the relative error of the result."""
        sampler, doubts = self.sampler, list(self.sampler.doubts)
        if sampler.unexplored_share > max(error, self._options.target) / 2:
            doubts.append(f"an estimated {sampler.unexplored_share:.1%} of the answer lies outside the explored states")
        if self._value and abs(self._value) < _SMALLEST:
            doubts.append("it is too near the smallest number that the arithmetic holds")
        if self.is_drifting:
            doubts.append(_GIVEN_UP_EARLY if self.sums.guessed else "the model was still drifting after the warm-up")
        return doubts

    @property
    def notes(self) -> tuple[str, ...]:
        heuristic = (
            f"the answer rests on a heuristic: in {100 * self.sums.guessed / max(self.runs, 1):.3g}% of the runs, "
            "something that had not happened for a long time, and to which a search found no way, was taken never "
            "to happen"
        )
        return (*self.sampler.notes, *[heuristic] * bool(self.sums.guessed))

    @property
    def details(self) -> dict[str, float | str]:
        weights = self.sums.tally.denominator if self._columns[0] == TIME else self.sums.tally.numerator
        checks = {
            "effective_sample_size": weights.effective_size,
            "largest_weight_share": weights.largest_share,
            "tail_index": weights.tail_index,
        }
        given_up = {"given_up_share": self.sums.guessed / self.runs} if self.sums.guessed else {}
        return self.sampler.details | checks | given_up
