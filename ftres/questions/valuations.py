"""The values that are tried for a formula's free variables."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import product

from ftres.basics.errors import LimitError
from ftres.basics.result import Outcome

MOST_VALUATIONS = 20_000


def valuations(variables: Sequence[str], highest: float) -> list[dict[str, int]]:
    """All whole numbers from 0 to one past `highest`, for each variable."""
    if not highest < MOST_VALUATIONS or (math.ceil(highest) + 2) ** len(variables) > MOST_VALUATIONS:
        raise LimitError(
            f"the free variables are compared with numbers up to {highest:,.0f}, which gives more than "
            f"{MOST_VALUATIONS:,} combinations to try; divide those numbers, or use fewer variables"
        )
    each = range(math.ceil(highest) + 2)
    return [dict(zip(variables, values, strict=True)) for values in product(each, repeat=len(variables))]


def outcomes(
    tried: Sequence[dict[str, int]], value: Sequence[float], low: Sequence[float], high: Sequence[float]
) -> tuple[Outcome, ...]:
    """Those of probability 0, or that were never seen, are left out."""
    rows = zip(tried, value, low, high, strict=True)
    return tuple(Outcome(values, float(p), float(below), float(above)) for values, p, below, above in rows if p > 0)
