"""How often a clock runs out, in closed form."""

from __future__ import annotations

import math

import numpy as np

from ftres.basics.errors import LimitError
from ftres.basics.measures import Cost, Measure
from ftres.basics.special import gammainc
from ftres.exact.dates.calendar import Calendar, decimal
from galileo.tree import Inspection

_DEVIATIONS = 40  # so far from its mean, a Poisson number has a probability below the smallest float
_MOST_TERMS = 10_000_000


def mean_runs(clock: Inspection, measure: Measure) -> float:
    """E Σ exp(-r t) over the times t up to T at which it runs out; for a cost rate, their number per unit of time."""
    if not isinstance(measure, Cost):
        return clock.rate / clock.phases
    if not clock.period:
        return _of_erlang_clock(clock, measure)
    (first, period), discount = Calendar.of(clock), measure.discount
    count = max((decimal(measure.time) - first) // period + 1, 0)
    return math.exp(-discount * first) * _geometric(discount * period, count)


def _of_erlang_clock(clock: Inspection, measure: Cost) -> float:
    """With K phases of rate λ, the n-th time adds (λ / (λ + r))^(n K) Pr(Erlang(n K, λ + r) ≤ T)."""
    decay = clock.phases * math.log1p(measure.discount / clock.rate)
    ticks = (clock.rate + measure.discount) * measure.time
    spread = _DEVIATIONS * (math.sqrt(ticks) + _DEVIATIONS)
    if not spread / clock.phases < _MOST_TERMS:
        raise LimitError(f"{clock.name} runs out too often to count")
    sure = max(math.floor((ticks - spread) / clock.phases), 0)
    later = np.arange(sure + 1, (ticks + spread) / clock.phases + 2, dtype=np.float64)
    rest = float(np.exp(-decay * later) @ gammainc(later * clock.phases, ticks))
    return math.exp(-decay) * _geometric(decay, sure) + rest


def _geometric(decay: float, count: int) -> float:
    """Σ exp(-decay k) for k from 0 to count - 1."""
    return math.expm1(-decay * count) / math.expm1(-decay) if decay else float(count)
