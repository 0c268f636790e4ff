"""How far one quantity can move from the best policy before the measure is noticeably worse."""

from __future__ import annotations

import math

from ftres.optimizing.line import Line
from ftres.optimizing.trials import Trial

# An end is found to this share of its distance from the best value, or else to this share of its own size.
_OF_DISTANCE, _OF_VALUE = 0.05, 3e-3


def flat_range(line: Line, best: Trial, within: float) -> tuple[float, float]:
    """The stretch around `best` in which every value meets the requirements and is no more than `within` worse.

    A simulated value counts as worse only if its whole interval is.
    """
    goal = line.trials.goal
    worst = goal.losses(best.point.results[0])[1]
    worst += within * abs(worst)

    def is_good(value: float) -> bool:
        trial = line(value)
        return value == line.start or (trial.is_feasible and goal.losses(trial.point.results[0])[0] <= worst)

    def end(way: int) -> float:
        axis, checked, resolution = line.axis, set[float](), line.trials.resolution
        line(axis.high if way > 0 else axis.low)
        while True:
            outward = [value for value in line.known()[::way] if way * (value - line.start) >= 0]
            count = next((at for at, value in enumerate(outward) if not is_good(value)), len(outward))
            good, bad = outward[count - 1], outward[min(count, len(outward) - 1)]
            inner, outer = axis.position(good), axis.position(bad)
            is_near = abs(outer - inner) <= max(_OF_DISTANCE * abs(inner - axis.position(line.start)), resolution)
            is_near |= abs(bad - good) <= _OF_VALUE * min(abs(good), axis.high - axis.low)
            middle = axis.value((inner + outer) / 2)
            if good not in checked:
                checked.add(good)
                _try_jumps(line, good)
            elif middle not in (good, bad) and (not is_near or axis.count < math.inf):
                tip = line.worse_side(middle)
                line(tip if min(good, bad) < tip < max(good, bad) else middle)
            else:
                return good

    line(line.start)
    return end(-1), end(1)


def _try_jumps(line: Line, value: float) -> None:
    """The last jump on the way to `value`: one of its sides is the worst of that tooth."""
    low, high = sorted((line.start, value))
    for family in line.families:
        nearest = family.number(value)
        numbers = [each for each in (nearest - 1, nearest, nearest + 1) if each in family.numbers]
        worse = -line.trials.better_sides.get((line.index, family.meeting), 0)
        for side in (worse,) if worse else (-1, 1):
            passed = [tip for each in numbers if low <= (tip := line.axis.beside(family.place(each), side)) <= high]
            if passed:
                line(min(passed, key=lambda tip: abs(tip - value)))
