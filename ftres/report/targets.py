"""Each requirement and its verdict, in the words of the report."""

from __future__ import annotations

import math
from dataclasses import dataclass

from ftres.basics.wording import estimate
from ftres.requirements import Judgement
from ftres.uncertainties.result import TargetProbability


@dataclass(frozen=True)
class Target:
    verdict: str
    requirement: str
    found: str
    reason: str
    chance: str  # to meet it, over the uncertain parameters

    @classmethod
    def of(cls, judgement: Judgement, time_unit: str | None, chance: TargetProbability | None) -> Target:
        found = estimate(judgement.result, always_unit=True) if judgement.result else ""
        reason = f"{judgement.reason}{_margin(judgement)}"
        return cls(
            judgement.verdict, judgement.requirement.worded(time_unit), found, reason, _chance(chance) if chance else ""
        )


def _chance(target: TargetProbability) -> str:
    """Rounded outwards, so that a chance near to 1 does not look like certainty."""
    low, high = math.floor(1000 * target.interval.low) / 10, math.ceil(1000 * target.interval.high) / 10
    return f"between {low:g}% and {high:g}%"


def _margin(judgement: Judgement) -> str:
    """From the end of the interval that is nearest to the limit."""
    result, limit = judgement.result, judgement.requirement.limit
    if judgement.verdict == "undecided" or not (result and result.low and result.high and limit):
        return ""
    factor = result.low / limit if result.low > limit else limit / result.high
    if not 1 < factor < math.inf or limit < 0:
        return ""
    digits = max(3, 2 - math.floor(math.log10(factor - 1)))
    return f", by a factor of {'at least ' * (result.low != result.high)}{factor:.{digits}g}"
