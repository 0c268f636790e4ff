"""The change of a measure from design A to design B, with its confidence interval.

The two estimates are independent. With a in [la, ua] and b in [lb, ub], the interval of d = b - a is
[d - hypot(b - lb, ua - a), d + hypot(ub - b, a - la)]: the method of variance estimates recovery (MOVER).
Bounds that are not statistical do not average out, so those are added.
"""

from __future__ import annotations

import math
import operator
from dataclasses import dataclass
from typing import Literal

from ftres.basics.result import EXACT_ERROR, Result

Direction = Literal["lower", "higher", "equal", "indistinguishable", "unknown"]
NO_ANSWER = "none"  # the method of a result for a design that was refused


@dataclass(frozen=True)
class MeasureChange:
    """The `verdict` is about B against A. `difference` is B - A, between `low` and `high`; `ratio` is B / A.

    Two exact values are "equal" within the solver's accuracy. They are "indistinguishable" if one is simulated and the
    interval of their difference holds 0. The verdict is "unknown" unless both have converged.
    """

    a: Result
    b: Result
    verdict: Direction
    difference: float | None = None
    low: float | None = None
    high: float | None = None
    ratio: float | None = None


def measure_change(a: Result, b: Result) -> MeasureChange:
    if a.value is None or a.low is None or a.high is None or b.value is None or b.low is None or b.high is None:
        return MeasureChange(a, b, "unknown")
    is_sound = all(each.converged and not each.approximate for each in (a, b))
    if math.isinf(a.value) and a.value == b.value:
        return MeasureChange(a, b, "equal" if is_sound else "unknown")
    low = high = difference = b.value - a.value
    accuracy = 0.0
    if math.isfinite(difference):
        joined = math.hypot if a.runs and b.runs else operator.add
        low -= joined(b.value - b.low, a.high - a.value)
        high += joined(b.high - b.value, a.value - a.low)
        accuracy = EXACT_ERROR * max(abs(a.value), abs(b.value))
    verdict: Direction = "higher" if low > accuracy else "lower"
    if low <= accuracy and high >= -accuracy:
        verdict = "equal" if low == high else "indistinguishable"
    ratio = b.value / a.value if a.value else None
    return MeasureChange(a, b, verdict if is_sound else "unknown", difference, low, high, ratio)
