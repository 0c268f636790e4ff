"""The closed forms of a basic event for many draws at once: a row for each draw, and a column for each time."""

from __future__ import annotations

import numpy as np
from scipy.special import gammainc, gammaincc, gammaln, xlogy

from ftres.exact.dates.calendar import Calendar, Moments
from ftres.exact.modules.part_distributions import PatternProbabilities
from ftres.kernel.compilation.records import Floats
from ftres.uncertainties.attributes import DrawnAttributes
from galileo import BasicEvent

# Those that the closed forms hold, and those that have no effect on an event that is not a spare.
EVENT_FIELDS = {"failure_rate", "repair_rate", "probability", "restoration", "initially_down", "dormancy", "on_demand"}
_FOR_EVER = 1e300


def ages_at(moments: Moments, calendar: Calendar | None) -> Floats:
    """The time since the start, or since the last date of the calendar."""
    if calendar:
        return calendar.ages(moments)[1]
    return np.full(1, _FOR_EVER) if moments.settled else moments.base + moments.offset


def ageing_event(event: BasicEvent, drawn: DrawnAttributes, ages: Floats) -> PatternProbabilities:
    """Erlang wear, or with repair Q(t) = Q(0) e^(-s t) + λ (1 - e^(-s t)) / s, where s = λ + μ."""
    if event.failure_rate is None:
        return _with_probability(event, drawn, 1.0, 0.0, 0.0)
    rate = _wear_rate(event, drawn)
    if event.phases > 1:
        wear = np.minimum(rate * ages, _FOR_EVER)
        density = rate * np.exp(xlogy(event.phases - 1, wear) - wear - gammaln(event.phases))
        return _with_probability(event, drawn, gammainc(event.phases, wear), gammaincc(event.phases, wear), density)
    repair, start = drawn.column(event, "repair_rate"), drawn.column(event, "initially_down")
    pace = rate + repair
    kept, settled = np.exp(-pace * ages), -np.expm1(-pace * ages) / np.where(pace > 0, pace, 1.0)
    up = (1 - start) * kept + repair * settled
    return _with_probability(event, drawn, start * kept + rate * settled, up, rate * up)


def tested_event(
    event: BasicEvent, drawn: DrawnAttributes, calendar: Calendar, moments: Moments
) -> PatternProbabilities:
    """It fails at rate λ, stays hidden until a date, and is then repaired at rate μ.

    In one period it goes from up to down with probability b, and back with c. So k dates after the first it is in
    repair with probability x(k) = x(0) r^k + b (1 - r^k) / (b + c), where r = 1 - b - c.
    """
    rate, repair = _wear_rate(event, drawn), drawn.column(event, "repair_rate")
    slow, gap = np.minimum(rate, repair), np.abs(repair - rate)

    def from_repair(ages: Floats | float) -> tuple[Floats, Floats]:
        """To down, and to up, which is μ (e^(-λ a) - e^(-μ a)) / (μ - λ) at the age a."""
        overlap = np.exp(-slow * ages) * np.where(gap > 0, -np.expm1(-gap * ages) / gap, ages)
        return np.exp(-repair * ages) + np.maximum(-np.expm1(-slow * ages) - slow * overlap, 0.0), repair * overlap

    first, period = map(float, calendar)
    falls, rises = -np.expm1(-rate * period), from_repair(period)[1]
    moving = falls + rises
    counts, ages = calendar.ages(moments)
    if moments.settled:
        in_repair, working = falls / moving, rises / moving
    else:
        steps = np.maximum(counts, 0)
        kept = (1 - moving) ** steps
        mixed = np.where(moving < 0.5, -np.expm1(steps * np.log1p(-moving)), 1 - kept) / np.where(moving, moving, 1.0)
        in_repair = np.where(counts < 0, 0.0, -np.expm1(-rate * first) * kept + falls * mixed)
        working = np.where(counts < 0, 1.0, np.exp(-rate * first) * kept + rises * mixed)
        in_repair, working = (np.repeat(each, moments.runs[1], axis=1) for each in (in_repair, working))
    stays_down, comes_up = from_repair(ages)
    up = in_repair * comes_up + working * np.exp(-rate * ages)
    return _with_probability(event, drawn, in_repair * stays_down - working * np.expm1(-rate * ages), up, rate * up)


def _wear_rate(event: BasicEvent, drawn: DrawnAttributes) -> Floats:
    return drawn.column(event, "failure_rate") * (1 - drawn.column(event, "restoration"))


def _with_probability(
    event: BasicEvent, drawn: DrawnAttributes, down: Floats | float, up: Floats | float, flow: Floats | float
) -> PatternProbabilities:
    """Of its two patterns, the flows of the first alone are read."""
    share = drawn.column(event, "probability")
    *chances, counted = np.broadcast_arrays(share * down, (1 - share) + share * up, share * (not event.enabler) * flow)
    return PatternProbabilities(np.array(chances), counted[None], counted[None])
