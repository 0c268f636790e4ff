"""The best value of one quantity. Brent's methods are used only between two jumps, where the measures are smooth."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from itertools import pairwise

from scipy.optimize import brentq, minimize_scalar

from ftres.optimizing.axes import ListedAxis
from ftres.optimizing.line import FEW_VALUES, SCAN_STEPS, Line, Track
from ftres.optimizing.trials import Trial, rank

_STARTS = 3  # the local minima of the scan that are followed down
_FEW_JUMPS = 16  # both sides of each are tried if a family has no more
_INWARD = 0.02  # the share of a stretch at which the slope at its end is taken


def search_line(line: Line) -> Trial:
    """Scans the whole range, and improves on the best local minima of the scan."""
    axis = line.axis
    if isinstance(axis, ListedAxis) and axis.count <= FEW_VALUES:
        return min((line(float(value)) for value in axis.values), key=rank)
    line(line.start)  # after which the horizons are known
    values = {axis.low, axis.high, *(line.snapped(axis.value(step / SCAN_STEPS)) for step in range(SCAN_STEPS + 1))}
    for family in line.families:
        if len(family.numbers) <= _FEW_JUMPS:
            values.update(side for number in family.numbers for side in line.sides(family, number))
    scan = [line(value) for value in sorted(values)]
    dips = [trial for at, trial in enumerate(scan) if trial is min(scan[max(at - 1, 0) : at + 2], key=rank)]
    starts = [trial for trial in sorted(dips, key=rank)[:_STARTS] if trial.is_answered]
    return min([line(line.start), *(improve(line, trial.policy[line.index], reach=2) for trial in starts)], key=rank)


def improve(line: Line, value: float, reach: int) -> Trial:
    """A local search: down each track, then within `reach` stretches on either side, until the best stays."""
    best = line(value)
    for track in line.tracks:
        best = min(best, _descend(line, track, best.policy[line.index]), key=rank)
    while True:
        found = best
        for low, high in _stretches(line, best.policy[line.index], reach):
            found = min(found, _within(line, low, high, found), key=rank)
        if found is best:
            return best
        best = found


def _descend(line: Line, track: Track, value: float) -> Trial:
    """Doubles its stride while it goes down, and halves it when both ways lead up."""

    def at(number: int) -> Trial:
        return line(track.value(number))

    number, stride, way, is_bracketed = track.number(value), 1, 1, False
    while stride:
        for step in (way, -way):
            other = min(max(number + step * stride, track.numbers[0]), track.numbers[-1])
            if at(other).rank < at(number).rank:
                number, way, stride = other, step, stride if is_bracketed else 2 * stride
                break
        else:
            stride, is_bracketed = stride // 2, True
    return at(number)


def _stretches(line: Line, value: float, reach: int) -> list[tuple[float, float]]:
    """The nearest stretches without a jump. The two sides of a jump are a stretch too, with nothing inside."""
    axis = line.axis
    marks = {axis.low: [axis.low], axis.high: [axis.high]}
    if axis.count > FEW_VALUES:
        steps = (round(axis.position(value) * SCAN_STEPS) + step for step in range(-reach, reach + 1))
        marks |= {mark: [mark] for mark in (axis.value(step / SCAN_STEPS) for step in steps)}
    for family in line.families:
        nearest = family.number(value)
        for number in range(nearest - reach, nearest + reach + 1):
            if number in family.numbers:
                marks[axis.beside(family.place(number), 0)] = line.sides(family, number)
    if isinstance(axis, ListedAxis) and not line.families:
        return []
    own = [mark for mark, sides in marks.items() if value in sides]
    below = sorted(mark for mark in marks if mark < value and mark not in own)[-reach:]
    above = sorted(mark for mark in marks if mark > value and mark not in own)[:reach]
    return list(pairwise(sorted({side for mark in (*below, *own, *above) for side in marks[mark]})))


def _within(line: Line, low: float, high: float, to_beat: Trial) -> Trial:
    """The best from `low` to `high`, where the measures are smooth. It gives up early if that cannot be `to_beat`."""
    axis, resolution = line.axis, line.trials.resolution

    def best_known() -> tuple[float, Trial, float]:
        """With the values that were tried on either side of it."""
        known = [value for value in line.known() if low <= value <= high]
        at = min(range(len(known)), key=lambda each: line(known[each]).rank)
        return known[max(at - 1, 0)], line(known[at]), known[min(at + 1, len(known) - 1)]

    ends, start, end = [line(low), line(high)], axis.position(low), axis.position(high)
    if end - start <= resolution or axis.beside(low, 1) >= high:
        return min(ends, key=rank)
    if not _may_beat([ends[0], line(axis.value((start + end) / 2)), ends[1]], to_beat):
        return best_known()[1]
    left, best, right = best_known()
    if best.is_feasible:
        for neighbour in (left, right):
            if line(neighbour).is_answered and not line(neighbour).is_feasible:
                _find_limit(line, best.policy[line.index], neighbour)
        left, best, right = best_known()
    value = best.policy[line.index]
    start, end = (
        axis.position(each if line(each).is_feasible >= best.is_feasible else value) for each in (left, right)
    )
    left_is_open, right_is_open = (abs(at - axis.position(value)) > resolution for at in (start, end))
    if not line(left).is_answered or not line(right).is_answered:
        start, end = axis.position(left), axis.position(right)
    elif left_is_open != right_is_open:
        inward = axis.position(value) + _INWARD * (end - start) * (1 if right_is_open else -1)
        if line(axis.value(inward)).rank >= best.rank:
            return best
    if end - start > resolution:
        merit = _along(line, lambda trial: trial.merit)
        minimize_scalar(merit, bounds=(start, end), method="bounded", options={"xatol": 10 * resolution})
    return best_known()[1]


def _along(line: Line, figure: Callable[[Trial], float]) -> Callable[[float], float]:
    return lambda position: figure(line(line.axis.value(position)))


def _may_beat(samples: list[Trial], to_beat: Trial) -> bool:
    """A smooth function is taken to dip below three even samples by at most their second difference: eight times as
    much as a parabola can."""
    if not (answered := [trial for trial in samples if trial.is_answered]):
        return False
    losses, excesses = [trial.loss for trial in answered], [trial.excess for trial in answered]
    if len(answered) < len(samples):
        return min(answered, key=rank).rank <= to_beat.rank
    least_loss, least_excess = (min(each) - abs(each[0] - 2 * each[1] + each[2]) for each in (losses, excesses))
    return least_loss < to_beat.loss and least_excess <= 0 if to_beat.is_feasible else least_excess < to_beat.excess


def _find_limit(line: Line, meeting: float, missing: float) -> None:
    """Tries the values on both sides of the place between these two at which a requirement begins to be missed."""
    axis = line.axis
    if axis.beside(min(meeting, missing), 1) >= max(meeting, missing):
        return
    excess = _along(line, lambda trial: trial.excess if trial.is_answered else 1.0)
    with suppress(ValueError):  # an end that rounding has moved across the limit
        place = brentq(excess, axis.position(meeting), axis.position(missing), xtol=line.trials.resolution, disp=False)
        if not line.trials.is_simulated:
            for side in (-1, 1):
                line(axis.beside(axis.value(place), side))
