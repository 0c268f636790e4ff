"""Exponential stand-ins for general delays: a Coxian law, whose stages are ranges of the clock's age.

Most clocks have one stage. More are needed where the rare thing is that a clock grows old, so that paths can be split
as it does: in the heavy tail of a repair time, or where it is nearly always set back before it fires. A clock that
can stand still has a first stage of length 0, which tells whether it is still new.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ftres.kernel.compilation.records import Floats
from ftres.kernel.exploration.marking_graph import STAGE_BITS, STAGES
from semantics.delays import Delay, Schedule
from semantics.net import General

HAZARD_PER_STAGE = 2.0  # so one path in seven reaches the next stage
_MOST_STAGED = 62 // STAGE_BITS
_LIGHT_LOGNORMAL = 0.5  # up to this sigma, the third moment is sampled well without stages
_LONGEST_RACE = 100  # mean times to be set back
_AT_ONCE = 1e15  # times as fast as the clock
_UNLIKELY = 1e-30  # stands in for a probability of 0, so that no edge is lost


def tail_stages(delay: Delay | Schedule) -> list[float]:
    """The ages at which the stages of a heavy tail end."""
    if isinstance(delay, Schedule):
        return []
    if not (
        delay.variability > 1 or delay.law == "pareto" or (delay.law == "lognormal" and delay.second > _LIGHT_LOGNORMAL)
    ):
        return []
    from ftres.exact.distribution_functions import chance_within

    ages = delay.typical_scale * np.geomspace(1e-12, 1e30, 4000)
    hazards = -np.log(np.maximum(chance_within(delay, ages)[1], 1e-300))
    return list(np.interp(HAZARD_PER_STAGE * np.arange(1, STAGES), hazards, ages))


def racing_stages(delay: Delay, cancelling: float, most: int) -> list[float]:
    """For a clock with a rising hazard, which something else sets back at the rate `cancelling`."""
    least = delay.least_time
    count = min(int(cancelling * (least or delay.mean) / HAZARD_PER_STAGE), most)
    if count < 1 or delay.variability >= 1:
        return []
    if least:
        return list(least * np.arange(1, count + 1) / (count + 1))
    return list(np.geomspace(HAZARD_PER_STAGE / cancelling, min(delay.mean, _LONGEST_RACE / cancelling), count))


def stage_tables(steps: Sequence[General], stage_ends: Sequence[Sequence[float]], horizon: float) -> dict[str, Any]:
    """The fields of a `MarkingGraph` that describe its clocks."""
    shift = np.full(len(steps), -1, np.int32)
    end, firing, ageing = np.zeros((3, len(steps), STAGES))
    end[:] = math.inf
    for clock, (step, ends) in enumerate(zip(steps, stage_ends, strict=True)):
        if isinstance(delay := step.delay, Schedule):
            # From a random moment, the next date is half a period away.
            firing[clock] = 2 / (delay.period or delay.start or 1.0)
            continue
        if ends and (staged := int((shift >= 0).sum())) < _MOST_STAGED:
            shift[clock], end[clock, : len(ends)] = STAGE_BITS * staged, ends
            bounds = [0.0, *ends, math.inf]
        else:
            bounds = [0.0, horizon if 0 < horizon < delay.mean else math.inf]
        for stage in range(len(bounds) - 1):
            firing[clock, stage], ageing[clock, stage] = _rates(delay, bounds[stage], bounds[stage + 1])
    return {
        "stage_shift": shift,
        "stage_end": end.ravel(),
        "firing_rate": firing.ravel(),
        "ageing_rate": ageing.ravel(),
    }


def _rates(delay: Delay, begin: float, end: float) -> tuple[float, float]:
    """Rates of firing and of moving on that give a stage its true mean length and its true probability to fire."""
    if begin == 0 and end == math.inf:
        return 1 / min(delay.mean, 1e100), 0.0
    if end == 0:
        return _UNLIKELY, _AT_ONCE / min(delay.mean, 1e100)
    from ftres.exact.distribution_functions import chance_within

    ages: Floats = begin + (min(end, 1e4 * (begin or end)) - begin) * np.append(0, np.geomspace(1e-9, 1, 200))
    ended, running = chance_within(delay, ages)
    length = float(np.diff(ages) @ (running[1:] + running[:-1])) / 2
    fired = running[0] - running[-1] if begin else ended[-1]
    return max(fired, _UNLIKELY * running[0]) / length, running[-1] / length
