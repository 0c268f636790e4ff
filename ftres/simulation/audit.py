"""Holds an estimate against the model, since no check on its own samples can see a way to fail that they miss."""

from __future__ import annotations

import math
from dataclasses import dataclass
from statistics import NormalDist

from ftres.basics.measures import MTTF, MeanDownTime
from ftres.basics.result import DISTRUST, Result
from ftres.questions.question import Question
from ftres.simulation.estimate import Estimate

_DEVIATIONS = 4.0  # an honest estimate is this far off once in 16,000 times
_EXACT_ACCURACY = 1e-6
_ONE_DEVIATION = 2 * NormalDist().cdf(1.0) - 1


@dataclass(frozen=True)
class Reference:
    """Unless it `is_whole`, it may itself miss ways to the event, and only shows how common that is at least."""

    value: float
    deviation: float
    is_whole: bool
    source: str

    @classmethod
    def of(cls, result: Result, is_complete: bool) -> Reference | None:
        if result.value is None or result.low is None or result.high is None:
            return None
        if result.confidence is None or result.value == math.inf:
            return cls(result.value, _EXACT_ACCURACY * abs(result.value), True, "the exact value")
        deviation = (result.high - result.low) / 2 / NormalDist().inv_cdf((1 + result.confidence) / 2)
        is_whole = is_complete and not any(warning.startswith(DISTRUST) for warning in result.warnings)
        return cls(result.value, deviation, is_whole, "forced-restart" if is_whole else "the likeliest ways to fail")

    @property
    def ceiling(self) -> float | None:
        return self.value + _DEVIATIONS * self.deviation if self.is_whole and self.value >= 0 else None

    def contradiction(self, estimate: Estimate) -> str | None:
        value, low, high = estimate.interval(_ONE_DEVIATION)
        if value is None or low is None or high is None or value in (self.value, math.inf):
            return None
        # Few runs give a wider interval than the normal law does, so the deviation is read off at the right distance.
        _, low, high = estimate.interval(2 * NormalDist().cdf(_DEVIATIONS) - 1)
        allowed = math.hypot(((high or 0.0) - (low or 0.0)) / 2, _DEVIATIONS * self.deviation)
        excess = self.value - value
        if not self.is_whole:
            excess = max(excess * _rises_with_failures(estimate.question), 0.0)
        if abs(excess) <= allowed and math.isfinite(excess):
            return None
        method = estimate.sampler.method
        return f"the audit against {self.source} gives {self.value:.4g}, so {method} has missed something"


def _rises_with_failures(question: Question) -> int:
    """1 if each further way to the event makes the answer larger, -1 if smaller, and 0 if it may do either."""
    if isinstance(question.measure, MeanDownTime) or question.is_reward:
        return 0
    return -1 if isinstance(question.measure, MTTF) or question.negated else 1
