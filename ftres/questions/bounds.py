"""Whether an answer keeps the bound of its query."""

from __future__ import annotations

import math
from dataclasses import replace

from ftres.basics.result import DISTRUST, Result, Verdict
from ftres.questions.question import Question
from semantics.properties import Bound

_EXACT_ACCURACY = 1e-8


def verdict_for(bound: Bound, low: float, high: float) -> Verdict:
    """For a value that is only known to lie between `low` and `high`."""
    if low <= bound.threshold <= high:
        return "unknown"
    return "true" if (low > bound.threshold) == (">" in bound.comparison) else "false"


def judged(result: Result, question: Question) -> Result:
    if (bound := question.bound) is None:
        return result
    if question.is_probability and bound in (Bound(">=", 0), Bound("<=", 1), Bound("<", 0), Bound(">", 1)):
        return replace(result, verdict="true" if "=" in bound.comparison else "false")
    if result.method == "exact" and result.low == result.high:
        verdict, cause = exact_verdict(result, bound), "the value equals the bound within the solver's accuracy"
    elif result.low is None or result.high is None or any(DISTRUST in warning for warning in result.warnings):
        return replace(result, verdict="unknown")
    else:
        verdict = verdict_for(bound, result.low, result.high)
        cause = "the interval holds the bound; a smaller --rel-error or more time may decide it"
        # A verdict must not rest on the heuristic. A run that was given up could only have gone on to the goal.
        given_up = float(result.details.get("given_up_share", 0))
        fall, rise = (
            given_up * (each or question.path is not None) for each in (question.negated, not question.negated)
        )
        if verdict != verdict_for(bound, result.low - fall, result.high + rise):
            verdict, cause = "unknown", "the bound would be decided otherwise if the runs that were given up went on"
    return replace(result, verdict=verdict, warnings=(*result.warnings, *[cause] * (verdict == "unknown")))


def exact_verdict(result: Result, bound: Bound) -> Verdict:
    """A probability near 1 is judged by its complement, whose small digits are not rounded away."""
    value, complement = result.value or 0.0, result.details.get("complement")
    least, rounding = math.ulp(0.0) * bool(result.details.get("underflow")), 0.0
    if isinstance(complement, float) and complement < value:
        # Of a threshold such as 1 - 1e-15, only the first digits of the complement are left.
        rounding = math.ulp(bound.threshold) * (bound.threshold < 1)
        value, bound = -(complement or least), replace(bound, threshold=bound.threshold - 1)
    if (value := value or least) == 0 == bound.threshold:
        return "true" if "=" in bound.comparison else "false"
    low, high = sorted((value * (1 - _EXACT_ACCURACY), value * (1 + _EXACT_ACCURACY)))
    return verdict_for(bound, low - rounding, high + rounding)
