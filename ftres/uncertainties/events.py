"""The closed forms of a basic event for many draws at once: a row for each draw, and a column for each time."""

from __future__ import annotations

import numpy as np
from scipy.special import gammainc, gammaincc, gammaln, xlogy

from ftres.exact.dates.calendar import Calendar, Moments
from ftres.exact.modules.shannon import State
from ftres.kernel.compilation.records import Floats
from ftres.uncertainties.attributes import REPAIR_RATES, DrawnAttributes
from galileo import BasicEvent

# Those that the closed forms hold, and those that have no effect on an event that is not a spare.
EVENT_FIELDS = {"failure_rate", *REPAIR_RATES, "probability", "restoration", "initially_down", "dormancy", "on_demand"}
_FOR_EVER = 1e300


def ageing_event(event: BasicEvent, drawn: DrawnAttributes, ages: Floats | None) -> State:
    """At these ages, or without any in the long run.

    It has Erlang wear, or one phase and Q(t) = Q(0) e^(-s t) + λ (1 - e^(-s t)) / s, where s = λ + μ.
    """
    if event.failure_rate is None:
        return _with_probability(event, drawn, np.ones(1), np.zeros(1), np.zeros(1))
    rate, ages = wear_rate(event, drawn), np.full(1, _FOR_EVER) if ages is None else ages
    if event.phases > 1:
        wear = np.minimum(rate * ages, _FOR_EVER)
        density = rate * np.exp(xlogy(event.phases - 1, wear) - wear - gammaln(event.phases))
        return _with_probability(event, drawn, gammainc(event.phases, wear), gammaincc(event.phases, wear), density)
    repair = drawn.column(event, "corrective_rate" if event.corrective_rate else "repair_rate")
    start, pace = drawn.column(event, "initially_down"), rate + repair
    kept, settled = np.exp(-pace * ages), -np.expm1(-pace * ages) / np.where(pace > 0, pace, 1.0)
    up = (1 - start) * kept + repair * settled
    return _with_probability(event, drawn, start * kept + rate * settled, up, rate * up)


def tested_event(event: BasicEvent, drawn: DrawnAttributes, calendar: Calendar, moments: Moments) -> State:
    """It fails at rate λ, stays hidden until a date, and is then repaired at rate μ.

    In one period it goes from up to down with probability b, and back with c. So k dates after the first it is in
    repair with probability x(k) = x(0) r^k + b (1 - r^k) / (b + c), where r = 1 - b - c.
    """
    rate, repair = wear_rate(event, drawn), drawn.column(event, "repair_rate")
    slow, gap = np.minimum(rate, repair), np.abs(repair - rate)

    def from_repair(ages: Floats | float) -> tuple[Floats, Floats]:
        """To down, and to up, which is μ (e^(-λ a) - e^(-μ a)) / (μ - λ) at the age a."""
        overlap = np.exp(-slow * ages) * np.where(gap > 0, -np.expm1(-gap * ages) / gap, ages)
        return np.exp(-repair * ages) + np.maximum(-np.expm1(-slow * ages) - slow * overlap, 0.0), repair * overlap

    (first, period), since = map(float, calendar), moments.since([calendar])
    falls, rises = -np.expm1(-rate * period), from_repair(period)[1]
    moving = falls + rises
    if moments.settled:
        in_repair, working = falls / moving, rises / moving
    else:
        clocks, steps = np.array(since.dates).T
        kept = (1 - moving) ** steps
        mixed = np.where(moving < 0.5, -np.expm1(steps * np.log1p(-moving)), 1 - kept) / np.where(moving, moving, 1.0)
        in_repair = np.where(clocks < 0, 0.0, -np.expm1(-rate * first) * kept + falls * mixed).take(since.date, axis=1)
        working = np.where(clocks < 0, 1.0, np.exp(-rate * first) * kept + rises * mixed).take(since.date, axis=1)
    by_age = *from_repair(since.ages), -np.expm1(-rate * since.ages), np.exp(-rate * since.ages)
    stays_down, comes_up, goes_down, stays_up = (each.take(since.age, axis=1) for each in by_age)
    up = in_repair * comes_up + working * stays_up
    return _with_probability(event, drawn, in_repair * stays_down + working * goes_down, up, rate * up)


def wear_rate(event: BasicEvent, drawn: DrawnAttributes) -> Floats:
    return drawn.column(event, "failure_rate") * (1 - drawn.column(event, "restoration"))


def _with_probability(event: BasicEvent, drawn: DrawnAttributes, down: Floats, up: Floats, flow: Floats) -> State:
    """From the figures of an event that is able to fail. The failures of an enabler do not count."""
    share = drawn.column(event, "probability")
    if (share == 1).all() and not event.enabler:
        return State(down, up, flow)
    return State(share * down, (1 - share) + share * up, share * (not event.enabler) * flow)
