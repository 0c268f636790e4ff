"""The best policy over all quantities: a global scan, local descents, and then moves that cross the jumps."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from itertools import product

from scipy.optimize import direct, minimize

from ftres.optimizing.axes import RealAxis
from ftres.optimizing.line import FEW_VALUES, Line
from ftres.optimizing.line_search import improve, search_line
from ftres.optimizing.trials import Policy, Trial, Trials, rank

_FEW_POLICIES = 200  # no more than these are all tried
_SCAN_TRIALS, _DESCENT_TRIALS = 30, 40  # for each quantity
_STARTS, _APART = 3, 0.25  # the local descents, and how far apart they begin, as a share of an axis
_MOST_ROUNDS = 10
_GAIN = 1e-7  # relative; a round that gains less is the last
# The steps without a gain after which a walk ends. Along a requirement's limit, good policies lie further apart.
_PATIENCE, _PATIENCE_AT_A_LIMIT = 2, 5


def search(trials: Trials) -> None:
    """Leaves the best policy among the `trials`."""
    axes = trials.axes
    middle = trials(tuple(axis.value(0.5) for axis in axes))
    free = [index for index, axis in enumerate(axes) if axis.count > 1]
    if math.prod(axis.count for axis in axes) <= _FEW_POLICIES:
        lists = ([axis.value(k / max(axis.count - 1, 1)) for k in range(int(axis.count))] for axis in axes)
        for policy in product(*lists):
            trials(policy)
    elif len(free) == 1:
        search_line(Line(trials, middle.policy, free[0]))
    else:
        _scan(trials, middle.policy, free)
        for _ in range(_MOST_ROUNDS):
            before = trials.best
            _round(trials, free)
            if not _has_gained(trials, before):
                break


def _scan(trials: Trials, middle: Policy, free: Sequence[int]) -> None:
    """DIRECT (Jones, Perttunen and Stuckman 1993) over the whole box, and a descent from its best distinct policies."""
    merit = lambda positions: _at(trials, middle, free, positions).merit  # noqa: E731
    direct(merit, [(0, 1)] * len(free), maxfun=_SCAN_TRIALS * len(free), locally_biased=False)
    starts: list[Trial] = []
    for trial in sorted(trials.tried.values(), key=rank):
        if len(starts) < _STARTS and all(trials.distance(trial.policy, each.policy) > _APART for each in starts):
            starts.append(trial)
    for start in starts:
        _descend(trials, start, [index for index in free if trials.axes[index].count > FEW_VALUES], 0.1, snap=True)


def _round(trials: Trials, free: Sequence[int]) -> None:
    for index in free:
        search_line(Line(trials, trials.best.policy, index))
    for index in free:
        _walk(trials, index, [other for other in free if other != index])
    real = [index for index in free if isinstance(trials.axes[index], RealAxis)]
    if len(real) > 1:
        _descend(trials, trials.best, real, 0.02, snap=False)


def _has_gained(trials: Trials, before: Trial) -> bool:
    best = trials.best
    if not (before.is_feasible and best.is_feasible):
        return best.merit < before.merit - _GAIN
    return trials.goal.losses(best.point.results[0])[1] < before.loss - _GAIN * abs(before.loss)


def _at(trials: Trials, base: Policy, indices: Sequence[int], positions: Sequence[float], snap: bool = True) -> Trial:
    policy = base
    for index, position in zip(indices, positions, strict=True):
        policy = Line(trials, policy, index).policy(trials.axes[index].value(float(position)))
    for index in indices if snap else ():
        line = Line(trials, policy, index)
        policy = line.policy(line.snapped(line.start))
    return trials(policy)


def _descend(trials: Trials, start: Trial, indices: Sequence[int], radius: float, snap: bool) -> None:
    """COBYLA (Powell 1994), which needs no derivatives and follows the limits of the requirements."""
    if not (indices and start.is_answered and math.isfinite(start.loss)):
        return

    def figure(of: Callable[[Trial], float], otherwise: float) -> Callable[[Sequence[float]], float]:
        def at(positions: Sequence[float]) -> float:
            trial = _at(trials, start.policy, indices, positions, snap)
            return of(trial) if trial.is_answered and math.isfinite(trial.loss) else otherwise

        return at

    def room(number: int) -> dict[str, object]:
        return {"type": "ineq", "fun": figure(lambda trial: -trial.excesses[number], -1.0)}

    minimize(
        figure(lambda trial: math.asinh(trial.loss / (1e-3 * abs(start.loss) or 1)), 1e3),
        [trials.axes[index].position(start.policy[index]) for index in indices],
        method="COBYLA",
        bounds=[(0, 1)] * len(indices),
        constraints=list(map(room, range(len(start.excesses)))),
        tol=min(max(10 * trials.resolution, 1e-3 * snap), radius / 2),
        options={"rhobeg": radius, "maxiter": _DESCENT_TRIALS * len(indices)},
    )


def _walk(trials: Trials, index: int, others: Sequence[int]) -> None:
    """Moves one quantity from jump to jump, or from value to value, and lets the others follow at each step."""
    start = trials.best
    first = Line(trials, start.policy, index)
    if not start.is_answered or (isinstance(first.axis, RealAxis) and not first.families):
        return
    track, patience = first.tracks[0], _PATIENCE_AT_A_LIMIT if trials.goal.requirements else _PATIENCE
    for way in (-1, 1):
        trial, number, misses = start, track.number(first.start), 0
        while misses < (_PATIENCE if trials.is_simulated else patience) and (number := number + way) in track.numbers:
            record = trials.best
            trial = Line(trials, trial.policy, index)(track.value(number))
            for other in others:
                trial = improve(Line(trials, trial.policy, other), trial.policy[other], reach=1)
            misses = 0 if trial.rank < record.rank else misses + 1
